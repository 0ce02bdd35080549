package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A small sigma beside large bounds makes the least clipping show in the residual.
func TestAClippedSignalStaysWithinSigma(t *testing.T) {
	const rows, cols, sigma = 6, 16, 1e-3
	s := newSandbox(t)
	for range 25 {
		a, signal := mat.NewDense(rows, cols, nil), mat.NewDense(cols, 1, nil)
		a.Apply(func(int, int, float64) float64 { return s.rng.NormFloat64() }, a)
		signal.Apply(func(int, int, float64) float64 { return 1 + max(s.rng.NormFloat64(), 0) }, signal)
		var b, fit mat.Dense
		b.Mul(a, signal)
		s.saveMatrix("A.npy", a)
		s.saveMatrix("b.npy", &b)
		report, written := s.solve("-A A.npy -b b.npy --basis dct --penalty l1 --lower 1 --sigma 1e-3")
		fit.Mul(a, mat.NewDense(cols, 1, written))
		residual := floats.Distance(fit.RawMatrix().Data, b.RawMatrix().Data, 2)
		if reported, _ := report["residual_norm"].(float64); residual > sigma*(1+1e-6) || math.Abs(reported-residual) > 1e-9*sigma {
			t.Errorf("the written signal has the residual %.10g, reported as %.10g", residual, reported)
		}
	}
}
