package operator

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// denseList picks columns that are already contiguous, and copies nothing.
type denseList[T kernel.Float] struct {
	whole  *denseLines[T]
	picked denseLines[T]
}

func (l *denseList[T]) pick(cols []int) (lineStore, Layout) {
	list := slices.Grow(l.picked.List[:0], len(cols))[:len(cols)]
	for k, j := range cols {
		list[k] = l.whole.Line(j, 0, l.whole.length)
	}
	l.picked = denseLines[T]{kernel.Lines[T]{List: list}, len(cols), l.whole.length}
	return &l.picked, ColMajor
}

// denseCache picks columns of a row-major matrix by copying them into slots.
// A copy misses the cache at every entry, so a column keeps its slot from one
// selection to the next, and for a while after it is dropped.
type denseCache[T kernel.Float] struct {
	whole    *denseLines[T]
	maxSlots int
	slots    []denseSlot[T]
	slotOf   map[int]int
	unused   []T // the rest of the latest allocation
	round    int
	picked   denseLines[T]

	// The work of one selection.
	newcomers []int // columns, in order
	targets   [][]T // their slots
	vacant    []int
}

type denseSlot[T kernel.Float] struct {
	entries    []T
	col, round int // the column held, and when it was last selected
}

// denseSlab is the size in bytes from which an allocation of slots is mostly huge pages.
const denseSlab = 8 << 20

func newDenseCache[T kernel.Float](whole *denseLines[T], maxBytes int64) *denseCache[T] {
	c := &denseCache[T]{whole: whole, slotOf: map[int]int{}}
	c.maxSlots = int(min(maxBytes/int64(max(c.slotBytes(), 1)), int64(whole.length)))
	return c
}

func (c *denseCache[T]) slotBytes() int { return c.whole.count * int(unsafe.Sizeof(T(0))) }

func (c *denseCache[T]) pick(cols []int) (lineStore, Layout) {
	if len(cols) > c.maxSlots {
		return nil, ColMajor
	}
	c.round++
	c.newcomers = c.newcomers[:0]
	for _, j := range cols {
		if s, held := c.slotOf[j]; held {
			c.slots[s].round = c.round
		} else {
			c.newcomers = append(c.newcomers, j)
		}
	}
	if len(c.newcomers) > 0 {
		slices.Sort(c.newcomers)
		c.vacate(len(c.newcomers), min(len(cols)+len(cols)/4, c.maxSlots))
		c.targets = c.targets[:0]
		for k, j := range c.newcomers {
			slot := &c.slots[c.vacant[k]]
			slot.col, slot.round, c.slotOf[j] = j, c.round, c.vacant[k]
			c.targets = append(c.targets, slot.entries)
		}
		parallel.For(c.whole.count, (max(64, 1<<13/len(c.newcomers))+63)&^63, rowPacker(c), rowPacker.packRows)
	}
	list := c.picked.List[:0]
	for _, j := range cols {
		list = append(list, c.slots[c.slotOf[j]].entries)
	}
	c.picked = denseLines[T]{kernel.Lines[T]{List: list}, len(cols), c.whole.count}
	return &c.picked, ColMajor
}

// rowPacker hides the entry type: a generic function value would allocate.
type rowPacker interface{ packRows(lo, hi int) }

func (c *denseCache[T]) packRows(lo, hi int) { c.whole.Pack(c.targets, c.newcomers, lo, hi) }

// vacate lists n slots in c.vacant: new ones while there are fewer than limit,
// and then those that have gone longest unselected.
func (c *denseCache[T]) vacate(n, limit int) {
	c.vacant = c.vacant[:0]
	old := len(c.slots)
	for len(c.vacant) < n && len(c.slots) < limit {
		if len(c.unused) == 0 {
			count := max(n-len(c.vacant), denseSlab/c.slotBytes())
			c.unused = mem.MakeAligned[T](min(count, c.maxSlots-len(c.slots)) * c.whole.count)
		}
		c.vacant = append(c.vacant, len(c.slots))
		c.slots = append(c.slots, denseSlot[T]{entries: c.unused[:c.whole.count]})
		c.unused = c.unused[c.whole.count:]
	}
	fresh := len(c.vacant)
	if fresh == n {
		return
	}
	for s, slot := range c.slots[:old] {
		if slot.round < c.round {
			c.vacant = append(c.vacant, s)
		}
	}
	slices.SortFunc(c.vacant[fresh:], func(s, t int) int { return cmp.Compare(c.slots[s].round, c.slots[t].round) })
	for _, s := range c.vacant[fresh:n] {
		delete(c.slotOf, c.slots[s].col)
	}
}
