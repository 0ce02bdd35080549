package splitting

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// curvatures returns the L of each block.
func curvatures(p *problem.Problem) (curvature [blocks]float64) {
	k, t := p.K, p.Analysis.Terms
	dx, r, scaled := mem.Make[float64](p.Analysis.Rows), k.NewVector(), mem.Make[float64](k.Cols)
	curvature[onD] = largestEigenvalue(k.Cols, tuning.lanczosSteps, func(dst, v []float64) {
		k.ApplyD(dx, v)
		if t.Metric.Each == nil {
			floats.Scale(1/t.Metric.All, dx)
		}
		for a, d := range t.Metric.Each {
			first, end := t.Span(a)
			floats.Scale(1/d, dx[first:end])
		}
		k.TransposeD(dst, dx)
	})
	rescale := func(dst, v []float64) {
		for j := range dst {
			dst[j] = v[j] / math.Sqrt(p.Terms.Metric.At(j))
		}
	}
	steps := int(min(float64(tuning.lanczosSteps), k.ProductsLeft()/8))
	curvature[onA] = largestEigenvalue(k.Cols, steps, func(dst, v []float64) {
		rescale(scaled, v)
		k.Apply(system.All, r, scaled)
		k.TransposeA(system.All, dst, r[:k.Rows])
		rescale(dst, dst)
	})
	if curvature[onB] = 1; k.Height > k.Rows {
		curvature[onB] = largestEigenvalue(k.Cols, steps, func(dst, v []float64) {
			rescale(scaled, v)
			k.Apply(system.All, r, scaled)
			k.TransposeB(system.All, dst, r[k.Rows:])
			rescale(dst, dst)
		})
	}
	return curvature
}

// largestEigenvalue estimates from above that of a positive semidefinite operator, or
// returns 1 if it finds only zero.
func largestEigenvalue(n, steps int, apply func(dst, v []float64)) float64 {
	const stream, fewest = 101, 8
	before, v, next := mem.Make[float64](n), mem.Make[float64](n), mem.Make[float64](n)
	problem.FillRandom(v, stream)
	floats.Scale(1/problem.Norm(v), v)
	tridiagonal := mat.NewSymDense(max(steps, 0)+1, nil)
	largest, beta := 0.0, 0.0
	for i := range steps {
		apply(next, v)
		alpha := kernel.Dot(v, next)
		kernel.Axpy(-alpha, v, next)
		kernel.Axpy(-beta, before, next)
		beta = problem.Norm(next)
		tridiagonal.SetSym(i, i, alpha)
		tridiagonal.SetSym(i, i+1, beta)
		var eigen mat.EigenSym
		if !problem.Finite(beta) || !eigen.Factorize(tridiagonal.SliceSym(0, i+1), false) {
			break
		}
		last := largest
		if largest = eigen.Values(nil)[i]; beta <= 1e-8*largest || i+1 >= fewest && largest <= last*(1+tuning.lanczosGain) {
			break
		}
		if i+1 == steps && steps < fewest { // too few to trust
			largest += beta
		}
		floats.Scale(1/beta, next)
		before, v, next = v, next, before
	}
	if !(largest > 0) {
		return 1
	}
	return tuning.safety * largest
}
