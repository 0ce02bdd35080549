package model

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// PerRow reads the file of a flag that has a finite real number for each row of A.
func (m *Model) PerRow(flag, spec string) ([]float64, error) {
	fits := func(s expr.Shape) bool { return s.Fits(m.rhs.shape) }
	a, err := m.files.array(spec, fits)
	switch {
	case err != nil:
	case !fits(a.Shape()):
		err = fmt.Errorf("%s has %v entries, but A has %d rows", spec, a.Shape(), m.Rows)
	case a.Im != nil:
		err = fmt.Errorf("%s is complex, but must be real", spec)
	default:
		err = checkFinite(spec, a, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return a.Re, nil
}

// Norm returns ‖b‖, or with an intercept that of b less its mean.
func (m *Model) Norm() float64 { return floats.Norm(m.Problem.RHS, 2) }
