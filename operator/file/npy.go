package file

import (
	"io"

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
	m := &Matrix{flat: len(a.Shape) < 2, isFloat32: isFloat32(a.Type)}
	if err := m.setShape(a.Shape); err != nil {
		return nil, err
	}
	layout := operator.RowMajor
	if a.Fortran {
		layout = operator.ColMajor
	}
	re, im, err := floats(a.Array, store)
	if err == nil {
		m.storage, err = m.filled(layout, re, im, store)
	}
	return m, err
}

// isFloat32 reports whether numbers of this type are rounded to float32, or to less.
func isFloat32(t array.Type) bool {
	return t.Kind == array.Float && t.Size <= 4 || t.Kind == array.Complex && t.Size <= 8
}

// toNumPy returns m as a dense array, in the order in which it is stored.
func toNumPy(m *Matrix, scratch *arena.Arena) (a npy.Array, err error) {
	if a.Shape = m.shape(); m.flat {
		a.Shape = a.Shape[:1]
	}
	order := m.layout
	if m.slices > 0 {
		order = operator.RowMajor
	}
	a.Fortran = order == operator.ColMajor && min(m.rows, m.cols) > 1
	a.Array, err = m.packed(order, scratch)
	return a, err
}

func writeNPY(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	a, err := toNumPy(m, scratch)
	if err != nil {
		return err
	}
	return npy.Write(w, a)
}
