package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// loadPenalised reads what the penalty acts on: D, and the groups and weights of x or of Dx.
func (m *Model) loadPenalised() (err error) {
	m.sparse = m.unknown()
	name := "x"
	var labels []int // of the rows; nil if each stands alone
	if m.spec.Analysis != "" {
		if labels, err = m.loadAnalysis(); err != nil {
			return fmt.Errorf("--analysis: %w", err)
		}
		name = "Dx"
	}
	if m.spec.Groups != "" {
		labels = nil
	}
	if err := m.loadWeights(name, labels); err != nil {
		return err
	}
	if m.spec.Groups != "" {
		if labels, err = m.loadGroups(name); err != nil {
			return err
		}
	}
	switch width := m.sparse.width(); {
	case labels != nil:
		m.Problem.Groups = block(m, m.sparse, labels)
	case width > 1 && m.spec.split():
		m.Problem.Groups = consecutive((m.hi-m.lo)*width, width)
	case width > 1:
		m.Problem.Groups = consecutive(m.sparse.shape.Size()*width, width)
	}
	return nil
}

// consecutive labels so many entries in runs of one size.
func consecutive(entries, size int) []int {
	labels := make([]int, entries)
	for i := range labels {
		labels[i] = i / size
	}
	return labels
}

// loadAnalysis reads D, and returns the groups, from 0, into which its rows fall by themselves, or nil.
func (m *Model) loadAnalysis() ([]int, error) {
	d, err := m.loadOnSignal(m.spec.Analysis)
	if err != nil {
		return nil, err
	}
	if m.Shape.IsFlat() {
		m.Shape = d.In
	}
	m.sparse = layout{d.Out, m.Sides, d.Complex || m.Complex}
	if m.Problem.Analysis, err = m.lift(d, m.sparse); err != nil || d.GroupSize <= 1 {
		return d.Groups, err
	}
	return consecutive(d.Out.Size(), d.GroupSize), nil
}

// loadWeights reads a weight for each row or, if D has groups of its own, perhaps one for each of those.
func (m *Model) loadWeights(name string, groups []int) error {
	if m.spec.Weights == "" {
		return nil
	}
	shapes := []expr.Shape{m.sparse.shape}
	if groups != nil {
		if count := slices.Max(groups) + 1; count == m.Cols {
			shapes = append(shapes, m.Shape)
		} else {
			shapes = append(shapes, expr.Shape{count})
		}
	}
	weights, err := m.realValues("--weights", m.spec.Weights, name, shapes, func(w float64) bool { return w >= 0 }, "a weight is from 0 to Inf")
	if err != nil {
		return err
	}
	if ofGroups := weights; len(weights) != m.sparse.shape.Size() {
		weights = make([]float64, len(groups))
		for i, label := range groups {
			weights[i] = ofGroups[label]
		}
	}
	m.Problem.Weights = block(m, m.sparse, weights)
	return nil
}

func (m *Model) loadGroups(name string) ([]int, error) {
	whole := func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) <= 1<<53 }
	values, err := m.realValues("--groups", m.spec.Groups, name, []expr.Shape{m.sparse.shape}, whole, "a label is a whole number")
	if err != nil {
		return nil, err
	}
	labels := make([]int, len(values))
	for i, v := range values {
		labels[i] = int(v)
	}
	if !m.spec.split() {
		return labels, nil
	}
	own := slices.Sorted(slices.Values(labels[m.lo:m.hi]))
	for _, label := range labels[m.hi:] {
		if _, shared := slices.BinarySearch(own, label); shared {
			return nil, fmt.Errorf("--mpi cannot split --groups: group %d has entries on two ranks, which part after column %d", label, m.hi)
		}
	}
	return labels, nil
}
