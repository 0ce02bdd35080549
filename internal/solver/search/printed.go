package search

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/exactpenalty"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// exactPenalty runs the paper's schedule. Its rule stops just outside the ball, so a
// projection on the support follows.
func (s *search) exactPenalty(budget problem.Budget) *certify.Candidate {
	o := *s.Printed
	if o.Feasible = s.feasiblePoint(o.Feasible, budget); s.refutation != nil {
		return s.best
	}
	start, ok := s.resumed()
	if !ok {
		start.X = s.Start
	}
	if start.X == nil {
		start.X = s.InBox(slices.Repeat([]float64{1}, s.K.Cols))
	}
	end, met := exactpenalty.Run(s.Problem, start, budget, o, s.Quadratic)
	c := certify.Judge(s.Problem, problem.Point{X: end.X, Y: slices.Clone(end.Y)})
	if met && !c.Feasible {
		if end.X = leastsquares.Project(s.Problem, end.X, budget); end.X != nil {
			c = certify.Judge(s.Problem, end)
		}
	}
	c.Converged = met && c.Feasible
	s.best = c
	return c
}

// feasiblePoint returns the caller's, or A†b, or failing those a point of least residual.
func (s *search) feasiblePoint(given []float64, budget problem.Budget) []float64 {
	if !s.Ranks.Any(given != nil) {
		given = leastsquares.LSQR(s.Problem)
	}
	x, r := s.InBox(given), s.K.NewVector()
	if s.K.Residual(system.All, r, x); s.Excess(r, s.Terms.Size(x)) <= 1 {
		return x
	}
	least, refutation := leastsquares.Feasible(s.Problem, x, budget)
	if s.refutation = refutation; refutation != nil {
		s.best = s.judge(least)
	}
	if least == nil {
		return x
	}
	return least
}
