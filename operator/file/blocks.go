package file

import (
	"fmt"
	"io"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
	"github.com/sparsesolve/sparsesolve/operator"
)

// ReadColumns copies as many columns as re holds, from column first on, one after
// another. im takes their imaginary parts, or is nil. It panics unless re holds
// whole columns that m has, and im as many.
func (m *Matrix) ReadColumns(re, im []float64, first int) error {
	count := len(re) / max(m.rows, 1)
	if count*m.rows != len(re) || first < 0 || first+count > m.cols || im != nil && len(im) != len(re) {
		panic(fmt.Sprintf("file: %d and %d entries from column %d of a %d × %d matrix", len(re), len(im), first, m.rows, m.cols))
	}
	return m.blame(m.use(func(*arena.Arena) error {
		m.copyColumns(re, m.re, first, count)
		if im != nil {
			m.copyColumns(im, m.im, first, count)
		}
		return nil
	}))
}

// copyColumns sets dst to some columns of the matrix with s's structure and these values.
func (s *storage) copyColumns(dst []float64, values array.Array, first, count int) {
	switch {
	case !values.Exists():
		clear(dst)
	case !s.isSparse() && values.Size == 4:
		copyDenseColumns(dst, s, array.As[float32](values), first, count)
	case !s.isSparse():
		copyDenseColumns(dst, s, array.As[float64](values), first, count)
	default:
		clear(dst)
		lo, hi := 0, s.entries() // any row may have entries in these columns
		if s.layout == operator.ColMajor {
			lo, hi = int(s.ptr.Int(first)), int(s.ptr.Int(first+count))
		}
		for e := range s.walk(lo, hi) {
			if j := e.j - first; j >= 0 && j < count {
				dst[j*s.rows+e.i] += values.Float(e.at)
			}
		}
	}
}

func copyDenseColumns[T float32 | float64](dst []float64, s *storage, values []T, first, count int) {
	const strip = 8 // the rows copied side by side, which fill a cache line of dst
	down, across := orient(s.layout, s.stride, 1)
	height := strip
	if down == 1 {
		height = s.rows
	}
	for top := 0; top < s.rows; top += height {
		for j := range count {
			at := top*down + (first+j)*across
			for i := top; i < min(top+height, s.rows); i, at = i+1, at+down {
				dst[j*s.rows+i] = float64(values[at])
			}
		}
	}
}

// WriteColumns is [Write] for a matrix that need not fit in memory. It calls next
// until it has all columns. Each call returns one or more whole columns, one after
// another, a complex entry as a real and an imaginary part; the slice is not kept.
// An error from next is returned, and leaves path as it was.
//
// An .npy file is written as the columns come. For other formats they are gathered
// first, within the Memory and in the TempDir of opts, which may be nil. An image or a
// sound gets the Media of opts.Like.
func WriteColumns(path string, rows, cols int, isComplex bool, opts *Options, next func() ([]float64, error)) error {
	extension, compression := extensions(path)
	if err := CheckWritable(path); err != nil {
		return err
	}
	whole := npy.Array{Shape: []int64{int64(rows), int64(cols)}, Fortran: true}
	if whole.Type = array.TypeOf[float64](); isComplex {
		whole.Type = array.TypeOf[complex128]()
	}
	column := int64(rows) * int64(whole.Size) // in bytes
	drain := func(use func(data []byte) error) error {
		for left := column * int64(cols); left > 0; {
			values, err := next()
			if err != nil {
				return err
			}
			data := array.Of(values).Data
			if size := int64(len(data)); size == 0 || size%column != 0 || size > left {
				panic(fmt.Sprintf("file: %d numbers are not the next columns of a %d × %d matrix", len(values), rows, cols))
			}
			if err := use(data); err != nil {
				return err
			}
			left -= int64(len(data))
		}
		return nil
	}
	if extension != ".npy" {
		return writeGathered(path, whole, newSource("", opts), drain)
	}
	return pathError(atomicfile.Write(path, func(w io.Writer) error {
		return compress(w, compression, func(w io.Writer) error {
			if err := npy.Write(w, whole); err != nil { // only the header, as it has no data
				return err
			}
			return drain(func(data []byte) error {
				_, err := w.Write(data)
				return err
			})
		})
	}))
}

// writeGathered fills a, in the store of s, with the bytes that drain gives, and writes it.
func writeGathered(path string, a npy.Array, s *source, drain func(use func([]byte) error) error) (err error) {
	store := s.store
	defer func() { _ = store.Close() }() // its contents no longer matter
	rows, cols := int(a.Shape[0]), int(a.Shape[1])
	if a.Data, err = store.Bytes(rows * cols * a.Size); err != nil {
		return err
	}
	free := a.Data
	if err = drain(func(data []byte) error { free = free[copy(free, data):]; return nil }); err != nil {
		return err
	}
	re, im, err := floats(a.Array, store)
	if err != nil {
		return err
	}
	m := &Matrix{storage: dense(rows, cols, operator.ColMajor, re, im), store: store}
	if s.Like != nil {
		m.SetMedia(s.Like.Media())
	}
	return Write(path, m)
}
