package operator

import (
	"fmt"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
)

// A Layout says which entries of a matrix are adjacent in memory.
type Layout int

// The layouts of a dense matrix.
const (
	RowMajor Layout = iota // one row after another, as in C, NumPy and gonum
	ColMajor               // one column after another, as in Fortran, MATLAB and R
)

// orient turns (rows, columns) into (lines, positions in a line), and back.
func (l Layout) orient(a, b int) (int, int) {
	if l == ColMajor {
		return b, a
	}
	return a, b
}

// nouns returns the words for a line and for a position in it.
func (l Layout) nouns() (line, position string) {
	if l == ColMajor {
		return "column", "row"
	}
	return "row", "column"
}

// A lineStore holds a matrix as lines: its rows if the layout is RowMajor, and
// otherwise its columns. One product gathers an inner product for each line, and
// the other scatters a multiple of each line.
type lineStore interface {
	gatherGrid() grid
	scatterGrid() grid
	gather(c gridCell)
	scatter(c gridCell)
	entries() int
}

// storedProducts is the LinearOperator of a lineStore.
type storedProducts struct {
	extent
	layout Layout
	lines  lineStore
	pool   *spare.Slices[float64] // for partial sums; shared with the subsets
}

func (a *storedProducts) Apply(dst, x []float64) {
	a.mustFit(x, dst)
	a.product(a.layout == ColMajor, dst, nil, x)
}

func (a *storedProducts) ApplyTranspose(dst, y []float64) {
	a.mustFit(dst, y)
	a.product(a.layout == RowMajor, dst, nil, y)
}

func (a *storedProducts) grid(scatter bool) grid {
	if scatter {
		return a.lines.scatterGrid()
	}
	return a.lines.gatherGrid()
}

func (a *storedProducts) product(scatter bool, dst, norms, src []float64) {
	if len(dst) == 0 || len(src) == 0 {
		clear(dst)
		clear(norms)
		return
	}
	gridProduct{grid: a.grid(scatter), lines: a.lines, scatter: scatter, dst: dst, squares: norms, src: src}.run(a.pool)
}

func (a *storedProducts) Traits() fastpath.Traits {
	forward := a.grid(a.layout == ColMajor).scratchLen(a.rows, false)
	backward := a.grid(a.layout == RowMajor).scratchLen(a.cols, true)
	return fastpath.Traits{Verified: true, Entries: int64(a.lines.entries()), Scratch: 8 * int64(max(forward, backward))}
}

// A columnPicker stores one or more columns of a matrix, in the layout that suits it.
// What pick returns is valid until the next call, and nil if it does not fit.
type columnPicker interface {
	pick(cols []int) (lineStore, Layout)
}

// storedMatrix is a dense or sparse matrix with all the fast paths.
type storedMatrix struct {
	storedProducts
	newPicker func(maxBytes int64) columnPicker
}

func newStoredMatrix(rows, cols int, layout Layout, lines lineStore, newPicker func(int64) columnPicker) *storedMatrix {
	return &storedMatrix{storedProducts{extent{rows, cols}, layout, lines, new(spare.Slices[float64])}, newPicker}
}

func (a *storedMatrix) NormsAndTranspose(norms, dst, y []float64) {
	a.mustFit(norms, y)
	a.mustFit(dst, y)
	a.product(a.layout == RowMajor, dst, norms, y)
}

// ColumnNorms discards a product, which costs no more passes over the matrix.
func (a *storedMatrix) ColumnNorms(dst []float64) bool {
	a.NormsAndTranspose(dst, mem.Make[float64](a.cols), mem.Make[float64](a.rows))
	return true
}

func (a *storedMatrix) NewSubset(maxBytes int64) Subset {
	s := &storedSubset{storedProducts{extent: extent{rows: a.rows}, pool: a.pool}, a.newPicker(max(maxBytes, 0))}
	s.Select(nil)
	return s
}

type storedSubset struct {
	storedProducts
	picker columnPicker
}

func (s *storedSubset) Select(cols []int) bool {
	s.cols, s.layout, s.lines = len(cols), ColMajor, noLines
	if s.rows == 0 || s.cols == 0 {
		return true
	}
	lines, layout := s.picker.pick(cols)
	if lines == nil {
		s.cols = 0
		return false
	}
	s.lines, s.layout = lines, layout
	return true
}

// noLines stands for a selection with no entries.
var noLines lineStore = &denseLines[float64]{}

func checkStoredShape(rows, cols int) error {
	if rows < 0 || cols < 0 {
		return fmt.Errorf("a matrix cannot be %d × %d", rows, cols)
	}
	return nil
}
