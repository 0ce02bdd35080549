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

func (m *Compressed[P, I, T]) stored(k int) int {
	if m.List != nil {
		return m.List[k]
	}
	return k
}

// Line returns the entries of line k.
func (m *Compressed[P, I, T]) Line(k int) ([]I, []T) {
	k = m.stored(k)
	lo, hi := m.Starts[k], m.Starts[k+1]
	return m.Indices[lo:hi], m.Values[lo:hi]
}

// Lookahead is how many lines early to call Prefetch.
const Lookahead = 8

// enough is how many entries to prefetch at once. The hardware follows a longer run.
const enough = 96

// Prefetch asks for the start of line k.
func (m *Compressed[P, I, T]) Prefetch(k int) {
	k = m.stored(k)
	m.prefetch(int(m.Starts[k]), int(m.Starts[k+1]))
}

func (m *Compressed[P, I, T]) prefetch(lo, hi int) {
	Prefetch(m.Indices, lo, min(hi-lo, 2*enough))
	Prefetch(m.Values, lo, min(hi-lo, 2*enough))
}

// Dots is [Lines.Dots] for whole sparse lines.
func (m *Compressed[P, I, T]) Dots(dst, squares, x []float64, first int) {
	run := len(dst) // of lines that follow each other in memory
	if m.List != nil {
		run = 1
	}
	for k := 0; k < len(dst); k += run {
		if k+Lookahead < len(dst) {
			m.Prefetch(first + k + Lookahead)
		}
		var runSquares []float64
		if squares != nil {
			runSquares = squares[k : k+run]
		}
		gather(dst[k:k+run], runSquares, m.Starts[m.stored(first+k):][:run+1], m.Indices, m.Values[:len(m.Indices)], x)
	}
	if m.Sorted {
		return
	}
	var merged []Entry[I]
	for k := range squares {
		indices, values := m.Line(first + k)
		merged, squares[k] = Merge(merged, indices, values), 0
		for _, e := range merged {
			squares[k] += e.Value * e.Value
		}
	}
}

// Axpys adds c[k] times line first+k to dst, which spans the indices from offset
// on, for each k in turn. If whole is true, dst spans them all. Lines with
// c[k] = 0 are not read. Cutting dst into pieces changes no bit.
func (m *Compressed[P, I, T]) Axpys(dst, c []float64, first, offset int, whole bool) {
	// One batch of lines is fetched while the one before is added.
	var batches [2][2 * Lookahead]term
	var ready []term
	for k, turn := 0, 0; k < len(c) || len(ready) > 0; turn ^= 1 {
		next, entries := batches[turn][:0], 0
		for ; k < len(c) && len(next) < cap(next) && entries < enough; k++ {
			if c[k] != 0 {
				j := m.stored(first + k)
				t := term{int(m.Starts[j]), int(m.Starts[j+1]), c[k]}
				next, entries = append(next, t), entries+t.hi-t.lo
			}
		}
		if len(next) > 0 && next[len(next)-1].hi-next[0].lo == entries {
			m.prefetch(next[0].lo, next[0].lo+entries)
		} else {
			for _, t := range next {
				m.prefetch(t.lo, t.hi)
			}
		}
		if m.Sorted && !whole {
			for i, t := range ready {
				indices := m.Indices[t.lo:t.hi]
				ready[i].lo, ready[i].hi = t.lo+countBelow(indices, offset), t.lo+countBelow(indices, offset+len(dst))
			}
		}
		if len(dst) >= uncached && (whole || m.Sorted) {
			for _, t := range ready {
				prefetchAt(dst, offset, m.Indices[t.lo:min(t.hi, t.lo+enough)])
			}
		}
		scatter(dst, ready, m.Indices, m.Values, offset)
		ready = next
	}
}

// uncached is the length from which random writes to a vector wait for memory.
const uncached = 1 << 19

// A term is a multiple of the entries from lo to hi.
type term struct {
	lo, hi int
	factor float64
}

// scatter adds the entries that fall within dst. Inlined, its loop would spill registers.
//
//go:noinline
func scatter[I Index, T Float](dst []float64, terms []term, indices []I, values []T, offset int) {
	for _, t := range terms {
		line := values[t.lo:t.hi]
		for e, i := range indices[t.lo:t.hi] {
			if at := uint(int(i) - offset); at < uint(len(dst)) {
				dst[at] += t.factor * float64(line[e])
			}
		}
	}
}

// AddSquares adds the squares of the entries of lines first to end to dst, which
// spans the indices from offset on. It is a pass of its own because two vectors
// written at random push each other out of the cache.
func (m *Compressed[P, I, T]) AddSquares(dst []float64, first, end, offset int) {
	add := func(i I, v float64) {
		if at := uint(int(i) - offset); at < uint(len(dst)) {
			dst[at] += v * v
		}
	}
	var merged []Entry[I]
	for k := first; k < end; k++ {
		m.Prefetch(min(k+Lookahead, end-1))
		indices, values := m.Line(k)
		if !m.Sorted {
			merged = Merge(merged, indices, values)
			for _, e := range merged {
				add(e.Index, e.Value)
			}
			continue
		}
		for e, hi := countBelow(indices, offset), countBelow(indices, offset+len(dst)); e < hi; e++ {
			add(indices[e], float64(values[e]))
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
