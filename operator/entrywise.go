package operator

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// entryGrain is the number of entries in a block of a pass over vectors.
const entryGrain = 1 << 15

// operands are the arguments of a pass over vectors.
type operands struct {
	dst, src, weights []float64
	at                []int
	c                 float64
}

func fillWith(dst []float64, c float64) {
	parallel.For(len(dst), entryGrain, operands{dst: dst, c: c}, func(o operands, lo, hi int) {
		for i := lo; i < hi; i++ {
			o.dst[i] = o.c
		}
	})
}

func copyInto(dst, src []float64) {
	parallel.For(len(dst), entryGrain, operands{dst: dst, src: src}, func(o operands, lo, hi int) {
		copy(o.dst[lo:hi], o.src[lo:hi])
	})
}

// addInto adds c·src to dst.
func addInto(dst []float64, c float64, src []float64) {
	parallel.For(len(dst), entryGrain, operands{dst: dst, src: src, c: c}, func(o operands, lo, hi int) {
		kernel.Axpy(o.c, o.src[lo:hi], o.dst[lo:hi])
	})
}

func scaleBy(dst []float64, c float64) {
	parallel.For(len(dst), entryGrain, operands{dst: dst, c: c}, func(o operands, lo, hi int) {
		for i := lo; i < hi; i++ {
			o.dst[i] *= o.c
		}
	})
}

// weighInto sets dst[i] to weights[i]·src[i].
func weighInto(dst, weights, src []float64) {
	parallel.For(len(dst), entryGrain, operands{dst: dst, src: src, weights: weights}, func(o operands, lo, hi int) {
		dst, weights := o.dst[lo:hi], o.weights[lo:hi]
		for i, v := range o.src[lo:hi] {
			dst[i] = weights[i] * v
		}
	})
}

// gatherInto sets dst[i] to src[at[i]].
func gatherInto(dst, src []float64, at []int) {
	parallel.For(len(at), entryGrain, operands{dst: dst, src: src, at: at}, func(o operands, lo, hi int) {
		for i := lo; i < hi; i++ {
			o.dst[i] = o.src[o.at[i]]
		}
	})
}

// scatterInto is the transpose of gatherInto. Only distinct places can be
// written by several threads.
func scatterInto(dst, src []float64, at []int, distinct bool) {
	fillWith(dst, 0)
	grain := len(at)
	if distinct {
		grain = entryGrain
	}
	parallel.For(len(at), grain, operands{dst: dst, src: src, at: at}, func(o operands, lo, hi int) {
		for i := lo; i < hi; i++ {
			o.dst[o.at[i]] += o.src[i]
		}
	})
}
