// Package amp finds a start by approximate message passing (Donoho, Maleki and
// Montanari 2009), with a Bernoulli–Gaussian prior that is learnt as it goes (Vila
// and Schniter 2013).
//
// With unit columns, and z the residual plus a share of the last z, x + Aᵀz is the
// signal plus about white noise of variance ‖z‖²/m. Each step replaces x with its
// posterior mean. On matrices that look random, this finds supports from fewer rows
// than any descent on Φ does. On others it diverges within a few steps.
package amp

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// tuning has the method's constants.
var tuning = struct {
	// The run has diverged when ‖z‖² is diverged times ‖b‖². The noise counts as falling
	// when ‖z‖² comes to gain times its lowest.
	diverged, gain float64
	// A residual of closeEnough times ‖b‖ shows the support, whatever σ is.
	closeEnough float64
	// The prior's nonzeros are at first firstDensity times the rows or columns, whichever
	// are fewer, and never more than maxDensity times.
	firstDensity, maxDensity float64
}{diverged: 4, gain: 0.97, closeEnough: 1e-3, firstDensity: 0.5, maxDensity: 0.9}

// Options has what differs from one run to another.
type Options struct {
	// Damping is the share of each update that is taken.
	Damping float64
	// Perturbation is the size of random pushes, beside the noise, and Seed picks them.
	// With very few rows they free an iteration that has stuck.
	Perturbation float64
	Seed         int
	// Patience is how many steps may pass without the noise falling.
	Patience int
	// KeepStuck returns the point at which patience ran out, though it does not fit b.
	KeepStuck bool
}

// estimate is the posterior mean, with what the next step needs.
type estimate struct {
	*separable.Terms
	x, grad []float64
	// density and variance are the prior, and noise is the variance of the noise.
	density, variance, noise float64
	damping                  float64
	// round makes a pass set to zero the atoms that more likely are.
	round bool
}

// Run starts from zero. It returns a sparse x, or nil if it diverged or stuck.
func Run(p *problem.Problem, budget problem.Budget, o Options) []float64 {
	k := p.K
	rows, cols := float64(k.Rows), float64(k.Width)
	e := &estimate{Terms: p.Terms, x: p.InBox(nil), grad: p.Gradient(), damping: o.Damping, density: tuning.firstDensity * min(rows/cols, 1)}
	e.variance = p.RHSNorm * p.RHSNorm / (cols * e.density)
	r, z := k.NewVector(), make([]float64, k.Rows)
	onsager, lowest, since := 0.0, math.Inf(1), 0
	for step := 0; !budget.Spent(); step++ {
		residual := math.Sqrt(k.Residual(system.All, r, e.x))
		for i := range z {
			z[i] = onsager*z[i] - r[i]
		}
		squared := kernel.SumSquares(z)
		if !(squared < tuning.diverged*p.RHSNorm*p.RHSNorm && squared > 0) {
			return nil
		}
		if since++; squared < tuning.gain*lowest {
			lowest, since = squared, 0
		}
		fits, stuck := residual <= max(p.Sigma, tuning.closeEnough*p.RHSNorm), since > o.Patience
		if stuck && !o.KeepStuck {
			return nil
		}
		e.noise, e.round = squared/rows, fits || stuck
		k.TransposeA(system.All, e.grad, z)
		for a := 0; o.Perturbation > 0 && a < e.Atoms; a++ {
			for j, end := e.Span(a); j < end; j++ {
				e.grad[j] += o.Perturbation * math.Sqrt(e.noise*e.Metric.At(a)) * system.Probe(o.Seed<<20+step, k.Offset+j)
			}
		}
		sums := p.Ranks.Sums(parallel.Reduce(e.Atoms, separable.Grain, e, (*estimate).update)).Sum
		k.Work += 40 * cols
		objective := 0.0
		if budget.Verbose {
			objective = p.Terms.Value(e.x)
		}
		if budget.Tick(objective, residual, int(sums[1])); e.round {
			return e.x
		}
		onsager += o.Damping * (sums[0]/rows - onsager)
		e.density, e.variance = min(sums[1], tuning.maxDensity*min(rows, cols))/cols, sums[2]/sums[1]
	}
	return nil
}

// update revises x. It sums the derivative of the posterior mean, the expected
// number of nonzeros, and their expected squares.
func (e *estimate) update(lo, hi int) (t parallel.Totals) {
	gain := e.variance / (e.variance + e.noise)
	against, perEntry := math.Log(1/e.density-1), math.Log1p(e.variance/e.noise)/2
	for a := lo; a < hi; a++ {
		first, end := e.Span(a)
		d, entries, squares := e.Metric.At(a), float64(end-first), 0.0
		seen := func(j int) float64 { return e.Clamp(j, e.x[j]+e.grad[j]/d) }
		for j := first; j < end; j++ {
			squares += d * seen(j) * seen(j)
		}
		p := 1 / (1 + math.Exp(against+entries*perEntry-gain*squares/(2*e.noise)))
		t.Sum[0] += p * gain * (entries + (1-p)*gain*squares/e.noise)
		t.Sum[1] += p * entries
		t.Sum[2] += p * gain * (entries*e.noise + gain*squares)
		for j := first; j < end; j++ {
			if e.round {
				e.x[j] = e.Clamp(j, math.Round(p)*gain*seen(j)+0)
			} else {
				e.x[j] += e.damping * (p*gain*seen(j) - e.x[j])
			}
		}
	}
	return t
}
