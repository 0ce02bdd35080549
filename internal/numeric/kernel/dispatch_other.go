//go:build !amd64 || purego

package kernel

func dot(x, y []float64) float64 { return dotPlain(x, y) }

func axpy[T Float](dst []float64, x []T, alpha float64) { axpyPlain(dst, x, alpha) }

func dots[T Float](sums *[2 * Width]float64, lines *[Width][]T, x []float64, squares bool) {
	dotsPlain(sums, lines, x, squares)
}

func axpys[T Float](dst, squares []float64, lines *[Width][]T, factors *[Width]float64) {
	axpysPlain(dst, squares, lines, factors)
}

func tile(c []float64, ldc int, a []float64, lda int, b []float64, ldb, n int, alpha float64) {
	tilePlain(c, ldc, a, lda, b, ldb, n, alpha)
}

func filter(dst, src []float64, taps []Tap) { filterPlain(dst, src, taps) }

func pack[T Float](dst [][]T, at []int, src []T, stride, line int) {
	packPlain(dst, at, src, stride, line)
}

func prefetch(uintptr, int) {}

func gather[P, I Index, T Float](dst, squares []float64, starts []P, indices []I, values []T, x []float64) {
	gatherPlain(dst, squares, starts, indices, values, x)
}

func prefetchAt[I Index]([]float64, int, []I) {}
