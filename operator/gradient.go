package operator

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Gradient returns the forward differences of a signal, a row-major image or a
// volume along each of its d = len(shape) axes. Entry d·p + a of the result is
// the next value along axis a less that of pixel p, or 0 if p is the last there.
//
// So the differences of a pixel are consecutive. With those d as a group, the ℓ1
// penalty is isotropic total variation.
func Gradient(shape ...int) (LinearOperator, error) {
	if err := checkShape("a gradient", shape...); err != nil {
		return nil, err
	}
	return newGradientMap(slices.Clone(shape), 1), nil
}

// A gradientMap is a gradient ⊗ I: each pixel has so many channels, such as a
// real and an imaginary part, which follow each other within each difference.
type gradientMap struct {
	extent
	shape    []int
	channels int
	piece    int       // the most pixels in a run
	zeros    []float64 // the differences of a run that has none
}

func newGradientMap(shape []int, channels int) *gradientMap {
	n, piece := sizeOf(shape)*channels, max(min(512/channels, sizeOf(shape)), 1)
	return &gradientMap{extent{len(shape) * n, n}, shape, channels, piece, make([]float64, piece*len(shape)*channels)}
}

func (g *gradientMap) Apply(dst, x []float64) {
	g.mustFit(x, dst)
	gradientPass{g, x, dst}.run(gradientPass.differences)
}

func (g *gradientMap) ApplyTranspose(dst, y []float64) {
	g.mustFit(dst, y)
	gradientPass{g, dst, y}.run(gradientPass.divergence)
}

// ColumnNorms counts the neighbours of each pixel.
func (g *gradientMap) ColumnNorms(dst []float64) bool {
	g.runs(0, sizeOf(g.shape), func(r pixelRun) {
		count := 0
		for axis := range g.shape {
			count += min(r.behind[axis], 1) + min(r.ahead[axis], 1)
		}
		fillWith(dst[r.from:r.to], math.Sqrt(float64(count)))
	})
	return true
}

// A pixelRun is the entries of some consecutive pixels whose neighbours all lie
// at the same distances. A distance is 0 where there is no neighbour.
type pixelRun struct {
	from, to      int
	behind, ahead box
}

// runs cuts the pixels from lo to hi into runs.
func (g *gradientMap) runs(lo, hi int, yield func(pixelRun)) {
	last := len(g.shape) - 1
	var place box
	for axis, rest := last, lo; axis >= 0; axis-- {
		place[axis], rest = rest%g.shape[axis], rest/g.shape[axis]
	}
	for lo < hi {
		count := 1
		if place[last] > 0 {
			count = max(min(g.shape[last]-1-place[last], hi-lo, g.piece), 1)
		}
		r := pixelRun{from: lo * g.channels, to: (lo + count) * g.channels}
		for axis, stride, carry := last, g.channels, count; axis >= 0; axis-- {
			n := g.shape[axis]
			r.behind[axis], r.ahead[axis] = min(place[axis], 1)*stride, min(n-1-place[axis], 1)*stride
			if place[axis], carry = place[axis]+carry, 0; place[axis] == n {
				place[axis], carry = 0, 1
			}
			stride *= n
		}
		yield(r)
		lo += count
	}
}

type gradientPass struct {
	*gradientMap
	pixels, field []float64
}

func (p gradientPass) run(body func(p gradientPass, lo, hi int)) {
	parallel.For(p.cols/p.channels, entryGrain/4/p.channels, p, body)
}

func (p gradientPass) differences(lo, hi int) {
	d, c := len(p.shape), p.channels
	p.runs(lo, hi, func(r pixelRun) {
		for channel := range c {
			x, out := p.pixels[r.from+channel:], p.field[d*r.from+channel:]
			here := x[:r.to-r.from-channel]
			if d > 1 {
				subtractTwo(out, x[r.ahead[0]:], x[r.ahead[1]:], here, c, d*c)
			}
			if d%2 == 1 {
				subtractOne(out[(d-1)*c:], x[r.ahead[d-1]:], here, c, d*c)
			}
		}
	})
}

// divergence is the transpose of differences, which is minus the divergence of calculus.
func (p gradientPass) divergence(lo, hi int) {
	d, c := len(p.shape), p.channels
	p.runs(lo, hi, func(r pixelRun) {
		// links returns the differences along an axis that end in the run, and that start there.
		links := func(axis, channel int) (in, out []float64) {
			in, out = p.zeros, p.zeros
			at := d*r.from + axis*c + channel
			if r.behind[axis] > 0 {
				in = p.field[at-d*r.behind[axis]:]
			}
			if r.ahead[axis] > 0 {
				out = p.field[at:]
			}
			return in, out
		}
		if d == 1 {
			clear(p.pixels[r.from:r.to])
		}
		for channel := range c {
			x := p.pixels[r.from+channel : r.to]
			if d > 1 {
				in0, out0 := links(0, channel)
				in1, out1 := links(1, channel)
				balanceTwo(x, in0, out0, in1, out1, c, d*c)
			}
			if d%2 == 1 {
				in, out := links(d-1, channel)
				addBalance(x, in, out, c, d*c)
			}
		}
	})
}

// In the loops below, pixels are step apart and their differences are stride
// apart. Inlined, they would spill registers.

//go:noinline
func subtractOne(out, next, x []float64, step, stride int) {
	next = next[:len(x)]
	for i, at := uint(0), 0; i < uint(len(x)); i, at = i+uint(step), at+stride {
		out[at] = next[i] - x[i]
	}
}

//go:noinline
func subtractTwo(out, next0, next1, x []float64, step, stride int) {
	next0, next1 = next0[:len(x)], next1[:len(x)]
	out1 := out[step:]
	out = out[:len(out1)]
	for i, at := uint(0), 0; i < uint(len(x)); i, at = i+uint(step), at+stride {
		out[at], out1[at] = next0[i]-x[i], next1[i]-x[i]
	}
}

//go:noinline
func addBalance(x, in, out []float64, step, stride int) {
	for i, at := uint(0), 0; i < uint(len(x)); i, at = i+uint(step), at+stride {
		x[i] += in[at] - out[at]
	}
}

//go:noinline
func balanceTwo(x, in0, out0, in1, out1 []float64, step, stride int) {
	n := min(len(in0), len(out0), len(in1), len(out1))
	in0, out0, in1, out1 = in0[:n], out0[:n], in1[:n], out1[:n]
	for i, at := uint(0), 0; i < uint(len(x)); i, at = i+uint(step), at+stride {
		x[i] = (in0[at] - out0[at]) + (in1[at] - out1[at])
	}
}
