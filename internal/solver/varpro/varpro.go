// Package varpro takes unpenalised columns out of a problem for a while, as if they had
// no bounds or constraints.
//
// With P the projection away from their span, ‖P(Ax − b)‖ is the residual once they are
// fitted (Golub and Pereyra 1973). Gradient steps on it are not slowed by how collinear
// those columns are, and so no penalised column enters to do their work. Columns that
// really have none were taken out for good before the search.
package varpro

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/projection"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// Columns lists this rank's unpenalised columns that their bounds do not fix.
func Columns(t *separable.Terms) (cols []int) {
	for a, w := range t.Weight.Each {
		for j, end := t.Span(a); j < end && w == 0; j++ {
			if t.Lower.At(j) < t.Upper.At(j) {
				cols = append(cols, j)
			}
		}
	}
	return cols
}

// Without returns the problem with the span of the columns projected out, and their
// entries held at zero. p may not be used until undo is called. It is collective.
func Without(p *problem.Problem, cols []int) (reduced *problem.Problem, undo func()) {
	span := projection.SpanOf(p.K, cols)
	reduced, undo = p.MapRows(span.Remove, p.Sigma)
	t, lower, upper := reduced.Terms, make([]float64, p.K.Cols), make([]float64, p.K.Cols)
	for j := range lower {
		if _, out := slices.BinarySearch(cols, j); !out {
			lower[j], upper[j] = t.Lower.At(j), t.Upper.At(j)
		}
	}
	t.Lower.Each, t.Upper.Each = lower, upper
	return reduced, undo
}
