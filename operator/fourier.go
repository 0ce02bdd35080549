package operator

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
)

// Fourier returns the unitary DFT of n complex numbers, for any n:
// yₖ = Σ xⱼ exp(−2πijk/n) / √n. It is 2n × 2n, with vectors as for [Complex].
func Fourier(n int) (LinearOperator, error) {
	if _, err := imageShape("a Fourier transform", n); err != nil {
		return nil, err
	}
	return &fourierMap{plannedMap{newOrthonormal(2 * n), fft.NewFourier(n)}}, nil
}

// plannedMap is an orthogonal transform that a plan carries out.
type plannedMap struct {
	orthonormal
	plan *fft.Plan
}

func (p *plannedMap) Apply(dst, x []float64)          { p.plan.Forward(dst, x) }
func (p *plannedMap) ApplyTranspose(dst, y []float64) { p.plan.Adjoint(dst, y) }

func (p *plannedMap) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Scratch: p.plan.Bytes()}
}

type fourierMap struct{ plannedMap }

// sampledNorms knows selections of whole complex numbers, whose entries all
// have the modulus 1/√n.
func (f *fourierMap) sampledNorms(dst []float64, keep []int) bool {
	for i := 0; i < len(keep); i += 2 {
		if i+1 == len(keep) || keep[i]^1 != keep[i+1] {
			return false
		}
	}
	fillWith(dst, math.Sqrt(float64(len(keep))/float64(f.rows)))
	return true
}
