package accelerated

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A step describes the proximal gradient step from the point ahead, z, to the next iterate, u.
type step struct {
	// model is ⟨g, u − z⟩ + L‖u − z‖²/2, and slope twice its derivative in θ².
	model, slope float64
	// squared is ‖u − z‖², and against ⟨z − u, u − x⟩, which is positive if momentum points uphill.
	squared, against float64
	// norm is Σcₐ‖uₐ‖.
	norm     float64
	nonzeros int
}

// iterate takes one step, with a line search on the curvature L.
func (s *solver) iterate() bool {
	k := s.K
	ahead := kernel.SumSquares(s.rAhead[:k.Rows])
	var squared float64
	theta := s.theta
	for s.curvature *= s.Easing; ; {
		s.theta = theta
		if s.steer(ahead); !(s.last.squared < math.Inf(1)) {
			return false
		}
		if squared = k.Residual(system.Selected, s.rNext, s.next); k.Stopped() {
			return true
		}
		// f is quadratic, so the residuals give the curvature along the step exactly.
		change := parallel.Reduce(k.Height, shortGrain, s, (*solver).residualChange).Sum[0]
		if change <= s.curvature*s.last.squared+1e-28*s.RHSNorm*s.RHSNorm || s.last.squared == 0 {
			break
		}
		s.curvature = s.Backtrack * min(change/s.last.squared, 10*s.curvature)
	}
	if s.last.against > 0 {
		s.momentum = 1
	}
	momentum := (1 + math.Sqrt(1+4*s.momentum*s.momentum)) / 2
	beta := (s.momentum - 1) / momentum
	extrapolate(s.ahead, s.next, s.x, beta)
	extrapolate(s.rAhead, s.rNext, s.r, beta)
	s.x, s.next, s.r, s.rNext, s.momentum = s.next, s.x, s.rNext, s.r, momentum

	objective := 0.0
	if s.budget.Verbose {
		objective = s.set.Value(s.x)
	}
	s.budget.Tick(objective, math.Sqrt(squared), s.last.nonzeros)
	return true
}

// steer sets θ, and the next iterate for it. While the support stays, the model of
// ‖Au − b‖² is linear in θ², so one trial gives the θ that ends on the boundary.
func (s *solver) steer(ahead float64) {
	s.shrink()
	want, least := 1/s.Mu, s.theta/s.Stride
	if s.size() > s.Lagging && s.last.slope > 0 && !s.hurried && s.Level == 0 {
		least = s.theta
	}
	if s.Mu == 0 {
		want = math.Sqrt(max(s.theta*s.theta+(s.aim*s.aim-ahead-2*s.last.model)/s.last.slope, 0))
	}
	if want = min(max(want, least), s.theta*s.Stride); want != s.theta && !math.IsNaN(want) {
		s.theta = want
		s.shrink()
	}
}

// shrink sets the next iterate for the present θ and L.
func (s *solver) shrink() {
	body := (*solver).shrinkEntries
	if s.set.Starts != nil {
		body = (*solver).shrinkGroups
	}
	sum := s.Ranks.Sums(parallel.Reduce(s.set.Atoms, separable.Grain, s, body)).Sum
	s.last = step{sum[0] + s.curvature*sum[2]/2, sum[1], sum[2], sum[3], sum[4], int(sum[5])}
	s.K.Work += 10 * sum[5]
}

func (s *solver) shrinkEntries(lo, hi int) (t parallel.Totals) {
	var inner, slope, squared, against, norm, nonzeros float64
	x, next, gradient, cost, metric := s.x[lo:hi], s.next[lo:hi], s.gradient[lo:hi], s.cost[lo:hi], s.set.Metric.Each[lo:hi]
	for i, z := range s.ahead[lo:hi] {
		d, g, c := metric[i], gradient[i], cost[i]
		length := 1 / (s.curvature * d)
		v, free := z-length*g, 0.0
		if rest := math.Abs(v) - length*s.theta*c; rest > 0 {
			free = math.Copysign(rest, v)
		}
		u := s.set.Clamp(lo+i, free)
		if next[i] = u; u != 0 {
			norm, nonzeros = norm+c*math.Abs(u), nonzeros+1
			if u == free {
				slope += length * c * c
			}
		}
		inner, squared, against = inner+g*(u-z), squared+d*(u-z)*(u-z), against+d*(z-u)*(u-x[i])
	}
	t.Sum = [...]float64{inner, slope, squared, against, norm, nonzeros}
	return t
}

// shrinkGroups projects each group on its bounds, which form a cone, and then shrinks its norm.
func (s *solver) shrinkGroups(lo, hi int) (t parallel.Totals) {
	var inner, slope, squared, against, norm, nonzeros float64
	for a := lo; a < hi; a++ {
		first, end := s.set.Span(a)
		d, c, size, factor := s.set.Metric.At(a), s.cost[a], 0.0, 0.0
		length := 1 / (s.curvature * d)
		for j := first; j < end; j++ {
			v := s.set.Clamp(j, s.ahead[j]-length*s.gradient[j])
			s.next[j], size = v, size+v*v
		}
		size = math.Sqrt(size)
		if rest := size - length*s.theta*c; rest > 0 {
			factor, slope, norm, nonzeros = rest/size, slope+length*c*c, norm+c*rest, nonzeros+float64(end-first)
		}
		for j := first; j < end; j++ {
			u, z := factor*s.next[j]+0, s.ahead[j] // adding 0 turns −0 into 0
			s.next[j] = u
			inner, squared, against = inner+s.gradient[j]*(u-z), squared+d*(u-z)*(u-z), against+d*(z-u)*(u-s.x[j])
		}
	}
	t.Sum = [...]float64{inner, slope, squared, against, norm, nonzeros}
	return t
}

// shortGrain is the block of a pass that does little for each entry.
const shortGrain = 1 << 15

func (s *solver) residualChange(lo, hi int) (t parallel.Totals) {
	// The residuals ahead are needed again if the step fails, and pull is free until the next gradient.
	difference := s.pull[lo:hi]
	t.Sum[0] = kernel.SumSquares(floats.SubTo(difference, s.rNext[lo:hi], s.rAhead[lo:hi]))
	return t
}

// extrapolate sets dst to now + beta·(now − before).
func extrapolate(dst, now, before []float64, beta float64) {
	type operands struct {
		dst, now, before []float64
		beta             float64
	}
	parallel.For(len(dst), shortGrain, operands{dst, now, before, beta}, func(o operands, lo, hi int) {
		floats.ScaleTo(o.dst[lo:hi], 1+o.beta, o.now[lo:hi])
		kernel.Axpy(-o.beta, o.before[lo:hi], o.dst[lo:hi])
	})
}
