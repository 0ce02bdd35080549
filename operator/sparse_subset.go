package operator

import (
	"math/bits"
	"runtime"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// cscPicker copies compressed columns to panels. It only lists them if they are
// long or do not fit, so it never fails.
type cscPicker[P, I kernel.Index, T kernel.Float] struct {
	whole  *sparseLines[P, I, T]
	listed sparseLines[P, I, T]
	packed sparsePanels[T]
	groups int   // of listed columns, each sorted into panels by one goroutine
	next   []int // for each group and panel, its count and then where its next entry goes
}

func (c *cscPicker[P, I, T]) pick(cols []int) (lineStore, Layout) {
	before, starts := slices.Grow(c.listed.before[:0], len(cols)+1)[:len(cols)+1], c.whole.Starts
	before[0] = 0
	entries := 0
	for k, j := range cols {
		entries += int(starts[j+1] - starts[j])
		before[k+1] = entries
	}
	c.listed = *c.whole
	c.listed.List, c.listed.count, c.listed.before = cols, len(cols), before
	p := &c.packed
	if entries >= longLine*len(cols) || !p.shape(c.whole.length, len(cols), entries/len(cols)) || !p.reserve(entries) {
		return &c.listed, ColMajor
	}

	// A counting sort, which leaves each panel in column order however many groups share it.
	c.groups = max(1, min(runtime.GOMAXPROCS(0), c.listed.cells(), entries/(8*p.count)))
	c.next = slices.Grow(c.next[:0], c.groups*c.pitch())[:c.groups*c.pitch()]
	clear(c.next)
	parallel.For(c.groups, 1, panelFiller(c), panelFiller.tally)
	at := 0
	for panel := range p.count {
		p.starts[panel] = at
		for g := range c.groups {
			next := &c.next[g*c.pitch()+panel]
			*next, at = at, at+*next
		}
	}
	p.starts[p.count] = at
	parallel.For(c.groups, 1, panelFiller(c), panelFiller.fill)
	return p, RowMajor
}

// pitch keeps the groups' counters on separate cache lines.
func (c *cscPicker[P, I, T]) pitch() int { return c.packed.count + 16 }

func (c *cscPicker[P, I, T]) tally(group, _ int) {
	counts, shift := c.next[group*c.pitch():][:c.packed.count], c.packed.shift&31
	for k, end := c.listed.balanced(portion{group, c.groups}); k < end; k++ {
		c.listed.Prefetch(min(k+kernel.Lookahead, end-1))
		indices, _ := c.listed.Line(k)
		for _, i := range indices {
			counts[i>>shift]++
		}
	}
}

func (c *cscPicker[P, I, T]) fill(group, _ int) {
	p := &c.packed
	next, shift := c.next[group*c.pitch():][:p.count], p.shift&31
	keys, packed, mask := p.keys, p.values[:len(p.keys)], uint32(1)<<shift-1
	for k, end := c.listed.balanced(portion{group, c.groups}); k < end; k++ {
		c.listed.Prefetch(min(k+kernel.Lookahead, end-1))
		indices, values := c.listed.Line(k)
		for e, i := range indices {
			at := next[i>>shift]
			next[i>>shift]++
			keys[at], packed[at] = uint32(k)<<shift|uint32(i)&mask, values[e]
		}
	}
}

// csrPicker copies columns to panels in two passes over all the indices.
type csrPicker[P, I kernel.Index, T kernel.Float] struct {
	whole  *sparseLines[P, I, T]
	packed sparsePanels[T]
	// Column j is selected if its bit is set. Its rank among those, which is its
	// word's rank plus the bits below it, leads to its place in the selection.
	// Unlike a table by column, all this stays in the cache.
	chosen        []uint64
	ranks, places []uint32
}

func (c *csrPicker[P, I, T]) rank(j int) uint32 {
	return c.ranks[j>>6] + uint32(bits.OnesCount64(c.chosen[j>>6]&(1<<(j&63)-1)))
}

func (c *csrPicker[P, I, T]) pick(cols []int) (lineStore, Layout) {
	p := &c.packed
	if !p.shape(c.whole.count, len(cols), 0) {
		return nil, RowMajor
	}
	if c.chosen == nil {
		c.chosen, c.ranks = mem.Make[uint64](c.whole.length/64+1), mem.Make[uint32](c.whole.length/64+1)
	}
	clear(c.chosen)
	for _, j := range cols {
		c.chosen[j>>6] |= 1 << (j & 63)
	}
	rank := 0
	for w, word := range c.chosen {
		c.ranks[w], rank = uint32(rank), rank+bits.OnesCount64(word)
	}
	c.places = slices.Grow(c.places[:0], len(cols))[:len(cols)]
	for k, j := range cols {
		c.places[c.rank(j)] = uint32(k)
	}

	grain := p.count/max(c.whole.cells(), 1) + 1
	parallel.For(p.count, grain, panelFiller(c), panelFiller.tally)
	p.starts[0] = 0
	for panel := range p.count {
		p.starts[panel+1] += p.starts[panel]
	}
	if !p.reserve(p.starts[p.count]) {
		return nil, RowMajor
	}
	parallel.For(p.count, grain, panelFiller(c), panelFiller.fill)
	return p, RowMajor
}

func (c *csrPicker[P, I, T]) tally(first, end int) {
	chosen := c.chosen
	for panel := first; panel < end; panel++ {
		top, bottom := c.packed.rowSpan(panel, panel+1)
		count := uint64(0)
		for _, j := range c.whole.Indices[c.whole.Starts[top]:c.whole.Starts[bottom]] {
			count += chosen[j>>6] >> (j & 63) & 1
		}
		c.packed.starts[panel+1] = int(count)
	}
}

func (c *csrPicker[P, I, T]) fill(first, end int) {
	p, chosen, starts := &c.packed, c.chosen, c.whole.Starts
	at, mask := p.starts[first], 1<<p.shift-1
	row, bottom := p.rowSpan(first, end)
	var hits [256]uint8 // found without a branch, which would be mispredicted
	for from, to := int(starts[row]), int(starts[bottom]); from < to; from += len(hits) {
		kernel.Prefetch(c.whole.Indices, from+2*len(hits), len(hits))
		kernel.Prefetch(c.whole.Values, from+len(hits), len(hits))
		n := 0
		for e, j := range c.whole.Indices[from:min(from+len(hits), to)] {
			hits[uint8(n)] = uint8(e)
			n += int(chosen[j>>6] >> (j & 63) & 1)
		}
		for _, hit := range hits[:n] {
			e := from + int(hit)
			for int(starts[row+1]) <= e {
				row++
			}
			p.keys[at] = c.places[c.rank(int(c.whole.Indices[e]))]<<p.shift | uint32(row&mask)
			p.values[at] = c.whole.Values[e]
			at++
		}
	}
}

// panelFiller hides the stored types: a generic function value would allocate.
type panelFiller interface {
	tally(lo, hi int)
	fill(lo, hi int)
}
