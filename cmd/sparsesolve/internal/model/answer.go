package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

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
func (m *Model) IsImage() bool { return m.Shape.IsImage() && m.width() == 1 }

// Matrix returns all of x, or the signal, as the user's array.
func (m *Model) Matrix(x []float64) *file.Matrix {
	if m.Complex {
		return shaped(m, m.complexEntries(x))
	}
	return shaped(m, x)
}

func (m *Model) complexEntries(x []float64) []complex128 {
	k, entries := m.Sides, make([]complex128, len(x)/2)
	for i := range entries {
		re := i + i/k*k
		entries[i] = complex(x[re], x[re+k])
	}
	return entries
}

func shaped[T float64 | complex128](m *Model, entries []T) *file.Matrix {
	switch {
	case m.Sides > 1:
		return file.NewDense(m.Cols, m.Sides, entries)
	case m.Shape.IsImage():
		return file.NewDense(m.Shape[0], m.Shape[1], entries)
	}
	vector := file.NewVector(entries)
	if m.Names != nil {
		vector.SetNames(m.Names)
	}
	return vector
}

// SideBySide returns the signals of several x as the columns of an array.
func (m *Model) SideBySide(answers [][]float64) *file.Matrix {
	if m.Complex {
		return columns(answers, func(x []float64) []complex128 { return m.complexEntries(m.Signal(x)) })
	}
	return columns(answers, m.Signal)
}

func columns[T float64 | complex128](answers [][]float64, entries func([]float64) []T) *file.Matrix {
	var table []T
	for j, x := range answers {
		column := entries(x)
		if table == nil {
			table = make([]T, len(column)*len(answers))
		}
		for i, v := range column {
			table[i*len(answers)+j] = v
		}
	}
	return file.NewDense(len(table)/len(answers), len(answers), table)
}

// Nonzeros counts the entries of all of x that are not zero, a complex one once.
func (m *Model) Nonzeros(x []float64) int {
	count, k := 0, m.Sides
	for row := 0; row < len(x); row += m.width() {
		for i := row; i < row+k; i++ {
			if x[i] != 0 || m.Complex && x[i+k] != 0 {
				count++
			}
		}
	}
	return count
}

// Magnitudes returns one number for each row of x or of b: the entry itself, the
// modulus of a complex one, or the norm of a row. what says which, for a name.
func (m *Model) Magnitudes(x []float64) (values []float64, what string) {
	width := m.width()
	if width == 1 {
		return x, ""
	}
	values = make([]float64, len(x)/width)
	for i, v := range x {
		if v != 0 {
			values[i/width] = math.Hypot(values[i/width], v)
		}
	}
	if m.Sides > 1 {
		return values, "row norms"
	}
	return values, "moduli"
}
