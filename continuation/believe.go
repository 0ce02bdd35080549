package continuation

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/kernel"
	"github.com/sparsesolve/sparsesolve/internal/separable"
	"github.com/sparsesolve/sparsesolve/internal/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A belief is a start that keeps its doubts: each atom is zero or Gaussian, with a
// probability that approximate message passing revises. On matrices that look
// random, it finds supports nearer the limit than any descent on Φ does. On others
// it diverges within a few steps, and is dropped.
//
// With unit columns, and z the residual plus a share of the last z, x + Aᵀz is the
// signal plus about white noise of variance ‖z‖²/m. x becomes its posterior mean.
type belief struct {
	*separable.Terms
	x, grad []float64
	// density and spread are the prior, learnt as it goes, and noise is the variance of the noise.
	density, spread, noise float64
	damping                float64
	// decide makes a pass set to zero the atoms that more likely are.
	decide bool
}

const beliefSteps, beliefPatience = 400, 150

// believe returns a point from which to grow, or nil.
func (s *run) believe(damping float64) []float64 {
	rows, cols := float64(s.k.Rows), float64(s.k.Width)
	b := &belief{Terms: s.terms, x: s.inBox(nil), grad: s.grad, damping: damping, density: min(rows/cols/2, 0.5)}
	b.spread = s.rhsNorm * s.rhsNorm / (cols * b.density)
	s.current, s.gradAtZero = func() position { return position{x: b.x} }, false
	r, z := s.k.NewVector(), make([]float64, s.k.Rows)
	memory, lowest, since := 0.0, math.Inf(1), 0
	for step := 0; !s.spent(); step++ {
		residual := math.Sqrt(s.k.Residual(system.All, r, b.x))
		for i := range z {
			z[i] = memory*z[i] - r[i]
		}
		squared := kernel.SumSquares(z)
		if !(squared < 4*s.rhsNorm*s.rhsNorm && squared > 0) {
			return nil
		}
		if since++; squared < 0.97*lowest {
			lowest, since = squared, 0
		}
		b.noise, b.decide = squared/rows, residual <= max(s.sigma, 1e-3*s.rhsNorm) || since > beliefPatience || step == beliefSteps
		s.k.TransposeA(system.All, b.grad, z)
		sums := s.ranks.Sums(parallel.Reduce(b.Atoms, separable.Grain, b, (*belief).revise)).Sum
		s.k.Work += 40 * cols
		s.tick(s.best.Objective, residual, int(sums[1]))
		if b.decide {
			return b.x
		}
		memory += damping * (sums[0]/rows - memory)
		b.density, b.spread = min(sums[1]/cols, 0.9*rows/cols, 0.9), sums[2]/sums[1]
	}
	return nil
}

// revise updates x. It sums the derivative of the posterior mean, the expected
// number of nonzeros, and their expected squares.
func (b *belief) revise(lo, hi int) (t parallel.Totals) {
	gain := b.spread / (b.spread + b.noise)
	against, perEntry := math.Log(1/b.density-1), math.Log1p(b.spread/b.noise)/2
	for a := lo; a < hi; a++ {
		first, end := b.Span(a)
		d, entries, squares := b.Metric.At(a), float64(end-first), 0.0
		seen := func(j int) float64 { return b.Clamp(j, b.x[j]+b.grad[j]/d) }
		for j := first; j < end; j++ {
			squares += d * seen(j) * seen(j)
		}
		p := 1 / (1 + math.Exp(against+entries*perEntry-gain*squares/(2*b.noise)))
		t.Sum[0] += p * gain * (entries + (1-p)*gain*squares/b.noise)
		t.Sum[1] += p * entries
		t.Sum[2] += p * gain * (entries*b.noise + gain*squares)
		for j := first; j < end; j++ {
			if b.decide {
				b.x[j] = b.Clamp(j, math.Round(p)*gain*seen(j)+0)
			} else {
				b.x[j] += b.damping * (p*gain*seen(j) - b.x[j])
			}
		}
	}
	return t
}
