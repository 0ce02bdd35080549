package splitting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A lander makes a point feasible, which primal-dual iterates are only in the limit. It
// minimises half the squared distance of Kx − rhs from the constraints, with the ball drawn
// in a little, by conjugate gradients (Polak and Ribière) projected on the box.
type lander struct {
	*problem.Problem
	radius float64
	// pinned keeps on its bound any entry that is there.
	pinned bool
	// r is the residual of x, and miss its part outside the constraints. change is K·direction.
	r, miss, change []float64
	// descent is the last steepest one that the box allows, in the metric.
	descent, direction []float64

	// curvature is ‖Kᵀmiss‖²/‖miss‖² at the last step, in the metric, or 0.
	curvature float64

	// refuge is nil or a feasible x, with its residual.
	refuge, refugeR []float64
	// seen says that there is a feasible point. stuck says that the last landing came to
	// rest without one, and hopeless that it had at least all but ceased to gain.
	seen, stuck, hopeless bool
}

func newLander(p *problem.Problem) *lander {
	k := p.K
	return &lander{
		Problem: p, r: k.NewVector(), miss: k.NewVector(), change: k.NewVector(),
		descent: mem.Make[float64](k.Cols), direction: mem.Make[float64](k.Cols),
	}
}

// start fits x to the data, which gives the run its scale and, if x gets feasible, a refuge.
func (l *lander) start(x []float64) {
	const penalisedSteps = 4
	if l.Mu > 0 && !slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		l.K.Residual(system.All, l.r, x)
		l.radius = 0
		l.minimise(x, penalisedSteps, 0, func() bool { return false })
	}
	if _, feasible := l.land(x, tuning.firstSteps, 0); feasible {
		l.refuge, l.refugeR = slices.Clone(x), slices.Clone(l.r)
	}
}

// reserve returns how many products to keep for the last landing, of those that were left
// before start. With a refuge, it is about what a short one takes, to judge by the first.
func (l *lander) reserve(before float64) float64 {
	const fewest = 12
	if l.refuge == nil {
		return before / 4
	}
	return min(before/4, fewest+(before-l.K.ProductsLeft())/3)
}

// land moves x, which is in the box, until it is feasible. It takes at most so many steps,
// and leaves so many products.
func (l *lander) land(x []float64, steps int, leave float64) (taken int, feasible bool) {
	if l.K.ProductsLeft() < 1 {
		l.r[0] = math.NaN()
		return 0, false
	}
	rows := l.K.Rows
	outside := max(math.Sqrt(l.K.Residual(system.All, l.r, x))-l.Sigma, 0)
	if l.radius = l.Sigma - min(tuning.overshoot*outside, tuning.deepest*l.Sigma); l.Mu > 0 {
		l.radius = math.Inf(1)
	}
	enough := (l.Sigma+l.radius)/2 + problem.SigmaTolerance/2*l.Sigma
	taken = l.minimise(x, steps, leave, func() bool {
		return (l.Sigma == 0 || problem.Norm(l.r[:rows]) <= enough) && l.Excess(l.r, l.Terms.Size(x)) <= 0.5
	})
	feasible = l.Excess(l.r, l.Terms.Size(x)) <= 0.75
	l.seen = l.seen || feasible
	return taken, feasible
}

// minimise takes steps from x, whose residual is r, until done.
func (l *lander) minimise(x []float64, steps int, leave float64, done func() bool) (taken int) {
	const rest = 1e-12 // the share of the distance below which a step's gain is none
	k := l.K
	clear(l.descent)
	clear(l.direction)
	l.stuck = false
	distance, squares := l.distance(l.r), math.Inf(1)
	halfway := distance
	for ; taken < steps && !l.stuck && !done() && k.ProductsLeft() >= leave+3 && !k.Stopped(); taken++ {
		if taken == steps/2 {
			halfway = distance
		}
		var slope float64
		squares, slope = l.turn(x, squares)
		l.curvature = squares / distance
		k.Apply(system.All, l.change, l.direction)
		length, after := l.search(slope, distance)
		if l.move(x, length) {
			k.Residual(system.All, l.r, x)
		} else {
			kernel.Axpy(length, l.change, l.r)
		}
		l.stuck = !(distance-after > rest*distance)
		distance = l.distance(l.r)
	}
	l.hopeless = l.stuck || distance > halfway/2
	return taken
}

// distance sets miss for the residual r, and returns its squared norm.
func (l *lander) distance(r []float64) float64 {
	k, outside := l.K, 0.0
	if length := problem.Norm(r[:k.Rows]); length > l.radius {
		outside = 1 - l.radius/length
	}
	floats.ScaleTo(l.miss[:k.Rows], outside, r[:k.Rows])
	for i := k.Rows; i < k.Height; i++ {
		l.miss[i] = k.Outside(i, r[i])
	}
	return kernel.SumSquares(l.miss)
}

