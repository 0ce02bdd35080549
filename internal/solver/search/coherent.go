package search

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/accelerated"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/douglas"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/polish"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/simplex"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// The stages of this file take over when growing a support goes badly: the columns are
// coherent, or the signal is only nearly sparse.

// skipUnlessHard returns why the first homotopy's answer may stand.
func (s *search) skipUnlessHard() string {
	switch {
	case s.converged() && s.provenMinimum():
		return globalMinimum
	case s.resumedInRestarts() >= 0 || s.finishing():
		return ranBefore
	case s.Memory.Lacking > 0:
		return noMemory
	case s.uneven && s.converged():
		return "gradient steps would see only the largest rows"
	case !s.doubtful():
		return cameEasily
	}
	return ""
}

func (s *search) skipDouglas() string {
	switch why := s.skipUnlessHard(); {
	case why != "":
		return why
	case s.resumingIn(acceleratedName):
		return ranBefore
	case s.Mu > 0 || s.Sigma > accelerated.Defaults().LeastResidual*s.RHSNorm:
		return "it is for a sigma near 0"
	case s.K.Height > s.K.Rows || s.K.Rows > s.K.Width:
		return "the projection on the constraints is not cheap"
	}
	return ""
}

// beforeNewton returns the work after which a first-order method is to leave the finish to
// Newton's: that of so many of its steps on a full support, if it can take them.
func (s *search) beforeNewton(steps float64) float64 {
	size := float64(min(s.K.Height, s.K.Width))
	if 16*size*size > float64(s.Memory.Factor) || s.K.ProductsLeft() < 10*size {
		return unlimited
	}
	return steps * (newton.FactorWork(float64(s.K.Height), size) + 20*s.K.Cost(system.All))
}

// With a concave φ the accelerated method ends by itself.
func (s *search) acceleratedWork() float64 {
	if s.Terms.Convex() {
		return s.beforeNewton(20)
	}
	return unlimited
}

func (s *search) douglas(budget problem.Budget) *certify.Candidate {
	rowSquare := douglas.RowSquare(s.Problem)
	if rowSquare == 0 {
		s.remark = "dropped: the rows of A are not orthonormal"
		return nil
	}
	start, ok := s.resumed()
	if !ok {
		start.X = s.InBox(s.lead.X)
	}
	o := douglas.Defaults()
	o.LastWork = s.beforeNewton(4)
	sparse, feasible := douglas.Run(s.Problem, start, budget, o, rowSquare)
	s.projected, s.firstWork = true, s.K.Work
	if feasible != nil {
		if s.leastResidual = s.judge(s.InBox(feasible)); s.meter.Cut && s.leastResidual.Feasible {
			return s.leastResidual
		}
	}
	return s.follow(certify.Judge(s.Problem, sparse), true)
}

func (s *search) skipAccelerated() string {
	if s.projected {
		return "Douglas–Rachford ran in its place"
	}
	return s.skipUnlessHard()
}

// roughWidth is the smoothing, in units of a rough estimate's error, at which the
// graduation takes that up. A wider one would forget what the estimate knows.
const roughWidth = 0.4

// accelerated starts from a rough estimate or from zero. A homotopy that went badly would
// only mislead it, unless the problem is convex.
func (s *search) accelerated(budget problem.Budget) *certify.Candidate {
	o := accelerated.Defaults()
	start, ok := s.resumed()
	switch {
	case ok:
	case s.rough != nil:
		start.X, o.FirstWidth = s.rough, roughWidth*s.roughError
	case s.Terms.Convex() && s.lead != nil:
		start = problem.Point{X: slices.Clone(s.lead.X), Theta: s.lead.Theta}
	default:
		start.X = s.InBox(nil)
	}
	o.LastWork = func(nonzeros int) float64 {
		if polish.Unsuited(s.Problem, nonzeros) != "" {
			return unlimited
		}
		return polish.Work(s.Problem, nonzeros)
	}
	c, landed := accelerated.Run(s.Problem, start, budget, o)
	s.firstWork = s.K.Work
	return s.follow(c, landed)
}

// full reports whether the lead has about as many nonzeros as there are rows.
func (s *search) full() bool {
	return s.landed && float64(s.lead.Nonzeros) > 2*crowded*float64(s.K.Rows)
}

func (s *search) skipSimplex() string {
	switch {
	case s.converged():
		return alreadyConverged
	case !s.full():
		return "the support is smaller than the rows"
	}
	return simplex.Unsuited(s.Problem)
}

func (s *search) simplex(budget problem.Budget) *certify.Candidate {
	if at := simplex.Run(s.Problem, s.lead.Point, budget, simplex.Defaults()); at.X != nil {
		return certify.Judge(s.Problem, at)
	}
	return nil
}

func (s *search) skipPolish() string {
	switch {
	case s.lead == nil || s.lead.Converged:
		return alreadyConverged
	case !s.landed || !(s.lead.Theta > 0):
		return notNear
	}
	return polish.Unsuited(s.Problem, s.lead.Nonzeros)
}

func (s *search) polish(budget problem.Budget) *certify.Candidate {
	at, stationary := polish.Run(s.Problem, s.lead.Point, budget, polish.Defaults())
	c := certify.Judge(s.Problem, at)
	if stationary || c.Beats(s.lead) {
		s.lead = c
	}
	return c
}

// follow makes a candidate the one that the finishing stages start from, unless it came
// nowhere near the boundary and the one before did.
func (s *search) follow(c *certify.Candidate, landed bool) *certify.Candidate {
	if landed || !s.landed {
		s.lead, s.landed = c, landed
	}
	return c
}
