package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func gaussian(rows, cols int) *mat.Dense {
	rng, data := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), make([]float64, rows*cols)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}

func outer(v mat.Matrix) *mat.SymDense {
	var s mat.SymDense
	s.SymOuterK(1, v)
	return &s
}

// above fills the triangle that nothing may read or write.
const above = -12345

func lowerOf(m mat.Matrix) []float64 {
	n, _ := m.Dims()
	data := slices.Repeat([]float64{above}, n*n)
	for i := range n {
		for j := range i + 1 {
			data[i*n+j] = m.At(i, j)
		}
	}
	return data
}

// inPlace runs f on copies of data at two thread counts, which must give the same bits.
func inPlace(t *testing.T, data []float64, f func([]float64)) []float64 {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	serial, shared := slices.Clone(data), slices.Clone(data)
	f(serial)
	runtime.GOMAXPROCS(3)
	f(shared)
	if !slices.Equal(serial, shared) {
		t.Error("three threads give other bits than one")
	}
	return shared
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s is off by %g", what, floats.Distance(got, want, math.Inf(1)))
	}
}

func TestAgainstGonum(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {2, 7}, {11, 30}, {12, 31}, {13, 1100}, {25, 50}, {97, 515}, {223, 400}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			n, length := shape[0], shape[1]
			v, start := gaussian(n, length), outer(gaussian(n, 2))
			var sum mat.SymDense
			sum.AddSym(start, outer(v))
			gram := inPlace(t, lowerOf(start), func(g []float64) { Gram(g, v.RawMatrix().Data, n, length) })
			near(t, "Gram", gram, lowerOf(&sum), 1e-11)

			var oracle mat.Cholesky
			if !oracle.Factorize(&sum) {
				t.Fatal("gonum finds no factor")
			}
			l := inPlace(t, gram, func(a []float64) {
				if !Cholesky(a, n) {
					t.Fatal("Cholesky finds no factor")
				}
			})
			near(t, "Cholesky", l, lowerOf(oracle.RawU().T()), 1e-11)

			x := gaussian(n, 1)
			var b mat.Dense
			b.Mul(&sum, x)
			CholeskySolve(l, n, b.RawMatrix().Data)
			near(t, "CholeskySolve", b.RawMatrix().Data, x.RawMatrix().Data, 1e-11)

			var want mat.Dense
			oracle.Factorize(outer(v))
			if err := want.Solve(oracle.RawU().T(), v); err != nil {
				t.Fatal(err)
			}
			near(t, "OrthonormalizeRows", inPlace(t, v.RawMatrix().Data, func(a []float64) {
				if err := OrthonormalizeRows(a, n, length); err != nil {
					t.Fatal(err)
				}
			}), want.RawMatrix().Data, 1e-12)
		})
	}
}

func TestCholeskyRefuses(t *testing.T) {
	const n = 40
	for _, at := range []int{0, 20*n + 20, n*n - 1, 30*n + 2} {
		for _, v := range []float64{-1e6, math.NaN(), math.Inf(1)} {
			a := lowerOf(outer(gaussian(n, 2*n)))
			if a[at] = v; Cholesky(a, n) {
				t.Errorf("found a factor with %v at (%d, %d)", v, at/n, at%n)
			}
		}
	}
}

func TestOrthonormalizeNearlyDependentRows(t *testing.T) {
	const rows, cols = 30, 40
	a := gaussian(rows, cols)
	floats.AddScaled(a.RawRowView(20), 1e5, a.RawRowView(3))
	if err := OrthonormalizeRows(a.RawMatrix().Data, rows, cols); err != nil {
		t.Fatal(err)
	}
	near(t, "AAᵀ", lowerOf(outer(a)), lowerOf(mat.NewDiagDense(rows, slices.Repeat([]float64{1}, rows))), 1e-13)
}

func TestOrthonormalizeRefuses(t *testing.T) {
	repeated := gaussian(30, 40)
	repeated.SetRow(20, repeated.RawRowView(3))
	for name, a := range map[string]*mat.Dense{"tall": gaussian(3, 2), "zero": mat.NewDense(2, 3, nil), "repeated": repeated} {
		if raw := a.RawMatrix(); OrthonormalizeRows(raw.Data, raw.Rows, raw.Cols) == nil {
			t.Errorf("%s rows were accepted", name)
		}
	}
}

func TestEmpty(t *testing.T) {
	Gram(nil, nil, 0, 5)
	CholeskySolve(nil, 0, nil)
	if !Cholesky(nil, 0) || OrthonormalizeRows(nil, 0, 5) != nil {
		t.Error("a matrix with no rows was refused")
	}
}

func reportFlops(b *testing.B, flops int) {
	b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed()), "Gflop/s")
}

func BenchmarkGram(b *testing.B) {
	for _, shape := range [][2]int{{300, 1440}, {1500, 4096}} {
		b.Run(fmt.Sprint(shape), func(b *testing.B) {
			n, length := shape[0], shape[1]
			v, g := gaussian(n, length).RawMatrix().Data, make([]float64, n*n)
			for b.Loop() {
				Gram(g, v, n, length)
			}
			reportFlops(b, n*n*length)
		})
	}
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{300, 1500} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a, l := make([]float64, n*n), make([]float64, n*n)
			Gram(a, gaussian(n, 2*n).RawMatrix().Data, n, 2*n)
			for b.Loop() {
				copy(l, a)
				Cholesky(l, n)
			}
			reportFlops(b, n*n*n/3)
		})
	}
}

func BenchmarkOrthonormalizeRows(b *testing.B) {
	const rows, cols = 3600, 15360
	a := gaussian(rows, cols).RawMatrix().Data
	for b.Loop() {
		if err := OrthonormalizeRows(a, rows, cols); err != nil {
			b.Fatal(err)
		}
	}
	reportFlops(b, 2*rows*rows*cols+rows*rows*rows/3)
}

func TestInvertAgainstGonum(t *testing.T) {
	for _, n := range []int{1, 2, 47, 48, 49, 200} {
		a := gaussian(n, n)
		if n > 1 {
			a.Set(0, 0, 0) // which needs a pivot
		}
		var want mat.Dense
		if err := want.Inverse(a); err != nil {
			t.Fatal(err)
		}
		got := inPlace(t, a.RawMatrix().Data, func(a []float64) {
			if !Invert(a, n, func() bool { return false }) {
				t.Errorf("order %d is called singular", n)
			}
		})
		near(t, fmt.Sprint("the inverse of order ", n), got, want.RawMatrix().Data, 1e-9)
	}
}

func TestInvertStopsAndRefuses(t *testing.T) {
	asked := 0
	if Invert(gaussian(200, 200).RawMatrix().Data, 200, func() bool { asked++; return asked == 2 }) || asked != 2 {
		t.Errorf("it went on after it was stopped, and asked %d times", asked)
	}
	a := gaussian(100, 100)
	a.SetCol(70, make([]float64, 100))
	if Invert(a.RawMatrix().Data, 100, func() bool { return false }) {
		t.Error("it inverted a singular matrix")
	}
}
