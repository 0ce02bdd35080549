package fft

import "fmt"

// A layout says where the entries of a vector go in the tiles of a pass.
type layout struct {
	width   int // columns in a tile
	tiles   int
	patches []patch
	// locate is the inverse of the patches. It is set where picks are offered.
	locate func(index uint32) (tile, slot uint32)
}

// A patch puts entry origin + r·rowStep + c·colStep of a vector in row r and
// column c, for all of a rectangle. part is re or im.
type patch struct {
	part                     int
	row0, row1, col0, col1   int
	origin, rowStep, colStep int
}

// newLayout returns an empty layout for a complex grid whose rows hold period
// consecutive positions.
func newLayout(period int) layout { return layout{width: lanes, tiles: ceilDiv(period, lanes)} }

// run puts entry origin + j·step of the vector at position j, for lo ≤ j < hi.
func (l *layout) run(period, part, lo, hi, origin, step int) {
	for lo < hi {
		r, c := lo/period, lo%period
		rows, cols := 1, min(period-c, hi-lo)
		if cols == period {
			rows = (hi - lo) / period
		}
		l.patches = append(l.patches, patch{part, r, r + rows, c, c + cols, origin, period * step, step})
		lo += rows * cols
	}
}

// A strip is the share of a patch in one tile: lane l of its row r is entry
// first + r·rowStep + l·laneStep of the vector, and lies at slot+l of the row.
type strip struct {
	slot, lanes              int
	first, rowStep, laneStep int
}

// in returns the strip of p in tile t, which may have no lanes.
func (p *patch) in(t, width int) strip {
	lo, hi := max(p.col0, t*width), min(p.col1, (t+1)*width)
	return strip{p.part + lo - t*width, max(hi-lo, 0), p.origin + p.row0*p.rowStep + lo*p.colStep, p.rowStep, p.colStep}
}

// A port is a caller's vector with the way to its tiles.
type port struct {
	*layout
	picks  *Picks
	vector []float64
}

func (p port) check(size int) {
	if p.picks != nil {
		if p.picks.of != p.layout {
			panic("fft: the picks belong to another plan or to its other side")
		}
		size = len(p.picks.entries)
	}
	if len(p.vector) != size {
		panic(fmt.Sprintf("fft: a vector has %d entries, not %d", len(p.vector), size))
	}
}

// load fills tile t from the vector, with zeros where no entry goes.
func (p port) load(tile []row, t int) {
	if p.picks != nil {
		p.picks.load(tile, t, p.vector)
		return
	}
	covered := 0
	for i := range p.patches {
		q := &p.patches[i]
		covered += (q.row1 - q.row0) * q.in(t, p.width).lanes
	}
	if covered < 2*lanes*len(tile) {
		clear(tile)
	}
	for i := range p.patches {
		q := &p.patches[i]
		if s := q.in(t, p.width); s.lanes > 0 {
			loadStrip(tile[q.row0:q.row1], p.vector, s)
		}
	}
}

// store copies the entries in tile t to the vector.
func (p port) store(tile []row, t int) {
	if p.picks != nil {
		p.picks.store(tile, t, p.vector)
		return
	}
	for i := range p.patches {
		q := &p.patches[i]
		if s := q.in(t, p.width); s.lanes > 0 {
			storeStrip(tile[q.row0:q.row1], p.vector, s)
		}
	}
}
