//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

// single reports whether T is float32. Each instantiation folds it to a constant.
func single[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

// as gives *p the concrete type that single has shown it to have.
func as[To, From any](p *From) *To { return (*To)(unsafe.Pointer(p)) }

func dot(x, y []float64) float64 {
	if useVectors {
		return dotVector(x, y)
	}
	return dotPlain(x, y)
}

func axpy[T Float](dst []float64, x []T, alpha float64) {
	switch {
	case !useVectors:
		axpyPlain(dst, x, alpha)
	case single[T]():
		axpy32(dst, *as[[]float32](&x), alpha)
	default:
		axpy64(dst, *as[[]float64](&x), alpha)
	}
}

func dots[T Float](sums *[2 * Width]float64, lines *[Width][]T, x []float64, squares bool) {
	switch {
	case !useVectors:
		dotsPlain(sums, lines, x, squares)
	case single[T]() && squares:
		dotsSquares32(sums, as[[Width][]float32](lines), x)
	case single[T]():
		dots32(sums, as[[Width][]float32](lines), x)
	case squares:
		dotsSquares64(sums, as[[Width][]float64](lines), x)
	default:
		dots64(sums, as[[Width][]float64](lines), x)
	}
}

func axpys[T Float](dst, squares []float64, lines *[Width][]T, factors *[Width]float64) {
	switch {
	case !useVectors:
		axpysPlain(dst, squares, lines, factors)
	case single[T]() && squares != nil:
		axpysSquares32(dst, squares, as[[Width][]float32](lines), factors)
	case single[T]():
		axpys32(dst, as[[Width][]float32](lines), factors)
	case squares != nil:
		axpysSquares64(dst, squares, as[[Width][]float64](lines), factors)
	default:
		axpys64(dst, as[[Width][]float64](lines), factors)
	}
}

func tile(c []float64, ldc int, a []float64, lda int, b []float64, ldb, n int, alpha float64) {
	if useVectors {
		tileVector(&c[0], ldc, &a[0], lda, &b[0], ldb, n, alpha)
		return
	}
	tilePlain(c, ldc, a, lda, b, ldb, n, alpha)
}

func filter(dst, src []float64, taps []Tap) {
	if useVectors && len(dst) >= 4 {
		filterVector(dst, src, as[byte](&taps[0]), len(taps))
		return
	}
	filterPlain(dst, src, taps)
}
