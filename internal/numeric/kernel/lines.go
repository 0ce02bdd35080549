package kernel

// Width is how many lines share one pass over a vector.
const Width = 4

// Lines is a matrix seen as contiguous vectors: the rows of row-major storage,
// or the columns of column-major. Line k is List[k] if there is a list, and
// otherwise starts at Data[k*Stride].
type Lines[T Float] struct {
	Data   []T
	Stride int
	List   [][]T
}

// Line returns the n entries of line k from offset on.
func (m *Lines[T]) Line(k, offset, n int) []T {
	if m.List != nil {
		return m.List[k][offset : offset+n]
	}
	return m.Data[k*m.Stride+offset:][:n]
}

// Dots sets dst[k] to the inner product of x with line first+k from offset on.
// Unless squares is nil, it sets squares[k] to the sum of those entries' squares.
func (m *Lines[T]) Dots(dst, squares, x []float64, first, offset int) {
	var (
		group [Width][]T
		sums  [2 * Width]float64
	)
	n, gap := len(dst), spread(len(dst))
	for start := range gap {
		for i := range group { // A short group repeats the last line.
			group[i] = m.Line(first+min(start+i*gap, n-1), offset, len(x))
		}
		dots(&sums, &group, x, squares != nil)
		for i, k := 0, start; i < Width && k < n; i, k = i+1, k+gap {
			dst[k] = sums[i]
			if squares != nil {
				squares[k] = sums[Width+i]
			}
		}
	}
}

// spread is the distance between the lines of a group, out of n. Each line then
// follows one of the group before, so that prefetching past its end is not wasted.
func spread(n int) int { return (n + Width - 1) / Width }

// Axpys adds c[k] times line first+k, from offset on, to dst for every k.
// If squares is nil, lines with c[k] = 0 are not read. Otherwise the squares of
// all the entries are added to it. Cutting dst into pieces changes no bit.
func (m *Lines[T]) Axpys(dst, squares, c []float64, first, offset int) {
	var (
		group   [Width][]T
		factors [Width]float64
		count   int
	)
	if squares != nil {
		squares = squares[:len(dst)]
	}
	gap := spread(len(c))
	for start := range gap {
		for k := start; k < len(c); k += gap {
			if c[k] == 0 && squares == nil {
				continue
			}
			group[count], factors[count] = m.Line(first+k, offset, len(dst)), c[k]
			if count++; count == Width {
				axpys(dst, squares, &group, &factors)
				count = 0
			}
		}
	}
	for i, line := range group[:count] {
		axpy(dst, line, factors[i])
		if squares != nil {
			for j, v := range line {
				squares[j] += float64(v) * float64(v)
			}
		}
	}
}

// Nearly every load in Pack misses the cache. So many lines at a time keep many
// misses in flight, and fill a cache line of each copy.
const packLines = 8

// Pack transposes part of the lines: dst[k][i] becomes entry at[k] of line i,
// for lo ≤ i < hi. There must be no list.
func (m *Lines[T]) Pack(dst [][]T, at []int, lo, hi int) {
	if len(at) == 0 || lo >= hi {
		return
	}
	s := m.Stride
	for k, j := range at {
		_, _, _ = dst[k][hi-1], m.Data[lo*s:][j], m.Data[(hi-1)*s+j]
	}
	for ; lo+packLines <= hi; lo += packLines {
		pack(dst, at, m.Data[lo*s:], s, lo)
	}
	for ; lo < hi; lo++ {
		for k, j := range at {
			dst[k][lo] = m.Data[lo*s+j]
		}
	}
}
