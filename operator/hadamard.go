package operator

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Hadamard returns the orthonormal Walsh–Hadamard transform, for n a power of
// two, in Sylvester's order: entry (j, k) is ±1/√n, negative if j AND k has an
// odd number of ones. It is its own inverse.
func Hadamard(n int) (LinearOperator, error) {
	if _, err := imageShape("a Walsh–Hadamard transform", n); err != nil {
		return nil, err
	}
	if n&(n-1) != 0 {
		return nil, fmt.Errorf("a Walsh–Hadamard transform needs a power of two, not %d", n)
	}
	return hadamardMap{newOrthonormal(n)}, nil
}

type hadamardMap struct{ orthonormal }

// hadamardBlock is the length that is transformed within the first-level cache.
const hadamardBlock = 4096

func (h hadamardMap) Apply(dst, x []float64) {
	h.mustFit(x, dst)
	parallel.For(len(x), hadamardBlock, operands{dst: dst, src: x, c: 1 / math.Sqrt(float64(len(x)))}, func(o operands, lo, hi int) {
		block := o.dst[lo:hi]
		for i, v := range o.src[lo:hi] {
			block[i] = o.c * v
		}
		for span := 1; span < len(block); span *= 4 {
			for at := 0; at < len(block); at += 4 * span {
				hadamardStage(block[at:], span, span)
			}
		}
	})
	type stage struct {
		v    []float64
		span int
	}
	for span := hadamardBlock; span < len(x); span *= 4 {
		parallel.For(max(len(x)/4, span), hadamardBlock, stage{dst, span}, func(s stage, lo, hi int) {
			hadamardStage(s.v[lo/s.span*4*s.span+lo%s.span:], s.span, hi-lo)
		})
	}
}

// hadamardStage does count butterflies on entries span apart: of four entries
// each, or of two if v ends before that.
func hadamardStage(v []float64, span, count int) {
	a, b := v[:count], v[span:][:count]
	if len(v) <= 2*span {
		for i := range a {
			a[i], b[i] = a[i]+b[i], a[i]-b[i]
		}
		return
	}
	c, d := v[2*span:][:count], v[3*span:][:count]
	for i := range a {
		p, q, r, s := a[i]+b[i], a[i]-b[i], c[i]+d[i], c[i]-d[i]
		a[i], b[i], c[i], d[i] = p+r, q+s, p-r, q-s
	}
}

func (h hadamardMap) ApplyTranspose(dst, y []float64) { h.Apply(dst, y) }

func (h hadamardMap) sampledNorms(dst []float64, keep []int) bool {
	fillWith(dst, math.Sqrt(float64(len(keep))/float64(h.rows)))
	return true
}
