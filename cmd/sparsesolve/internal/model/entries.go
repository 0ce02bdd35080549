package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// perEntry reads the file of a flag that has a value for each row of x or, if
// bySide, perhaps one for each right-hand side in each row.
func (m *Model) perEntry(flag, spec string, bySide bool) (expr.Array, error) {
	fits := func(s expr.Shape) bool {
		return s.Fits(m.Shape) || bySide && m.Sides > 1 && s.Fits(expr.Shape{m.Cols, m.Sides})
	}
	a, err := m.files.array(spec, fits)
	if err == nil && !fits(a.Shape()) {
		err = fmt.Errorf("%s has %v entries, but x has %v", spec, a.Shape(), m.Shape)
	}
	if err != nil {
		return a, fmt.Errorf("%s: %w", flag, err)
	}
	return a, nil
}

// realPerEntry is perEntry for real values that must all be valid, as rule explains.
func (m *Model) realPerEntry(flag, spec string, bySide bool, valid func(float64) bool, rule string) ([]float64, error) {
	a, err := m.perEntry(flag, spec, bySide)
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

// block returns this block's part of values, which has one value or width of them
// for each row of x, with width for each.
func block[T any](m *Model, values []T, width int) []T {
	if len(values) == m.Cols*width {
		if m.hi-m.lo == m.Cols {
			return values
		}
		return slices.Clone(values[m.lo*width : m.hi*width])
	}
	return repeatEach(values[m.lo:m.hi], width)
}

func repeatEach[T any](values []T, times int) []T {
	repeated := make([]T, len(values)*times)
	for i := range repeated {
		repeated[i] = values[i/times]
	}
	return repeated
}

func (m *Model) loadWeights() error {
	if m.spec.Weights == "" {
		return nil
	}
	weights, err := m.realPerEntry("--weights", m.spec.Weights, false, func(w float64) bool { return w >= 0 }, "a weight is from 0 to Inf")
	if err == nil {
		m.Problem.Weights = block(m, weights, m.unknown().width())
	}
	return err
}

func (m *Model) loadGroups() error {
	if m.spec.Groups == "" {
		if width := m.unknown().width(); width > 1 {
			m.Problem.Groups = make([]int, (m.hi-m.lo)*width)
			for i := range m.Problem.Groups {
				m.Problem.Groups[i] = m.lo + i/width
			}
		}
		return nil
	}
	whole := func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) <= 1<<53 }
	values, err := m.realPerEntry("--groups", m.spec.Groups, false, whole, "a label is a whole number")
	if err != nil {
		return err
	}
	labels := make([]int, len(values))
	for i, v := range values {
		labels[i] = int(v)
	}
	m.Problem.Groups = block(m, labels, m.unknown().width())
	if !m.spec.split() {
		return nil
	}
	own := slices.Sorted(slices.Values(labels[m.lo:m.hi]))
	for _, label := range labels[m.hi:] {
		if _, shared := slices.BinarySearch(own, label); shared {
			return fmt.Errorf("--mpi cannot split --groups: group %d has entries on two ranks, which part after column %d", label, m.hi)
		}
	}
	return nil
}

func (m *Model) loadStart() error {
	spec := m.spec.Start
	if spec == "" {
		return nil
	}
	inputs := m.files.paths // the answer may replace its own start
	a, err := m.perEntry("--x0", spec, true)
	if m.files.paths = inputs; err != nil {
		return err
	}
	switch err := checkFinite(spec, a, nil); {
	case err != nil:
		return fmt.Errorf("--x0: %w", err)
	case len(a.Re) != m.Cols*m.Sides:
		return fmt.Errorf("--x0: %s has %v entries, but x has %dx%d", spec, a.Shape(), m.Cols, m.Sides)
	case a.Im != nil && !m.Complex:
		return fmt.Errorf("--x0: %s is complex, but x is real", spec)
	}
	m.Start = block(m, m.unknown().pack(a), m.unknown().width())
	return nil
}
