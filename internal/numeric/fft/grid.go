package fft

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A grid is the factorisation of a transform into n1 × n2.
//
// Between the passes the data lie as lines: line b has a row for each column c,
// with the column's frequencies k₁ = 8b, …, 8b+7 in its lanes.
//
// A real grid transforms two real columns as one complex one, separates them
// by symmetry, and keeps only k₁ ≤ n1/2.
type grid struct {
	n1, n2       int
	down, across *batch
	width        int // columns in a tile: 8 complex or 16 real
	lines, pitch int // pitch is n2 rounded up to whole tiles

	// sources has, for each line, width rows of a transformed column tile: those
	// of its frequencies and, in a real grid, those of their negatives.
	sources []int32
	// targets[c] is the row of a line's tile to which column c goes.
	targets []int32
	// The twiddle of column c and frequency k is scale·ω^(k·exponent(c)). For
	// k = 8b+l it is lane l of laneTwiddles[c] times lineTwiddles[b·n2+c].
	omega        roots
	scale        float64
	exponent     func(c int) int
	laneTwiddles []row
	lineTwiddles []complex128
}

// A column tile has rows beyond its n1: two for the frequencies 0 and n1/2,
// which are their own negatives, one for lanes that are not used, and a block in
// which the rows of one line stand together. In their places they are a power
// of two apart, and would evict each other from the cache.
const (
	spareZero = iota
	spareHalf
	spareUnused
	spareBlock
	spareRows = spareBlock + 2*lanes
)

// tileRows is odd, so that the same row of several tiles falls in different cache sets.
func (g *grid) tileRows() int { return max(g.n1+spareRows, g.n2) | 1 }

// newGrid factors a smooth n, and leaves targets and the twiddles to the caller.
func newGrid(n, width int) *grid {
	n1 := bestHeight(n, width)
	return newGridOf(n1, n/n1, width)
}

func newGridOf(n1, n2, width int) *grid {
	g := &grid{n1: n1, n2: n2, width: width, down: newBatch(n1), across: newBatch(n2)}
	kept := frequencies(n1, width)
	g.lines, g.pitch = ceilDiv(kept, lanes), ceilDiv(g.n2, width)*width
	g.sources = make([]int32, g.lines*width)
	for i := range g.sources {
		k, negated := i/width*lanes+i%lanes, i%width >= lanes
		switch {
		case k >= kept:
			g.sources[i] = int32(n1 + spareUnused)
		case !negated:
			g.sources[i] = g.down.place[k]
		case k == 0:
			g.sources[i] = int32(n1 + spareZero)
		case 2*k == n1:
			g.sources[i] = int32(n1 + spareHalf)
		default:
			g.sources[i] = g.down.place[n1-k]
		}
	}
	return g
}

// newComplexGrid returns the grid of scale times the DFT of a smooth length.
func newComplexGrid(n int, scale float64) *grid {
	g := newGrid(n, lanes)
	g.targets = g.across.place
	g.omega, g.scale, g.exponent = newRoots(n), scale, func(c int) int { return c }
	return g
}

// frequencies is the number of frequencies that a column of height n1 keeps.
func frequencies(n1, width int) int {
	if width == lanes {
		return n1
	}
	return n1/2 + 1
}

// bestHeight returns the divisor of n that makes the cheapest grid: one that
// wastes few lanes on its edges and has small tiles, but not tiny ones.
func bestHeight(n, width int) int {
	best, least := 1, math.Inf(1)
	for d := 1; d*d <= n; d++ {
		if n%d != 0 {
			continue
		}
		for _, n1 := range [2]int{n / d, d} {
			n2 := n / n1
			cost := passCost(ceilDiv(n2, width), n1) + passCost(ceilDiv(frequencies(n1, width), lanes), n2)
			if cost < least {
				best, least = n1, cost
			}
		}
	}
	return best
}

// passCost models the time of a pass, in units of the time for one row.
func passCost(tiles, rows int) float64 {
	const (
		overhead = 8     // of a tile
		cached   = 16384 // rows at which cache misses double the time
	)
	r := float64(rows)
	return float64(tiles) * (overhead + r*(1+r/cached))
}

func (g *grid) fillTwiddles() {
	g.laneTwiddles = make([]row, g.n2)
	g.lineTwiddles = mem.Make[complex128](g.lines * g.n2)
	exponents := make([]int64, g.n2)
	for c := range exponents {
		exponents[c] = int64(g.exponent(c))
		for l := range lanes {
			g.laneTwiddles[c].set(l, complex(g.scale, 0)*g.omega.power(int64(l)*exponents[c]))
		}
	}
	parallel.For(g.lines, ceilDiv(4*blockRows, g.n2), g, func(g *grid, lo, hi int) {
		for b := lo; b < hi; b++ {
			for c, e := range exponents {
				g.lineTwiddles[b*g.n2+c] = g.omega.power(int64(b*lanes) * e)
			}
		}
	})
}

var inOrder = [lanes]int32{0, 1, 2, 3, 4, 5, 6, 7}

// part returns line b from the first column of tile t on.
func (g *grid) part(work []row, b, t int) []row { return work[b*g.pitch+t*g.width:] }

// columnsToGrid transforms column tile t and deals it out to the lines.
func (g *grid) columnsToGrid(work, tile []row, t int) {
	g.down.scramble(tile[:g.n1], false)
	if g.width == lanes {
		for b := range g.lines {
			transpose(g.part(work, b, t), &inOrder, tile, (*[lanes]int32)(g.sources[b*lanes:]))
		}
		return
	}
	tile[g.n1+spareZero], tile[g.n1+spareHalf] = tile[0], tile[g.down.place[g.n1/2]]
	block := tile[g.n1+spareBlock:]
	for b := range g.lines {
		part := g.part(work, b, t)
		separate(block, tile, (*[2 * lanes]int32)(g.sources[b*g.width:]))
		transpose(part, &inOrder, block, &inOrder)
		transpose(part[lanes:], &inOrder, block[lanes:], &inOrder)
	}
}

// columnsFromGrid is the adjoint of columnsToGrid.
func (g *grid) columnsFromGrid(tile, work []row, t int) {
	if g.width == lanes {
		for b := range g.lines {
			transpose(tile, (*[lanes]int32)(g.sources[b*lanes:]), g.part(work, b, t), &inOrder)
		}
	} else {
		block := tile[g.n1+spareBlock:]
		for b := range g.lines {
			part := g.part(work, b, t)
			transpose(block, &inOrder, part, &inOrder)
			transpose(block[lanes:], &inOrder, part[lanes:], &inOrder)
			combine(block, tile, (*[2 * lanes]int32)(g.sources[b*g.width:]))
		}
		tile[0].add(&tile[g.n1+spareZero])
		if g.n1%2 == 0 {
			tile[g.down.place[g.n1/2]].add(&tile[g.n1+spareHalf])
		}
	}
	g.down.unscramble(tile[:g.n1], true)
}

// lineFromGrid twiddles and transforms line b, leaving frequency k₂ in row k₂.
func (g *grid) lineFromGrid(tile, work []row, b int) {
	twist(tile, g.targets, work[b*g.pitch:], g.laneTwiddles, g.lineTwiddles[b*g.n2:])
	g.across.unscramble(tile, false)
}

// lineToGrid is the adjoint of lineFromGrid.
func (g *grid) lineToGrid(work, tile []row, b int) {
	line := work[b*g.pitch:][:g.pitch]
	g.across.scramble(tile, true)
	untwist(tile, g.targets, line, g.laneTwiddles, g.lineTwiddles[b*g.n2:])
	clear(line[g.n2:])
}
