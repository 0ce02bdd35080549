package fft

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

func random(seed, n int) []float64 {
	rng := rand.New(rand.NewPCG(uint64(seed), uint64(n)))
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func nans(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func forward(p *Plan, x []float64) []float64 {
	y := nans(len(x))
	p.Forward(y, x)
	return y
}

func adjoint(p *Plan, y []float64) []float64 {
	x := nans(len(y))
	p.Adjoint(x, y)
	return x
}

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if d := floats.Distance(got, want, 2); !(d <= 1e-13*floats.Norm(want, 2)) {
		t.Fatalf("%s, %d entries: off by %g in a norm of %g", what, len(want), d, floats.Norm(want, 2))
	}
}

// lengths has every small length, every radix in both passes, and awkward ones.
func lengths() []int {
	all := []int{256, 343, 509, 512, 625, 729, 1000, 1001, 1024, 1331, 2 * 1009, 2197, 3003}
	small := 130
	if testing.Short() {
		all, small = []int{64, 77, 127, 130, 143, 169, 210, 256}, 36
	}
	for n := 1; n <= small; n++ {
		all = append(all, n)
	}
	return all
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("long transforms are slow under emulation")
	}
}

// cosineAt is coefficient k by the definition.
func cosineAt(x []float64, k int) float64 {
	n, sum := len(x), 0.0
	for j, v := range x {
		sum += v * math.Cos(math.Pi*float64(k*(2*j+1)%(4*n))/float64(2*n))
	}
	if k == 0 {
		sum /= math.Sqrt2
	}
	return sum * math.Sqrt(2/float64(n))
}

func TestCosineMatchesDefinition(t *testing.T) {
	for _, n := range lengths() {
		x, want := random(1, n), make([]float64, n)
		for k := range want {
			want[k] = cosineAt(x, k)
		}
		p := NewCosine(n)
		near(t, "forward", forward(p, x), want)
		near(t, "inverse", adjoint(p, want), x)
	}
}

func TestLongCosine(t *testing.T) {
	skipIfShort(t)
	for _, n := range []int{1 << 17, 100_000, 65_537, 3 * 5 * 7 * 11 * 13 * 9, 2 * 30_011} {
		x, p := random(2, n), NewCosine(n)
		y := forward(p, x)
		for _, k := range []int{0, 1, 777, n/2 - 1, n / 2, n/2 + 1, n - 4321, n - 1} {
			if want := cosineAt(x, k); !(math.Abs(y[k]-want) < 1e-12) {
				t.Errorf("length %d: coefficient %d is %g, not %g", n, k, y[k], want)
			}
		}
		p.Adjoint(y, y)
		near(t, "inverse in place", y, x)
	}
}

func TestFourierMatchesGonum(t *testing.T) {
	for _, n := range append(lengths(), 1<<17, 17*1024) {
		x, z := random(3, 2*n), make([]complex128, n)
		for j := range z {
			z[j] = complex(x[2*j], x[2*j+1])
		}
		var want []float64
		for _, c := range fourier.NewCmplxFFT(n).Coefficients(nil, z) {
			want = append(want, real(c), imag(c))
		}
		floats.Scale(1/math.Sqrt(float64(n)), want)
		p := NewFourier(n)
		near(t, "forward", forward(p, x), want)
		near(t, "inverse", adjoint(p, want), x)
	}
}

func TestConvolutionMatchesDefinition(t *testing.T) {
	for _, least := range []int{1, 65, 300, 5000} {
		n := FastLen(least)
		if n < least || n > max(2*least, 64) {
			t.Fatalf("FastLen(%d) = %d", least, n)
		}
		kernel, x := random(4, 50), random(5, 2*n)
		convolved, correlated := make([]float64, 2*n), make([]float64, 2*n)
		for i := range x {
			for j, h := range kernel {
				k := i/n*n + (i+j)%n
				convolved[k] += h * x[i]
				correlated[i] += h * x[k]
			}
		}
		p := NewConvolution(kernel, n)
		near(t, "convolution", forward(p, x), convolved)
		near(t, "correlation", adjoint(p, x), correlated)
	}
}

func TestPicksMatchWholeVectors(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, n := range lengths() {
		p := NewCosine(n)
		entries, coefficients := p.SignalPicks(), p.CoefficientPicks()
		for _, count := range []int{n / 3, 2 * n} { // the second has repeats
			list := make([]int, count)
			for i := range list {
				list[i] = rng.IntN(n)
			}
			entries.Set(list)
			coefficients.Set(list)
			compact, whole := random(7, count), make([]float64, n)
			for i, j := range list {
				whole[j] += compact[i]
			}
			picked := func(v []float64) (part []float64) {
				for _, j := range list {
					part = append(part, v[j])
				}
				return part
			}
			got := nans(count)
			p.ForwardAt(got, coefficients, compact, entries)
			near(t, "forward", got, picked(forward(p, whole)))
			got = nans(count)
			p.AdjointAt(got, entries, compact, coefficients)
			near(t, "adjoint", got, picked(adjoint(p, whole)))
		}
	}
}

func TestSameBitsAtAnyThreadCountAndConcurrently(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, n := range []int{1 << 16, 20_011} {
		runtime.GOMAXPROCS(1)
		x := random(8, n)
		want := forward(NewCosine(n), x)
		runtime.GOMAXPROCS(4)
		p := NewCosine(n)
		var wg sync.WaitGroup
		for range 3 {
			wg.Go(func() {
				if !slices.Equal(forward(p, x), want) {
					t.Errorf("length %d: the bits differ", n)
				}
			})
		}
		wg.Wait()
	}
}

func TestNaNDoesNotOutliveItsCall(t *testing.T) {
	for _, n := range []int{45, 97, 1000} {
		p, x := NewCosine(n), random(9, n)
		want := forward(p, x)
		forward(p, nans(n))
		near(t, "inverse", adjoint(p, want), x)
		adjoint(p, nans(n))
		near(t, "forward", forward(p, x), want)
	}
}

func allocatedBy(f func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestBytesIsWhatAPlanAllocates(t *testing.T) {
	skipIfShort(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for n, vectors := range map[int]float64{1 << 20: 1.4, 1_000_000: 1.4, 200_003: 10.5} {
		var p *Plan
		x := make([]float64, n)
		used := allocatedBy(func() { p = NewCosine(n); p.Forward(x, x) })
		if claimed := float64(p.Bytes()); math.Abs(used/claimed-1) > 0.1 || claimed > vectors*8*float64(n) {
			t.Errorf("length %d: %.0f bytes used, %.0f claimed", n, used, claimed)
		}
	}
}

func TestAHugePlanCostsLittleUntilUsed(t *testing.T) {
	for _, n := range []int{MaxLen, 1_000_000_007} {
		var p *Plan
		if used := allocatedBy(func() { p = NewCosine(n) }); used > 1e7 || p.Bytes() < 8*int64(n) {
			t.Errorf("length %d: %.0f bytes used, %d claimed", n, used, p.Bytes())
		}
	}
}

func TestWrongLengthPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a short vector was accepted")
		}
	}()
	NewCosine(64).Forward(make([]float64, 63), make([]float64, 64))
}
