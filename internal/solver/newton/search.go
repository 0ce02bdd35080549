package newton

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// along is a point on the search line, y + length·change.
type along struct {
	*Solver
	length float64
	keep   bool // x is to be stored
}

// threshold sets x for the current y, and returns ‖x − x̄‖² and ‖x‖² in the metric.
func (s *Solver) threshold() (moved, length float64) {
	all := s.sweep(along{s, 0, true})
	return all.Sum[1], all.Sum[2]
}

func (s *Solver) sweep(at along) parallel.Totals {
	body := sweepEntries
	if s.p.Starts != nil {
		body = sweepGroups
	}
	return s.p.Ranks.Sums(parallel.Reduce(s.p.Atoms, separable.Grain, at, body))
}

// visit takes the value u of entry j at this point of the line.
func (at *along) visit(sum *parallel.Totals, j int, d, u float64) {
	if !at.keep {
		sum.Sum[0] += at.q[j] * (u - at.X[j])
		return
	}
	at.X[j] = u
	sum.Sum[1] += d * square(u-at.centre[j])
	sum.Sum[2] += d * u * u
}

func sweepEntries(at along, lo, hi int) (sum parallel.Totals) {
	for j := lo; j < hi; j++ {
		d := at.metric[j]
		t, dg := at.t/d, at.dg[j]+at.length*at.q[j]
		u := at.centre[j] - t*((at.g[j]+at.Cost[j])+dg)
		if u <= 0 {
			if u = at.centre[j] - t*((at.g[j]-at.Cost[j])+dg); u >= 0 {
				u = 0
			}
		}
		at.visit(&sum, j, d, at.p.Clamp(j, u))
	}
	return sum
}

func sweepGroups(at along, lo, hi int) (sum parallel.Totals) {
	for a := lo; a < hi; a++ {
		first, end := at.p.Span(a)
		d := at.metric[a]
		t := at.t / d
		target := func(j int) float64 {
			return at.p.Clamp(j, at.centre[j]-t*(at.g[j]+(at.dg[j]+at.length*at.q[j])))
		}
		squares, factor := 0.0, 0.0
		for j := first; j < end; j++ {
			squares += square(target(j))
		}
		if length := math.Sqrt(squares); length > t*at.Cost[a] {
			factor = 1 - t*at.Cost[a]/length
		}
		for j := first; j < end; j++ {
			at.visit(&sum, j, d, factor*target(j)+0)
		}
	}
	return sum
}

// search returns about the best length for the change. It works with the
// derivative along the line, which falls, since values would cancel.
func (s *Solver) search() float64 {
	start := kernel.Dot(s.change, s.ascent)
	if !(start > 0) {
		return 0
	}
	first := s.firstConstraint()
	curvature := s.a * kernel.SumSquares(s.change[first:])
	if first > 0 {
		curvature += kernel.SumSquares(s.change[:first]) / s.fit.Mu
	}
	derivative := func(length float64) float64 {
		s.k.Work += 8 * float64(s.k.Width+s.k.Height)
		value := start - length*curvature + s.sweep(along{s, length, false}).Sum[0]
		s.slack(s.sTrial, length)
		for i := first; i < s.k.Height; i++ {
			value -= s.change[i] * (s.sTrial[i] - s.s[i])
		}
		return value
	}
	lo, hi, atLo, atHi := 0.0, 1.0, start, derivative(1)
	if atHi >= tuning.overshoot*start {
		return 1
	}
	// Past a kink the derivative falls steeply and straight, so the secant through
	// the last two overshoots finds the root. Bisection keeps it honest.
	beyond, atBeyond := math.NaN(), math.NaN()
	for range tuning.maxTrials {
		next := hi - atHi*(beyond-hi)/(atBeyond-atHi)
		if beyond = math.NaN(); !(lo < next && next < hi) {
			next = max(lo+(hi-lo)*atLo/(atLo-atHi), math.Sqrt(lo*hi), lo+(hi-lo)/100)
		}
		switch value := derivative(next); {
		case tuning.overshoot*start <= value && value <= tuning.undershoot*start:
			return next
		case value > 0:
			lo, atLo = next, value
		default:
			beyond, atBeyond, hi, atHi = hi, atHi, next, value
		}
	}
	return lo
}
