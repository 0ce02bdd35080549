package file

import (
	"io"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
	"github.com/sparsesolve/sparsesolve/operator"
)

func readNPY(s *source) (*Matrix, error) {
	a, err := npy.Parse(s.data)
	if err != nil {
		return nil, err
	}
	return fromNumPy(a, s.store)
}

func fromNumPy(a npy.Array, store *arena.Arena) (*Matrix, error) {
	if !a.IsNumeric() {
		return nil, input.Errorf("the array holds text, not numbers")
	}
	rows, cols, err := matrixShape(a.Shape)
	if err != nil {
		return nil, err
	}
	layout := operator.RowMajor
	if a.Fortran {
		layout = operator.ColMajor
	}
	re, im, err := floats(a.Array, store)
	return &Matrix{storage: dense(rows, cols, layout, re, im), flat: len(a.Shape) < 2, isFloat32: isFloat32(a.Type)}, err
}

// isFloat32 reports whether numbers of this type are rounded to float32, or to less.
func isFloat32(t array.Type) bool {
	return t.Kind == array.Float && t.Size <= 4 || t.Kind == array.Complex && t.Size <= 8
}

// matrixShape takes an array's shape for a matrix's, leaving out spare sides of 1.
func matrixShape(shape []int64) (rows, cols int, err error) {
	sides := slices.Clone(shape)
	if len(sides) > 2 {
		sides = slices.DeleteFunc(sides, func(n int64) bool { return n == 1 })
	}
	if len(sides) > 2 {
		return 0, 0, input.Errorf("the array has %d dimensions, %v; reshape it to a matrix", len(shape), shape[:min(len(shape), 8)])
	}
	sides = append(sides, 1, 1)
	return int(sides[0]), int(sides[1]), input.CheckSize(sides[0], sides[1])
}

// toNumPy returns m as a dense array, in the order in which it is stored.
func toNumPy(m *Matrix, scratch *arena.Arena) (a npy.Array, err error) {
	a.Shape = []int64{int64(m.rows), int64(m.cols)}
	if m.flat {
		a.Shape = a.Shape[:1]
	}
	a.Fortran = m.layout == operator.ColMajor && min(m.rows, m.cols) > 1
	a.Array, err = m.packed(m.layout, scratch)
	return a, err
}

func writeNPY(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	a, err := toNumPy(m, scratch)
	if err != nil {
		return err
	}
	return npy.Write(w, a)
}
