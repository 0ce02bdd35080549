package testproblem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/operator"
)

// An ellipsoid adds its density to the points inside. The last coordinate is the depth.
type ellipsoid struct {
	density      float64
	centre, axes [3]float64
}

// chest is a body with two lungs, a heart, a spine and some nodules, within [−1, 1]³.
var chest = []ellipsoid{
	{0.8, [3]float64{0, 0, 0}, [3]float64{0.92, 0.72, 0.95}},
	{-0.35, [3]float64{0, 0, 0}, [3]float64{0.85, 0.65, 0.9}},
	{-0.3, [3]float64{-0.45, -0.05, 0}, [3]float64{0.26, 0.42, 0.7}},
	{-0.3, [3]float64{0.48, -0.02, 0}, [3]float64{0.22, 0.38, 0.65}},
	{0.15, [3]float64{0.04, -0.2, 0}, [3]float64{0.18, 0.24, 0.3}},
	{0.55, [3]float64{0, 0.42, 0}, [3]float64{0.11, 0.13, 0.6}},
	{0.1, [3]float64{-0.08, 0.16, 0}, [3]float64{0.06, 0.06, 0.5}},
	{0.2, [3]float64{-0.5, -0.2, 0}, [3]float64{0.06, 0.06, 0.06}},
	{0.1, [3]float64{-0.42, 0.15, 0}, [3]float64{0.04, 0.04, 0.04}},
	{0.15, [3]float64{0.5, 0.1, 0}, [3]float64{0.03, 0.05, 0.04}},
}

// Phantom returns a piecewise constant object with values in [0, 1], row by row: a volume
// of n³ voxels if axes is 3, and if it is 2, the middle slice.
func Phantom(n, axes int) []float64 {
	depth := 1
	if axes == 3 {
		depth = n
	}
	place := func(i, count int) float64 { return float64(2*i+1)/float64(count) - 1 }
	x := mem.Make[float64](depth * n * n)
	for j := range x {
		at := [3]float64{place(j%n, n), place(j/n%n, n), place(j/(n*n), depth)}
		for _, e := range chest {
			squares := 0.0
			for i, v := range at {
				v = (v - e.centre[i]) / e.axes[i]
				squares += v * v
			}
			if squares <= 1 {
				x[j] += e.density
			}
		}
		x[j] = min(x[j], 1)
	}
	return x
}

// SomePixels returns the matrix that keeps so many of the pixels, chosen at random.
func SomePixels(kept, pixels int, seed uint64) (Matrix, error) {
	m := Matrix{Rows: kept, Cols: pixels, Keep: choose(stream(seed, forMatrix, 0), pixels, kept)}
	var err error
	m.A, err = operator.Selection(pixels, m.Keep)
	return m, err
}

// Tomography returns the projections of an n × n image along evenly spaced directions. Each
// pixel is shared between the two nearest cells of a detector that covers the diagonal.
func Tomography(n, views int) (Matrix, error) {
	cells, middle := 3*n/2+2, float64(n-1)/2
	m := Matrix{Rows: views * cells, Cols: n * n, Indptr: []int64{0}}
	for j := range m.Cols {
		for view := range views {
			sin, cos := math.Sincos(math.Pi * float64(view) / float64(views))
			cell, beyond := math.Modf((float64(j%n)-middle)*cos + (float64(j/n)-middle)*sin + float64(cells-1)/2)
			row := int32(view*cells) + int32(cell)
			m.Indices, m.Data = append(m.Indices, row, row+1), append(m.Data, 1-beyond, beyond)
		}
		m.Indptr = append(m.Indptr, int64(len(m.Data)))
	}
	var err error
	m.A, err = operator.NewCSC(m.Rows, m.Cols, m.Indptr, m.Indices, m.Data)
	return m, err
}

// Measure returns the problem of finding x, with Gaussian noise of the given standard deviation.
func (m Matrix) Measure(x []float64, noise float64, seed uint64) *Problem {
	p := &Problem{Matrix: m, X: x, B: make([]float64, m.Rows)}
	m.A.Apply(p.B, x)
	xi := gaussians(m.Rows, seed, forNoise)
	floats.AddScaled(p.B, noise, xi)
	p.Sigma = noise * floats.Norm(xi, 2)
	return p
}

// Runs returns the labels that put each run of size entries in one group, as the
// differences at one pixel are for total variation.
func Runs(groups, size int) []int {
	labels := make([]int, groups*size)
	for i := range labels {
		labels[i] = i / size
	}
	return labels
}

// PSNR returns the peak signal-to-noise ratio of x in dB, for a peak of 1.
func PSNR(x, truth []float64) float64 {
	return -20 * math.Log10(floats.Distance(x, truth, 2)/math.Sqrt(float64(len(x))))
}
