package model

import (
	"errors"
	"fmt"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// loadRHS returns b, with a row for each row of A.
func (m *Model) loadRHS(a expr.Operator, labels []float64) (expr.Array, error) {
	spec := m.spec.RHS
	if spec == "" {
		if labels == nil {
			return expr.Array{}, errors.New("there is no right-hand side: give -b, or name a column of the table with --target")
		}
		return expr.Array{Rows: len(labels), Cols: 1, Re: labels}, nil
	}
	if m.spec.Each {
		return expr.Array{}, m.openRHS()
	}
	fits := func(given, want expr.Shape) bool {
		if m.spec.Joint && (given.IsImage() || want.Size() == 1) {
			return given.IsFlat() || given.IsImage() && given[0] == want.Size()
		}
		return given.Fits(want)
	}
	full := func(given expr.Shape) bool { return a.Mask != nil && fits(given, a.Mask.Shape) }
	b, err := m.files.array(spec, func(given expr.Shape) bool { return fits(given, a.Out) || full(given) })
	if err != nil {
		return b, err
	}
	m.noteRowOrder(spec, b.Rows)
	shape := b.Shape()
	if m.spec.Joint && (shape.IsImage() || m.Rows == 1 && !full(shape)) {
		m.Sides = b.Cols
	}
	switch {
	case full(shape):
		return m.masked(b, a.Mask)
	case len(b.Re) != m.Rows*m.Sides:
		return b, m.misfit(shape, a)
	}
	if m.Sides == 1 && !a.Out.IsFlat() && b.Im == nil {
		m.Given = &Picture{a.Out, b.Re}
	}
	return b, checkFinite(spec, b, nil)
}

// openRHS opens a b that has a column for each problem, and may be larger than memory.
func (m *Model) openRHS() (err error) {
	fits := func(rows, cols int) bool { return rows == m.Rows || rows == 1 && cols == m.Rows }
	if m.RHS, err = m.files.keep(m.spec.RHS, fits); err != nil {
		return err
	}
	rows, cols := m.RHS.Dims()
	if m.noteRowOrder(m.spec.RHS, rows); fits(rows, cols) {
		return nil
	}
	hint := ""
	if cols == m.Rows {
		hint = "; with --each, each problem is a column"
	}
	return fmt.Errorf("%s: b has %d rows, but A has %d%s", m.spec.RHS, rows, m.Rows, hint)
}

func (m *Model) misfit(b expr.Shape, a expr.Operator) error {
	want := fmt.Sprintf("A has %d rows", m.Rows)
	switch {
	case a.Mask != nil && m.table != nil:
		want = fmt.Sprintf("A has %v rows, and %d without those that lack a value", a.Mask.Shape, m.Rows)
	case a.Mask != nil:
		want = fmt.Sprintf("the mask keeps %d of %v entries", m.Rows, a.Mask.Shape)
	case !a.Out.IsFlat():
		want = fmt.Sprintf("A gives %v", a.Out)
	}
	hint := ""
	switch modes := a.ModeHint(b); {
	case modes != "":
		hint = "; " + modes
	case b.IsImage() && m.Cols == 1 && b[0] == m.Rows, b.IsImage() && m.Rows == 1 && b[0] == m.Cols:
		hint = "; -A and -b may be swapped"
	case b.IsImage() && b[0] == m.Rows && b[1] == 2:
		hint = "; if its first column labels the rows, delete it, or for two right-hand sides add --joint"
	case b.IsImage() && b[0] == m.Rows:
		hint = "; for several right-hand sides, add --joint if they share a support, and otherwise --each"
	case b.IsImage() && m.spec.Joint:
		hint = "; with --joint, each right-hand side is a column"
	case b.IsFlat() && b[0] == m.Cols && m.table != nil:
		hint = fmt.Sprintf("; it has %d columns, so it may be transposed, which -A FILE.T undoes", m.Cols)
	case b.IsFlat() && b[0] == m.Rows+1:
		hint = "; if its first line is a name, such as the 0 that pandas writes, delete it"
	}
	return fmt.Errorf("%s: b has %v entries, but %s%s", m.spec.RHS, b, want, hint)
}

// masked returns the rows of a b of full size that the mask keeps. The others may be NaN.
func (m *Model) masked(b expr.Array, mask *expr.Mask) (expr.Array, error) {
	known, err := keptRows(m.spec.RHS, b, m.Sides, mask)
	if m.Sides == 1 && !mask.Shape.IsFlat() && b.Im == nil {
		clear(b.Re)
		for row, i := range mask.Keep {
			b.Re[i] = known.Re[row]
		}
		m.Given = &Picture{mask.Shape, b.Re}
	}
	return known, err
}
