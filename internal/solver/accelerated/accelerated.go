// Package accelerated is for coherent columns and nearly sparse signals, on which a
// support cannot be grown greedily and gradient steps crawl.
//
// It is FISTA (Beck and Teboulle 2009) with the restart of O'Donoghue and Candès (2015),
// on ‖Ax − b‖²/2 + θΣcₐ‖xₐ‖. Its cost grows only with the root of the condition number.
// Two things change within the one run, and no subproblem is solved to the end:
//
//   - Each step takes the θ with which its quadratic model ends on ‖Ax − b‖ = σ.
//   - The costs c start as those of ℓ1, and graduate to φ′(|xₐ| + ε) with a falling ε.
//
// Steps run on a working set, which one full product renews after each block of them.
package accelerated

import (
	"cmp"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/prox"
)

// solver is one run.
type solver struct {
	*problem.Problem
	Options
	budget problem.Budget
	schedule

	whole  []float64 // as long as x; holds the iterate between blocks
	aim    float64
	theta  float64
	screen separable.Screen

	// On the working set: the iterate, the point ahead of it, the next iterate, the
	// gradient at the point ahead, and the costs.
	set                      separable.Terms
	atoms, cols, previous    []int
	x, ahead, next, gradient []float64
	cost                     []float64
	// The residuals Kx − rhs of the same three points.
	r, rAhead, rNext []float64
	// shifts are the multipliers of the rows below A, times θ, and pull is the y for which ∇f = Kᵀy.
	shifts, pull []float64

	curvature, momentum float64
	last                step
}

// Run starts from a point, whose X it takes over. If that has a Theta, it goes on
// from where a run was stopped. It also reports whether the residual came near σ.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options) (end *certify.Candidate, landed bool) {
	k := p.K
	s := &solver{
		Problem: p, Options: o, budget: budget, whole: start.X, theta: start.Theta, curvature: 1, momentum: 1,
		r: k.NewVector(), rAhead: k.NewVector(), rNext: k.NewVector(), pull: k.NewVector(), shifts: make([]float64, k.Height-k.Rows),
		aim: max(p.Sigma*(1-p.Tol/2), o.LeastResidual*p.RHSNorm),
	}
	if o.FirstWidth > 0 {
		s.Level, s.Width = 1, o.FirstWidth
	}
	s.resume(start)
	s.products = k.Products()
	budget.Current = s.position
	k.Residual(system.All, s.r, s.whole)
	copy(s.rAhead, s.r)
	s.cols = s.set.Restrict(p.Terms, p.Terms.Support(s.whole, nil), nil)
	s.x = separable.Gather(nil, s.whole, s.cols)
	s.ahead = separable.Gather(nil, s.whole, s.cols)
	for !budget.Spent() {
		s.renew()
		if !s.block() {
			break
		}
		switch s.advance() {
		case givenUp:
			return s.conclude(), s.landed
		case stationary:
			if c := s.conclude(); c.Converged || s.aim > p.Sigma && p.Mu == 0 {
				return c, true
			}
		}
	}
	return s.conclude(), s.landed
}

// renew takes the full gradient, and from it the working set: the atoms in use and those
// near to entering. It then sets the costs.
func (s *solver) renew() {
	grad := s.Gradient()
	s.K.ApplyTranspose(system.All, grad, s.pullAt(s.rAhead))
	s.next = mem.Resize(s.next, len(s.x))
	for i := range s.next {
		s.next[i] = math.Abs(s.x[i]) + math.Abs(s.ahead[i])
	}
	separable.Scatter(s.whole, s.next, s.cols)
	linear := *s.Terms
	linear.Phi = prox.L1()
	top := s.screen.Price(&linear, s.whole, grad, 1)
	slope := s.Rescale(&s.set, s.x)
	if s.theta == 0 {
		s.theta = cmp.Or(top/slope, 1e-6*s.RHSNorm*s.RHSNorm)
	} else if s.Level == 0 && s.slope > 0 {
		s.theta *= s.slope / slope
	}
	s.slope = slope
	margin := s.Margin
	if !s.landed {
		margin /= math.Pow(s.Stride, float64(s.BlockSteps))
	}
	s.atoms, _, _ = s.screen.Choose(&linear, s.atoms, margin*s.theta*slope, 0, math.MaxInt)

	old := append(mem.Resize(s.previous, 0), s.cols...)
	s.cols, s.previous = s.set.Restrict(s.Terms, s.atoms, s.cols), old
	separable.Scatter(s.whole, s.ahead, old)
	s.ahead = separable.Gather(s.ahead, s.whole, s.cols)
	separable.Scatter(s.whole, s.x, old)
	s.x, s.gradient = separable.Gather(s.x, s.whole, s.cols), separable.Gather(s.gradient, grad, s.cols)
	s.next, s.cost = mem.Resize(s.next, len(s.cols)), mem.Resize(s.cost, len(s.atoms))
	s.K.Select(s.cols)
	s.K.Work += 10 * float64(s.K.Width)

	// The new costs give x another weighted norm, which θ makes up for.
	if norm := s.Weigh(&s.set, s.cost, s.x); s.Level > 0 && norm > 0 && s.last.norm > 0 && s.Mu == 0 {
		s.theta *= s.last.norm / norm
	}
}

// pullAt returns the y for which the gradient at the residuals r is Kᵀy. The rows below A
// have the hinges of an augmented Lagrangian.
func (s *solver) pullAt(r []float64) []float64 {
	if len(s.shifts) == 0 {
		return r
	}
	copy(s.pull, r)
	for i, z := range s.shifts {
		s.pull[s.K.Rows+i] = s.K.Outside(s.K.Rows+i, z+r[s.K.Rows+i])
	}
	return s.pull
}

// block takes the steps between two renewals. It reports false if they are not finite.
func (s *solver) block() bool {
	for i := 0; i < s.BlockSteps && !s.budget.Spent(); i++ {
		if i > 0 {
			s.K.ApplyTranspose(system.Selected, s.gradient, s.pullAt(s.rAhead))
		}
		if i > 0 && s.Level == separable.Unsmoothed { // so that momentum serves φ, and not only its tangent
			s.Weigh(&s.set, s.cost, s.x)
		}
		if !s.iterate() {
			return false
		}
	}
	copy(s.shifts, s.pullAt(s.r)[s.K.Rows:])
	return true
}

// position returns the iterate, with what resume needs.
func (s *solver) position() problem.Point {
	separable.Scatter(s.whole, s.x, s.cols)
	return problem.Point{X: s.whole, Theta: s.theta, Step: s.Level, State: append([]float64{s.curvature, s.Width}, s.shifts...)}
}

func (s *solver) resume(at problem.Point) {
	if at.Theta > 0 && len(at.State) == 2+len(s.shifts) && at.State[0] > 0 && at.State[1] > 0 {
		s.Level, s.curvature, s.Width = at.Step, at.State[0], at.State[1]
		s.landed = s.Level > 0
		copy(s.shifts, at.State[2:])
	}
}

// conclude hands the iterate to the certificate.
func (s *solver) conclude() *certify.Candidate {
	at := problem.Point{X: s.position().X, Y: s.K.NewVector(), Theta: s.theta}
	if s.theta > 0 {
		kernel.Axpy(1/s.theta, s.pullAt(s.r), at.Y)
	}
	return certify.Judge(s.Problem, at)
}
