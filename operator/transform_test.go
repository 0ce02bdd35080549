package operator_test

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

func cosineSpecimen(n int) specimen {
	return specimen{built(operator.DCT(n)), tabulated(n, n, func(k, j int) float64 {
		return math.Sqrt((2-oneIf(k == 0))/float64(n)) * math.Cos(math.Pi*float64(k*(2*j+1))/float64(2*n))
	})}
}

func fourierSpecimen(n int) specimen {
	return specimen{built(operator.Fourier(n)), realForm(n, n, func(k, j int) complex128 {
		return cmplx.Rect(1/math.Sqrt(float64(n)), -2*math.Pi*float64(j*k)/float64(n))
	})}
}

func hadamardSign(i, j int) float64 { return float64(1 - bits.OnesCount(uint(i&j))%2*2) }

func hadamardSpecimen(n int) specimen {
	return specimen{built(operator.Hadamard(n)), tabulated(n, n, func(i, j int) float64 {
		return hadamardSign(i, j) / math.Sqrt(float64(n))
	})}
}

// conformOrthogonal checks a transform and its transpose, which both know their norms.
func (s specimen) conformOrthogonal(t *testing.T) {
	t.Helper()
	s.conform(t, offers{norms: true})
	s.transposed().conform(t, offers{norms: true})
}

var imageShapes = [][2]int{{1, 5}, {5, 1}, {2, 2}, {7, 9}, {17, 4}, {8, 19}}

func TestTransformsMatchTheirDefinitions(t *testing.T) {
	for _, n := range []int{1, 2, 3, 16, 45, 97} {
		cosineSpecimen(n).conformOrthogonal(t)
		fourierSpecimen(n).conformOrthogonal(t)
	}
	for n := 1; n <= 128; n *= 2 {
		hadamardSpecimen(n).conformOrthogonal(t)
	}
	for _, shape := range imageShapes {
		want := cosineSpecimen(shape[0]).kronecker(cosineSpecimen(shape[1])).want
		specimen{built(operator.DCT(shape[:]...)), want}.conformOrthogonal(t)
	}
}

func TestLongHadamard(t *testing.T) {
	for n := 1 << 8; n <= 1<<17; n *= 2 {
		x, want := make([]float64, n), make([]float64, n)
		for _, j := range seeded(n).Perm(n)[:20] {
			x[j] = math.Sqrt(float64(n))
			for i := range want {
				want[i] += hadamardSign(i, j)
			}
		}
		wantClose(t, fmt.Sprint("length ", n), applied(built(operator.Hadamard(n)), x), want)
	}
}

func TestLargeImageDCT(t *testing.T) {
	const h, w = 150, 203
	x := gaussian(seeded(5), h*w)
	var want mat.Dense
	want.Product(cosineSpecimen(h).want, mat.NewDense(h, w, x), cosineSpecimen(w).want.T())
	a := built(operator.DCT(h, w))
	wantClose(t, "the transform", applied(a, x), want.RawMatrix().Data)
	wantClose(t, "the inverse", applied(operator.Transpose(a), want.RawMatrix().Data), x)
}

func TestPartialDCT(t *testing.T) {
	for _, n := range []int{1, 2, 9, 64, 97, 210} {
		// Row 1 alone has a zero column when n is odd.
		for _, keep := range [][]int{seeded(n).Perm(n)[:(n+2)/3], {0, n / 2, n - 1, n / 2}, {1 % n}} {
			s := selectionSpecimen(n, keep...).times(cosineSpecimen(n))
			s.op = built(operator.PartialDCT(n, keep))
			s.conform(t, offers{true, true})
			s.transposed().conform(t, offers{norms: true})
			if traits := fastpath.TraitsOf(s.op.(operator.Subsetter).NewSubset(0)); traits.Entries != 0 || traits.Scratch < int64(8*n) {
				t.Errorf("the subset's traits are %+v", traits)
			}
		}
	}
}

func TestDifference(t *testing.T) {
	for _, shape := range imageShapes {
		n, w := shape[0]*shape[1], shape[1]
		var pairs [][2]int
		for i := 0; i+w < n; i++ {
			pairs = append(pairs, [2]int{i, i + w})
		}
		for i := range n {
			if (i+1)%w != 0 {
				pairs = append(pairs, [2]int{i, i + 1})
			}
		}
		want := tabulated(len(pairs), n, func(i, j int) float64 { return oneIf(j == pairs[i][1]) - oneIf(j == pairs[i][0]) })
		specimen{built(operator.Difference(shape[:]...)), want}.conform(t, offers{norms: true})
	}
}

