//go:build !(amd64 || arm64) || purego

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
