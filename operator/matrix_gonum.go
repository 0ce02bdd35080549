package operator

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// FromMatrix returns the operator of a gonum matrix, or of one from
// github.com/james-bowman/sparse.
//
// Dense matrices and vectors, CSR and CSC, and their views and transposes are
// used in place, and must not change while the operator is in use. Any other is
// copied: to compressed columns if it is diagonal or banded or lists its
// nonzeros, with repeated entries summed, and otherwise to a dense matrix.
func FromMatrix(m mat.Matrix) (LinearOperator, error) {
	// A transpose is the same storage read in the other layout.
	byRows, byCols := RowMajor, ColMajor
	for {
		if v := reflect.ValueOf(m); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
			return nil, errors.New("the matrix is nil")
		}
		t, ok := m.(mat.Untransposer)
		if !ok {
			break
		}
		m, byRows, byCols = t.Untranspose(), byCols, byRows
	}
	r, c := m.Dims()
	rows, cols := byRows.orient(r, c)
	if err := checkStoredShape(rows, cols); err != nil {
		return nil, err
	}
	switch m := m.(type) {
	case *sparse.CSR:
		raw := m.RawMatrix()
		return newCompressed(rows, cols, byRows, raw.Indptr, raw.Ind, raw.Data)
	case *sparse.CSC:
		raw := m.RawMatrix()
		return newCompressed(rows, cols, byCols, raw.Indptr, raw.Ind, raw.Data)
	case mat.RawMatrixer:
		raw := m.RawMatrix()
		return NewStrided(rows, cols, raw.Stride, raw.Data, byRows)
	case *mat.VecDense:
		raw := m.RawVector()
		return NewStrided(rows, cols, max(raw.Inc, 1), raw.Data, byRows)
	}
	if list := nonZerosOf(m); list != nil {
		visit := func(entry func(i, j int, v float64)) {
			list(func(i, j int, v float64) {
				i, j = byRows.orient(i, j)
				entry(i, j, v)
			})
		}
		if rows <= math.MaxInt32 {
			return compressNonZeros[int32](rows, cols, visit)
		}
		return compressNonZeros[int](rows, cols, visit)
	}
	if r > 0 && c > maxCopiedEntries/r {
		return nil, fmt.Errorf("a %d × %d %T is too large to copy; give its products to FromFuncs", r, c, m)
	}
	data := mem.Make[float64](r * c)
	for k := range data {
		data[k] = m.At(k/c, k%c)
	}
	return NewDense(rows, cols, data, byRows)
}

// nonZerosOf returns a function that lists the nonzeros of m, or nil if that
// would take a look at every entry.
func nonZerosOf(m mat.Matrix) func(entry func(i, j int, v float64)) {
	switch m := m.(type) {
	case mat.NonZeroDoer:
		return m.DoNonZero
	case mat.Banded:
		rows, cols := m.Dims()
		below, above := m.Bandwidth()
		return func(entry func(i, j int, v float64)) {
			for i := range rows {
				for j := max(i-below, 0); j < min(i+above+1, cols); j++ {
					if v := m.At(i, j); v != 0 {
						entry(i, j, v)
					}
				}
			}
		}
	}
	return nil
}

// maxCopiedEntries is 128 GB of float64.
const maxCopiedEntries = min(1<<34, math.MaxInt)

// compressNonZeros copies entries to compressed columns, sorted and merged.
func compressNonZeros[I kernel.Index](rows, cols int, visit func(func(i, j int, v float64))) (a LinearOperator, err error) {
	defer func() {
		// A COO does not check that its three slices are equally long.
		if r := recover(); r != nil {
			a, err = nil, fmt.Errorf("the matrix failed to list its nonzeros: %v", r)
		}
	}()
	next := mem.Make[int](cols + 2) // next[j+1] is where column j's next entry goes
	visit(func(i, j int, _ float64) {
		if uint(i) < uint(rows) && uint(j) < uint(cols) {
			next[j+2]++
		} else if err == nil {
			err = fmt.Errorf("entry (%d, %d) is outside the %d × %d matrix (counting from 0)", i, j, rows, cols)
		}
	})
	if err != nil {
		return nil, err
	}
	for j := range cols {
		next[j+2] += next[j+1]
	}
	indices, values := mem.Make[I](next[cols+1]), mem.Make[float64](next[cols+1])
	visit(func(i, j int, v float64) {
		indices[next[j+1]], values[next[j+1]] = I(i), v
		next[j+1]++
	})
	var merged []kernel.Entry[I]
	indptr, start, kept := next[:cols+1], 0, 0
	for j := range cols {
		end := indptr[j+1]
		merged = kernel.Merge(merged, indices[start:end], values[start:end])
		for _, e := range merged {
			indices[kept], values[kept] = e.Index, e.Value
			kept++
		}
		indptr[j+1], start = kept, end
	}
	return NewCSC(rows, cols, indptr, indices[:kept], values[:kept])
}
