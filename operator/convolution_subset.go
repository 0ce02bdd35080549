package operator

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// The multiplications that starting on a stamp, and on each of its rows, is worth.
const stampOverhead, rowOverhead = 40, 12

// NewSubset sums over the kernel for each column if that is quicker than a whole
// product. The columns of a periodic convolution would wrap, so it has no subset.
func (c *convolutionMap) NewSubset(maxBytes int64) Subset {
	g := c.geometry
	if g.periodic {
		return nil
	}
	var placed placement
	few := &stampMap{convolutionGeometry: g, weights: c.weights}
	return &derivedSubset{whole: c, derive: func(cols []int) LinearOperator {
		// Unlike a whole product, that with stamps has one thread and stores every sum.
		const handicap = 5
		if handicap*few.work(len(cols)) > c.cost || int64(len(cols))*stampBytes > maxBytes {
			return placed.over(c, cols)
		}
		few.place(cols)
		return few
	}}
}

// A stampMap is some columns of a convolution. Each is a copy of the kernel at
// its own place in the result, cut off at the edges.
type stampMap struct {
	extent
	convolutionGeometry
	weights []float64
	stamps  []stamp
}

type stamp struct {
	at, from int32 // of its first entry, in the result and in the kernel
	shape    [maxAxes]int32
}

const stampBytes = 4 * (2 + maxAxes)

// work is the number of multiplications that a product with so many columns is worth.
func (s *stampMap) work(cols int) int64 {
	return int64(cols) * (stampOverhead + int64(s.window[0]*s.window[1])*int64(s.window[2]+rowOverhead))
}

func (s *stampMap) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Entries: s.work(s.cols) + int64(s.rows), Scratch: stampBytes * int64(s.cols)}
}

func (s *stampMap) place(cols []int) {
	s.extent, s.stamps = extent{s.out.size(), len(cols)}, mem.Resize(s.stamps, len(cols))
	for k, j := range cols {
		var at, from box
		for a, p := range s.in.place(j) {
			corner := p - s.origin[a]
			at[a], from[a] = max(corner, 0), max(-corner, 0)
			s.stamps[k].shape[a] = int32(min(s.window[a]-from[a], s.out[a]-at[a]))
		}
		s.stamps[k].at, s.stamps[k].from = int32(s.out.index(at)), int32(s.window.index(from))
	}
}

// plane returns plane d of a stamp: its shape, its weights, and what lies under them in y.
func (s *stampMap) plane(t *stamp, d int, y []float64) (shape kernel.Block, weights, under []float64) {
	shape = kernel.Block{Rows: int(t.shape[1]), Cols: int(t.shape[2]), StrideX: s.window[2], StrideY: s.out[2]}
	return shape, s.weights[int(t.from)+d*s.window[1]*s.window[2]:], y[int(t.at)+d*s.out[1]*s.out[2]:]
}

func (s *stampMap) Apply(dst, x []float64) {
	s.mustFit(x, dst)
	clear(dst)
	for k, v := range x {
		for d := 0; v != 0 && d < int(s.stamps[k].shape[0]); d++ {
			shape, weights, under := s.plane(&s.stamps[k], d, dst)
			shape.Axpy(v, weights, under)
		}
	}
}

func (s *stampMap) ApplyTranspose(dst, y []float64) {
	s.mustFit(dst, y)
	type pass struct {
		*stampMap
		dst, y []float64
	}
	parallel.For(len(dst), int(tapGrain/s.work(1)), pass{s, dst, y}, func(p pass, lo, hi int) {
		for k := lo; k < hi; k++ {
			sum := 0.0
			for d := range int(p.stamps[k].shape[0]) {
				shape, weights, under := p.plane(&p.stamps[k], d, p.y)
				sum += shape.Dot(weights, under)
			}
			p.dst[k] = sum
		}
	})
}
