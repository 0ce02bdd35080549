// Package homotopy grows a support from zero. It minimises
//
//	‖Ax − b‖²/2 + θΦ(x)
//
// by NPG while θ falls. Outside the ball that is the exact penalty (4.12) of Chen, Lu
// and Pong (2016), with θ = 1/2λ. It works in rounds:
//
//  1. One product with all of Aᵀ prices the atoms at zero.
//  2. NPG runs on a working set: the support and the dearest of those atoms.
//  3. Once ‖Ax − b‖ can reach σ, each step takes the θ that ends on the boundary.
//     When no atom wants to enter, the support is frozen and the iterate lands.
//
// It is the quickest method when the columns are nearly orthogonal and few matter.
package homotopy

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/nlp"
)

// An Outcome says how a run went.
type Outcome struct {
	// Landed says that the residual came near σ.
	Landed bool
	// SlowRounds counts the rounds that reached their limit of iterations.
	SlowRounds int
	// Curvature is the highest met, in units of one column's. It is high if the columns are coherent.
	Curvature float64
}

// solver is one run.
type solver struct {
	*problem.Problem
	Options
	Outcome
	budget problem.Budget
	steps  int

	x     []float64 // all columns; brought up to date after each round
	grad  []float64 // all columns, at the start of a round
	theta float64

	fit    *fit
	npg    nlp.NPG
	screen separable.Screen
	set    separable.Terms
	survey separable.Survey // of the iterate, on the working set

	atoms, cols       []int
	compact, gathered []float64
}

// Run starts from a point, whose X it takes over.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options) (*certify.Candidate, Outcome) {
	s := &solver{Problem: p, Options: o, budget: budget, x: start.X, theta: start.Theta, fit: newFit(p.K)}
	s.npg = nlp.NPG{F: s.fit, P: &s.set, Ranks: p.Ranks.Group}
	copy(s.fit.z, start.State)
	budget.Current = func() problem.Point {
		s.sync()
		return problem.Point{X: s.x, Theta: s.theta, State: s.fit.z}
	}
	s.begin()
	return s.rounds(), s.Outcome
}

func (s *solver) rounds() *certify.Candidate {
	var lastFall struct{ theta, squared float64 } // of the residual
	for round, landings := 0, 0; round < s.MaxRounds && !s.spent(); round++ {
		lowest, newcomers := s.choose()
		if s.Landed {
			landings++
		}
		last := s.Landed && newcomers <= s.survey.Free/s.NewcomerRatio || landings > s.ForcedLanding
		moving := last && newcomers == 0 && s.height() <= s.OnBoundary || s.descend(lowest)
		if moving && last && s.height() <= s.OnBoundary || s.flat() {
			switch theta := s.theta; s.land() {
			case outOfReach:
				s.theta, s.Landed = theta/s.Stride, false
				s.SlowRounds++
			case gaveUp:
				return s.conclude()
			case settled:
				if c := s.conclude(); c.Converged || landings > s.MaxLandings || s.spent() {
					return c
				}
			}
		}
		if s.Landed || s.fit.squared < s.Gain*lastFall.squared || round == 0 {
			lastFall.theta, lastFall.squared = s.theta, s.fit.squared
		}
		tooManyNonzeros, stagnant := s.survey.Free > 2*s.K.Height+s.K.Width/100, s.theta < s.Stagnant*lastFall.theta
		if !moving || s.SlowRounds > s.MaxSlowRounds || s.Curvature > s.MaxCurvature || tooManyNonzeros || stagnant {
			break
		}
		s.sync()
		s.fit.shift()
		s.K.ApplyTranspose(system.All, s.grad, s.fit.pull())
	}
	return s.conclude()
}

func (s *solver) spent() bool {
	return s.steps >= s.MaxSteps || s.budget.Spent() || s.K.ProductsLeft() < s.LeaveProducts
}

// begin finds the residual and the full gradient at the start.
func (s *solver) begin() {
	k, f := s.K, s.fit
	atZero := !s.Ranks.Any(kernel.SumSquares(s.x) != 0)
	if atZero {
		kernel.Axpy(-1, k.RHS, f.r)
		f.squared = s.RHSNorm * s.RHSNorm
	} else {
		f.squared = k.Residual(system.All, f.r, s.x)
	}
	if atZero && len(f.z) == 0 {
		s.grad = s.Correlations()
		kernel.Axpy(-2, s.grad, s.grad)
	} else {
		s.grad = s.Gradient()
		k.ApplyTranspose(system.All, s.grad, f.pull())
	}
	if !atZero && s.theta == 0 { // the θ that a warm start suggests
		s.survey = s.Terms.Survey(s.x, s.grad, nil, 0)
		if want := max(-s.survey.GS/s.survey.SS, s.wanted(s.MinCurvature)); problem.Finite(want) {
			s.theta = want
		}
	}
}

// choose selects the working set. It returns the lowest θ that the set is good
// for, and how many atoms would enter at the present θ.
func (s *solver) choose() (lowest float64, newcomers int) {
	top := s.screen.Price(s.Terms, s.x, s.grad, s.MinCurvature)
	if s.theta == 0 {
		s.theta = top
	}
	if s.theta == 0 { // nothing pulls but the atoms that are kept anyway
		s.theta = 1e-6 * s.fit.squared / max(s.Terms.Value(s.x), 1e-100)
	}
	lowest = max(min(s.theta, top), s.theta/s.Skip) / s.Ratio
	if s.Landed {
		lowest = s.theta / s.LandedRatio
	} else if s.Mu > 0 {
		lowest = max(lowest, 1/s.Mu)
	}
	_, atoms := s.Ranks.Offset(s.Terms.Atoms)
	limit := max(s.Intake*float64(s.survey.Free), s.RowIntake*float64(s.K.Rows), s.LeastIntake) * float64(atoms) / float64(s.K.Width)
	var cut float64
	s.atoms, cut, newcomers = s.screen.Choose(s.Terms, s.atoms, s.Margin*lowest, s.theta, int(limit)+1)
	lowest = max(lowest, min(cut, s.theta/s.Stride))
	s.cols = s.set.Restrict(s.Terms, s.atoms, s.cols)
	s.K.Select(s.cols)
	s.compact = separable.Gather(s.compact, s.x, s.cols)
	s.gathered = separable.Gather(s.gathered, s.grad, s.cols)
	s.fit.primed, s.fit.known = true, s.gathered
	s.npg.Reset(s.compact, s.npg.Curvature())
	s.K.Work += 10 * float64(s.K.Width)
	if !s.Landed {
		s.theta = max(min(s.theta, top), lowest, min(s.wanted(s.MinCurvature), s.theta))
	}
	return lowest, newcomers
}

// sync brings x up to date.
func (s *solver) sync() {
	x, _ := s.npg.Point()
	separable.Scatter(s.x, x, s.cols)
}

// conclude hands the iterate to the certificate.
func (s *solver) conclude() *certify.Candidate {
	s.sync()
	y := s.K.NewVector()
	if s.theta > 0 {
		kernel.Axpy(1/s.theta, s.fit.pull(), y)
	}
	return certify.Judge(s.Problem, problem.Point{X: s.x, Y: y, Theta: s.theta})
}
