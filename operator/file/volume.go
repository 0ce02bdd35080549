package file

import (
	"fmt"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A volume, an array of D × H × W entries, is held as the matrix of D·H rows in
// which its D slices lie one below another.

// Slices returns D if m stands for a volume of D × H × W entries, and otherwise 0.
// See [Options.Volumes].
func (m *Matrix) Slices() int { return m.slices }

// SetSlices makes a dense matrix stand for a volume of so many slices, which .npy,
// .npz, .mat and TIFF files keep. It panics unless they share the rows equally.
func (m *Matrix) SetSlices(count int) {
	if count < 0 || count > 0 && (m.rows%count != 0 || m.isSparse()) {
		panic(fmt.Sprintf("file: %d slices of a %d × %d matrix", count, m.rows, m.cols))
	}
	m.slices = count
}

// shape returns the sides of the matrix or volume.
func (s *storage) shape() []int64 {
	if s.slices > 0 {
		return []int64{int64(s.slices), int64(s.rows / s.slices), int64(s.cols)}
	}
	return []int64{int64(s.rows), int64(s.cols)}
}

// setShape takes an array's shape, leaving out spare sides of 1.
func (s *storage) setShape(shape []int64) error {
	sides := slices.Clone(shape)
	if len(sides) > 2 {
		sides = slices.DeleteFunc(sides, func(n int64) bool { return n == 1 })
	}
	if len(sides) > 3 {
		return input.Errorf("the array has %d dimensions, %v; reshape it to a matrix", len(shape), shape[:min(len(shape), 8)])
	}
	if len(sides) == 3 {
		if err := input.CheckSize(sides[0], sides[1]); err != nil {
			return err
		}
		s.slices, sides = int(sides[0]), []int64{sides[0] * sides[1], sides[2]}
	}
	sides = append(sides, 1, 1)
	s.rows, s.cols = int(sides[0]), int(sides[1])
	return input.CheckSize(sides[0], sides[1])
}

// filled returns the dense array of s's shape that has these entries. In column
// order, as in Fortran and MATLAB, a volume's first index runs fastest.
func (s storage) filled(order operator.Layout, re, im array.Array, store *arena.Arena) (_ storage, err error) {
	if s.slices > 0 && order == operator.ColMajor {
		if re, err = transposeEach(re, s.rows/s.slices, s.slices, store); err == nil {
			im, err = transposeEach(im, s.rows/s.slices, s.slices, store)
		}
	}
	d := dense(s.rows, s.cols, order, re, im)
	d.slices = s.slices
	return d, err
}

// transposeEach takes a for a run of rows × cols matrices, each listed row by row,
// and returns the run of their transposes.
func transposeEach(a array.Array, rows, cols int, store *arena.Arena) (array.Array, error) {
	if !a.Exists() {
		return a, nil
	}
	data, err := store.Bytes(len(a.Data))
	if err != nil {
		return a, err
	}
	for n := range a.Len() {
		k := n % (rows * cols)
		copy(data[(n-k+k%cols*rows+k/cols)*a.Size:], a.Slice(n, n+1).Data)
	}
	return array.Array{Type: a.Type, Data: data}, nil
}
