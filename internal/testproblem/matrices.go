package testproblem

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// maxEntries is 128 GB of float64. A request above it is taken for a mistake.
const maxEntries = 1 << 34

func checkSize(rows, cols, perColumn int) error {
	if rows < 1 || cols < 1 {
		return fmt.Errorf("a matrix needs at least one row and one column, but the size is %d × %d", rows, cols)
	}
	if rows > math.MaxInt32 || int64(perColumn) > maxEntries/int64(cols) {
		return fmt.Errorf("a test problem of %d × %d is too large: the limits are 2³¹ rows and 2³⁴ stored numbers", rows, cols)
	}
	return nil
}

func checkWide(rows, cols int) error {
	if rows > cols {
		return fmt.Errorf("%d orthonormal rows do not fit in %d columns", rows, cols)
	}
	return nil
}

// Gaussian returns a dense matrix whose rows are an orthonormal basis for the
// row space of a standard Gaussian matrix.
func Gaussian(rows, cols int, seed uint64) (Matrix, error) {
	err := cmp.Or(checkSize(rows, cols, rows), checkWide(rows, cols))
	if err != nil {
		return Matrix{}, err
	}
	m := Matrix{Rows: rows, Cols: cols, Dense: gaussians(rows*cols, seed, forMatrix)}
	if err = linalg.OrthonormalizeRows(m.Dense, rows, cols); err != nil {
		return Matrix{}, err
	}
	m.A, err = operator.NewDense(rows, cols, m.Dense, operator.RowMajor)
	return m, err
}

// Sparse returns a matrix that has perColumn Gaussian entries in random rows of
// each column, scaled so that a column's squared norm is 1 on average.
func Sparse(rows, cols, perColumn int, seed uint64) (Matrix, error) {
	err := checkSize(rows, cols, perColumn)
	if err != nil {
		return Matrix{}, err
	}
	if perColumn < 1 || perColumn > rows {
		return Matrix{}, fmt.Errorf("a column of %d rows cannot have %d entries", rows, perColumn)
	}
	m := Matrix{
		Rows: rows, Cols: cols,
		Indptr:  mem.Make[int64](cols + 1),
		Indices: mem.Make[int32](cols * perColumn),
		Data:    mem.Make[float64](cols * perColumn),
	}
	scale := 1 / math.Sqrt(float64(perColumn))
	parallel.For(cols, 1+(1<<15)/perColumn, &m, func(m *Matrix, lo, hi int) {
		r := stream(seed, forMatrix, lo)
		for j := lo; j < hi; j++ {
			start, end := j*perColumn, (j+1)*perColumn
			m.Indptr[j+1] = int64(end)
			// Floyd's sampling: if the draw is taken, top is not, and sorts last.
			column := m.Indices[start:start:end]
			for top := rows - perColumn; top < rows; top++ {
				row := r.Int32N(int32(top + 1))
				at, taken := slices.BinarySearch(column, row)
				if taken {
					at, row = len(column), int32(top)
				}
				column = slices.Insert(column, at, row)
			}
			for k := start; k < end; k++ {
				m.Data[k] = scale * r.NormFloat64()
			}
		}
	})
	m.A, err = operator.NewCSC(rows, cols, m.Indptr, m.Indices, m.Data)
	return m, err
}

// PartialDCT returns random rows of the orthonormal DCT of length cols.
func PartialDCT(rows, cols int, seed uint64) (Matrix, error) {
	err := cmp.Or(checkSize(rows, cols, 1), checkWide(rows, cols))
	if err != nil {
		return Matrix{}, err
	}
	m := Matrix{Rows: rows, Cols: cols, Keep: choose(stream(seed, forMatrix, 0), cols, rows)}
	m.A, err = operator.PartialDCT(cols, m.Keep)
	return m, err
}
