// Package testproblem generates problems with a planted sparse signal. A seed
// gives the same problem at any thread count.
package testproblem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/operator"
)

// A Matrix is an operator with the arrays behind it. Only those of its kind are set.
type Matrix struct {
	A          operator.LinearOperator
	Rows, Cols int

	Dense []float64 // Gaussian: the entries, row by row

	Indptr  []int64 // Sparse: compressed columns, with sorted and distinct row indices
	Indices []int32
	Data    []float64

	Keep []int // PartialDCT: the rows of the transform, ascending
}

// A Problem has B = A·X + noise, and Sigma is the norm of that noise, so X is feasible.
type Problem struct {
	Matrix
	X, B  []float64
	Sigma float64
}

// Plant measures a signal that has standard Gaussian entries at random places,
// and adds Gaussian noise of the given standard deviation. One seed gives one
// signal, and one direction of the noise, at every noise level.
func (m Matrix) Plant(nonzeros int, noise float64, seed uint64) (*Problem, error) {
	if nonzeros < 0 || nonzeros > m.Cols {
		return nil, fmt.Errorf("cannot plant %d nonzeros in %d unknowns", nonzeros, m.Cols)
	}
	if !(noise >= 0) || math.IsInf(noise, 1) {
		return nil, fmt.Errorf("the noise level must be finite and not negative, but is %g", noise)
	}
	p := &Problem{Matrix: m, X: make([]float64, m.Cols), B: make([]float64, m.Rows)}
	r := stream(seed, forSignal, 0)
	for _, j := range choose(r, m.Cols, nonzeros) {
		p.X[j] = r.NormFloat64()
	}
	m.A.Apply(p.B, p.X)
	xi := gaussians(m.Rows, seed, forNoise)
	floats.AddScaled(p.B, noise, xi)
	p.Sigma = noise * floats.Norm(xi, 2)
	return p, nil
}

// PaperSize returns the paper's (K, N, T) for its size index i.
func PaperSize(i int) (rows, cols, nonzeros int) { return 120 * i, 512 * i, 20 * i }

// Paper returns an instance of section 5 of the paper, whose tables have i = 12, 14, …, 30.
func Paper(i int, noise float64, seed uint64) (*Problem, error) {
	rows, cols, nonzeros := PaperSize(i)
	m, err := Gaussian(rows, cols, seed)
	if err != nil {
		return nil, err
	}
	return m.Plant(nonzeros, noise, seed)
}
