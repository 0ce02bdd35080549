package model

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// product returns a·x. With ranks, each gives its block and gets the sum.
func product(a operator.LinearOperator, x []float64, ranks parallel.Group) ([]float64, error) {
	rows, _ := a.Dims()
	y := make([]float64, rows)
	// A's file may be mapped, and may have shrunk since the solve.
	err := new(arena.Arena).Guard(func() error {
		a.Apply(y, x)
		return fastpath.Err(a)
	})
	if ranks != nil {
		ranks.Sum(y)
	}
	return y, err
}

// Answer returns what a result stands for: the signal with a basis, and otherwise x.
func (m *Model) Answer(res *continuation.Result) []float64 {
	if res.Signal != nil {
		return res.Signal
	}
	return res.X
}

// modelled returns what a result says b is in the rows of a. With ranks, each has its block of x.
func (m *Model) modelled(a operator.LinearOperator, res *continuation.Result, ranks parallel.Group) ([]float64, error) {
	fit, err := product(a, m.Answer(res), ranks)
	if res.Intercepts != nil {
		for i := range fit {
			fit[i] += res.Intercepts[i%m.Sides]
		}
	}
	return fit, err
}

// Fit returns b, Ax with any intercept, and their difference, with one number for
// each row as from Magnitudes. res has this block's x, and ranks may be nil.
func (m *Model) Fit(res *continuation.Result, ranks parallel.Group) (b, fit, residual []float64, what string, err error) {
	fit, err = m.modelled(m.Problem.A, res, ranks)
	residual, _ = m.rhs.magnitudes(floats.SubTo(make([]float64, len(fit)), fit, m.Problem.RHS))
	fit, _ = m.rhs.magnitudes(fit)
	b, what = m.rhs.magnitudes(m.Problem.RHS)
	return b, fit, residual, what, err
}

// penalised returns what the penalty acts on.
func (m *Model) penalised(res *continuation.Result) []float64 {
	if m.Problem.Analysis != nil {
		return res.Coefficients
	}
	return res.X
}

// Sparse returns the Magnitudes of what the penalty acts on: x, or Dx.
func (m *Model) Sparse(res *continuation.Result) (values []float64, what string) {
	return m.sparse.magnitudes(m.penalised(res))
}

// NonzerosOf counts the entries of x, or of Dx, that are not zero, a complex one once.
func (m *Model) NonzerosOf(res *continuation.Result) int {
	if !m.sparse.complex {
		return res.Nonzeros
	}
	return m.sparse.nonzeros(m.penalised(res))
}

// Matrix returns all of x, or the signal, as the user's array.
func (m *Model) Matrix(x []float64) *file.Matrix { return m.unknown().array(x, m.Names) }

// Answers returns an array with the Answer of each result as a column.
func (m *Model) Answers(results []*continuation.Result) *file.Matrix {
	answers := make([][]float64, len(results))
	for j, res := range results {
		answers[j] = m.Answer(res)
	}
	return m.unknown().sideBySide(answers)
}

// Magnitudes returns one number for each row of x: the entry itself, the modulus
// of a complex one, or the norm of a row. what says which, for a name.
func (m *Model) Magnitudes(x []float64) (values []float64, what string) {
	return m.unknown().magnitudes(x)
}
