//go:build !amd64 || purego

package kernel

// These have assembly only on amd64.

func sqrtStep(dst, x, grad, metric []float64, curvature, weight float64, tangent bool) (value, squaredDistance float64) {
	return sqrtStepPlain(dst, x, grad, metric, curvature, weight, tangent)
}

func sqrtPrices(keys []uint16, x, grad, metric []float64, factor float64) float64 {
	return sqrtPricesPlain(keys, x, grad, metric, factor)
}

func blockDot(b *Block, x, y []float64) float64 { return blockDotPlain(b, x, y) }

func blockAxpy(b *Block, alpha float64, x, y []float64) { blockAxpyPlain(b, alpha, x, y) }

func pack[T Float](dst [][]T, at []int, src []T, stride, line int) {
	packPlain(dst, at, src, stride, line)
}

func prefetch(uintptr, int) {}

func gather[P, I Index, T Float](dst, squares []float64, starts []P, indices []I, values []T, x []float64) {
	gatherPlain(dst, squares, starts, indices, values, x)
}

func prefetchAt[I Index]([]float64, int, []I) {}
