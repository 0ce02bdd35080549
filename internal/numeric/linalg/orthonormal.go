package linalg

import (
	"errors"
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// OrthonormalizeRows overwrites the rows × cols matrix a with the result of
// Gram–Schmidt on its rows: L⁻¹A, where AAᵀ = LLᵀ.
//
// One pass loses orthogonality as the square of A's condition number. So unless
// A is seen to be well conditioned, a second pass restores it.
func OrthonormalizeRows(a []float64, rows, cols int) error {
	if rows > cols {
		return fmt.Errorf("%d rows of length %d cannot be orthonormal", rows, cols)
	}
	l := mem.Make[float64](rows * rows)
	w := whitening{view{a, cols}, view{l, rows}, rows, new(spare.Slices[float64])}
	for range maxPasses {
		Gram(l, a, rows, cols)
		if !Cholesky(l, rows) || smallestSine(l, rows) < 1e-7 {
			break
		}
		parallel.For(cols, blockSide, w, whitening.runColumns)
		if defect(a, rows, cols) < 1e-13 {
			return nil
		}
		clear(l)
	}
	return errors.New("the rows are not finite and linearly independent")
}

const maxPasses = 3

// smallestSine returns the least sine of the angle between a row of A and the
// span of those before it. Near √ε it is only the rounding of AAᵀ.
func smallestSine(l []float64, n int) float64 {
	sine := 1.0
	for i := range n {
		row := l[i*n:][:i+1]
		sine = min(sine, row[i]/math.Sqrt(kernel.SumSquares(row)))
	}
	return sine
}

// defect estimates ‖AAᵀ − I‖ as the largest entry of (AAᵀ − I)y for a y of mixed signs.
func defect(a []float64, rows, cols int) float64 {
	v, x := view{a, cols}, make([]float64, cols)
	y := func(i int) float64 { return math.Cos(float64(i) * float64(i)) }
	for i := range rows {
		kernel.Axpy(y(i), v.row(i, cols), x)
	}
	worst := 0.0
	for i := range rows {
		worst = max(worst, math.Abs(kernel.Dot(v.row(i, cols), x)-y(i)))
	}
	return worst
}

// A whitening overwrites A with L⁻¹A. The tiles want their sums contiguous, so it
// transposes a few columns at a time and divides those.
type whitening struct {
	a, l       view
	rows       int
	transposed *spare.Slices[float64]
}

func (w whitening) runColumns(lo, hi int) {
	t := view{w.transposed.Get((hi - lo) * w.rows), w.rows}
	defer w.transposed.Put(t.data)
	for i := range w.rows {
		for j, v := range w.a.row(i, hi)[lo:] {
			t.data[j*t.stride+i] = v
		}
	}
	divide(t, w.l, hi-lo, w.rows)
	for i := range w.rows {
		row := w.a.row(i, hi)[lo:]
		for j := range row {
			row[j] = t.data[j*t.stride+i]
		}
	}
}
