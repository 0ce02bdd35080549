package model

import (
	"math"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A layout says how one of the user's arrays, such as x or b, lies in a real
// vector of the solver's. Each row of the array is a run of entries: a real part
// for each right-hand side and then, if it is complex, an imaginary part for each.
type layout struct {
	shape   expr.Shape // of one right-hand side's column
	sides   int
	complex bool
}

// width is the length of a row's run.
func (l layout) width() int {
	if l.complex {
		return 2 * l.sides
	}
	return l.sides
}

// lift returns the operator that takes the solver's x to a vector of the given
// layout, as op does the user's.
func (m *Model) lift(op expr.Operator, to layout) (_ operator.LinearOperator, err error) {
	if to.complex {
		if op, err = op.AsComplex(); err != nil {
			return nil, err
		}
	}
	if to.complex && !m.Complex {
		if op.Map, err = onRealVectors(op.Map); err != nil {
			return nil, err
		}
	}
	if m.Sides == 1 {
		return op.Map, nil
	}
	return operator.Kronecker(op.Map, operator.Identity(m.Sides))
}

// onRealVectors returns the columns of a complex operator that take real parts.
func onRealVectors(op operator.LinearOperator) (operator.LinearOperator, error) {
	_, cols := op.Dims()
	even := make([]int, cols/2)
	for j := range even {
		even[j] = 2 * j
	}
	return someColumns(op, even)
}

func someColumns(op operator.LinearOperator, keep []int) (operator.LinearOperator, error) {
	_, cols := op.Dims()
	selection, err := operator.Selection(cols, keep)
	if err != nil {
		return nil, err
	}
	return operator.Product(op, operator.Transpose(selection))
}

// pack lays out an array that has a column for each right-hand side.
func (l layout) pack(a expr.Array) []float64 {
	if !l.complex {
		return a.Re
	}
	k, packed := l.sides, make([]float64, 2*len(a.Re))
	for i := 0; i < len(a.Re); i += k {
		copy(packed[2*i:], a.Re[i:i+k])
		if a.Im != nil {
			copy(packed[2*i+k:], a.Im[i:i+k])
		}
	}
	return packed
}

// array undoes pack. names are those of the rows, or nil.
func (l layout) array(v []float64, names []string) *file.Matrix {
	if l.complex {
		return shaped(l, l.complexEntries(v), names)
	}
	return shaped(l, v, names)
}

func (l layout) complexEntries(v []float64) []complex128 {
	k, entries := l.sides, make([]complex128, len(v)/2)
	for i := range entries {
		re := i + i/k*k
		entries[i] = complex(v[re], v[re+k])
	}
	return entries
}

func shaped[T float64 | complex128](l layout, entries []T, names []string) *file.Matrix {
	switch {
	case l.sides > 1:
		return file.NewDense(l.shape.Size(), l.sides, entries)
	case l.shape.IsImage():
		return file.NewDense(l.shape[0], l.shape[1], entries)
	case !l.shape.IsFlat():
		volume := file.NewDense(l.shape[0]*l.shape[1], l.shape[2], entries)
		volume.SetSlices(l.shape[0])
		return volume
	}
	vector := file.NewVector(entries)
	if names != nil {
		vector.SetNames(names)
	}
	return vector
}

// sideBySide returns an array with a column for each vector.
func (l layout) sideBySide(vectors [][]float64) *file.Matrix {
	if l.complex {
		return columns(vectors, l.complexEntries)
	}
	return columns(vectors, func(v []float64) []float64 { return v })
}

func columns[T float64 | complex128](vectors [][]float64, entries func([]float64) []T) *file.Matrix {
	var table []T
	for j, v := range vectors {
		column := entries(v)
		if table == nil {
			table = make([]T, len(column)*len(vectors))
		}
		for i, entry := range column {
			table[i*len(vectors)+j] = entry
		}
	}
	return file.NewDense(len(table)/len(vectors), len(vectors), table)
}

// nonzeros counts the entries that are not zero, a complex one once.
func (l layout) nonzeros(v []float64) int {
	count, k := 0, l.sides
	for row := 0; row < len(v); row += l.width() {
		for i := row; i < row+k; i++ {
			if v[i] != 0 || l.complex && v[i+k] != 0 {
				count++
			}
		}
	}
	return count
}

// magnitudes returns one number for each row: the entry itself, the modulus of
// a complex one, or the norm of the row. what says which, for a name.
func (l layout) magnitudes(v []float64) (values []float64, what string) {
	width := l.width()
	if width == 1 {
		return v, ""
	}
	values = make([]float64, len(v)/width)
	for i, entry := range v {
		if entry != 0 {
			values[i/width] = math.Hypot(values[i/width], entry)
		}
	}
	if l.sides > 1 {
		return values, "row norms"
	}
	return values, "moduli"
}
