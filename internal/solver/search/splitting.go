package search

import (
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/splitting"
)

func split(o splitting.Options) method {
	return func(s *search, budget problem.Budget) *certify.Candidate {
		o := o
		o.Refute = func(x []float64) bool {
			if x, s.refutation = leastsquares.Feasible(s.Problem, x, budget); s.refutation != nil {
				s.best = s.judge(x)
			}
			return s.refutation != nil
		}
		start, ok := s.resumed()
		if !ok && !o.Slow {
			start.X = s.Start
		}
		end := splitting.Run(s.Problem, start, budget, o)
		if s.refutation != nil {
			return s.best
		}
		return certify.Judge(s.Problem, end)
	}
}

func (s *search) skipSlowSplitting() string {
	switch {
	case s.Analysis.Terms.Convex():
		return "the problem is convex"
	case !s.Thorough:
		return "the effort is not thorough"
	}
	return ""
}
