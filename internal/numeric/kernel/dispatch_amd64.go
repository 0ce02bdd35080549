//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../gen ./kernel -out ../kernel/avx2_amd64.s -stubs ../kernel/avx2_amd64.go -pkg kernel

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// single reports whether T is float32. Each instantiation folds it to a constant.
func single[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

// as gives *p the concrete type that single has shown it to have.
func as[To, From any](p *From) *To { return (*To)(unsafe.Pointer(p)) }

func dot(x, y []float64) float64 {
	if useAVX2 {
		return dotAVX2(x, y)
	}
	return dotPlain(x, y)
}

func axpy[T Float](dst []float64, x []T, alpha float64) {
	switch {
	case !useAVX2:
		axpyPlain(dst, x, alpha)
	case single[T]():
		axpy32(dst, *as[[]float32](&x), alpha)
	default:
		axpy64(dst, *as[[]float64](&x), alpha)
	}
}

func dots[T Float](sums *[2 * Width]float64, lines *[Width][]T, x []float64, squares bool) {
	switch {
	case !useAVX2:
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
	case !useAVX2:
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
	if useAVX2 {
		tileAVX2(&c[0], ldc, &a[0], lda, &b[0], ldb, n, alpha)
		return
	}
	tilePlain(c, ldc, a, lda, b, ldb, n, alpha)
}

func filter(dst, src []float64, taps []Tap) {
	if useAVX2 && len(dst) >= 4 {
		filterAVX2(dst, src, as[byte](&taps[0]), len(taps))
		return
	}
	filterPlain(dst, src, taps)
}

func pack[T Float](dst [][]T, at []int, src []T, stride, line int) {
	if single[T]() {
		pack32(*as[[][]float32](&dst), at, as[float32](&src[0]), stride, line)
	} else {
		pack64(*as[[][]float64](&dst), at, as[float64](&src[0]), stride, line)
	}
}

// gather falls back on its twin at a position out of range, so that a mapped
// file that has changed causes the usual panic.
func gather[P, I Index, T Float](dst, squares []float64, starts []P, indices []I, values []T, x []float64) {
	done := 0
	if useAVX2 {
		d, s, n, p := &dst[0], unsafe.SliceData(squares), len(dst), as[byte](&starts[0])
		i, v, entries, wide := unsafe.SliceData(indices), unsafe.SliceData(values), len(indices), unsafe.Sizeof(P(0)) == 8
		switch narrow := unsafe.Sizeof(I(0)) == 4; {
		case narrow && single[T]() && s != nil:
			done = gatherSquaresI32F32(d, s, n, p, wide, as[int32](i), as[float32](v), entries, x)
		case narrow && single[T]():
			done = gatherI32F32(d, s, n, p, wide, as[int32](i), as[float32](v), entries, x)
		case narrow && s != nil:
			done = gatherSquaresI32F64(d, s, n, p, wide, as[int32](i), as[float64](v), entries, x)
		case narrow:
			done = gatherI32F64(d, s, n, p, wide, as[int32](i), as[float64](v), entries, x)
		case single[T]() && s != nil:
			done = gatherSquaresI64F32(d, s, n, p, wide, as[int64](i), as[float32](v), entries, x)
		case single[T]():
			done = gatherI64F32(d, s, n, p, wide, as[int64](i), as[float32](v), entries, x)
		case s != nil:
			done = gatherSquaresI64F64(d, s, n, p, wide, as[int64](i), as[float64](v), entries, x)
		default:
			done = gatherI64F64(d, s, n, p, wide, as[int64](i), as[float64](v), entries, x)
		}
	}
	if done < len(dst) {
		gatherPlain(dst, squares, starts, indices, values, x)
	}
}

// prefetchAt asks for v[i-offset] at each of the indices.
func prefetchAt[I Index](v []float64, offset int, indices []I) {
	address := uintptr(unsafe.Pointer(unsafe.SliceData(v))) - uintptr(8*offset)
	if unsafe.Sizeof(I(0)) == 4 {
		prefetchAt32(address, *as[[]int32](&indices))
	} else {
		prefetchAt64(address, *as[[]int64](&indices))
	}
}
