//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var useVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// vectorPart is the number of entries out of n that fill whole registers.
func vectorPart(n int) int {
	if !useVectors {
		return 0
	}
	return n &^ 3
}

func sqrtStep(dst, x, grad, metric []float64, curvature, weight float64, tangent bool) (value, squaredDistance float64) {
	var sums [4]float64
	done := vectorPart(len(x))
	if done > 0 && tangent {
		sqrtTangentStepAVX2(&sums, dst, x[:done], grad, metric, &sqrtFit, curvature, weight)
	} else if done > 0 {
		sqrtStepAVX2(&sums, dst, x[:done], grad, metric, &sqrtFit, curvature, weight)
	}
	value, squaredDistance = sqrtStepPlain(dst[done:], x[done:], grad[done:], metric[done:], curvature, weight, tangent)
	return sums[0] + value, sums[1] + squaredDistance
}

func sqrtPrices(keys []uint16, x, grad, metric []float64, factor float64) float64 {
	var tops [4]float64
	done := vectorPart(len(x))
	if done > 0 {
		sqrtPricesAVX2(&tops, keys, x[:done], grad, metric, factor)
	}
	return max(tops[0], tops[1], tops[2], tops[3], sqrtPricesPlain(keys[done:], x[done:], grad[done:], metric[done:], factor))
}

func blockDot(b *Block, x, y []float64) float64 {
	if useVectors {
		return blockDotAVX2(&x[0], &y[0], b.Rows, b.Cols, b.StrideX, b.StrideY)
	}
	return blockDotPlain(b, x, y)
}

func blockAxpy(b *Block, alpha float64, x, y []float64) {
	if useVectors {
		blockAxpyAVX2(&x[0], &y[0], b.Rows, b.Cols, b.StrideX, b.StrideY, alpha)
		return
	}
	blockAxpyPlain(b, alpha, x, y)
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
	if useVectors {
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
