package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// integers returns small whole numbers, whose sums are exact in any order. They
// start off any alignment, and a NaN lies on either side.
func integers[T Float](rng *rand.Rand, n int) []T {
	skip := 1 + rng.IntN(8)
	v := slices.Repeat([]T{T(math.NaN())}, skip+n+16)[skip:][:n]
	for i := range v {
		v[i] = T(rng.IntN(201) - 100)
	}
	return v
}

// twins returns two vectors that are equal, and so is what lies beyond them.
func twins(rng *rand.Rand, n int) (a, b []float64) {
	a = integers[float64](rng, n+8)
	return a[:n], slices.Clone(a)[:n]
}

func same(t *testing.T, what string, n int, got, want []float64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s at length %d gives\n%v, want\n%v", what, n, got, want)
	}
}

func awkwardLengths() []int {
	lengths := []int{127, 128, 129, 1023, 1025}
	for n := range 70 {
		lengths = append(lengths, n)
	}
	return lengths
}

func TestVectors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range awkwardLengths() {
		x := integers[float64](rng, n)
		got, want := twins(rng, n)
		var inner, squares float64
		for i, v := range x {
			inner, squares = inner+v*want[i], squares+v*v
			want[i] -= 3 * v
		}
		same(t, "Dot, its twin and SumSquares", n, []float64{Dot(x, got), dotPlain(x, got), SumSquares(x)}, []float64{inner, inner, squares})
		Axpy(-3, x, got)
		same(t, "Axpy", n, got[:n+8], want[:n+8])
	}
}

func TestLinesAgainstTwins(t *testing.T) {
	t.Run("float64", testLines[float64])
	t.Run("float32", testLines[float32])
}

func testLines[T Float](t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range awkwardLengths() {
		var lines [Width][]T
		for i := range lines {
			lines[i] = integers[T](rng, n)
		}
		x, factors := integers[float64](rng, n), (*[Width]float64)(integers[float64](rng, Width))
		var gotSums, wantSums [2 * Width]float64
		dotsPlain(&wantSums, &lines, x, true)
		dots(&gotSums, &lines, x, false)
		same(t, "dots", n, gotSums[:Width], wantSums[:Width])
		dots(&gotSums, &lines, x, true)
		same(t, "dots with squares", n, gotSums[:], wantSums[:])

		got, want := twins(rng, n)
		gotSquares, wantSquares := twins(rng, n)
		axpy(got, lines[0], 7)
		axpyPlain(want, lines[0], 7)
		axpys(got, nil, &lines, factors)
		axpysPlain(want, nil, &lines, factors)
		axpys(got, gotSquares, &lines, factors)
		axpysPlain(want, wantSquares, &lines, factors)
		same(t, "axpy and axpys", n, got[:n+8], want[:n+8])
		same(t, "the squares of axpys", n, gotSquares[:n+8], wantSquares[:n+8])
	}
}

func TestTile(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const ldc = TileCols + 1
	for _, n := range awkwardLengths() {
		lda, ldb := n+1, n+3
		a, b := integers[float64](rng, (TileRows-1)*lda+n), integers[float64](rng, (TileCols-1)*ldb+n)
		got, want := twins(rng, TileRows*ldc)
		plain := slices.Clone(got)
		for i := range TileRows {
			for j := range TileCols {
				for k := range n {
					want[i*ldc+j] -= 2 * a[i*lda+k] * b[j*ldb+k]
				}
			}
		}
		Tile(got, ldc, a, lda, b, ldb, n, -2)
		tilePlain(plain, ldc, a, lda, b, ldb, n, -2)
		same(t, "Tile", n, got, want)
		same(t, "Tile's twin", n, plain, want)
	}
}

func wantPanic(t *testing.T, what string, call func()) {
	t.Helper()
	defer func() {
		if recover() == nil {
			t.Errorf("no panic at %s", what)
		}
	}()
	call()
}

func TestShortOperandsPanic(t *testing.T) {
	long, short := make([]float64, 64), make([]float64, 7)
	m := Lines[float64]{Data: long, Stride: 8}
	wantPanic(t, "Dot", func() { Dot(long, short) })
	wantPanic(t, "Axpy", func() { Axpy(1, long, short) })
	wantPanic(t, "Tile", func() { Tile(long, 4, long, 8, short, 8, 8, 1) })
	wantPanic(t, "Pack's target", func() { m.Pack([][]float64{short}, []int{0}, 0, 8) })
	wantPanic(t, "Pack's source", func() { m.Pack([][]float64{long}, []int{8}, 0, 8) })
}

