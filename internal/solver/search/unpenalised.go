package search

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/homotopy"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/projection"
	"github.com/sparsesolve/sparsesolve/internal/solver/reweight"
	"github.com/sparsesolve/sparsesolve/internal/solver/varpro"
)

// The stage of this file is for unpenalised columns that have bounds or linear constraints.

func (s *search) skipVariableProjection() string {
	_, count := s.Ranks.Offset(len(varpro.Columns(s.Terms)))
	switch {
	case count == 0:
		return "no unpenalised column has a bound or constraint"
	case s.first == nil:
		return ranBefore
	case !projection.Affordable(s.K.Rows, count, s.Memory.Factor):
		return "there are too many unpenalised columns"
	}
	return s.skipUnlessHard()
}

// variableProjection grows a support with the unpenalised columns projected out, and fits
// them on it. Those that then lie on a bound go back in, and it grows another.
func (s *search) variableProjection(budget problem.Budget) *certify.Candidate {
	out, x := varpro.Columns(s.Terms), s.InBox(nil)
	_, count := s.Ranks.Offset(len(out))
	for !budget.Spent() && float64(count) < s.K.ProductsLeft() { // a column may cost a product
		reduced, undo := varpro.Without(s.Problem, out)
		grown, how := homotopy.Run(reduced, problem.Point{X: reduced.InBox(x)}, budget, s.firstOptions())
		if undo(); !how.Landed {
			return nil
		}
		fitted, _ := leastsquares.Fit(s.Problem, s.InBox(grown.X), budget)
		if fitted.X == nil {
			return nil
		}
		before := len(out)
		out = slices.DeleteFunc(out, func(j int) bool { return !s.Terms.Inside(j, fitted.X[j]) })
		if s.Ranks.Any(len(out) < before) {
			x = s.without(fitted.X, func(a int) bool { return s.Terms.Weight.At(a) != 0 })
			continue
		}
		c := reweight.Run(s.Problem, problem.Point{X: fitted.X}, budget, reweight.Direct())
		if c != nil && c.Converged && c.Beats(s.best) && c.Merit <= 1.01*grown.Merit { // the constraints cost nothing
			s.first, s.how = c, how
		}
		return c
	}
	return nil
}
