package file

import (
	"sort"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// storage is the entries of a matrix as lines, which are its rows or its columns.
// Its arrays may be read-only mappings, and are never changed.
type storage struct {
	rows, cols int
	slices     int // that share the rows, in a volume; otherwise 0
	layout     operator.Layout
	// The entries: float32 or float64, both the same. A real matrix has no im.
	re, im array.Array

	// Dense line k starts at entry k·stride.
	stride int

	// Sparse line k is the entries ptr[k] to ptr[k+1]-1, where ptr[0] is 0, at the
	// places given by index. Each is int32 or int64.
	ptr, index array.Array
	jumbled    bool // some line's indices do not rise
}

// grain is the entries in one block of a parallel pass.
const grain = 1 << 17

func dense(rows, cols int, layout operator.Layout, re, im array.Array) storage {
	s := storage{rows: rows, cols: cols, layout: layout, re: re, im: im}
	if rows == 1 { // a vector is one line, whatever its file says
		s.layout = operator.RowMajor
	} else if cols == 1 {
		s.layout = operator.ColMajor
	}
	_, s.stride = s.lines()
	return s
}

func (s *storage) isSparse() bool { return s.ptr.Exists() }

// orient turns a row and a column into a line and a place in it, and back.
func orient[T any](layout operator.Layout, i, j T) (T, T) {
	if layout == operator.RowMajor {
		return i, j
	}
	return j, i
}

// lines returns the number of lines and their length.
func (s *storage) lines() (count, length int) { return orient(s.layout, s.rows, s.cols) }

// entries counts those that are stored.
func (s *storage) entries() int {
	if s.isSparse() {
		return s.index.Len()
	}
	return s.rows * s.cols
}

// lineOf returns the line that holds stored entry number n.
func (s *storage) lineOf(n int) int {
	count, length := s.lines()
	if !s.isSparse() {
		return n / length
	}
	return sort.Search(count, func(k int) bool { return s.ptr.Int(k+1) > int64(n) })
}

// An entry is where a stored number lies: in the matrix, and in re and im.
type entry struct{ i, j, at int }

// walk yields the stored entries number lo to hi-1, line by line.
func (s *storage) walk(lo, hi int) func(yield func(entry) bool) {
	return func(yield func(entry) bool) {
		if lo >= hi {
			return
		}
		_, length := s.lines()
		for k, n := s.lineOf(lo), lo; n < hi; k++ {
			start, end := k*length, (k+1)*length
			if s.isSparse() {
				end = int(s.ptr.Int(k + 1))
			}
			for ; n < min(end, hi); n++ {
				place, at := n-start, k*s.stride+n-start
				if s.isSparse() {
					place, at = int(s.index.Int(n)), n
				}
				if i, j := orient(s.layout, k, place); !yield(entry{i, j, at}) {
					return
				}
			}
		}
	}
}

// runs yields the bounds in re and im of the stored entries number lo to hi-1,
// in as few pieces as they make.
func (s *storage) runs(lo, hi int) func(yield func(from, to int) bool) {
	return func(yield func(from, to int) bool) {
		_, length := s.lines()
		if s.isSparse() || s.stride == length {
			yield(lo, hi)
			return
		}
		for n := lo; n < hi; {
			from, size := n/length*s.stride+n%length, min(length-n%length, hi-n)
			if n += size; !yield(from, from+size) {
				return
			}
		}
	}
}

func (s *storage) isNonzero(at int) bool { return s.re.Float(at) != 0 || s.im.Float(at) != 0 }

// nonzeros counts the stored entries that are not zero.
func (s *storage) nonzeros() int64 {
	return int64(parallel.Reduce(s.entries(), grain, s, func(s *storage, lo, hi int) (t parallel.Totals) {
		count := 0
		for from, to := range s.runs(lo, hi) {
			for at := from; at < to; at++ {
				if s.isNonzero(at) {
					count++
				}
			}
		}
		t.Sum[0] = float64(count)
		return t
	}).Sum[0])
}

// checkExpansion refuses to write out the zeros of a large sparse matrix.
func (s *storage) checkExpansion(most int64) error {
	if cells := int64(s.rows) * int64(s.cols); cells > max(most, 4*int64(s.entries())) {
		return input.Errorf("this sparse %d × %d matrix would have to be made dense, which is limited to %d entries", s.rows, s.cols, most)
	}
	return nil
}

// expand sets dst, which holds zeros, to all entries in the given order. With 2
// parts, each takes a real and an imaginary one.
func expand[T float32 | float64](dst []T, s *storage, order operator.Layout, parts int) {
	_, length := s.lines()
	if !s.isSparse() && parts == 1 && s.stride == length && (order == s.layout || min(s.rows, s.cols) == 1) {
		array.Copy(dst, s.re, 0, 1)
		return
	}
	block := grain
	if s.jumbled { // two blocks could add to one place
		block = s.entries()
	}
	_, width := orient(order, s.rows, s.cols)
	parallel.For(s.entries(), block, s, func(s *storage, lo, hi int) {
		for e := range s.walk(lo, hi) {
			k, place := orient(order, e.i, e.j)
			for part, values := range []*array.Array{&s.re, &s.im}[:parts] {
				if cell := &dst[(k*width+place)*parts+part]; s.jumbled {
					*cell += T(values.Float(e.at))
				} else {
					*cell = T(values.Float(e.at))
				}
			}
		}
	})
}

// maxDense bounds the entries of a sparse matrix that is written out in full.
const maxDense = 1 << 32

// packed returns all entries as one array in the given order, complex if s is.
func (s *storage) packed(order operator.Layout, store *arena.Arena) (array.Array, error) {
	if count, length := s.lines(); !s.isSparse() && !s.im.Exists() && (s.stride == length || count == 1) && (order == s.layout || min(count, length) == 1) {
		return s.re.Slice(0, s.entries()), nil
	}
	if err := s.checkExpansion(maxDense); err != nil {
		return array.Array{}, input.Errorf("%w; .npz, .mtx and .mat keep it sparse", err)
	}
	kind, parts := array.Float, 1
	if s.im.Exists() {
		kind, parts = array.Complex, 2
	}
	data, err := store.Bytes(s.rows * s.cols * parts * s.re.Size)
	if err != nil {
		return array.Array{}, err
	}
	if dst := (array.Array{Type: s.re.Type, Data: data}); s.re.Size == 4 {
		expand(array.As[float32](dst), s, order, parts)
	} else {
		expand(array.As[float64](dst), s, order, parts)
	}
	return array.Array{Type: array.Type{Kind: kind, Size: parts * s.re.Size}, Data: data}, nil
}

// operator returns the operator with s's structure and these values.
func (s *storage) operator(values array.Array) (operator.LinearOperator, error) {
	if values.Size == 4 {
		return operatorOf(s, array.As[float32](values))
	}
	return operatorOf(s, array.As[float64](values))
}

func operatorOf[T float32 | float64](s *storage, values []T) (operator.LinearOperator, error) {
	switch {
	case !s.isSparse():
		return operator.NewStrided(s.rows, s.cols, s.stride, values, s.layout)
	case s.ptr.Size == 4 && s.index.Size == 4:
		return sparseOperator[int32, int32](s, values)
	case s.ptr.Size == 4:
		return sparseOperator[int32, int64](s, values)
	case s.index.Size == 4:
		return sparseOperator[int64, int32](s, values)
	}
	return sparseOperator[int64, int64](s, values)
}

func sparseOperator[P, I int32 | int64, T float32 | float64](s *storage, values []T) (operator.LinearOperator, error) {
	if s.layout == operator.RowMajor {
		return operator.NewCSR(s.rows, s.cols, array.As[P](s.ptr), array.As[I](s.index), values)
	}
	return operator.NewCSC(s.rows, s.cols, array.As[P](s.ptr), array.As[I](s.index), values)
}

// copyAs copies the entries offset, offset + step, … of a into store.
func copyAs[T array.Number](a array.Array, offset, step int, store *arena.Arena) (array.Array, error) {
	if !a.Exists() {
		return a, nil
	}
	dst, err := arena.Make[T](store, a.Len()/step)
	array.Copy(dst, a, offset, step)
	return array.Of(dst), err
}

// convert returns a as entries of type T, and copies it only if it must.
func convert[T array.Number](a array.Array, store *arena.Arena) (array.Array, error) {
	if array.Is[T](a) {
		return a, nil
	}
	return copyAs[T](a, 0, 1, store)
}

// floats turns an array of any type into the re and im of a storage. Types of
// which a float32 holds every value become that.
func floats(a array.Array, store *arena.Arena) (re, im array.Array, err error) {
	step := 1
	if a.Kind == array.Complex {
		a, step = a.Parts(), 2
	}
	as := copyAs[float64]
	switch {
	case step == 1 && (array.Is[float32](a) || array.Is[float64](a)):
		return a, im, nil
	case a.Size <= 2, a.Size == 4 && a.Kind == array.Float:
		as = copyAs[float32]
	case a.Size == 16 && !a.IsExtended():
		return re, im, input.Errorf("the numbers are in quadruple precision; save them as float64")
	}
	if re, err = as(a, 0, step, store); err == nil && step == 2 {
		im, err = as(a, 1, step, store)
	}
	return re, im, err
}
