package splitting

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A phase is a rule for the weights that stand for φ. With t = ‖zₐ‖ and a smoothing ε,
// it gives the factor on the atom's own weight.
type phase int

const (
	// convex is φ′(ε), which makes the penalty ℓ1.
	convex phase = iota
	// graduated is φ′(t + ε), while ε falls from the size of a large atom.
	graduated
	// exact is φ′(max(t, ε)), where ε falls only if it causes most of the error in the slopes.
	// Atoms at zero thus keep a modest weight, and can return if the constraints need them.
	exact
)

// A schedule takes the weights through the phases.
type schedule struct {
	*problem.Problem
	weights []float64
	phase   phase
	// The smoothing is multiplied by decay at each stage of graduation.
	smoothing, decay float64
	// eagerness scales the errors at which the exact weights are renewed. It falls if they go in circles.
	eagerness float64
	// products is how many were left at the start.
	products float64
}

func newSchedule(p *problem.Problem, weights, dx []float64, slow bool) schedule {
	s := schedule{Problem: p, weights: weights, smoothing: 1, eagerness: 1, decay: tuning.decay, products: p.K.ProductsLeft()}
	if slow {
		s.decay = math.Pow(s.decay, 1/tuning.slower)
	}
	if s.startSmoothing(dx); p.Analysis.Terms.Convex() {
		s.phase = exact
	}
	s.reweigh(dx)
	return s
}

// startSmoothing sets ε to Σt²/Σt, the size of a large atom. A φ that turns flat gets no
// smoothing, since its slope there could be zero.
func (s *schedule) startSmoothing(z []float64) {
	t := s.Analysis.Terms
	var sum, squares float64
	for a := range t.Atoms {
		if magnitude := t.Magnitude(z, a); t.Weight.At(a) != 0 {
			sum, squares = sum+magnitude, squares+magnitude*magnitude
		}
	}
	if t.Phi.Slope(math.Sqrt(math.MaxFloat32)) == 0 {
		s.smoothing = 0
	} else if squares > 0 {
		s.smoothing = squares / sum
	}
}

// skip goes straight to the last phase.
func (s *schedule) skip(z []float64) {
	s.phase, s.smoothing = exact, s.smoothing*tuning.near
	s.reweigh(z)
}

// advance moves the weights on, if the iterate has caught up with them. Changing them
// sooner sets up an oscillation that wipes out true edges. It returns the factor by which
// all the weights have grown alike, which is 1 but at the end of the convex phase.
func (s *schedule) advance(z []float64, found *certify.Conditions) (factor float64) {
	t, lag := s.Analysis.Terms, max(found.Split, found.Balance)
	ready, haste := lag <= tuning.settled, s.haste()
	switch factor = 1; {
	case t.Convex():
	case s.phase == convex && (ready && found.Fit <= 10*tuning.settled || haste > 0):
		before := t.Phi.Slope(s.smoothing)
		if s.startSmoothing(z); s.Mu == 0 {
			factor = t.Phi.Slope(s.smoothing) / before
		}
		if s.phase = graduated; s.smoothing == 0 {
			s.phase = exact
		}
		s.reweigh(z)
	case s.phase == graduated && (ready || haste > 0):
		if s.smoothing *= min(s.decay, math.Pow(tuning.near/max(found.Slope, tuning.near), haste)); found.Slope <= tuning.near {
			s.phase = exact
		}
		s.reweigh(z)
	case s.phase == exact && lag <= s.eagerness*tuning.lag*found.Slope:
		if s.reweigh(z) > max(s.Tol, found.Slope)/2 {
			s.smoothing *= tuning.lateDecay
		}
	}
	return factor
}

// haste returns 0 until a limit on the products calls for graduation, ready or not. Then
// it is the share of what remains of graduation that must be done before the next audit.
func (s *schedule) haste() float64 {
	left := s.K.ProductsLeft()
	if !(left < tuning.hasteFrom*s.products) {
		return 0
	}
	perAudit := float64(2 * tuning.period)
	return perAudit / max(left-tuning.hasteTo*s.products, perAudit)
}

// reweigh sets the weights. In the exact phase it returns the error in the slopes that the
// smoothing leaves, in the certificate's measure.
func (s *schedule) reweigh(z []float64) (left float64) {
	type arg struct {
		*schedule
		z []float64
	}
	sums := parallel.Reduce(len(s.weights), grain/2, arg{s, z}, func(s arg, lo, hi int) (found parallel.Totals) {
		t := s.Analysis.Terms
		steepest := t.Phi.Slope(s.smoothing)
		for a := lo; a < hi; a++ {
			slope, w := steepest, t.Weight.At(a)
			switch magnitude := t.Magnitude(s.z, a); {
			case s.Analysis.Held(a):
				slope = math.Inf(1)
			case magnitude == 0 || w == 0 || s.phase == convex:
			case s.phase == graduated:
				slope = t.Phi.Slope(magnitude + s.smoothing)
			case magnitude < s.smoothing:
				miss := w * magnitude * (t.Phi.Slope(magnitude) - slope)
				found.Sum[0] += miss * miss
			default:
				slope = t.Phi.Slope(magnitude)
				found.Sum[1] += (w * magnitude * slope) * (w * magnitude * slope)
			}
			s.weights[a] = w * slope
		}
		return found
	}).Sum
	return math.Sqrt(sums[0] / sums[1])
}
