package short

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func normals(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

// trials runs f on vectors of several lengths.
func trials(f func(r *rand.Rand, n int)) {
	for seed := range 60 {
		f(rand.New(rand.NewPCG(uint64(seed), 0)), Block*(1+seed%5))
	}
}

func TestArithmetic(t *testing.T) {
	near := func(name string, got, want []float64) {
		t.Helper()
		if !floats.EqualApprox(got, want, 1e-13) {
			t.Fatalf("%s of length %d is wrong", name, len(want))
		}
	}
	trials(func(r *rand.Rand, n int) {
		x, y, c := normals(r, n), normals(r, n), normals(r, r.IntN(7))
		rows := normals(r, len(c)*n)
		combined, first, second, squares := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range n {
			combined[j] = 0.5 * x[j]
			for i, f := range c {
				combined[j] += f * rows[i*n+j]
			}
			first[j], second[j], squares[j] = 0.6*x[j]+0.8*y[j], 0.6*y[j]-0.8*x[j], y[j]-3*x[j]*x[j]
		}
		for _, f := range []func([]float64, float64, []float64, []float64, []float64){Combine, combinePlain} {
			dst, inPlace := slices.Repeat([]float64{math.NaN()}, n), slices.Clone(x)
			f(dst, 0.5, x, c, rows)
			f(inPlace, 0.5, inPlace, c, rows)
			near("Combine", dst, combined)
			near("Combine in place", inPlace, combined)
		}
		for _, f := range []func([]float64, []float64, float64, float64){Rotate, rotatePlain} {
			u, v := slices.Clone(x), slices.Clone(y)
			f(u, v, 0.6, 0.8)
			near("Rotate", append(u, v...), slices.Concat(first, second))
		}
		for _, f := range []func([]float64, float64, []float64){AddSquares, addSquaresPlain} {
			dst := slices.Clone(y)
			f(dst, -3, x)
			near("AddSquares", dst, squares)
		}
	})
}

func TestOutsideFindsTheFirst(t *testing.T) {
	trials(func(r *rand.Rand, n int) {
		x, y, lower, upper := normals(r, n), normals(r, n), make([]float64, n), make([]float64, n)
		for j := range n {
			limits := []float64{2, 3, math.Inf(1), math.NaN()}
			lower[j], upper[j] = -limits[r.IntN(4)], limits[r.IntN(4)]
		}
		want := n
		for from := n; from >= 0; from-- {
			if from < n {
				if v := x[from]/0.7 + y[from]; v < lower[from] || v > upper[from] {
					want = from
				}
			}
			if got, plain := Outside(from, x, y, lower, upper, 0.7), outsidePlain(from, x, y, lower, upper, 0.7); got != want || plain != want {
				t.Fatalf("from %d of %d: %d, and in plain Go %d; want %d", from, n, got, plain, want)
			}
		}
	})
}

func TestStrongestFindsTheLargest(t *testing.T) {
	trials(func(r *rand.Rand, n int) {
		x, y, d, down, up := normals(r, n), normals(r, n), normals(r, n), make([]float64, n), make([]float64, n)
		want, best := -1, 0.0
		for range r.IntN(3) * r.IntN(n) {
			j := r.IntN(n)
			down[j], up[j] = float64(r.IntN(3)), float64(r.IntN(3))
		}
		for j := range n {
			c, weight := x[j]+0.7*y[j], up[j]
			if c < 0 {
				weight = down[j]
			}
			if score := math.Pow(weight*math.Abs(c), 3) / d[j]; score > best {
				want, best = j, score
			}
		}
		if got, plain := Strongest(x, y, down, up, d, 0.7), strongestPlain(x, y, down, up, d, 0.7); got != want || plain != want {
			t.Fatalf("length %d: %d, and in plain Go %d; want %d", n, got, plain, want)
		}
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	whole, cut := make([]float64, Block), make([]float64, Block)[:Block-1]
	for name, f := range map[string]func(){
		"unpadded":   func() { AddSquares(cut, 1, cut) },
		"empty":      func() { Rotate(nil, nil, 1, 0) },
		"few rows":   func() { Combine(whole, 1, whole, []float64{1}, cut) },
		"short y":    func() { Rotate(whole, cut, 1, 0) },
		"short gate": func() { Outside(0, whole, whole, whole, cut, 1) },
		"short d":    func() { Strongest(whole, whole, whole, whole, cut, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			f()
		})
	}
}
