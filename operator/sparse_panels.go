package operator

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// sparsePanels is a matrix cut into count panels of 2^shift rows.
type sparsePanels[T kernel.Float] struct {
	rows, cols, count int
	shift             uint
	starts            []int
	keys              []uint32
	values            []T
	maxBytes          int64
	expected          int // entries in the largest selection
}

const (
	maxPanelShift = 12 // 32 KB of a vector
	minPanels     = 16 // to share out
)

// shape lays out the panels, and reports whether keys can hold the positions.
// With no more than about one entry of a column in a panel, successive sums do
// not wait for each other.
func (p *sparsePanels[T]) shape(rows, cols, perColumn int) bool {
	spare := 32 - bits.Len(uint(cols))
	if spare < maxPanelShift/2 {
		return false
	}
	p.rows, p.cols = rows, cols
	p.shift = uint(min(bits.Len(uint(rows/max(minPanels, perColumn)/2)), maxPanelShift, spare))
	p.count = (rows + 1<<p.shift - 1) >> p.shift
	p.starts = slices.Grow(p.starts[:0], p.count+1)[:p.count+1]
	return true
}

// reserve makes room for n entries. It leaves some for the selections to come,
// since a page costs nothing until it is used and much when it first is.
func (p *sparsePanels[T]) reserve(n int) bool {
	most := p.maxBytes / int64(4+unsafe.Sizeof(T(0)))
	if int64(n) > most {
		return false
	}
	if n > len(p.keys) {
		// The slices that these replace may not be collected at once, and count too.
		room := min(int64(max(2*n, p.expected)), most-int64(len(p.keys)))
		n = max(n, int(room))
		p.keys, p.values = nil, nil
		p.keys, p.values = mem.Make[uint32](n), mem.Make[T](n)
	}
	return true
}

func (p *sparsePanels[T]) rowSpan(first, end int) (top, bottom int) {
	return min(first<<p.shift, p.rows), min(end<<p.shift, p.rows)
}

func (p *sparsePanels[T]) panel(k int) kernel.Panel[T] {
	lo, hi := p.starts[k], p.starts[k+1]
	return kernel.Panel[T]{Keys: p.keys[lo:hi], Values: p.values[lo:hi], Shift: p.shift}
}

func (p *sparsePanels[T]) entries() int { return p.starts[p.count] }

// work counts the entries in the first k panels, and something for their rows.
func (p *sparsePanels[T]) work(k int) int { return p.starts[k] + k<<p.shift/4 + k }

func (p *sparsePanels[T]) cells() int { return min(p.work(p.count)/sparseGrain, sparseCells, p.count) }

func (p *sparsePanels[T]) gatherGrid() grid { return grid{1, max(p.cells(), 1)} }

func (p *sparsePanels[T]) scatterGrid() grid {
	return grid{gridParts(min(p.cells(), max(2, p.entries()/(4*p.cols))), p.cols), 1}
}

func (p *sparsePanels[T]) gather(c gridCell) {
	for k, end := c.strip.weightedSpan(p.count, p.work); k < end; k++ {
		dst, _ := c.cut(p.rowSpan(k, k+1))
		clear(dst)
		p.panel(k).Apply(dst, c.src)
	}
}

func (p *sparsePanels[T]) scatter(c gridCell) {
	clear(c.dst)
	for k, end := c.part.weightedSpan(p.count, p.work); k < end; k++ {
		top, bottom := p.rowSpan(k, k+1)
		p.panel(k).ApplyTranspose(c.dst, c.src[top:bottom])
	}
}
