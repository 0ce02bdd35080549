// Package linalg has the few dense factorisations that the solver and its test
// problems need. They are blocked for the cache, run in parallel, and give the
// same bits at any thread count. Matrices are row-major.
package linalg

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A view is the part of a matrix from some entry down and to the right.
type view struct {
	data   []float64
	stride int
}

func (v view) from(i, j int) view { return view{v.data[i*v.stride+j:], v.stride} }

func (v view) row(i, n int) []float64 { return v.data[i*v.stride:][:n] }

// An update adds alpha·ABᵀ to the rows × cols matrix C, where the rows of A and B
// have length depth. If lower is set, entries above C's diagonal are left alone.
type update struct {
	c, a, b           view
	rows, cols, depth int
	alpha             float64
	lower             bool
}

const (
	// Within a block of C, and a slice of the depth, a tile's rows of A stay in the
	// first cache while the block's rows of B stream from the second.
	blockSide  = 8 * kernel.TileRows * kernel.TileCols
	blockDepth = 512
	// serialWork is the number of multiplications too small to share.
	serialWork = 1 << 19
)

func blocks(n int) int { return (n + blockSide - 1) / blockSide }

func (u update) run() {
	n, grain := blocks(u.rows)*blocks(u.cols), 1
	if u.rows*u.cols*u.depth < serialWork {
		grain = n
	}
	parallel.For(n, grain, u, update.runBlocks)
}

func (u update) runBlocks(lo, hi int) {
	for block := lo; block < hi; block++ {
		top, left := block/blocks(u.cols)*blockSide, block%blocks(u.cols)*blockSide
		for k := 0; k < u.depth; k += blockDepth {
			for i := top; i < min(top+blockSide, u.rows); i += kernel.TileRows {
				right := min(left+blockSide, u.cols)
				if u.lower {
					right = min(right, i+kernel.TileRows)
				}
				for j := left; j < right; j += kernel.TileCols {
					u.tile(i, j, k, min(blockDepth, u.depth-k))
				}
			}
		}
	}
}

// tile adds n terms from k on to the tile of C at (i, j), or to what exists of it.
func (u *update) tile(i, j, k, n int) {
	c, a, b := u.c.from(i, j), u.a.from(i, k), u.b.from(j, k)
	rows, cols := min(kernel.TileRows, u.rows-i), min(kernel.TileCols, u.cols-j)
	if rows == kernel.TileRows && cols == kernel.TileCols && (!u.lower || j+cols-1 <= i) {
		kernel.Tile(c.data, c.stride, a.data, a.stride, b.data, b.stride, n, u.alpha)
		return
	}
	for r := range rows {
		for s := 0; s < cols && (!u.lower || j+s <= i+r); s++ {
			c.data[r*c.stride+s] += u.alpha * kernel.Dot(a.row(r, n), b.row(s, n))
		}
	}
}

// Gram adds VVᵀ to the lower triangle of the count × count matrix dst. The rows
// of V are the count contiguous vectors of the given length.
func Gram(dst, vectors []float64, count, length int) {
	v := view{vectors, length}
	update{c: view{dst, count}, a: v, b: v, rows: count, cols: count, depth: length, alpha: 1, lower: true}.run()
}
