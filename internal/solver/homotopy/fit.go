package homotopy

import (
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// fit is the smooth term on the selected columns:
//
//	f(x) = ‖Ax − b‖²/2 + Σ (zᵢ + κ(Bx − h)ᵢ)₊²/2κ.
//
// Outside the ball, (4.12) is λ‖Ax − b‖² plus a constant, which is the first part
// with θ = 1/2λ on the penalty. The second is its hinge on the inequalities,
// shifted by multipliers z so that κ need not grow without end. An equality has the
// same term without the positive part.
type fit struct {
	k       *system.System
	r       []float64 // Kx − rhs at the last x
	squared float64   // ‖Ax − b‖²
	z       []float64
	kappa   float64
	pulled  []float64
	// primed says that r is right for the next x, and that known is its gradient.
	primed bool
	known  []float64
}

func newFit(k *system.System) *fit {
	f := &fit{k: k, r: k.NewVector(), z: make([]float64, k.Height-k.Rows), kappa: 1}
	if len(f.z) > 0 {
		f.pulled = k.NewVector()
	}
	return f
}

func (f *fit) Value(x []float64) float64 {
	if !f.primed {
		f.squared = f.k.Residual(system.Selected, f.r, x)
	}
	hinges := 0.0
	for i, r := range f.r[f.k.Rows:] {
		over := f.k.Outside(f.k.Rows+i, f.z[i]+f.kappa*r)
		hinges += over * over
	}
	return (f.squared + hinges/f.kappa) / 2
}

func (f *fit) Gradient(dst, _ []float64) {
	if f.primed {
		copy(dst, f.known)
		f.primed = false
		return
	}
	f.k.ApplyTranspose(system.Selected, dst, f.pull())
}

// pull returns the y for which ∇f is Kᵀy, to be read only.
func (f *fit) pull() []float64 {
	if len(f.z) == 0 {
		return f.r
	}
	copy(f.pulled, f.r[:f.k.Rows])
	for i, r := range f.r[f.k.Rows:] {
		f.pulled[f.k.Rows+i] = f.k.Outside(f.k.Rows+i, f.z[i]+f.kappa*r)
	}
	return f.pulled
}

// shift is the multiplier update, z ← (z + κ(Bx − h))₊. It returns the length of the change over κ.
func (f *fit) shift() float64 {
	tail := f.pull()[f.k.Rows:]
	for i, z := range tail {
		tail[i], f.z[i] = z-f.z[i], z
	}
	return problem.Norm(tail) / f.kappa
}
