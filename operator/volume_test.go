package operator_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

var anyShapes = [][]int{{1}, {6}, {1, 4}, {5, 1}, {4, 6}, {17, 3}, {3, 17}, {2, 3, 4}, {3, 1, 5}, {4, 2, 1}}

func count(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}

// coordinates returns the place of entry i of a row-major array.
func coordinates(i int, shape []int) []int {
	at := make([]int, len(shape))
	for a, n := range slices.Backward(shape) {
		at[a], i = i%n, i/n
	}
	return at
}

// alongAxis replaces each line of an array along an axis by its image.
func alongAxis(x []float64, shape []int, axis int, image func(line []float64) []float64) []float64 {
	y, n, stride := slices.Clone(x), shape[axis], count(shape[axis+1:])
	line := make([]float64, n)
	for first := range x {
		if first/stride%n != 0 {
			continue
		}
		for i := range line {
			line[i] = x[first+i*stride]
		}
		for i, v := range image(line) {
			y[first+i*stride] = v
		}
	}
	return y
}

// agrees holds an operator to a product, and a small one to all of the contract.
func agrees(t *testing.T, a operator.LinearOperator, x, want []float64) {
	t.Helper()
	wantClose(t, "the product", applied(a, x), want)
	y := gaussian(seeded(len(want)), len(want))
	if left, right := floats.Dot(y, want), floats.Dot(applied(operator.Transpose(a), y), x); !(math.Abs(left-right) <= 1e-12*float64(len(x)+len(y))) {
		t.Fatalf("y·Ax is %g, but x·Aᵀy is %g", left, right)
	}
	if len(x) < 100 {
		specimen{a, formed(a)}.conform(t, offers{norms: true})
	}
}

func TestGradient(t *testing.T) {
	for _, shape := range append([][]int{{9001}, {70, 131}, {3, 5000}, {19, 23, 29}}, anyShapes...) {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			x := gaussian(seeded(1), count(shape))
			var want []float64
			for i, v := range x {
				for a, k := range coordinates(i, shape) {
					if want = append(want, 0); k+1 < shape[a] {
						want[len(want)-1] = x[i+count(shape[a+1:])] - v
					}
				}
			}
			a := built(operator.Gradient(shape...))
			agrees(t, a, x, want)
			channels := func(v []float64) (all []float64) {
				for _, u := range v {
					all = append(all, u, 0, -2*u)
				}
				return all
			}
			agrees(t, built(operator.Kronecker(a, operator.Identity(3))), channels(x), channels(want))
		})
	}
}

func TestCumulativeSum(t *testing.T) {
	for _, n := range []int{1, 7, 1 << 15, 70_001} {
		x := gaussian(seeded(n), n)
		agrees(t, built(operator.CumulativeSum(n)), x, floats.CumSum(make([]float64, n), x))
	}
	sampled := built(operator.Product(built(operator.Selection(7, []int{4, 1, 4})), built(operator.CumulativeSum(7))))
	specimen{sampled, formed(sampled)}.conform(t, offers{norms: true})
}

func TestFourierOnSeveralAxes(t *testing.T) {
	for _, shape := range append([][]int{{9, 20}, {16, 8}, {2, 17, 2}, {2, 9, 10}}, anyShapes...) {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			n := count(shape)
			places := make([][]int, n)
			for i := range places {
				places[i] = coordinates(i, shape)
			}
			s := specimen{built(operator.FourierND(shape...)), realForm(n, n, func(k, j int) complex128 {
				turns := 0.0
				for a, length := range shape {
					turns += float64(places[k][a]*places[j][a]%length) / float64(length)
				}
				return cmplx.Rect(1/math.Sqrt(float64(n)), -2*math.Pi*turns)
			})}
			s.conformOrthogonal(t)
		})
	}
}

