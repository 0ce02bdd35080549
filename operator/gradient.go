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
	n := sizeOf(shape)
	return &gradientMap{extent{len(shape) * n, n}, slices.Clone(shape)}, nil
}

type gradientMap struct {
	extent
	shape []int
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
	gradientPass{g, dst, nil}.run(func(p gradientPass, lo, hi int) {
		clear(p.pixels[lo:hi])
		for axis := range p.shape {
			p.links(axis, lo, hi, func(from, to, stride int) {
				for i := from; i < to; i++ {
					p.pixels[i]++
				}
			})
			p.linksInto(axis, lo, hi, func(from, to, stride int) {
				for i := from; i < to; i++ {
					p.pixels[i+stride]++
				}
			})
		}
		for i := lo; i < hi; i++ {
			p.pixels[i] = math.Sqrt(p.pixels[i])
		}
	})
	return true
}

// links yields the runs of pixels in [lo, hi) that have a next one along the
// axis, and the distance to it.
func (g *gradientMap) links(axis, lo, hi int, yield func(from, to, stride int)) {
	stride := sizeOf(g.shape[axis+1:])
	period := stride * g.shape[axis]
	for start := max(lo, 0) / period * period; start < hi; start += period {
		if from, to := max(lo, start), min(hi, start+period-stride); from < to {
			yield(from, to, stride)
		}
	}
}

// linksInto is links for the pixels whose next one is in [lo, hi).
func (g *gradientMap) linksInto(axis, lo, hi int, yield func(from, to, stride int)) {
	stride := sizeOf(g.shape[axis+1:])
	g.links(axis, lo-stride, hi-stride, yield)
}

type gradientPass struct {
	*gradientMap
	pixels, field []float64
}

func (p gradientPass) run(body func(p gradientPass, lo, hi int)) {
	const grain = 1 << 12 // a block stays in the cache from one axis to the next
	parallel.For(p.cols, grain, p, body)
}

func (p gradientPass) differences(lo, hi int) {
	d := len(p.shape)
	clear(p.field[d*lo : d*hi])
	for axis := range d {
		p.links(axis, lo, hi, func(from, to, stride int) {
			subtractSpaced(p.field[d*from+axis:], d, p.pixels[from+stride:], p.pixels[from:to])
		})
	}
}

// divergence is the transpose of differences, which is minus the divergence of calculus.
func (p gradientPass) divergence(lo, hi int) {
	d := len(p.shape)
	clear(p.pixels[lo:hi])
	for axis := range d {
		p.links(axis, lo, hi, func(from, to, _ int) { addSpaced(p.pixels[from:to], -1, p.field[d*from+axis:], d) })
		p.linksInto(axis, lo, hi, func(from, to, stride int) {
			addSpaced(p.pixels[from+stride:to+stride], 1, p.field[d*from+axis:], d)
		})
	}
}

// subtractSpaced sets dst[i·step] to a[i] − b[i].
func subtractSpaced(dst []float64, step int, a, b []float64) {
	a = a[:len(b)]
	for i, v := range b {
		dst[i*step] = a[i] - v
	}
}

// addSpaced adds c·src[i·step] to dst[i].
func addSpaced(dst []float64, c float64, src []float64, step int) {
	for i := range dst {
		dst[i] += c * src[i*step]
	}
}
