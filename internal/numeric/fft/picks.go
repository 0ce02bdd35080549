package fft

import "github.com/sparsesolve/sparsesolve/internal/numeric/mem"

// Picks is a list of entries of one side of a plan, sorted by tile, so that a
// pass goes straight between a compact vector and the tile it is working on.
type Picks struct {
	of      *layout
	starts  []int // of each tile's entries
	entries []pick
}

// A pick ties an entry of the compact vector to a slot of a tile.
type pick struct{ index, slot uint32 }

// SignalPicks returns an empty list of entries of a cosine transform's signal.
func (p *Plan) SignalPicks() *Picks { return newPicks(&p.signal) }

// CoefficientPicks returns an empty list of a cosine transform's coefficients.
func (p *Plan) CoefficientPicks() *Picks { return newPicks(&p.coefficients) }

func newPicks(l *layout) *Picks { return &Picks{of: l, starts: make([]int, l.tiles+2)} }

// Set makes entry i of the compact vector stand for entry indices[i] of the
// whole. The indices must be in range; the values of a repeated one add up.
func (p *Picks) Set(indices []int) {
	if n := len(indices); n > cap(p.entries) {
		p.entries = mem.Make[pick](max(n, cap(p.entries)*3/2))
	}
	p.entries = p.entries[:len(indices)]
	clear(p.starts)
	for _, index := range indices {
		t, _ := p.of.locate(uint32(index))
		p.starts[t+2]++
	}
	for t := 2; t < len(p.starts); t++ {
		p.starts[t] += p.starts[t-1]
	}
	for i, index := range indices {
		t, slot := p.of.locate(uint32(index))
		p.entries[p.starts[t+1]] = pick{uint32(i), slot}
		p.starts[t+1]++
	}
}

// Bytes is the memory that the list holds.
func (p *Picks) Bytes() int64 { return 8 * int64(cap(p.entries)+len(p.starts)) }

func (p *Picks) load(tile []row, t int, vector []float64) {
	clear(tile)
	slots := flat(tile)
	for _, e := range p.entries[p.starts[t]:p.starts[t+1]] {
		slots[e.slot] += vector[e.index]
	}
}

func (p *Picks) store(tile []row, t int, vector []float64) {
	slots := flat(tile)
	for _, e := range p.entries[p.starts[t]:p.starts[t+1]] {
		vector[e.index] = slots[e.slot]
	}
}

// slotOf returns the tile and slot of row r and column c of a complex grid.
func slotOf(r, c, part uint32) (tile, slot uint32) { return c / lanes, 2*lanes*r + part + c%lanes }