func TestAPlaneWaveHasOneFrequency(t *testing.T) {
	for _, shape := range [][]int{{128, 128}, {90, 210}, {101, 150}, {24, 30, 28}} {
		n := count(shape)
		frequency := 2 * n / 7
		wave, want, k := make([]float64, 2*n), make([]float64, 2*n), coordinates(frequency, shape)
		for i := range n {
			turns := 0.0
			for a, j := range coordinates(i, shape) {
				turns += float64(j*k[a]%shape[a]) / float64(shape[a])
			}
			wave[2*i+1], wave[2*i] = math.Sincos(2 * math.Pi * turns)
		}
		want[2*frequency] = math.Sqrt(float64(n))
		agrees(t, built(operator.FourierND(shape...)), wave, want)
	}
}

func TestVolumeTransforms(t *testing.T) {
	for _, shape := range [][]int{{2, 3, 4}, {3, 1, 5}, {9, 2, 3}, {21, 40, 34}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			x := gaussian(seeded(2), count(shape))
			cosines, differences := x, []float64(nil)
			for a, n := range shape {
				dct := built(operator.DCT(n))
				cosines = alongAxis(cosines, shape, a, func(line []float64) []float64 { return applied(dct, line) })
				for i, stride := 0, count(shape[a+1:]); i < len(x); i++ {
					if i/stride%n+1 < n {
						differences = append(differences, x[i+stride]-x[i])
					}
				}
			}
			agrees(t, built(operator.DCT(shape...)), x, cosines)
			agrees(t, built(operator.Difference(shape...)), x, differences)

			wavelets, h := slices.Clone(x), lowPass(2)
			for corner := slices.Clone(shape); count(corner) > 1; corner = []int{max(corner[0]/2, 1), max(corner[1]/2, 1), max(corner[2]/2, 1)} {
				part, index := make([]float64, count(corner)), make([]int, count(corner))
				for i := range part {
					k := coordinates(i, corner)
					index[i] = (k[0]*shape[1]+k[1])*shape[2] + k[2]
					part[i] = wavelets[index[i]]
				}
				for a := range corner {
					part = alongAxis(part, corner, a, func(line []float64) []float64 { return waveletLevel(h, line) })
				}
				for i, v := range part {
					wavelets[index[i]] = v
				}
			}
			agrees(t, built(operator.Daubechies(2, shape...)), x, wavelets)
		})
	}
}

func TestUndecimatedMatchesItsDefinition(t *testing.T) {
	for _, c := range []struct {
		moments, levels int
		shape           []int
	}{{1, 1, []int{1}}, {4, 2, []int{7}}, {2, 3, []int{9, 4}}, {10, 1, []int{2, 3}}, {2, 2, []int{3, 4, 5}}, {4, 12, []int{5000}}, {4, 2, []int{70, 90}}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			h, x := lowPass(c.moments), gaussian(seeded(3), count(c.shape))
			smooth, want := x, []float64(nil)
			for level := range c.levels {
				bands := make([][]float64, 1<<len(c.shape))
				for b := range bands {
					bands[b] = smooth
					for a, n := range c.shape {
						bands[b] = alongAxis(bands[b], c.shape, a, func(line []float64) []float64 {
							y := make([]float64, n)
							for k, w := range h {
								if b>>a&1 == 1 {
									w = h[len(h)-1-k] * float64(1-k%2*2)
								}
								for i := range y {
									y[i] += w / math.Sqrt2 * line[(i+(k-c.moments+1+len(h)*n)<<level)%n]
								}
							}
							return y
						})
					}
				}
				smooth, want = bands[0], append(slices.Concat(bands[1:]...), want...)
			}
			agrees(t, built(operator.Undecimated(c.moments, c.levels, c.shape...)), x, want)
		})
	}
}

// convolved is the definition: entry i of the result is Σ w[k]·x[i + origin − k].
func convolved(w, x []float64, window, shape []int, mode operator.ConvolutionMode) []float64 {
	origin, out := make([]int, len(shape)), slices.Clone(shape)
	for a, k := range window {
		origin[a] = map[operator.ConvolutionMode]int{operator.Same: (k - 1) / 2, operator.Valid: k - 1, operator.Circular: k / 2}[mode]
		out[a] += map[operator.ConvolutionMode]int{operator.Full: k - 1, operator.Valid: 1 - k}[mode]
	}
	y, lags := make([]float64, count(out)), make([][]int, len(w))
	for k := range lags {
		lags[k] = coordinates(k, window)
	}
	for i := range y {
		at := coordinates(i, out)
		for k, lag := range lags {
			j, weight := 0, w[k]
			for a, n := range shape {
				from := at[a] + origin[a] - lag[a]
				if from < 0 || from >= n {
					from, weight = (from%n+n)%n, weight*oneIf(mode == operator.Circular)
				}
				j = j*n + from
			}
			y[i] += weight * x[j]
		}
	}
	return y
}

