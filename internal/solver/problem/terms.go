package problem

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// Bound returns the field of a bound that has no value, one for all entries, or one for each.
func Bound(values []float64, absent float64) separable.Field {
	switch len(values) {
	case 0:
		return separable.Field{All: absent}
	case 1:
		return separable.Field{All: values[0]}
	}
	return separable.Field{Each: values}
}

// setTerms states the penalty and the box in the solver's order. It returns D with
// its rows in that order, or nil. The metric waits for the norms of the columns.
func (p *Problem) setTerms(s *Spec) (operator.LinearOperator, error) {
	_, cols := s.A.Dims()
	if s.Analysis == nil {
		p.Terms, p.Order = p.newTerms(s, cols)
		return nil, nil
	}
	p.Terms, _ = p.newTerms(&Spec{Penalty: s.Penalty, Lower: s.Lower, Upper: s.Upper}, cols)
	p.Terms.Weight.All = 0
	a := &Analysis{}
	a.Rows, _ = s.Analysis.Dims()
	a.Terms, a.Order = p.newTerms(&Spec{Penalty: s.Penalty, Weights: s.Weights, Groups: s.Groups}, a.Rows)
	if p.Analysis = a; a.Order == nil {
		return s.Analysis, nil
	}
	reorder, err := operator.Selection(a.Rows, a.Order)
	if err != nil {
		return nil, err
	}
	return operator.Product(reorder, s.Analysis)
}

func (p *Problem) newTerms(s *Spec, entries int) (*separable.Terms, Layout) {
	order, starts := Arrange(s.Groups)
	one := separable.Field{All: 1}
	t := &separable.Terms{
		Phi: s.Penalty, Starts: starts, Atoms: entries, Ranks: p.Ranks,
		Weight: one, Scale: one, Metric: one,
		Lower: Bound(order.Inward(s.Lower), math.Inf(-1)), Upper: Bound(order.Inward(s.Upper), math.Inf(1)),
	}
	if t.Phi == nil {
		t.Phi = prox.Sqrt()
	}
	t.Weight.Each, t.Scale.Each = order.Inward(s.Weights), s.Scales
	if starts != nil {
		t.Atoms = len(starts) - 1
		if s.Weights != nil {
			t.Weight.Each = separable.Gather(nil, t.Weight.Each, starts[:t.Atoms])
		}
	}
	if slices.Contains(s.Weights, math.Inf(1)) {
		holdAtZero(t, entries)
	}
	return t, order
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
