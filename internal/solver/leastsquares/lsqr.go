package leastsquares

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// LSQR approaches A†b by the method of Paige and Saunders, "LSQR: an algorithm for
// sparse linear equations and sparse least squares", ACM TOMS 8(1), 1982. Golub–
// Kahan steps build orthonormal u and v with Av = αu + βu⁺, and Givens rotations
// solve the bidiagonal problem as it grows.
func LSQR(p *problem.Problem) []float64 {
	k := p.K
	x, v, w, next := mem.Make[float64](k.Cols), mem.Make[float64](k.Cols), mem.Make[float64](k.Cols), mem.Make[float64](k.Cols)
	u, image := append([]float64(nil), k.RHS[:k.Rows]...), k.NewVector()
	// advance sets dst to the unit vector along image − factor·dst, and returns the length.
	advance := func(dst, image []float64, factor float64, total func(float64) float64) float64 {
		kernel.Axpy(-factor, dst, image)
		length := math.Sqrt(total(kernel.SumSquares(image[:len(dst)])))
		for i := range dst {
			dst[i] = image[i] / max(length, math.SmallestNonzeroFloat64)
		}
		return length
	}
	local := func(v float64) float64 { return v }
	residual := advance(u, u, 0, local)
	k.TransposeA(system.All, next, u)
	diagonal := advance(v, next, 0, p.Ranks.Sum)
	alpha, first := diagonal, diagonal
	copy(w, v)
	for i := 0; i < tuning.lsqrSteps && residual > 1e-12*p.RHSNorm && math.Abs(diagonal) > 1e-12*first && !k.Stopped(); i++ {
		k.Apply(system.All, image, v)
		beta := advance(u, image, alpha, local)
		k.TransposeA(system.All, next, u)
		alpha = advance(v, next, beta, p.Ranks.Sum)
		rho := math.Hypot(diagonal, beta)
		cos, sin := diagonal/rho, beta/rho
		kernel.Axpy(cos*residual/rho, w, x)
		for j := range w {
			w[j] = v[j] - sin*alpha/rho*w[j]
		}
		diagonal, residual = -cos*alpha, sin*residual
	}
	return x
}
