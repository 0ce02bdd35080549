package file

import (
	"errors"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// integers returns indices from a file as int32 or int64.
func integers(a array.Array, store *arena.Arena) (array.Array, error) {
	switch {
	case a.Kind != array.Int && a.Kind != array.Uint:
		return a, input.Errorf("the indices are not integers")
	case a.Size < 4, a.Size == 4 && a.Kind == array.Int:
		return convert[int32](a, store)
	}
	return convert[int64](a, store)
}

// checkPointers checks compressed lines as a file gives them, but for the values
// of their indices, and drops any entries before the first line or after the last.
func (s *storage) checkPointers(store *arena.Arena) (err error) {
	if s.ptr, err = integers(s.ptr, store); err != nil {
		return err
	}
	if s.index, err = integers(s.index, store); err != nil {
		return err
	}
	count, _ := s.lines()
	line, _ := orient(s.layout, "row", "column")
	if s.ptr.Len() != count+1 {
		return input.Errorf("there are %d %s pointers for %d %ss, which need one more", s.ptr.Len(), line, count, line)
	}
	last := int64(0)
	for k := range count + 1 {
		next := s.ptr.Int(k)
		if next < last {
			return input.Errorf("the pointers fall from %d to %d at %s %d", last, next, line, k+1)
		}
		last = next
	}
	if have := min(s.index.Len(), s.re.Len()); last > int64(have) || s.im.Exists() && last > int64(s.im.Len()) {
		return input.Errorf("the pointers claim %d entries, but there are %d indices and %d values", last, s.index.Len(), s.re.Len())
	}
	*s, err = s.sliceLines(0, count, store)
	return err
}

// sliceLines returns the sparse lines lo to hi-1, which share s's entries.
func (s storage) sliceLines(lo, hi int, store *arena.Arena) (storage, error) {
	_, length := s.lines()
	s.rows, s.cols = orient(s.layout, hi-lo, length)
	from, to := int(s.ptr.Int(lo)), int(s.ptr.Int(hi))
	s.ptr, s.index, s.re, s.im = s.ptr.Slice(lo, hi+1), s.index.Slice(from, to), s.re.Slice(from, to), s.im.Slice(from, to)
	if from == 0 {
		return s, nil
	}
	ptr, err := arena.Make[int64](store, s.ptr.Len())
	for k := range ptr {
		ptr[k] = s.ptr.Int(k) - int64(from)
	}
	s.ptr = array.Of(ptr)
	return s, err
}

// checkIndices refuses an index outside the matrix, and notes whether the lines
// are jumbled. Line 0 is number first in the file.
func (s *storage) checkIndices(first int) error {
	var bad int
	if s.index.Size == 4 {
		bad, s.jumbled = scanIndices(s, array.As[int32](s.index))
	} else {
		bad, s.jumbled = scanIndices(s, array.As[int64](s.index))
	}
	if bad < 0 {
		return nil
	}
	_, length := s.lines()
	line, place := orient(s.layout, "row", "column")
	return input.Errorf("%s %d has an entry with the index %d, outside the %d %ss", line, first+s.lineOf(bad)+1, s.index.Int(bad), length, place)
}

// scanIndices returns the place of the first index out of range, or -1.
func scanIndices[I int32 | int64](s *storage, index []I) (bad int, jumbled bool) {
	_, length := s.lines()
	const fromEnd, unsorted = 0, 1
	found := parallel.Reduce(len(index), grain, index, func(index []I, lo, hi int) (t parallel.Totals) {
		for k, n := s.lineOf(lo), lo; n < hi; k++ {
			last := I(-1)
			if n > int(s.ptr.Int(k)) {
				last = index[n-1]
			}
			for end := min(int(s.ptr.Int(k+1)), hi); n < end; n++ {
				i := index[n]
				if uint64(i) >= uint64(length) {
					t.Max[fromEnd] = float64(len(index) - n)
					return t
				}
				if i <= last {
					t.Max[unsorted] = 1
				}
				last = i
			}
		}
		return t
	})
	if found.Max[fromEnd] > 0 {
		return len(index) - int(found.Max[fromEnd]), false
	}
	return -1, found.Max[unsorted] > 0
}

// compressed returns s as sparse lines of the given layout, with rising indices.
func (s storage) compressed(layout operator.Layout, store *arena.Arena) (storage, error) {
	if s.isSparse() && s.layout == layout && !s.jumbled {
		return s, nil
	}
	t, err := s.triplets(store)
	if err != nil {
		return s, err
	}
	return t.assemble(layout, store)
}

// triplets lists the entries of a sparse matrix, or the nonzeros of a dense one.
func (s *storage) triplets(store *arena.Arena) (*triplets, error) {
	if !s.isSparse() {
		t, re, im, err := newTriplets(s.rows, s.cols, int(s.nonzeros()), s.im.Exists(), store)
		if err != nil {
			return nil, err
		}
		n := 0
		for e := range s.walk(0, s.entries()) {
			if s.isNonzero(e.at) {
				t.i[n], t.j[n], re[n] = int32(e.i), int32(e.j), s.re.Float(e.at)
				if im != nil {
					im[n] = s.im.Float(e.at)
				}
				n++
			}
		}
		return t, nil
	}
	line, err := arena.Make[int32](store, s.entries())
	if err != nil {
		return nil, err
	}
	count, _ := s.lines()
	parallel.For(count, 1024, s, func(s *storage, lo, hi int) {
		for k := lo; k < hi; k++ {
			part := line[s.ptr.Int(k):s.ptr.Int(k+1)]
			for n := range part {
				part[n] = int32(k)
			}
		}
	})
	place, err := convert[int32](s.index, store)
	t := &triplets{rows: s.rows, cols: s.cols, re: s.re, im: s.im}
	t.i, t.j = orient(s.layout, line, array.As[int32](place))
	return t, err
}

// narrowed returns s with 32-bit indices, and such pointers too if they fit.
func (s storage) narrowed(store *arena.Arena) (storage, error) {
	var err1, err2 error
	s.index, err1 = convert[int32](s.index, store)
	if s.entries() <= math.MaxInt32 {
		s.ptr, err2 = convert[int32](s.ptr, store)
	}
	return s, errors.Join(err1, err2)
}