func TestCountBelow(t *testing.T) {
	for n := range 20 {
		odd := make([]int32, n)
		for i := range odd {
			odd[i] = int32(2*i + 1)
		}
		for limit := range 2*n + 3 {
			if got, want := countBelow(odd, limit), min(limit/2, n); got != want {
				t.Errorf("%d of %v are below %d, want %d", got, odd, limit, want)
			}
		}
	}
}

func TestPack(t *testing.T) {
	t.Run("float64", testPack[float64])
	t.Run("float32", testPack[float32])
}

func testPack[T Float](t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	const lines, stride, lo = 29, 23, 2
	m := Lines[T]{Data: integers[T](rng, lines*stride), Stride: stride}
	for n := range stride {
		at, got, plain := rng.Perm(stride)[:n], make([][]T, n), make([][]T, n)
		for k := range got {
			got[k], plain[k] = make([]T, lines+1), make([]T, lo+packLines)
		}
		m.Pack(got, at, lo, lines)
		packPlain(plain, at, m.Data[lo*stride:], stride, lo)
		for k, j := range at {
			want := make([]T, lines+1)
			for i := lo; i < lines; i++ {
				want[i] = m.Data[i*stride+j]
			}
			if !slices.Equal(got[k], want) || !slices.Equal(plain[k], want[:lo+packLines]) {
				t.Fatalf("copy %d of %d is %v, and its twin %v; want %v", k, n, got[k], plain[k], want)
			}
		}
	}
}

func TestGatherAgainstTwin(t *testing.T) {
	t.Run("int32 int32 float64", testGather[int32, int32, float64])
	t.Run("int64 int32 float32", testGather[int64, int32, float32])
	t.Run("int32 int64 float32", testGather[int32, int64, float32])
	t.Run("int int float64", testGather[int, int, float64])
}

func testGather[P, I Index, T Float](t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	x, starts, indices := integers[float64](rng, 50), []P{1}, []I{-1}
	for _, n := range awkwardLengths() {
		for range n {
			indices = append(indices, I(rng.IntN(len(x))))
		}
		starts = append(starts, P(len(indices)))
	}
	n, values := len(starts)-1, integers[T](rng, len(indices))
	got, want := twins(rng, n)
	gotSquares, wantSquares := twins(rng, n)
	gatherPlain(want, wantSquares, starts, indices, values, x)
	gather(got, nil, starts, indices, values, x)
	same(t, "gather", n, got[:n+8], want[:n+8])
	clear(got)
	gather(got, gotSquares, starts, indices, values, x)
	same(t, "gather with squares", n, got[:n+8], want[:n+8])
	same(t, "the squares of gather", n, gotSquares[:n+8], wantSquares[:n+8])

	for _, index := range []I{-1, I(len(x))} {
		for _, at := range []int{1, len(indices) - 1} {
			spoilt := slices.Clone(indices)
			spoilt[at] = index
			wantPanic(t, "an index out of range", func() { gather(got, nil, starts, spoilt, values, x) })
		}
	}
	wantPanic(t, "a line past the end", func() { gather(got, nil, starts, indices[:9:9], values[:9:9], x) })
}

// A result this long is prefetched, which must change nothing.
func TestAxpysToLongVector(t *testing.T) {
	t.Run("int32", testLongAxpys[int32])
	t.Run("int64", testLongAxpys[int64])
}

func testLongAxpys[I Index](t *testing.T) {
	const offset = 2
	m := Compressed[I, I, float64]{Starts: []I{0, 3, 3, 5}, Indices: []I{0, 2, uncached + 1, 2, uncached + 2}, Values: []float64{1, 2, 3, 4, 5}, Sorted: true}
	got, want := make([]float64, uncached), make([]float64, uncached)
	want[0], want[uncached-1] = 10*2+100*4, 10*3
	if m.Axpys(got, []float64{10, 1, 100}, 0, offset, false); !slices.Equal(got, want) {
		t.Errorf("the ends are %v and %v, want %v and %v and zeros between", got[0], got[uncached-1], want[0], want[uncached-1])
	}
}

