package continuation

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/prox"
)

// A layout lists the caller's entries of x in the solver's order, in which each
// group is consecutive. It is nil if that is the caller's order too.
type layout []int

// inward returns v in the solver's order. It may be v itself.
func (l layout) inward(v []float64) []float64 {
	if l == nil || len(v) != len(l) {
		return v
	}
	return separable.Gather(nil, v, l)
}

// outward returns x in the caller's order. It may be x itself.
func (l layout) outward(x []float64) []float64 {
	if l == nil {
		return x
	}
	v := mem.Make[float64](len(x))
	separable.Scatter(v, x, l)
	return v
}

func (l layout) entry(k int) int {
	if l == nil {
		return k
	}
	return l[k]
}

// arrange orders the entries by label, and returns where each group starts.
func arrange(labels []int) (order layout, starts []int) {
	if labels == nil {
		return nil, nil
	}
	if !slices.IsSorted(labels) {
		order = make(layout, len(labels))
		for j := range order {
			order[j] = j
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(labels[i], labels[j]) })
	}
	for k := range labels {
		if k == 0 || labels[order.entry(k)] != labels[order.entry(k-1)] {
			starts = append(starts, k)
		}
	}
	if len(starts) == len(labels) {
		return nil, nil
	}
	return order, append(starts, len(labels))
}

func bound(values []float64, absent float64) separable.Field {
	switch len(values) {
	case 0:
		return separable.Field{All: absent}
	case 1:
		return separable.Field{All: values[0]}
	}
	return separable.Field{Each: values}
}

// newTerms states the penalty and the box in the solver's order. The metric and
// the scale wait for the norms of the columns.
func newTerms(p *Problem, c *checker) (*separable.Terms, layout) {
	order, starts := arrange(p.Groups)
	t := &separable.Terms{
		Phi: p.Penalty, Starts: starts, Atoms: c.cols,
		Weight: separable.Field{All: 1}, Scale: separable.Field{All: 1},
		Lower: bound(order.inward(p.Lower), math.Inf(-1)), Upper: bound(order.inward(p.Upper), math.Inf(1)),
	}
	if t.Phi == nil {
		t.Phi = prox.Sqrt()
	}
	weights := order.inward(p.Weights)
	t.Weight.Each = weights
	if starts != nil {
		t.Atoms = len(starts) - 1
		c.groups(t, order, weights)
		if weights != nil {
			t.Weight.Each = separable.Gather(nil, weights, starts[:t.Atoms])
		}
	}
	if slices.Contains(weights, math.Inf(1)) {
		holdAtZero(t, c.cols)
	}
	return t, order
}

func (c *checker) groups(t *separable.Terms, order layout, weights []float64) {
	cone := func(v float64) bool { return v == 0 || math.IsInf(v, 0) }
	for a := 0; a < t.Atoms && c.err == nil; a++ {
		first, end := t.Span(a)
		for k := first; k < end; k++ {
			if l, u := t.Lower.At(k), t.Upper.At(k); !cone(l) || !cone(u) {
				c.failf("with groups, a bound can only be 0 or infinite, but entry %d has %g and %g", c.offset+order.entry(k), l, u)
			}
			if weights != nil && weights[k] != weights[first] {
				c.failf("entries %d and %d are in one group, but have the weights %g and %g",
					c.offset+order.entry(first), c.offset+order.entry(k), weights[first], weights[k])
			}
		}
	}
}

// holdAtZero turns infinite weights into bounds.
func holdAtZero(t *separable.Terms, cols int) {
	weights, lower, upper := slices.Clone(t.Weight.Each), mem.Make[float64](cols), mem.Make[float64](cols)
	for a, w := range weights {
		if math.IsInf(w, 1) {
			weights[a] = 1
			continue
		}
		for j, end := t.Span(a); j < end; j++ {
			lower[j], upper[j] = t.Lower.At(j), t.Upper.At(j)
		}
	}
	t.Weight.Each, t.Lower.Each, t.Upper.Each = weights, lower, upper
}