func TestConvolutionModes(t *testing.T) {
	for _, c := range [][2][]int{
		{{1}, {3}}, {{4}, {9}}, {{11}, {4}}, {{7}, {4500}}, {{90}, {95}}, {{90}, {40}}, {{85}, {9000}},
		{{2, 3}, {5, 7}}, {{3, 1}, {4, 3}}, {{5, 12}, {3, 2}}, {{10, 9}, {11, 9}}, {{12, 13}, {3, 2}}, {{3, 4}, {60, 45}}, {{2, 2}, {3, 2100}},
		{{2, 3, 2}, {3, 4, 5}}, {{5, 4, 5}, {6, 5, 7}}, {{3, 1, 7}, {2, 3, 2}},
	} {
		window, shape := c[0], c[1]
		rng := seeded(count(window))
		x, kernels := gaussian(rng, count(shape)), [][]float64{gaussian(rng, count(window))}
		if len(window) > 1 {
			separable := slices.Repeat([]float64{1}, count(window))
			for a, k := range window {
				factor := gaussian(rng, k)
				separable = alongAxis(separable, window, a, func(line []float64) []float64 { return floats.MulTo(line, line, factor) })
			}
			nearly := slices.Clone(separable)
			nearly[0] += 1e-9
			kernels = append(kernels, separable, nearly)
		}
		for mode := operator.Full; mode <= operator.Circular; mode++ {
			for kind, w := range kernels {
				t.Run(fmt.Sprint(c, mode, kind), func(t *testing.T) {
					a, err := operator.ConvolutionND(w, window, shape, mode)
					for axis, k := range window {
						if mode == operator.Valid && k > shape[axis] {
							wantRefusals(t, map[string]error{"does not fit": err})
							return
						}
					}
					agrees(t, built(a, err), x, convolved(w, x, window, shape, mode))
					if rows, cols := a.Dims(); cols < 100 {
						sampled := built(operator.Product(built(operator.Selection(rows, []int{0, rows / 2, 0})), a))
						wantSquaredNorms(t, sampled, formed(sampled))
					}
				})
			}
		}
	}
}

func TestFewColumnsOfAConvolution(t *testing.T) {
	for _, c := range [][2][]int{{{5}, {900}}, {{4, 3}, {30, 40}}, {{2, 3, 4}, {10, 12, 14}}} {
		for mode := operator.Full; mode <= operator.Causal; mode++ {
			rng, n := seeded(4), count(c[1])
			a := built(operator.ConvolutionND(gaussian(rng, count(c[0])), c[0], c[1], mode))
			subset, cols := a.(operator.Subsetter).NewSubset(1<<20), []int{n - 1, 0, n/2 + 5, 1, n / 2}
			if !subset.Select(cols) || fastpath.TraitsOf(subset).Entries == 0 {
				t.Fatalf("%v: the subset does whole products", c)
			}
			sameProducts(t, fmt.Sprint(c, mode), rng, subset, formed(built(operator.Product(a, operator.Transpose(built(operator.Selection(n, cols)))))))
		}
	}
}

// wantSquaredNorms compares squares, since an FFT's error in a small norm is larger than rounding.
func wantSquaredNorms(t *testing.T, a operator.LinearOperator, matrix *mat.Dense) {
	t.Helper()
	_, cols := a.Dims()
	got, want := spoiltResult(cols), make([]float64, cols)
	if !a.(operator.ColumnNormer).ColumnNorms(got) {
		t.Fatal("no column norms")
	}
	for j := range want {
		want[j] = mat.Dot(matrix.ColView(j), matrix.ColView(j))
	}
	wantClose(t, "the vector of squared norms", floats.MulTo(got, got, got), want)
}
