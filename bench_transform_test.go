package sparsesolve_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sparsesolve/sparsesolve/operator"
)

// benchTransform times both products, also for each entry of the longer vector.
func benchTransform(b *testing.B, name string, build func() (operator.LinearOperator, error)) {
	b.Run(name, func(b *testing.B) {
		a, err := build()
		if err != nil {
			b.Fatal(err)
		}
		for _, product := range []string{"Apply", "ApplyTranspose"} {
			rows, cols := a.Dims()
			x, y := storedEntries[float64](cols), storedEntries[float64](rows)
			b.Run(product, func(b *testing.B) {
				a.Apply(y, x) // takes the work space
				for b.Loop() {
					a.Apply(y, x)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(max(rows, cols)), "ns/entry")
			})
			a = operator.Transpose(a)
		}
	})
}

func randomIndices(count, n int) []int {
	indices := rand.New(rand.NewPCG(uint64(count), uint64(n))).Perm(n)[:count]
	slices.Sort(indices)
	return indices
}

// BenchmarkDCT has small lengths, a power of two, a power of ten and a prime.
// Gonum's transform is left out at the prime, where it is quadratic.
func BenchmarkDCT(b *testing.B) {
	for _, n := range []int{256, 4096, 1 << 16, 1 << 20, 1_000_000, 1_000_003, 1 << 24} {
		benchTransform(b, fmt.Sprint(n), func() (operator.LinearOperator, error) { return operator.DCT(n) })
	}
	for _, n := range []int{4096, 1 << 20, 1_000_000} {
		benchTransform(b, fmt.Sprint("gonum/", n), func() (operator.LinearOperator, error) {
			plan := fourier.NewQuarterWaveFFT(n)
			return operator.FromFuncs(n, n,
				func(dst, x []float64) { plan.CosSequence(dst, x) },
				func(dst, y []float64) { plan.CosCoefficients(dst, y) }), nil
		})
	}
}

// BenchmarkPartialDCT keeps a quarter of the rows; its subset has a sixteenth of the columns.
func BenchmarkPartialDCT(b *testing.B) {
	const n = 1 << 20
	keep, cols := randomIndices(n/4, n), randomIndices(n/16, n)
	build := func() (operator.LinearOperator, error) { return operator.PartialDCT(n, keep) }
	benchTransform(b, "whole", build)
	benchTransform(b, "subset", func() (operator.LinearOperator, error) {
		a, err := build()
		if err != nil {
			return nil, err
		}
		subset := a.(operator.Subsetter).NewSubset(0)
		subset.Select(cols)
		return subset, nil
	})
	b.Run("build", func(b *testing.B) {
		for b.Loop() {
			if _, err := build(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkTransform has the other transforms, on 2²⁰ entries.
func BenchmarkTransform(b *testing.B) {
	const n, side = 1 << 20, 1 << 10
	type result = operator.LinearOperator
	kernel := storedEntries[float64](1001)
	benchTransform(b, "dct2d", func() (result, error) { return operator.DCT(side, side) })
	benchTransform(b, "fourier", func() (result, error) { return operator.Fourier(n / 2) })
	benchTransform(b, "hadamard", func() (result, error) { return operator.Hadamard(n) })
	benchTransform(b, "haar", func() (result, error) { return operator.Haar(n) })
	benchTransform(b, "db4", func() (result, error) { return operator.Daubechies(4, n) })
	benchTransform(b, "db4-2d", func() (result, error) { return operator.Daubechies(4, side, side) })
	benchTransform(b, "difference2d", func() (result, error) { return operator.Difference(side, side) })
	for _, taps := range []int{9, 33, 1001} {
		benchTransform(b, fmt.Sprint("conv", taps), func() (result, error) { return operator.Convolution(kernel[:taps], n) })
	}
	benchTransform(b, "conv15x15", func() (result, error) { return operator.Convolution2D(kernel[:225], 15, 15, side, side) })
	benchTransform(b, "fourier2d", func() (result, error) { return operator.FourierND(side, side/2) })
	benchTransform(b, "fourier3d", func() (result, error) { return operator.FourierND(128, 64, 64) })
	benchTransform(b, "gradient2d", func() (result, error) { return operator.Gradient(side, side) })
	benchTransform(b, "gradient3d", func() (result, error) { return operator.Gradient(128, 128, 64) })
	benchTransform(b, "undecimated2d", func() (result, error) { return operator.Undecimated(4, 1, side, side) })
	benchTransform(b, "cumsum", func() (result, error) { return operator.CumulativeSum(n) })
}

// BenchmarkInstrument has the operators of small problems that take thousands of products.
func BenchmarkInstrument(b *testing.B) {
	const side = 128
	type result = operator.LinearOperator
	entries := storedEntries[float64](33 * 33)
	for _, taps := range []int{41, 80, 81} {
		benchTransform(b, fmt.Sprint("pulse", taps), func() (result, error) { return operator.Convolution(entries[:taps], 1<<16) })
	}
	for _, k := range []int{7, 11, 33} {
		separable := make([]float64, k*k)
		for i := range separable {
			separable[i] = entries[i/k] * entries[i%k]
		}
		benchTransform(b, fmt.Sprint("separable", k), func() (result, error) { return operator.Convolution2D(separable, k, k, side, side) })
		benchTransform(b, fmt.Sprint("blur", k), func() (result, error) { return operator.Convolution2D(entries[:k*k], k, k, side, side) })
	}
	for name, window := range map[string][]int{"pulse41": {1, 41}, "blur11": {11, 11}, "blur33": {33, 33}} {
		benchTransform(b, "fiftieth/"+name, func() (result, error) {
			a, err := operator.Convolution2D(entries[:window[0]*window[1]], window[0], window[1], side, side)
			if err != nil {
				return nil, err
			}
			subset := a.(operator.Subsetter).NewSubset(1 << 20)
			subset.Select(randomIndices(side*side/50, side*side))
			return subset, nil
		})
	}
	benchTransform(b, "fourier", func() (result, error) { return operator.FourierND(side, side) })
	benchTransform(b, "gradient", func() (result, error) { return operator.Gradient(side, side) })
	benchTransform(b, "db4", func() (result, error) { return operator.Daubechies(4, side, side) })
	benchTransform(b, "undecimated", func() (result, error) { return operator.Undecimated(4, 1, side, side) })
}
