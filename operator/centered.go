package operator

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Centered returns A with the mean of each column taken off that column, as
// (I − 11ᵀ/m)A: a sparse matrix stays sparse. Fitting a centred b with it is
// the same as fitting b with A and a free intercept.
func Centered(a LinearOperator) LinearOperator {
	rows, _ := a.Dims()
	return centeredMap{newChain(meanRemover{extent{rows, rows}}, a)}
}

type centeredMap struct{ *chain }

// The square of a centred norm is ‖a‖² − (Σaᵢ)²/m. If that is under cancelled
// times ‖a‖², too few digits are left, and the column is formed by a product,
// for up to maxFormed columns.
const (
	cancelled = 1e-8
	maxFormed = 32
)

func (c centeredMap) ColumnNorms(dst []float64) bool {
	a := c.parts[1]
	if !normsOf(a, dst) {
		return false
	}
	column, sums := mem.Make[float64](c.rows), mem.Make[float64](c.cols)
	fillWith(column, 1/math.Sqrt(float64(c.rows)))
	a.ApplyTranspose(sums, column)
	var doubtful []int
	for j, norm := range dst {
		if norm == 0 {
			continue
		}
		share := sums[j] / norm
		if left := 1 - share*share; left < cancelled {
			doubtful = append(doubtful, j)
		} else {
			dst[j] *= math.Sqrt(left)
		}
	}
	if len(doubtful) > maxFormed {
		return false
	}
	unit := sums
	clear(unit)
	for _, j := range doubtful {
		unit[j] = 1
		c.Apply(column, unit)
		unit[j] = 0
		scaleBy(column, 1/dst[j])
		dst[j] *= math.Sqrt(kernel.SumSquares(column))
	}
	return true
}

// meanRemover is I − 11ᵀ/m.
type meanRemover struct{ extent }

func (r meanRemover) Apply(dst, x []float64) {
	r.mustFit(x, dst)
	if len(x) == 0 {
		return
	}
	// Measuring from the first entry takes a constant vector to exact zeros.
	offset := parallel.Reduce(len(x), entryGrain, x, func(x []float64, lo, hi int) (t parallel.Totals) {
		sum, first := 0.0, x[0]
		for _, v := range x[lo:hi] {
			sum += v - first
		}
		t.Sum[0] = sum
		return t
	}).Sum[0] / float64(len(x))
	parallel.For(len(x), entryGrain, operands{dst: dst, src: x, c: offset}, func(o operands, lo, hi int) {
		first := o.src[0]
		for i := lo; i < hi; i++ {
			o.dst[i] = o.src[i] - first - o.c
		}
	})
}

func (r meanRemover) ApplyTranspose(dst, y []float64) { r.Apply(dst, y) }
