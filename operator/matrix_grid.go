package operator

import (
	"math"
	"math/bits"
	"runtime"
	"sort"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A grid cuts a stored matrix's product into cells that run concurrently.
//
// Its strips divide the result, and change no bit of it. Its parts divide the
// terms of each sum: all but the first go to scratch vectors, which are then
// added in order. So parts must not depend on the thread count, and strips may.
type grid struct{ parts, strips int }

const (
	maxParts   = 64
	maxPartial = 1 << 20 // numbers in the scratch vectors of one sum, if there are several
)

// gridParts returns at most want parts for a result of length n. A power of two
// shares out evenly among the usual thread counts.
func gridParts(want, n int) int {
	parts := max(1, min(want, maxParts, 1+maxPartial/max(n, 1)))
	return 1 << (bits.Len(uint(parts)) - 1)
}

// stripsForThreads returns how many strips give each thread a cell.
func stripsForThreads(parts int) int { return (runtime.GOMAXPROCS(0)-1)/parts + 1 }

// A portion is one of so many equal shares.
type portion struct{ index, of int }

// span returns the portion's range within [0, n).
func (p portion) span(n int) (lo, hi int) {
	each, extra := n/p.of, n%p.of
	return p.index*each + min(p.index, extra), (p.index+1)*each + min(p.index+1, extra)
}

// alignedSpan is span with the inner ends on multiples of unit.
func (p portion) alignedSpan(n, unit int) (lo, hi int) {
	lo, hi = p.span((n + unit - 1) / unit)
	return min(lo*unit, n), min(hi*unit, n)
}

// weightedSpan is span for items of unequal work. work(k) is that of the first k
// items, and strictly increases.
func (p portion) weightedSpan(n int, work func(k int) int) (lo, hi int) {
	if p.of == 1 {
		return 0, n
	}
	from, to := p.span(work(n))
	return sort.Search(n, func(k int) bool { return work(k) >= from }), sort.Search(n, func(k int) bool { return work(k) >= to })
}

// A gridCell asks for one strip of dst to be overwritten with one part of its
// sums. Unless squares is nil, the same strip of it gets the sums of the squares
// of the matrix entries in those terms. All three vectors are whole.
type gridCell struct {
	dst, squares, src []float64
	part, strip       portion
}

// cut returns the range [lo, hi) of the cell's results.
func (c *gridCell) cut(lo, hi int) (dst, squares []float64) {
	if c.squares == nil {
		return c.dst[lo:hi], nil
	}
	return c.dst[lo:hi], c.squares[lo:hi]
}

// A gridProduct is one product under way.
type gridProduct struct {
	grid
	lines             lineStore
	scatter           bool
	dst, squares, src []float64
	scratch           []float64
}

// scratchLen is the number of partial sums for a result of length n.
func (g grid) scratchLen(n int, squares bool) int {
	if squares {
		n *= 2
	}
	return (g.parts - 1) * n
}

func (p gridProduct) run(pool *spare.Slices[float64]) {
	if p.parts > 1 {
		p.scratch = pool.Get(p.scratchLen(len(p.dst), p.squares != nil))
		defer pool.Put(p.scratch)
	}
	parallel.For(p.parts*p.strips, 1, p, gridProduct.runCell)
	if p.parts > 1 || p.squares != nil {
		parallel.For(len(p.dst), max(1<<15/p.parts, 1<<10), p, gridProduct.finish)
	}
}

// partial returns the vectors that a part writes.
func (p gridProduct) partial(part int) (dst, squares []float64) {
	if part == 0 {
		return p.dst, p.squares
	}
	n := len(p.dst)
	if p.squares != nil {
		squares = p.scratch[(p.parts+part-2)*n:][:n]
	}
	return p.scratch[(part-1)*n:][:n], squares
}

func (p gridProduct) runCell(index, _ int) {
	c := gridCell{src: p.src, part: portion{index / p.strips, p.parts}, strip: portion{index % p.strips, p.strips}}
	c.dst, c.squares = p.partial(c.part.index)
	if p.scatter {
		p.lines.scatter(c)
	} else {
		p.lines.gather(c)
	}
}

// finish adds up the parts, and turns sums of squares into norms.
func (p gridProduct) finish(lo, hi int) {
	for part := 1; part < p.parts; part++ {
		dst, squares := p.partial(part)
		kernel.Axpy(1, dst[lo:hi], p.dst[lo:hi])
		if squares != nil {
			kernel.Axpy(1, squares[lo:hi], p.squares[lo:hi])
		}
	}
	if p.squares != nil {
		norms := p.squares[lo:hi]
		for j, s := range norms {
			norms[j] = math.Sqrt(s)
		}
	}
}
