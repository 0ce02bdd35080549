package operator

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A flatConvolution takes any kernel. With the rows and planes of the input, the
// kernel and the result padded to a common pitch, the convolution is
// one-dimensional. The result is made in independent pieces, each from a stretch
// of the input that is longer by reach (overlap-save).
type flatConvolution struct {
	extent
	convolutionGeometry
	pitch        box
	reach, piece int

	taps [2][]kernel.Tap // the nonzero weights for Apply and for ApplyTranspose, or
	plan *fft.Plan       // their cyclic convolution, of length piece + reach
	work spare.Slices[float64]
}

// leastCycle is the shortest FFT that a long signal is cut up for.
const leastCycle = 4096

func newFlatConvolution(g convolutionGeometry, weights []float64) *flatConvolution {
	c := &flatConvolution{extent: g.extent(), convolutionGeometry: g}
	for a := range c.pitch {
		// One margin of zeros serves the end of a row and the start of the next.
		c.pitch[a] = max(g.in[a]+g.window[a]-1-g.origin[a], g.out[a]+g.origin[a])
		if g.periodic {
			c.pitch[a] = g.in[a] + g.window[a] - 1
		}
	}
	c.reach = c.span(g.window) - 1
	for i, w := range weights {
		if lag := c.pitch.index(g.window.place(i)); w != 0 {
			c.taps[0] = append(c.taps[0], kernel.Tap{Offset: c.reach - lag, Weight: w})
			c.taps[1] = append(c.taps[1], kernel.Tap{Offset: lag, Weight: w})
		}
	}
	if len(c.taps[0]) <= directTaps {
		kernel.Arrange(c.taps[0])
		kernel.Arrange(c.taps[1])
		c.piece = max(directPiece, 2*c.reach)
		return c
	}
	// The FFT takes two pieces at once. Pieces several times the reach waste little.
	length := max(c.span(g.in), c.span(g.out))
	pairs := (length-1)/(2*max(7*c.reach, leastCycle-c.reach)) + 1
	cycle := fft.FastLen((length-1)/(2*pairs) + 1 + c.reach)
	padded := make([]float64, c.reach+1)
	for _, t := range c.taps[1] {
		padded[t.Offset] += t.Weight
	}
	c.plan, c.piece, c.taps = fft.NewConvolution(padded, cycle), cycle-c.reach, [2][]kernel.Tap{}
	return c
}

// span is the length of a padded array, from its first entry to its last.
func (c *flatConvolution) span(shape box) int {
	return c.pitch.index(box{shape[0] - 1, shape[1] - 1, shape[2] - 1}) + 1
}

func (c *flatConvolution) Apply(dst, x []float64) {
	c.mustFit(x, dst)
	var margin box
	for a := range margin {
		margin[a] = c.window[a] - 1 - c.origin[a]
	}
	flatPass{c, paddedArray{dst, c.out, box{}}, paddedArray{x, c.in, margin}, false}.run()
}

func (c *flatConvolution) ApplyTranspose(dst, y []float64) {
	c.mustFit(dst, y)
	flatPass{c, paddedArray{dst, c.in, box{}}, paddedArray{y, c.out, c.origin}, true}.run()
}

func (c *flatConvolution) Traits() fastpath.Traits {
	t := fastpath.Traits{Verified: true, Scratch: 16 * int64(c.piece+c.reach)}
	if c.plan != nil {
		t.Scratch += c.plan.Bytes()
	}
	return t
}

// A paddedArray lies in a box of the common pitch, after a margin on each axis.
type paddedArray struct {
	entries       []float64
	shape, margin box
}

type flatPass struct {
	*flatConvolution
	dst, src paddedArray
	adjoint  bool
}

func (p flatPass) run() {
	pieces := (p.span(p.dst.shape)-1)/p.piece + 1
	grain := 2 * (entryGrain / 8 / p.piece)
	if p.plan != nil {
		grain += 2
	}
	parallel.For(pieces, grain, p, func(p flatPass, lo, hi int) {
		work := p.work.Get(2 * (p.piece + p.reach))
		defer p.work.Put(work)
		if p.plan == nil {
			for i := lo; i < hi; i++ {
				p.direct(work, i*p.piece)
			}
			return
		}
		for i := lo; i < hi; i += 2 {
			p.cyclic(work, i*p.piece)
		}
	})
}

// direct makes the piece that starts at first, tap by tap.
func (p flatPass) direct(work []float64, first int) {
	length, taps := min(p.piece, p.span(p.dst.shape)-first), p.taps[0]
	if p.adjoint {
		taps = p.taps[1]
	}
	in, out := work[:length+p.reach], work[length+p.reach:][:length]
	p.read(in, first)
	kernel.Filter(out, in, taps)
	p.write(out, first)
}

// cyclic makes the piece that starts at first, and the next.
func (p flatPass) cyclic(work []float64, first int) {
	cycle, wrapped := len(work)/2, 0
	for half := range 2 {
		p.read(work[half*cycle:][:cycle], first+half*p.piece)
	}
	if p.adjoint {
		p.plan.Adjoint(work, work)
	} else {
		p.plan.Forward(work, work)
		wrapped = p.reach
	}
	for half := range 2 {
		p.write(work[half*cycle+wrapped:][:p.piece], first+half*p.piece)
	}
}

// rows yields the parts of a stretch that starts at first, each with the array's
// row that it lies in, or nil, and its place in that row.
func (p flatPass) rows(of paddedArray, periodic bool, stretch []float64, first int, yield func(part, row []float64, at int)) {
	for len(stretch) > 0 {
		k := p.pitch.place(first)
		n := min(p.pitch[2]-k[2], len(stretch))
		d, h := k[0]-of.margin[0], k[1]-of.margin[1]
		if periodic {
			d, h = modulo(d, of.shape[0]), modulo(h, of.shape[1])
		}
		var row []float64
		if 0 <= d && d < of.shape[0] && 0 <= h && h < of.shape[1] {
			row = of.entries[of.shape.index(box{d, h, 0}):][:of.shape[2]]
		}
		yield(stretch[:n], row, k[2]-of.margin[2])
		stretch, first = stretch[n:], first+n
	}
}

func (p flatPass) read(stretch []float64, first int) {
	p.rows(p.src, p.periodic, stretch, first, func(part, row []float64, at int) { extend(part, row, at, p.periodic) })
}

func (p flatPass) write(stretch []float64, first int) {
	p.rows(p.dst, false, stretch, first, func(part, row []float64, at int) { copy(row[min(at, len(row)):], part) })
}
