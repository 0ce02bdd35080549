package problem

import (
	"cmp"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// A Layout lists the caller's entries of x in the solver's order, in which each
// group is consecutive. It is nil if that is the caller's order too.
type Layout []int

// Inward returns v in the solver's order. It may be v itself.
func (l Layout) Inward(v []float64) []float64 {
	if l == nil || len(v) != len(l) {
		return v
	}
	return separable.Gather(nil, v, l)
}

// Outward returns x in the caller's order. It may be x itself.
func (l Layout) Outward(x []float64) []float64 {
	if l == nil {
		return x
	}
	v := mem.Make[float64](len(x))
	separable.Scatter(v, x, l)
	return v
}

// Entry returns the caller's index of the solver's entry k.
func (l Layout) Entry(k int) int {
	if l == nil {
		return k
	}
	return l[k]
}

// Arrange orders the entries by label, and returns where each group starts, and then
// the end. Both are nil if no two entries share a label.
func Arrange(labels []int) (order Layout, starts []int) {
	if labels == nil {
		return nil, nil
	}
	if !slices.IsSorted(labels) {
		order = make(Layout, len(labels))
		for j := range order {
			order[j] = j
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(labels[i], labels[j]) })
	}
	for k := range labels {
		if k == 0 || labels[order.Entry(k)] != labels[order.Entry(k-1)] {
			starts = append(starts, k)
		}
	}
	if len(starts) == len(labels) {
		return nil, nil
	}
	return order, append(starts, len(labels))
}
