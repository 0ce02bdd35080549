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

// Intercepts returns the constant fitted to each right-hand side, or nil if none
// is fitted. x is this block's, and ranks may be nil.
func (m *Model) Intercepts(x []float64, ranks parallel.Group) ([]float64, error) {
	if m.uncentred == nil {
		return nil, nil
	}
	fit, err := product(m.uncentred, x, ranks)
	intercepts := columnMeans(fit, m.Sides)
	for j, mean := range m.means {
		intercepts[j] = mean - intercepts[j]
	}
	return intercepts, err
}

// Fit returns b, Ax with any intercept, and their difference. x is this block's,
// and ranks may be nil.
func (m *Model) Fit(x []float64, ranks parallel.Group) (b, fit, residual []float64, err error) {
	residual, err = product(m.Problem.A, x, ranks)
	b, fit = m.Uncentred().RHS, make([]float64, len(residual))
	for i, v := range m.Problem.RHS {
		residual[i] -= v
		fit[i] = b[i] + residual[i]
	}
	return b, fit, residual, err
}

// Signal returns what all of x stands for: with a basis its synthesis, clipped to
// the bounds, and otherwise x itself.
func (m *Model) Signal(x []float64) []float64 {
	if m.synthesis == nil {
		return x
	}
	signal := make([]float64, len(x))
	m.synthesis.Apply(signal, x)
	for i := range signal {
		if m.lower != nil {
			signal[i] = max(signal[i], at(m.lower, i))
		}
		if m.upper != nil {
			signal[i] = min(signal[i], at(m.upper, i))
		}
	}
	return signal
}

// ClippedResidual returns ‖Ax − b‖ for the Signal of x, and whether that is clipped at all.
func (m *Model) ClippedResidual(x []float64) (norm float64, clipped bool, err error) {
	if m.synthesis == nil || m.lower == nil && m.upper == nil {
		return 0, false, nil
	}
	coefficients := make([]float64, len(x))
	m.synthesis.ApplyTranspose(coefficients, m.Signal(x))
	fit, err := product(m.Problem.A, coefficients, nil)
	if err != nil {
		return 0, true, err
	}
	return floats.Distance(fit, m.Problem.RHS, 2), true, nil
}

// IsImage reports whether x and the signal are real images.
func (m *Model) IsImage() bool { return m.Shape.IsImage() && m.unknown().width() == 1 }

// Answer returns what a result with all of x stands for: the signal with a basis, and otherwise x.
func (m *Model) Answer(res *continuation.Result) []float64 { return m.Signal(res.X) }

// Sparse returns what the penalty acts on.
func (m *Model) Sparse(res *continuation.Result) []float64 { return res.X }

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

// Magnitudes returns one number for each row of x: the entry itself, the modulus
// of a complex one, or the norm of a row. what says which, for a name.
func (m *Model) Magnitudes(x []float64) (values []float64, what string) {
	return m.unknown().magnitudes(x)
}

// MeasuredMagnitudes is Magnitudes for the rows of b.
func (m *Model) MeasuredMagnitudes(b []float64) (values []float64, what string) {
	return m.rhs.magnitudes(b)
}
