package operator

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Hadamard returns the orthonormal Walsh–Hadamard transform, for n a power of
// two, in Sylvester's order: entry (j, k) is ±1/√n, negative if j AND k has an
// odd number of ones. It is its own inverse.
func Hadamard(n int) (LinearOperator, error) {
	if err := checkShape("a Walsh–Hadamard transform", n); err != nil {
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
		block, src, span := o.dst[lo:hi], o.src[lo:hi], 1
		if len(block) < 4 {
			floats.ScaleTo(block, o.c, src)
		} else {
			for i := 0; i < len(block); i += 4 {
				y, x := (*[4]float64)(block[i:]), (*[4]float64)(src[i:])
				y[0], y[1], y[2], y[3] = hadamard4(o.c*x[0], o.c*x[1], o.c*x[2], o.c*x[3])
			}
			span = 4
		}
		for ; span < len(block); span *= 4 {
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
		a[i], b[i], c[i], d[i] = hadamard4(a[i], b[i], c[i], d[i])
	}
}

func hadamard4(a, b, c, d float64) (_, _, _, _ float64) {
	a, b, c, d = a+b, a-b, c+d, c-d
	return a + c, b + d, a - c, b - d
}

func (h hadamardMap) ApplyTranspose(dst, y []float64) { h.Apply(dst, y) }

func (h hadamardMap) sampledNorms(dst []float64, keep []int) bool {
	fillWith(dst, math.Sqrt(float64(len(keep))/float64(h.rows)))
	return true
}
