package operator

import (
	"fmt"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// NewCSC returns a sparse matrix in compressed column form: for indptr[j] ≤ k <
// indptr[j+1], column j has values[k] in row indices[k]. Rows may come in any
// order, and repeated ones are summed. indptr need not start at zero, so part of
// it gives a block of columns.
//
// The structure is checked once. The slices are neither copied nor written, and
// must not change while the operator is in use. This is the faster form to solve with.
func NewCSC[P, I int32 | int64 | int, T float32 | float64](rows, cols int, indptr []P, indices []I, values []T) (LinearOperator, error) {
	return newCompressed(rows, cols, ColMajor, indptr, indices, values)
}

// NewCSR is [NewCSC] for compressed rows: indptr has an entry for each row and
// one more, and indices are columns.
func NewCSR[P, I int32 | int64 | int, T float32 | float64](rows, cols int, indptr []P, indices []I, values []T) (LinearOperator, error) {
	return newCompressed(rows, cols, RowMajor, indptr, indices, values)
}

func newCompressed[P, I kernel.Index, T kernel.Float](rows, cols int, layout Layout, indptr []P, indices []I, values []T) (LinearOperator, error) {
	if err := checkStoredShape(rows, cols); err != nil {
		return nil, err
	}
	s := &sparseLines[P, I, T]{Compressed: kernel.Compressed[P, I, T]{Starts: indptr, Indices: indices, Values: values}}
	s.count, s.length = layout.orient(rows, cols)
	if err := s.checkPointers(layout); err != nil {
		return nil, err
	}
	if err := s.checkIndices(layout); err != nil {
		return nil, err
	}
	return newStoredMatrix(rows, cols, layout, s, func(maxBytes int64) columnPicker {
		panels := sparsePanels[T]{maxBytes: maxBytes, expected: s.entries() / 16}
		if layout == ColMajor {
			return &cscPicker[P, I, T]{whole: s, packed: panels}
		}
		return &csrPicker[P, I, T]{whole: s, packed: panels}
	}), nil
}

// sparseLines is count compressed lines with indices below length.
type sparseLines[P, I kernel.Index, T kernel.Float] struct {
	kernel.Compressed[P, I, T]
	count, length int
	before        []int // with a list, the entries in the lines before each
}

func (s *sparseLines[P, I, T]) checkPointers(layout Layout) error {
	line, _ := layout.nouns()
	switch {
	case len(s.Starts)-1 != s.count:
		return fmt.Errorf("indptr has %d entries, but needs one more than the %d %ss", len(s.Starts), s.count, line)
	case len(s.Indices) != len(s.Values):
		return fmt.Errorf("there are %d indices but %d values", len(s.Indices), len(s.Values))
	case s.Starts[0] < 0:
		return fmt.Errorf("indptr[0] is %d, which is negative", s.Starts[0])
	}
	for k := range s.count {
		if s.Starts[k+1] < s.Starts[k] {
			return fmt.Errorf("indptr falls from %d to %d at %s %d", s.Starts[k], s.Starts[k+1], line, k)
		}
	}
	if end := s.Starts[s.count]; int64(end) > int64(len(s.Indices)) {
		return fmt.Errorf("indptr ends at %d, but there are only %d entries", end, len(s.Indices))
	}
	return nil
}

// checkIndices finds the first index out of range, and whether lines are sorted.
func (s *sparseLines[P, I, T]) checkIndices(layout Layout) error {
	cells := max(s.cells(), 1)
	const unsorted, linesLeft = 0, 1 // the maximum of the lines left marks the first fault
	found := parallel.Reduce(cells, 1, s, func(s *sparseLines[P, I, T], cell, _ int) (t parallel.Totals) {
		for k, end := s.balanced(portion{cell, cells}); k < end; k++ {
			indices, _ := s.Line(k)
			previous := I(-1)
			for _, i := range indices {
				if uint64(i) >= uint64(s.length) {
					t.Max[linesLeft] = float64(s.count - k)
					return t
				}
				if i <= previous {
					t.Max[unsorted] = 1
				}
				previous = i
			}
		}
		return t
	})
	s.Sorted = found.Max[unsorted] == 0
	if found.Max[linesLeft] == 0 {
		return nil
	}
	k := s.count - int(found.Max[linesLeft])
	indices, _ := s.Line(k)
	at := slices.IndexFunc(indices, func(i I) bool { return uint64(i) >= uint64(s.length) })
	line, position := layout.nouns()
	return fmt.Errorf("%s %d has an entry in %s %d, outside the %d %ss (counting from 0)", line, k, position, indices[at], s.length, position)
}

const (
	sparseGrain = 1 << 14 // the fewest entries worth a cell
	sparseCells = 256     // the most cells worth having
	sparsePart  = 4       // the fewest terms in each sum that repay a partial sum
	longLine    = 256     // the entries beside which finding a line costs nothing
)

func (s *sparseLines[P, I, T]) entriesBefore(k int) int {
	if s.List != nil {
		return s.before[k]
	}
	return int(s.Starts[k] - s.Starts[0])
}

func (s *sparseLines[P, I, T]) entries() int { return s.entriesBefore(s.count) }

func (s *sparseLines[P, I, T]) cells() int {
	return min((s.entries()+s.count)/sparseGrain, sparseCells)
}

// balanced returns the lines of a portion of the work, to which each entry and
// each line adds one.
func (s *sparseLines[P, I, T]) balanced(p portion) (first, end int) {
	return p.weightedSpan(s.count, func(k int) int { return s.entriesBefore(k) + k })
}

// gatherGrid cuts the lines themselves only if there are too few to share out.
// Repeated indices must stay in one part for their sum to be squared.
func (s *sparseLines[P, I, T]) gatherGrid() grid {
	parts := 1
	if s.Sorted {
		parts = gridParts(s.cells()/max(s.count, 1), s.count)
	}
	return grid{parts, max(1, min(s.cells()/parts, s.count))}
}

// scatterGrid prefers parts, even at the price of a whole second result, since a
// strip of a short line takes as long as all of it. Long lines can afford strips
// that stay in the cache.
func (s *sparseLines[P, I, T]) scatterGrid() grid {
	want := min(s.cells(), 1+s.entries()/(sparsePart*max(s.length, 1)))
	parts, strips := gridParts(want, s.length), 1
	if affordable := s.entries() / max(s.count, 1) / longLine; s.Sorted && affordable >= 2 {
		strips = min(s.length>>15, affordable)
	} else if want > 1 {
		parts = max(parts, 2)
	}
	return grid{parts, max(1, min(max(strips, stripsForThreads(parts)), s.cells()/parts))}
}

func (s *sparseLines[P, I, T]) gather(c gridCell) {
	first, end := s.balanced(c.strip)
	dst, squares := c.cut(first, end)
	if c.part.of == 1 {
		s.Dots(dst, squares, c.src, first)
		return
	}
	for k := first; k < end; k++ {
		indices, values := s.Line(k)
		lo, hi := c.part.span(len(indices))
		piece := kernel.Compressed[P, I, T]{Starts: []P{P(lo), P(hi)}, Indices: indices, Values: values, Sorted: true}
		dst, squares = c.cut(k, k+1)
		piece.Dots(dst, squares, c.src, 0)
	}
}

func (s *sparseLines[P, I, T]) scatter(c gridCell) {
	first, end := s.balanced(c.part)
	lo, hi := c.strip.span(s.length)
	dst, squares := c.cut(lo, hi)
	clear(dst)
	s.Axpys(dst, c.src[first:end], first, lo, c.strip.of == 1)
	if squares != nil {
		clear(squares)
		s.AddSquares(squares, first, end, lo)
	}
}
