package model

import (
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator/file"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// These serve path until it takes the intercept and the signal from its results.

// Uncentred returns the problem without its intercept.
func (m *Model) Uncentred() continuation.Problem {
	p := m.Problem
	p.Intercept = false
	return p
}

// Intercepts returns the mean of b − Ax for each right-hand side, or nil without an intercept.
func (m *Model) Intercepts(x []float64, ranks parallel.Group) ([]float64, error) {
	if !m.Problem.Intercept {
		return nil, nil
	}
	fit, err := product(m.Problem.A, m.Signal(x), ranks)
	means := make([]float64, m.Sides)
	for i, v := range m.Problem.RHS {
		means[i%m.Sides] += (v - fit[i]) / float64(m.Rows)
	}
	return means, err
}

// Signal returns what x stands for.
func (m *Model) Signal(x []float64) []float64 {
	if m.Problem.Basis == nil {
		return x
	}
	signal := make([]float64, len(x))
	m.Problem.Basis.ApplyTranspose(signal, x)
	return signal
}

// SideBySide returns the signals of several x as the columns of an array.
func (m *Model) SideBySide(answers [][]float64) *file.Matrix {
	signals := make([][]float64, len(answers))
	for j, x := range answers {
		signals[j] = m.Signal(x)
	}
	return m.unknown().sideBySide(signals)
}

// Nonzeros counts the entries of all of x that are not zero, a complex one once.
func (m *Model) Nonzeros(x []float64) int { return m.unknown().nonzeros(x) }
