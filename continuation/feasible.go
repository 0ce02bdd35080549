package continuation

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

const (
	// A direction in which K's columns, at unit length, change Kx by less than
	// negligible is taken not to change it.
	negligible = 1e-10
	// maxSteps bounds the proximal steps of a least-squares solve.
	maxSteps = 150
)

// leastResidual minimises ‖Ax − b‖ within the bounds and inequalities, from x,
// until it is feasible. If multipliers prove that it never will be, it sets the
// refutation. Slow progress proves nothing.
func (s *run) leastResidual(x []float64) *candidate {
	n := s.newton()
	if n == nil || s.spent() {
		return nil
	}
	clear(n.Cost)
	n.Start(newton.Fit{Mu: 1}, x, nil, 1)
	s.current = func() position { return position{x: n.X} }
	y := s.k.NewVector()
	var refutation *Result
	for step := 0; step < maxSteps && refutation == nil && !s.spent(); step++ {
		move := n.Step(newton.Errors{})
		r := n.Residual()
		excess := s.excess(r, s.terms.Size(n.X))
		if excess <= 1 {
			break
		}
		if !move.Solved {
			continue
		}
		if s.inequalityExcess(r, s.terms.Size(n.X)) > 1 {
			refutation = s.refuteInequalities(n, y)
		} else {
			refutation = s.refuteSigma(n, y)
		}
	}
	c := s.judge(slices.Clone(n.X), nil, s.settings.Tol)
	if refutation != nil && !s.k.Raised(system.Failed) {
		s.refutation, s.best = refutation, c
	}
	return c
}

// lowerBound returns a lower bound on ⟨y, Ku − rhs⟩ over the box, or −Inf if there is
// none to within what is negligible beside length.
func (s *run) lowerBound(n *newton.Solver, y []float64, length float64) float64 {
	s.k.ApplyTranspose(system.All, s.grad, y)
	s.gradAtZero = false
	lowest, leak := s.terms.BoxBound(n.X, s.grad, negligible*length)
	if !(leak <= negligible*length) {
		return math.Inf(-1)
	}
	return lowest + kernel.Dot(y, n.Residual())
}

// refuteSigma uses that ‖y‖‖Au − b‖ ≥ ⟨y, Au − b⟩ + ⟨z, Bu − h⟩ for any u that
// meets the inequalities.
func (s *run) refuteSigma(n *newton.Solver, y []float64) *Result {
	n.Multipliers(y)
	length, least := norm(y[:s.k.Rows]), norm(n.Residual()[:s.k.Rows])
	if bound := s.lowerBound(n, y, length) / length; !(bound > s.sigma && bound >= least*(1-1e-5)) || least < 1e-13*s.rhsNorm {
		return nil
	}
	within := ""
	switch boxed, cut := s.boxed(), s.k.Height > s.k.Rows; {
	case boxed && cut:
		within = " within the bounds and the inequalities"
	case boxed:
		within = " within the bounds"
	case cut:
		within = " that meets the inequalities"
	}
	return &Result{Status: Infeasible, LeastSigma: least, Reason: fmt.Sprintf(
		"no x%s has ‖Ax − b‖ ≤ %.9g; the least residual is %.7g, so raise sigma above that", within, s.sigma, least)}
}

// refuteInequalities looks for a z ≥ 0 with ⟨z, Bu − h⟩ > 0 on all the box.
func (s *run) refuteInequalities(n *newton.Solver, y []float64) *Result {
	rows, r := s.k.Rows, n.Residual()
	clear(y[:rows])
	for i, change := range n.LastChange()[rows:] {
		y[rows+i] = max(change, 0)
	}
	here := kernel.Dot(y, r)
	if !(s.lowerBound(n, y, norm(y)) > here/2 && here > 0) {
		return nil
	}
	within := ""
	if s.boxed() {
		within = " within the bounds"
	}
	worst := slices.Index(y, slices.Max(y)) - rows
	return &Result{Status: Infeasible, Reason: fmt.Sprintf(
		"no x%s meets the inequalities Bx ≤ h, whatever sigma is; row %d, counted from 0, is among those that cannot all hold", within, worst)}
}

func (s *run) boxed() bool {
	l, u := &s.terms.Lower, &s.terms.Upper
	return s.ranks.Any(l.Each != nil || u.Each != nil || finite(l.All) || finite(u.All))
}

// onSupport starts Newton's method at x with no penalty, and x's zeros held.
func (s *run) onSupport(x []float64, fit newton.Fit, step float64) *newton.Solver {
	n := s.newton()
	if n == nil {
		return nil
	}
	for atom := range n.Cost {
		if n.Cost[atom] = 0; s.terms.Magnitude(x, atom) == 0 {
			n.Cost[atom] = math.Inf(1)
		}
	}
	n.Start(fit, x, nil, step)
	return n
}

// project returns a feasible point near x on the same support, or nil.
func (s *run) project(x []float64) []float64 {
	n := s.onSupport(x, newton.Fit{Radius: s.radius()}, 1)
	for step := 0; n != nil && step < maxSteps/3 && !s.spent(); step++ {
		n.Step(newton.Errors{})
		if s.excess(n.Residual(), s.terms.Size(n.X)) <= 0.5 {
			return slices.Clone(n.X)
		}
	}
	return nil
}

// debias replaces the best x with least squares on its support.
func (s *run) debias() {
	best := s.best
	s.allowance = math.Inf(1)
	n := s.onSupport(best.x, newton.Fit{Mu: 1}, 100)
	for step := 0; n != nil && step < maxSteps && !s.spent(); step++ {
		move, r, size := n.Step(newton.Errors{}), n.Residual(), s.terms.Size(n.X)
		residual := norm(r[:s.k.Rows])
		if move.Solved && move.Drift <= 1e-9*residual+1e-14*size.Norm && s.inequalityExcess(r, size) <= 1 {
			copy(best.x, n.X)
			s.describe(best, r)
			return
		}
	}
	best.Warnings = append(best.Warnings, "x is not debiased: least squares on its support did not finish within the limits")
}
