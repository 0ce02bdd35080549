package model

import (
	"time"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// Signals returns how many problems b holds with Spec.Each, and the length of each
// in the solver's entries.
func (m *Model) Signals() (count, length int) {
	rows, cols := m.RHS.Dims()
	return rows * cols / m.Rows, m.Rows * m.rhs.width()
}

// ReadSignals fills dst with the columns of b from first on, one after another, each
// as the solver takes it. The time counts as ReadingTime.
func (m *Model) ReadSignals(dst []float64, first int) (err error) {
	defer m.files.account(time.Now(), &err)
	if !m.rhs.complex {
		return m.RHS.ReadColumns(dst, nil, first)
	}
	re := make([]float64, len(dst)/2)
	var im []float64
	if m.RHS.IsComplex() {
		im = make([]float64, len(re))
	}
	if err := m.RHS.ReadColumns(re, im, first); err != nil {
		return err
	}
	copy(dst, m.rhs.pack(expr.Array{Re: re, Im: im}))
	return nil
}
