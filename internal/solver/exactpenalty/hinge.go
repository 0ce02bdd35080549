package exactpenalty

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// hinge is the smoothing of λ·max(s, 0) in (4.12): λ times the largest
// st − μt²/2 for t in [0, 1].
type hinge struct{ lambda, mu float64 }

func (h hinge) value(s float64) float64 {
	t := min(max(s/h.mu, 0), 1)
	return h.lambda * t * (s - h.mu*t/2)
}

// slope is (4.15).
func (h hinge) slope(s float64) float64 { return h.lambda * min(max(s/h.mu, 0), 1) }

// smoothed is the smooth term of (4.12),
//
//	f(x) = h(‖Ax − b‖² − σ²) + Σ h((Bx − h)ᵢ),
//
// or, if quadratic, the same with λ‖Ax − b‖² as its first part.
type smoothed struct {
	hinge
	k         *system.System
	sigma     float64
	quadratic bool
	r, y      []float64
	squared   float64 // ‖Ax − b‖² at the last x
}

func (f *smoothed) Value(x []float64) float64 {
	f.squared = f.k.Residual(system.All, f.r, x)
	sum := f.value(f.squared - f.sigma*f.sigma)
	if f.quadratic {
		sum = f.lambda * f.squared
	}
	for i, scale := range f.k.RowScale {
		if scale > 0 {
			sum += f.value(math.Abs(f.violation(i)))
		}
	}
	return sum
}

// violation returns by how much row i of B or C is missed, in the caller's units.
func (f *smoothed) violation(i int) float64 {
	return f.k.Outside(f.k.Rows+i, f.r[f.k.Rows+i]) / f.k.RowScale[i]
}

// Gradient is (4.14). It leaves in y the multipliers that it implies.
func (f *smoothed) Gradient(dst, _ []float64) {
	rows, mu := f.k.Rows, 2*f.slope(f.squared-f.sigma*f.sigma)
	if f.quadratic {
		mu = 2 * f.lambda
	}
	for i, r := range f.r[:rows] {
		f.y[i] = mu * r
	}
	for i, scale := range f.k.RowScale {
		if scale > 0 {
			v := f.violation(i)
			f.y[rows+i] = math.Copysign(f.slope(math.Abs(v)), v) / scale
		}
	}
	f.k.ApplyTranspose(system.All, dst, f.y)
}

// infeasibility is what the outer stopping rule measures.
func (f *smoothed) infeasibility() float64 {
	worst := max(f.squared-f.sigma*f.sigma, 0)
	for i, scale := range f.k.RowScale {
		if scale > 0 {
			worst = max(worst, math.Abs(f.violation(i)))
		}
	}
	return worst
}
