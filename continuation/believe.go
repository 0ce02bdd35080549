package continuation

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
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

// A temper says how a belief is revised.
type temper struct {
	damping float64
	// shake is the size of random pushes, beside the noise. Near the limit they
	// free a belief that has stuck. Such a one is used only if it comes to fit b.
	shake float64
	// patience is how many steps may pass without the noise falling.
	patience int
}

// cheap is the Work of a growth that is worth trying from a belief that does not fit b.
const cheap = 1e8

// believe returns a point from which to grow, or nil.
func (s *run) believe(t temper) []float64 {
	rows, cols := float64(s.k.Rows), float64(s.k.Width)
	b := &belief{Terms: s.terms, x: s.inBox(nil), grad: s.grad, damping: t.damping, density: min(rows/cols/2, 0.5)}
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
		fits, over := residual <= max(s.sigma, 1e-3*s.rhsNorm), since > t.patience
		if over && (t.shake > 0 || s.growthWork > cheap) {
			return nil
		}
		b.noise, b.decide = squared/rows, fits || over
		s.k.TransposeA(system.All, b.grad, z)
		for a := 0; t.shake > 0 && a < b.Atoms; a++ {
			for j, end := b.Span(a); j < end; j++ {
				b.grad[j] += t.shake * math.Sqrt(b.noise*b.Metric.At(a)) * system.Probe(s.phase<<20+step, s.k.Offset+j)
			}
		}
		sums := s.ranks.Sums(parallel.Reduce(b.Atoms, separable.Grain, b, (*belief).revise)).Sum
		s.k.Work += 40 * cols
		s.tick(s.best.Objective, residual, int(sums[1]))
		if b.decide {
			return b.x
		}
		memory += t.damping * (sums[0]/rows - memory)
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
