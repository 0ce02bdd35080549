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

func TestShortOperandsPanic(t *testing.T) {
	long := make([]float64, 64)
	short := make([]float64, 7)
	for name, call := range map[string]func(){
		"Dot":  func() { Dot(long, short) },
		"Axpy": func() { Axpy(1, long, short) },
		"Tile": func() { Tile(long, 4, long, 8, short, 8, 8, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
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
