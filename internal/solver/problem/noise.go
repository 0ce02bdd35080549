package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Relative errors of a product below exactNoise are those of float64. Above
// brokenNoise, the operator is not linear at all, and no allowance would help.
const exactNoise, brokenNoise = 1e-11, 1e-2

// Noise returns the relative error of a product with an A of unknown make, such as one
// that works in float32, or 0 if there is none to speak of. It compares A(cx) with cAx.
func (p *Problem) Noise() float64 {
	const c = 1.2345678912345
	k := p.K
	if k.StockA() || k.Stopped() {
		return 0
	}
	x, once, again := p.Gradient(), k.NewVector(), k.NewVector()
	for j := range x {
		x[j] = system.Probe(6, k.Offset+j)
	}
	k.Apply(system.All, once, x)
	floats.Scale(c, x)
	k.Apply(system.All, again, x)
	floats.Scale(c, once)
	if noise := floats.Distance(once[:k.Rows], again[:k.Rows], 2) / Norm(once[:k.Rows]) / math.Sqrt2; exactNoise < noise && noise < brokenNoise {
		return noise
	}
	return 0
}

// Relaxed returns the problem with no demand that such noise would hide: its σ is well
// above the error of Ax, and its tolerances above that error's share of σ. It aims far
// enough inside the ball for the true residual to be within a σ that was large enough.
func (p *Problem) Relaxed(noise float64) *Problem {
	const above = 30
	q, blur := *p, noise*p.RHSNorm
	if p.Mu > 0 {
		q.Tol = max(p.Tol, above*above*noise)
		return &q
	}
	q.Sigma = max(p.Sigma-2*blur, above*blur)
	if q.Sigma > 0 {
		q.Tol, q.blur = max(p.Tol, 5*blur/q.Sigma), blur/q.Sigma
	}
	return &q
}

// Restated returns a relaxed problem with the demands of the stated one again.
func (p *Problem) Restated(stated *Problem) *Problem {
	q := *p
	q.Sigma, q.Tol, q.blur = stated.Sigma, stated.Tol, 0
	return &q
}
