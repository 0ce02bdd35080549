package splitting

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// An epoch is the steps between two restarts. The ratios are fixed during one.
type epoch struct {
	first, sum problem.Point // the first iterate, and the sum of a sample
	terms      int           // in the sum
	// began is the step at which it began, and origin the last at which φ was graduated.
	began, origin int
	// The errors at its start and at the last trial.
	firstError, lastError float64
}

func newEpoch(p *problem.Problem) epoch { return epoch{first: newPair(p), sum: newPair(p)} }

func (e *epoch) begin(at problem.Point, step int, firstError float64) {
	copyPoint(e.first, at)
	clear(e.sum.X)
	clear(e.sum.Y)
	clear(e.sum.Dual)
	e.terms, e.began, e.firstError, e.lastError = 0, step, firstError, math.Inf(1)
}

func (e *epoch) add(at problem.Point) {
	type pair struct{ sum, v []float64 }
	for _, p := range [...]pair{{e.sum.X, at.X}, {e.sum.Y, at.Y}, {e.sum.Dual, at.Dual}} {
		parallel.For(len(p.v), 4*grain, p, func(p pair, lo, hi int) { kernel.Axpy(1, p.v[lo:hi], p.sum[lo:hi]) })
	}
	e.terms++
}

// over reports whether to restart from a point with this error.
func (e *epoch) over(step int, now float64) bool {
	rising := now > e.lastError
	e.lastError = now
	return now <= tuning.sufficient*e.firstError || rising && now <= tuning.necessary*e.firstError ||
		float64(step-e.began) >= tuning.longest*float64(step-e.origin)
}

// primalError is the error that a longer step in x would lower.
func primalError(c *certify.Conditions) float64 { return max(c.Balance, c.Leak/certify.GapTolerance) }

// convexError is the error in the problem that has the present weights in place of φ.
func convexError(c *certify.Conditions) float64 {
	return math.Hypot(math.Hypot(primalError(c), c.Split), math.Hypot(c.Fit, c.Slack))
}

// adapt follows an audit: it restarts if that is due, and moves the weights on.
func (r *run) adapt() {
	e := &r.epoch
	if interval := tuning.period * tuning.trialEvery; r.steps <= interval || (r.steps-e.began)%interval == 0 {
		r.considerRestart(r.steps-e.origin > interval)
	}
	before := r.schedule
	if factor := r.schedule.advance(r.now.Split, &r.found); factor != 1 {
		for _, v := range [][]float64{r.now.Y, r.now.Dual, r.stepper.ratio[:]} {
			floats.Scale(factor, v)
		}
		e.begin(r.now, r.steps, math.Inf(1))
	}
	if before.phase != exact && r.schedule.smoothing != before.smoothing {
		e.origin = r.steps
	}
}

// considerRestart ends the epoch if it is over, at the iterate or a step beyond the average.
// Iterates circle round the solution where the problem is like a linear program, and their
// average is then far nearer to it.
func (r *run) considerRestart(tryAverage bool) {
	e, found, averaged := &r.epoch, r.found, false
	if tryAverage && r.affords(4) {
		share := 1 / float64(e.terms)
		floats.ScaleTo(r.trial.X, share, e.sum.X)
		floats.ScaleTo(r.trial.Y, share, e.sum.Y)
		floats.ScaleTo(r.trial.Dual, share, e.sum.Dual)
		r.stepper.step(r.trial, 1)
		if other := r.auditor.Audit(r.trial); convexError(&other) < convexError(&found) {
			found, averaged = other, true
		}
	}
	if !e.over(r.steps, convexError(&found)) {
		return
	}
	if averaged {
		r.now, r.trial, r.found = r.trial, r.now, found
	}
	r.stepper.adaptRatios(e.first, r.now, &found)
	e.begin(r.now, r.steps, convexError(&found))
}

// adaptRatios learns from an epoch. The method's error bound is least when a block's ratio
// is √L times the distance that its multipliers have to go, over the distance that x has
// to go; the distances just travelled stand for those. That alone feeds on itself, since a
// high ratio keeps x still. So a ratio also falls if its block's error is below that of x.
func (s *stepper) adaptRatios(from, to problem.Point, found *certify.Conditions) {
	rows := s.K.Rows
	plain, scaled := floats.Distance(from.X, to.X, 2), distance(s.Terms, from.X, to.X)
	asked := [blocks]float64{
		onD: distance(s.Analysis.Terms, from.Dual, to.Dual) / plain,
		onA: floats.Distance(from.Y[:rows], to.Y[:rows], 2) / scaled,
		onB: floats.Distance(from.Y[rows:], to.Y[rows:], 2) / scaled,
	}
	errors := [blocks]float64{onD: found.Split, onA: found.Fit, onB: found.Slack}
	for b, ratio := range s.ratio {
		travel, balance := math.Sqrt(s.curvature[b])*asked[b]/ratio, errors[b]/primalError(found)
		switch {
		case b != onD && asked[b] == 0: // slack constraints should not hold x back
			s.ratio[b] = min(ratio, max(ratio/2, s.ratio[onD]/s.column/4))
			continue
		case found.Balance > tuning.unbalanced && b != onD && ratio*s.column > tuning.widest*s.ratio[onD]:
			travel, balance = min(travel, 1), tuning.unbalanced/found.Balance
		case balance < tuning.lopsided:
			travel = min(travel, 1)
		}
		s.ratio[b] *= nudge(travel, tuning.travelGain) * nudge(balance, tuning.errorGain)
	}
}

// nudge returns a power of the factor. One that is zero or undefined tells nothing.
func nudge(factor, gain float64) float64 {
	if !(factor > 0) {
		return 1
	}
	return math.Pow(min(max(factor, 1/tuning.widest), tuning.widest), gain)
}

// distance returns ‖u − v‖ in the metric of the terms.
func distance(t *separable.Terms, u, v []float64) float64 {
	type pair struct {
		*separable.Terms
		u, v []float64
	}
	return math.Sqrt(parallel.Reduce(t.Atoms, grain, pair{t, u, v}, func(p pair, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			for i, end := p.Span(a); i < end; i++ {
				sum.Sum[0] += p.Metric.At(a) * (p.u[i] - p.v[i]) * (p.u[i] - p.v[i])
			}
		}
		return sum
	}).Sum[0])
}
