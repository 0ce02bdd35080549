package model

import (
	"fmt"
	"slices"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// shapesOfX are those of a file with a value for each row of x, or for each right-hand side in each row.
func (m *Model) shapesOfX() []expr.Shape {
	if m.Sides == 1 {
		return []expr.Shape{m.Shape}
	}
	return []expr.Shape{m.Shape, {m.Cols, m.Sides}}
}

// values reads the file of a flag, which must fit one of the shapes. The first is that of the named vector.
func (m *Model) values(flag, spec, name string, shapes []expr.Shape) (expr.Array, error) {
	fits := func(s expr.Shape) bool { return slices.ContainsFunc(shapes, s.Fits) }
	a, err := m.files.array(spec, fits)
	if err == nil && !fits(a.Shape()) {
		err = fmt.Errorf("%s has %v entries, but %s has %v", spec, a.Shape(), name, shapes[0])
	}
	if err == nil && name == "x" {
		err = m.checkVariableOrder(spec)
	}
	if err != nil {
		return a, fmt.Errorf("%s: %w", flag, err)
	}
	return a, nil
}

// realValues is values for real ones that must all be valid, as rule explains.
func (m *Model) realValues(flag, spec, name string, shapes []expr.Shape, valid func(float64) bool, rule string) ([]float64, error) {
	a, err := m.values(flag, spec, name, shapes)
	if err != nil {
		return nil, err
	}
	if a.Im != nil {
		return nil, fmt.Errorf("%s: %s is complex, but %s", flag, spec, rule)
	}
	if i := slices.IndexFunc(a.Re, func(v float64) bool { return !valid(v) }); i >= 0 {
		return nil, fmt.Errorf("%s: %s: %s is %v, but %s", flag, spec, place(a, i), a.Re[i], rule)
	}
	return a.Re, nil
}

// block returns this process's part of a vector of the layout, given values for
// each of its rows or for each of its entries.
func block[T any](m *Model, l layout, values []T) []T {
	given := len(values) / l.shape.Size()
	if m.spec.split() {
		values = slices.Clone(values[m.lo*given : m.hi*given])
	}
	return repeatEach(values, l.width()/given)
}

func repeatEach[T any](values []T, times int) []T {
	if times == 1 {
		return values
	}
	repeated := make([]T, len(values)*times)
	for i := range repeated {
		repeated[i] = values[i/times]
	}
	return repeated
}

func (m *Model) loadStart() error {
	spec := m.spec.Start
	if spec == "" {
		return nil
	}
	inputs := m.files.specs
	a, err := m.values("--x0", spec, "x", m.shapesOfX())
	if err != nil {
		return err
	}
	if pathOf(spec) == spec { // the answer may replace a file that holds only its start
		m.files.specs = inputs
	}
	switch err := checkFinite(spec, a, nil); {
	case err != nil:
		return fmt.Errorf("--x0: %w", err)
	case len(a.Re) != m.Cols*m.Sides:
		return fmt.Errorf("--x0: %s has %v entries, but x has %dx%d", spec, a.Shape(), m.Cols, m.Sides)
	case a.Im != nil && !m.Complex:
		return fmt.Errorf("--x0: %s is complex, but x is real", spec)
	}
	m.Start = block(m, m.unknown(), m.unknown().pack(a))
	return nil
}
