package operator

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// adjointTolerance is about a thousand roundings in float32.
const adjointTolerance = 1e-4

// CheckAdjoint tests that ApplyTranspose is the transpose of Apply, at the price
// of one product each way: ⟨Ax, y⟩ must equal ⟨x, Aᵀy⟩ for seeded random x and y,
// to an accuracy that float32 arithmetic meets. It also reports a product that
// changes its input, leaves part of dst unwritten or is not finite, and the
// operator's own Err.
func CheckAdjoint(a LinearOperator) error {
	if a == nil {
		return errors.New("the operator is nil")
	}
	if f, ok := a.(*funcPair); ok && (f.apply == nil || f.applyTranspose == nil) {
		return errors.New("a function given to FromFuncs is nil")
	}
	rows, cols := a.Dims()
	if err := checkStoredShape(rows, cols); err != nil {
		return err
	}
	x, y := adjointProbe{seed: 1}, adjointProbe{seed: 2}
	long, short := mem.Make[float64](cols), mem.Make[float64](rows)
	if err := x.apply(a, "Apply", a.Apply, short, long); err != nil {
		return err
	}
	forward, forwardSize := y.dot(short), floats.Norm(short, 2)
	if err := y.apply(a, "ApplyTranspose", a.ApplyTranspose, long, short); err != nil {
		return err
	}
	backward, backwardSize := x.dot(long), floats.Norm(long, 2)
	// The probes' entries are near 1, so each inner product is about the size of
	// its other factor's norm. A bound by Cauchy–Schwarz would be √n times looser.
	if math.Abs(forward-backward) > adjointTolerance*(forwardSize+backwardSize) {
		return fmt.Errorf("ApplyTranspose is not the adjoint (transpose) of Apply: ⟨Ax, y⟩ = %.6g but ⟨x, Aᵀy⟩ = %.6g for random x and y", forward, backward)
	}
	return nil
}

// An adjointProbe is a random vector that is drawn again rather than stored.
type adjointProbe struct{ seed uint64 }

// each passes the probe's n entries to visit, a piece at a time.
func (p adjointProbe) each(n int, visit func(at int, piece []float64)) {
	source := rand.NewPCG(p.seed, 0x9e3779b97f4a7c15)
	buffer := make([]float64, min(n, 1024))
	for at := 0; at < n; at += len(buffer) {
		piece := buffer[:min(len(buffer), n-at)]
		for i := range piece {
			// Either sign, and a size in [½, 1) that float32 holds exactly.
			piece[i] = math.Float64frombits(source.Uint64()&(1<<63|(1<<23-1)<<29) | math.Float64bits(0.5))
		}
		visit(at, piece)
	}
}

func (p adjointProbe) dot(v []float64) (sum float64) {
	p.each(len(v), func(at int, piece []float64) { sum += kernel.Dot(piece, v[at:]) })
	return sum
}

// apply sets src to the probe and dst to its product, and checks the contract.
func (p adjointProbe) apply(a LinearOperator, name string, product func(dst, src []float64), dst, src []float64) error {
	p.each(len(src), func(at int, piece []float64) { copy(src[at:], piece) })
	for i := range dst {
		dst[i] = math.NaN()
	}
	product(dst, src)
	if err := fastpath.Err(a); err != nil {
		return err
	}
	for i, v := range dst {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("%s gave %v in entry %d: the operator is not finite, or does not overwrite all of dst", name, v, i)
		}
	}
	unchanged := true
	p.each(len(src), func(at int, piece []float64) { unchanged = unchanged && floats.Equal(piece, src[at:][:len(piece)]) })
	if !unchanged {
		return fmt.Errorf("%s changed its input", name)
	}
	return nil
}
