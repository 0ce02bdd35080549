package file

import (
	"math"
	"runtime"
	"slices"
	"sort"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// triplets is entries in any order, with indices that lie within the matrix.
type triplets struct {
	rows, cols int
	i, j       []int32
	re, im     array.Array
	owned      bool // the arrays may be changed
}

// newTriplets makes room for n entries, and returns their values as slices too.
func newTriplets(rows, cols, n int, isComplex bool, store *arena.Arena) (t *triplets, re, im []float64, err error) {
	t = &triplets{rows: rows, cols: cols, owned: true}
	if re, err = arena.Make[float64](store, n); err == nil {
		t.re = array.Of(re)
		t.i, err = arena.Make[int32](store, n)
	}
	if err == nil {
		t.j, err = arena.Make[int32](store, n)
	}
	if err == nil && isComplex {
		im, err = arena.Make[float64](store, n)
		t.im = array.Of(im)
	}
	return t, re, im, err
}

// assemble sorts the entries into lines, and sums those that share a place.
func (t *triplets) assemble(layout operator.Layout, store *arena.Arena) (storage, error) {
	switch few := len(t.i) <= math.MaxInt32; {
	case few && t.re.Size == 4:
		return assemble[int32, float32](t, layout, store)
	case few:
		return assemble[int32, float64](t, layout, store)
	case t.re.Size == 4:
		return assemble[int64, float32](t, layout, store)
	}
	return assemble[int64, float64](t, layout, store)
}

func assemble[P int32 | int64, T float32 | float64](t *triplets, layout operator.Layout, store *arena.Arena) (storage, error) {
	s := storage{rows: t.rows, cols: t.cols, layout: layout}
	count, _ := s.lines()
	line, place := orient(layout, t.i, t.j)
	ptr, err := arena.Make[P](store, count+1)
	if err != nil {
		return s, err
	}
	for _, k := range line {
		ptr[k+1]++
	}
	for k := range count {
		ptr[k+1] += ptr[k]
	}
	all := run[P, T]{place, array.As[T](t.re), array.As[T](t.im)}
	if !t.owned || !slices.IsSorted(line) {
		if all, err = all.scatter(line, ptr, store); err != nil {
			return s, err
		}
	}
	if all.sortLines(ptr) {
		all = all.merge(ptr)
	}
	s.ptr, s.index, s.re = array.Of(ptr), array.Of(all.place), array.Of(all.re)
	if t.im.Exists() {
		s.im = array.Of(all.im)
	}
	return s, nil
}

// A run is some entries, which sort by their places.
type run[P int32 | int64, T float32 | float64] struct {
	place  []int32
	re, im []T // im is nil for real ones
}

func (r *run[P, T]) Len() int           { return len(r.place) }
func (r *run[P, T]) Less(a, b int) bool { return r.place[a] < r.place[b] }
func (r *run[P, T]) Swap(a, b int) {
	r.place[a], r.place[b] = r.place[b], r.place[a]
	r.re[a], r.re[b] = r.re[b], r.re[a]
	if r.im != nil {
		r.im[a], r.im[b] = r.im[b], r.im[a]
	}
}

func (r *run[P, T]) slice(lo, hi P) run[P, T] {
	part := run[P, T]{place: r.place[lo:hi], re: r.re[lo:hi]}
	if r.im != nil {
		part.im = r.im[lo:hi]
	}
	return part
}

func (r *run[P, T]) set(to P, src *run[P, T], from P) {
	r.place[to], r.re[to] = src.place[from], src.re[from]
	if r.im != nil {
		r.im[to] = src.im[from]
	}
}

// scatter returns a copy of r in which the entries of line k start at ptr[k],
// in their old order.
func (r *run[P, T]) scatter(line []int32, ptr []P, store *arena.Arena) (dst run[P, T], err error) {
	if dst.re, err = arena.Make[T](store, len(line)); err == nil {
		dst.place, err = arena.Make[int32](store, len(line))
	}
	if err == nil && r.im != nil {
		dst.im, err = arena.Make[T](store, len(line))
	}
	if err != nil {
		return dst, err
	}
	// Each share reads every line number and takes its own, so the result does
	// not depend on how many there are. Its stores stay within 256 MB, which lets
	// a temporary file be far larger than memory.
	count := len(ptr) - 1
	shares := min(runtime.GOMAXPROCS(0), 8, len(line)/grain+1)
	shares *= min(len(line)/(shares<<24)+1, 64)
	parallel.For(count, (count-1)/shares+1, ptr, func(next []P, lo, hi int) {
		for n, k := range line {
			if uint(int(k)-lo) < uint(hi-lo) {
				dst.set(next[k], r, P(n))
				next[k]++
			}
		}
	})
	copy(ptr[1:], ptr) // each start had moved on to the next
	ptr[0] = 0
	return dst, nil
}

// sortLines sorts each line, and reports whether any has a place twice.
func (r *run[P, T]) sortLines(ptr []P) bool {
	return parallel.Reduce(len(ptr)-1, 512, r, func(r *run[P, T], lo, hi int) (t parallel.Totals) {
		line := new(run[P, T])
		for k := lo; k < hi; k++ {
			if *line = r.slice(ptr[k], ptr[k+1]); !slices.IsSorted(line.place) {
				sort.Sort(line)
			}
			for n := 1; n < len(line.place); n++ {
				if line.place[n] == line.place[n-1] {
					t.Max[0] = 1
				}
			}
		}
		return t
	}).Max[0] > 0
}

// merge sums neighbours with the same place, and closes up the gaps.
func (r *run[P, T]) merge(ptr []P) run[P, T] {
	var from, to P
	for k := range len(ptr) - 1 {
		for start := to; from < ptr[k+1]; from++ {
			if to == start || r.place[to-1] != r.place[from] {
				r.set(to, r, from)
				to++
				continue
			}
			r.re[to-1] += r.re[from]
			if r.im != nil {
				r.im[to-1] += r.im[from]
			}
		}
		ptr[k+1] = to
	}
	return r.slice(0, to)
}