func TestConvolution(t *testing.T) {
	// Kernel and image: small and long kernels, one piece and several.
	for _, size := range [][4]int{
		{1, 1, 1, 1}, {1, 3, 1, 8}, {1, 9, 1, 2}, {1, 150, 1, 31}, {3, 2, 5, 7}, {4, 1, 6, 1}, {13, 11, 4, 5},
		{1, 7, 1, 20_001}, {1, 200, 1, 30_011}, {3, 3, 9, 2500}, {11, 13, 301, 47},
	} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			kh, kw, h, w := size[0], size[1], size[2], size[3]
			rng, pitch := seeded(6), w+kw-1
			kernel, n, m := gaussian(rng, kh*kw), h*w, (h+kh-1)*pitch
			a := built(operator.Convolution2D(kernel, kh, kw, h, w))
			if kh == 1 && h == 1 {
				a = built(operator.Convolution(kernel, w))
			}
			x, y, ax, aty := gaussian(rng, n), gaussian(rng, m), make([]float64, m), make([]float64, n)
			for k, weight := range kernel {
				for j := range n {
					i := (j/w+k/kw)*pitch + j%w + k%kw
					ax[i] += weight * x[j]
					aty[j] += weight * y[i]
				}
			}
			wantClose(t, "the convolution", applied(a, x), ax)
			wantClose(t, "the correlation", applied(operator.Transpose(a), y), aty)
			if n < 100 {
				specimen{a, formed(a)}.conform(t, offers{norms: true})
			}
		})
	}
}

// formed returns the matrix of a's product.
func formed(a operator.LinearOperator) *mat.Dense {
	rows, cols := a.Dims()
	m := mat.NewDense(rows, cols, nil)
	for j := range cols {
		unit := make([]float64, cols)
		unit[j] = 1
		m.SetCol(j, applied(a, unit))
	}
	return m
}

// largeOperators are big enough to run on several threads.
func largeOperators() map[string]operator.LinearOperator {
	const n, side = 1 << 16, 1 << 8
	rng := seeded(7)
	partial := built(operator.PartialDCT(n, rng.Perm(n)[:n/4]))
	diagonal, wavelet := operator.Diagonal(gaussian(rng, n)), built(operator.Daubechies(4, side, side))
	return map[string]operator.LinearOperator{
		"sensing":      built(operator.Product(partial, diagonal, operator.Transpose(wavelet))),
		"image DCT":    built(operator.DCT(side, side)),
		"prime length": built(operator.Fourier(10_007)),
		"blocks":       built(operator.VStack(built(operator.Hadamard(n)), built(operator.Difference(side, side)))),
		"short kernel": operator.Centered(built(operator.Convolution(gaussian(rng, 5), n))),
		"long kernel":  operator.Scale(2, built(operator.Convolution(gaussian(rng, 500), n))),
		"gradient":     built(operator.Gradient(side, side)),
		"running sum":  built(operator.CumulativeSum(2 * n)),
		"undecimated":  built(operator.Undecimated(2, 2, side, side)),
		"volume":       built(operator.Product(built(operator.FourierND(32, 32, 32)), built(operator.Haar(64, 32, 32)))),
		"separable":    built(operator.ConvolutionND([]float64{1, 2, 3, 2, 4, 6}, []int{2, 3}, []int{side, side}, operator.Same)),
		"complex":      built(operator.Complex(diagonal, built(operator.Selection(n, rng.Perm(n))))),
	}
}

func TestMatrixFreeProductsAllocateNothing(t *testing.T) {
	for name, a := range largeOperators() {
		rows, cols := a.Dims()
		x, y := make([]float64, cols), make([]float64, rows)
		if n := testing.AllocsPerRun(2, func() { a.Apply(y, x); a.ApplyTranspose(x, y) }); n > 0 {
			t.Errorf("%s: %g allocations", name, n)
		}
	}
}

func TestMatrixFreeBitsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, a := range largeOperators() {
		_, cols := a.Dims()
		x := gaussian(seeded(8), cols)
		roundTrip := func() []float64 { return applied(operator.Transpose(a), applied(a, x)) }
		runtime.GOMAXPROCS(1)
		want := roundTrip()
		runtime.GOMAXPROCS(3)
		var wg sync.WaitGroup
		for range 2 {
			wg.Go(func() {
				if !slices.Equal(roundTrip(), want) {
					t.Errorf("%s: the bits differ", name)
				}
			})
		}
		wg.Wait()
		if err := operator.CheckAdjoint(a); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTransformRefusals(t *testing.T) {
	wantRefusals(t, map[string]error{
		"not 4 sizes":                     refusal(operator.DCT(2, 2, 2, 2)),
		"not 0 sizes":                     refusal(operator.Haar()),
		"at least 1, not -4":              refusal(operator.Fourier(-4)),
		"at most 1073741824 entries":      refusal(operator.DCT(math.MaxInt, math.MaxInt)),
		"a power of two, not 12":          refusal(operator.Hadamard(12)),
		"vanishing moments, not 11":       refusal(operator.Daubechies(11, 64)),
		"at least 2 entries":              refusal(operator.Difference(1)),
		"1 to 3 levels, not 4":            refusal(operator.Undecimated(1, 4, 15, 2)),
		"kernel has 1 axes, but":          refusal(operator.ConvolutionND([]float64{1}, []int{1}, []int{2, 2}, operator.Full)),
		"no convolution mode 5":           refusal(operator.ConvolutionND([]float64{1}, []int{1}, []int{2}, 5)),
		"kernel needs sizes":              refusal(operator.Convolution(nil, 4)),
		"entry 1 of the kernel is NaN":    refusal(operator.Convolution([]float64{1, math.NaN()}, 4)),
		"2 × 2 kernel has 4 entries, not": refusal(operator.Convolution2D([]float64{1}, 2, 2, 4, 4)),
	})
}