// A stride is the argument of a landing's passes.
type stride struct {
	*lander
	x, gradient []float64
	factor      float64
}

// turn sets the next direction. It takes the squared norm of the last projected gradient,
// and returns that of the new one and the rate at which the direction descends.
func (l *lander) turn(x []float64, before float64) (squares, slope float64) {
	s := stride{lander: l, x: x, gradient: l.Gradient()}
	l.K.ApplyTranspose(system.All, s.gradient, l.miss)
	sum := parallel.Reduce(len(x), grain, s, func(s stride, lo, hi int) (t parallel.Totals) {
		for j := lo; j < hi; j++ {
			d := s.allowed(j, -s.gradient[j])
			t.Sum[1] += d * s.descent[j]
			s.descent[j] = d / s.Terms.Metric.At(j)
			t.Sum[0] += d * s.descent[j]
		}
		return t
	}).Sum
	for _, s.factor = range [...]float64{max(sum[0]-sum[1], 0) / before, 0} {
		slope = parallel.Reduce(len(x), grain, s, func(s stride, lo, hi int) (t parallel.Totals) {
			for j := lo; j < hi; j++ {
				if s.descent[j] != 0 || s.Terms.Inside(j, s.x[j]) {
					s.direction[j] = s.allowed(j, s.descent[j]+s.factor*s.direction[j])
				} else {
					s.direction[j] = 0
				}
				t.Sum[0] -= s.gradient[j] * s.direction[j]
			}
			return t
		}).Sum[0]
		if slope >= sum[0]/10 {
			break
		}
	}
	return sum[0], slope
}

// allowed returns d, or 0 if entry j is on a bound and may not move that way.
func (s *stride) allowed(j int, d float64) float64 {
	if (d < 0 || s.pinned) && s.x[j] <= s.Terms.Lower.At(j) || (d > 0 || s.pinned) && s.x[j] >= s.Terms.Upper.At(j) {
		return 0
	}
	return d
}

// search returns a length for the step, and the squared distance after it if no bound is met.
// It is Newton's, halved until the distance falls.
func (l *lander) search(slope, distance float64) (length, after float64) {
	const halvings = 40
	k, curvature := l.K, 0.0
	if r := problem.Norm(l.r[:k.Rows]); r > l.radius {
		inside, radial := l.radius/r, kernel.Dot(l.r[:k.Rows], l.change)/r
		curvature = (1-inside)*kernel.SumSquares(l.change[:k.Rows]) + inside*radial*radial
	}
	for i := k.Rows; i < k.Height; i++ {
		if l.miss[i] != 0 || i >= k.FirstEquality {
			curvature += l.change[i] * l.change[i]
		}
	}
	length = slope / curvature
	for i := 0; i < halvings && problem.Finite(length); i, length = i+1, length/2 {
		floats.AddScaledTo(l.miss, l.r, length, l.change)
		if after = l.distance(l.miss); after <= distance-slope*length/2 {
			return length, after
		}
	}
	return 0, distance
}

// move takes the step, and reports whether the box cut it.
func (l *lander) move(x []float64, length float64) (cut bool) {
	return parallel.Reduce(len(x), grain, stride{lander: l, x: x, factor: length}, func(s stride, lo, hi int) (t parallel.Totals) {
		for j := lo; j < hi; j++ {
			free := s.x[j] + s.factor*s.direction[j]
			if s.x[j] = s.Terms.Clamp(j, free); s.x[j] != free {
				t.Max[0] = 1
			}
		}
		return t
	}).Max[0] > 0
}

// retreat follows a landing that failed. It moves x towards the refuge, if there is one,
// just far enough to be feasible. That takes no product.
func (l *lander) retreat(x []float64) {
	const bisections = 30
	if l.refuge == nil {
		return
	}
	size := l.Terms.Size(x)
	other := l.Terms.Size(l.refuge)
	size.Norm, size.Plain = min(size.Norm, other.Norm), min(size.Plain, other.Plain)
	good, bad := 0.0, 1.0 // shares of x
	for range bisections {
		share := (good + bad) / 2
		floats.ScaleTo(l.change, share, l.r)
		if kernel.Axpy(1-share, l.refugeR, l.change); l.Excess(l.change, size) <= 0.75 {
			good = share
		} else {
			bad = share
		}
	}
	if good == 0 {
		copy(x, l.refuge)
	}
	for j, v := range l.refuge {
		x[j] = l.Terms.Clamp(j, v+good*(x[j]-v))
	}
}
