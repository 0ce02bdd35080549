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

// A bundle is some consecutive tiles. Their rows are neighbours in a vector, and
// are copied together: a single cache line at a long stride, above all a power
// of two, costs several times what it does among its neighbours.
type bundle struct {
	space        []row
	pitch, rows  int
	first, count int
}

// bundleWidth is the number of columns in a bundle.
const bundleWidth = 64

func (b *bundle) tile(i int) []row { return b.space[i*b.pitch:][:b.rows] }

// A strip is the share of a patch in some tiles that it fills alike. Lane l of
// its row r in tile i lies at slot + l of row r + i·pitch, and is entry
// first + r·rowStep + (i·lanes + l)·laneStep of the vector.
type strip struct {
	slot, lanes, rows, tiles, pitch int
	first, rowStep, laneStep        int
}

// strips yields the strips of the layout in a bundle, each with its first row.
func (l *layout) strips(b *bundle, yield func(rows []row, s strip)) {
	for i := range l.patches {
		p := &l.patches[i]
		end := min(p.col1, (b.first+b.count)*l.width)
		for col := max(p.col0, b.first*l.width); col < end && p.row0 < p.row1; {
			lane := col & (l.width - 1)
			s := strip{
				p.part + lane, min(l.width-lane, end-col), p.row1 - p.row0, 1, b.pitch,
				p.origin + p.row0*p.rowStep + col*p.colStep, p.rowStep, p.colStep,
			}
			if s.lanes == l.width {
				s.tiles = (end - col) / l.width
			}
			yield(b.space[(col/l.width-b.first)*b.pitch+p.row0:], s)
			col += s.lanes * s.tiles
		}
	}
}

// covers reports whether the layout has an entry for every slot of a bundle.
func (l *layout) covers(b *bundle) bool {
	slots := 0
	for i := range l.patches {
		p := &l.patches[i]
		slots += (p.row1 - p.row0) * max(min(p.col1, (b.first+b.count)*l.width)-max(p.col0, b.first*l.width), 0)
	}
	return slots == 2*lanes*b.rows*b.count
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

// bundleSize is the number of tiles that the port likes to move at once.
func (p port) bundleSize() int {
	if p.layout == nil || p.picks != nil {
		return 1
	}
	return bundleWidth / p.width
}

// load fills the tiles from the vector, with zeros where no entry goes.
func (p port) load(b *bundle) {
	switch {
	case p.picks != nil:
		p.picks.load(b.tile(0), b.first, p.vector)
	case p.layout != nil:
		if !p.covers(b) {
			for i := range b.count {
				clear(b.tile(i))
			}
		}
		p.strips(b, func(rows []row, s strip) { loadStrip(rows, p.vector, s) })
	}
}

// store copies the entries in the tiles to the vector.
func (p port) store(b *bundle) {
	switch {
	case p.picks != nil:
		p.picks.store(b.tile(0), b.first, p.vector)
	case p.layout != nil:
		p.strips(b, func(rows []row, s strip) { storeStrip(rows, p.vector, s) })
	}
}