func TestFilter(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for _, n := range awkwardLengths() {
		src, taps := integers[float64](rng, n+40), make([]Tap, n%23)
		got, want := twins(rng, n)
		clear(want)
		for k := range taps {
			taps[k] = Tap{rng.IntN(1 + n%41), float64(rng.IntN(9) - 4)}
			for i := range want {
				want[i] += taps[k].Weight * src[i+taps[k].Offset]
			}
		}
		Arrange(taps)
		Filter(got, src, taps)
		same(t, "Filter", n, got[:n+8], want[:n+8])
		filterPlain(got, src, taps)
		same(t, "Filter's twin", n, got[:n+8], want[:n+8])
	}
}

func TestSqrtStep(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	const curvature, weight = 1.5, 30
	for _, n := range []int{0, 1, 3, 4, 7, 64, 101} {
		x, grad, metric := integers[float64](rng, n), integers[float64](rng, n), make([]float64, n)
		for j := range metric {
			metric[j], x[j], grad[j] = 0.5+rng.Float64(), x[j]/4*float64(j%3), grad[j]/4*float64(j%2)
		}
		for _, step := range []func(dst, x, grad, metric []float64, curvature, weight float64, tangent bool) (float64, float64){sqrtStep, sqrtStepPlain} {
			dst := integers[float64](rng, n)
			value, squared := step(dst, x, grad, metric, curvature, weight, false)
			for j, got := range dst {
				model := func(u float64) float64 {
					return grad[j]*u + curvature*metric[j]*(u-x[j])*(u-x[j])/2 + weight*math.Sqrt(math.Abs(u))
				}
				for u := -100.0; u <= 100; u += 0.25 {
					if !(model(got) <= model(u)) {
						t.Fatalf("entry %d of %d goes to %g, but %g is lower", j, n, got, u)
					}
				}
				slope := grad[j] + curvature*metric[j]*(got-x[j]) + math.Copysign(weight/2, got)/math.Sqrt(math.Abs(got))
				if got != 0 && math.Abs(slope) > 1e-12 || got == 0 && math.Signbit(got) {
					t.Fatalf("entry %d of %d goes to %g, where the slope is %g", j, n, got, slope)
				}
				value, squared = value-math.Sqrt(math.Abs(got)), squared-metric[j]*(got-x[j])*(got-x[j])
			}
			if !(math.Abs(value) < 1e-11 && math.Abs(squared) < 1e-9) {
				t.Errorf("at length %d the sums are off by %g and %g", n, value, squared)
			}
			step(dst, x, grad, metric, curvature, weight, true)
			for j, got := range dst {
				pull, slope := curvature*metric[j]*(x[j]-got)-grad[j], weight/2/math.Sqrt(math.Abs(x[j]))
				if got == 0 && math.Abs(pull) > slope || got != 0 && !(math.Abs(pull-math.Copysign(slope, got)) < 1e-12) {
					t.Fatalf("along the tangent, entry %d of %d goes to %g, where %g pulls against %g", j, n, got, pull, slope)
				}
			}
		}
	}
}

func TestBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for cols := range 40 {
		b := Block{cols % 5, cols, cols + 1, cols + 3}
		n := b.Rows * b.StrideY
		x, inner := integers[float64](rng, b.Rows*b.StrideX), 0.0
		got, want := twins(rng, n)
		for i := range b.Rows * b.Cols {
			u, v := x[i/cols*b.StrideX+i%cols], &want[i/cols*b.StrideY+i%cols]
			inner, *v = inner+u**v, *v+5*u
		}
		same(t, "a block's Dot and its twin", cols, []float64{b.Dot(x, got), blockDotPlain(&b, x, got)}, []float64{inner, inner})
		b.Axpy(2, x, got)
		blockAxpyPlain(&b, 3, x, got)
		same(t, "a block's Axpy and its twin", cols, got[:n+8], want[:n+8])
	}
}

func TestSqrtPricesAgainstTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	for n := range 40 {
		x, grad, metric := integers[float64](rng, n), integers[float64](rng, n), make([]float64, n)
		for j := range metric {
			metric[j], x[j] = rng.Float64(), x[j]*float64(j%3/2)
		}
		if n > 5 {
			grad[0], grad[1], grad[3], metric[3] = math.NaN(), 0, 0, 0
		}
		got, want := make([]uint16, n+4), make([]uint16, n+4)
		if SqrtPrices(got[:n], x, grad, metric, 0.3) != sqrtPricesPlain(want, x, grad, metric, 0.3) || !slices.Equal(got, want) {
			t.Fatalf("at length %d the top differs, or the keys: %v, want %v", n, got, want)
		}
	}
}
