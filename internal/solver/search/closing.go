package search

import (
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
)

func (s *search) skipLastResort() string {
	if !s.leastResidual.Beats(s.best) {
		return "there is a better point than least squares"
	}
	return ""
}

func (s *search) lastResort(problem.Budget) *certify.Candidate { return s.leastResidual }

// lastCheck judges the answer by A itself, and by the demands that were stated.
func (s *search) lastCheck(problem.Budget) *certify.Candidate {
	s.K.DropCopy()
	s.Problem = s.Restated(s.stated)
	s.best = certify.Judge(s.Problem, s.best.Point)
	return s.best
}

// debias replaces the answer with least squares on its support.
func (s *search) debias(budget problem.Budget) *certify.Candidate {
	s.best = Debias(s.Problem, s.best, budget)
	return s.best
}

// Debias returns least squares on the support of an answer, within the bounds and the
// linear constraints. If that cannot be done, it returns the answer with a warning.
func Debias(p *problem.Problem, answer *certify.Candidate, budget problem.Budget) *certify.Candidate {
	if at, _ := leastsquares.Fit(p, answer.X, budget); at.X != nil {
		if c := certify.Debiased(p, at, answer); c != nil {
			return c
		}
	}
	answer.Warnings = append(answer.Warnings, "x is not debiased: least squares on its support did not finish within the limits")
	return answer
}
