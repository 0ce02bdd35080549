package kernel

import (
	"cmp"
	"slices"
)

// Index is the type of a stored position.
type Index interface{ int32 | int64 | int }

// Compressed is a sparse matrix seen as lines. Stored line j has the entries from
// Starts[j] to Starts[j+1]. Line k is stored line List[k], or k if there is no list.
type Compressed[P, I Index, T Float] struct {
	Starts  []P
	Indices []I
	Values  []T
	List    []int
	Sorted  bool // the indices of each line strictly increase
}

// Line returns the entries of line k.
func (m *Compressed[P, I, T]) Line(k int) ([]I, []T) {
	if m.List != nil {
		k = m.List[k]
	}
	lo, hi := m.Starts[k], m.Starts[k+1]
	return m.Indices[lo:hi], m.Values[lo:hi]
}

// Dots is [Lines.Dots] for whole sparse lines.
func (m *Compressed[P, I, T]) Dots(dst, squares, x []float64, first int) {
	var merged []Entry[I]
	for k := range dst {
		indices, values := m.Line(first + k)
		var sum, square float64
		for e, i := range indices {
			v := float64(values[e])
			sum += v * x[i]
			square += v * v
		}
		dst[k] = sum
		if squares == nil {
			continue
		}
		if !m.Sorted {
			merged, square = Merge(merged, indices, values), 0
			for _, e := range merged {
				square += e.Value * e.Value
			}
		}
		squares[k] = square
	}
}

// Axpys is [Lines.Axpys] for sparse lines. If whole is true, dst must span every index.
func (m *Compressed[P, I, T]) Axpys(dst, squares, c []float64, first, offset int, whole bool) {
	var merged []Entry[I]
	for k, factor := range c {
		if factor == 0 && squares == nil {
			continue
		}
		indices, values := m.Line(first + k)
		if m.Sorted && !whole {
			lo, hi := countBelow(indices, offset), countBelow(indices, offset+len(dst))
			indices, values = indices[lo:hi], values[lo:hi]
		}
		values = values[:len(indices)]
		for e, i := range indices {
			if at := uint(int(i) - offset); at < uint(len(dst)) {
				dst[at] += factor * float64(values[e])
			}
		}
		switch {
		case squares == nil:
		case m.Sorted:
			for e, i := range indices {
				squares[int(i)-offset] += float64(values[e]) * float64(values[e])
			}
		default:
			merged = Merge(merged, indices, values)
			for _, e := range merged {
				if at := uint(int(e.Index) - offset); at < uint(len(squares)) {
					squares[at] += e.Value * e.Value
				}
			}
		}
	}
}

// countBelow is a binary search without a branch to mispredict.
func countBelow[I Index](sorted []I, limit int) int {
	if len(sorted) == 0 || int(sorted[len(sorted)-1]) < limit {
		return len(sorted)
	}
	if int(sorted[0]) >= limit {
		return 0
	}
	below := 0 // sorted[below] < limit ≤ sorted[below+n]
	for n := len(sorted) - 1; n > 1; n -= n / 2 {
		below += n / 2 & int((int64(sorted[below+n/2])-int64(limit))>>63)
	}
	return below + 1
}

// An Entry is a value and its position in a line.
type Entry[I Index] struct {
	Index I
	Value float64
}

// Merge returns a line's entries in order of index, with repeated ones summed.
// It reuses the memory of buffer.
func Merge[I Index, T Float](buffer []Entry[I], indices []I, values []T) []Entry[I] {
	buffer = buffer[:0]
	for e, i := range indices {
		buffer = append(buffer, Entry[I]{i, float64(values[e])})
	}
	slices.SortFunc(buffer, func(a, b Entry[I]) int { return cmp.Compare(a.Index, b.Index) })
	merged := buffer[:0]
	for _, e := range buffer {
		if last := len(merged) - 1; last >= 0 && merged[last].Index == e.Index {
			merged[last].Value += e.Value
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}
