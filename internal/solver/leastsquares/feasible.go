// Package leastsquares has the solves in which Φ plays no part: finding a feasible point
// or a proof that there is none, and fitting b on a given support. Package newton takes
// their steps, so each gives up if the memory has no room for it.
package leastsquares

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// A Refutation says why no point is feasible.
type Refutation struct {
	Reason string
	// LeastSigma is the least σ that would do, or 0 if none would.
	LeastSigma float64
}

// Feasible minimises ‖Ax − b‖ within the other constraints, from x, until it is
// feasible or multipliers prove that it never will be. Slow progress proves nothing.
// It returns the last point, or nil.
func Feasible(p *problem.Problem, x []float64, budget problem.Budget) ([]float64, *Refutation) {
	n := newton.For(p, budget)
	if n == nil || budget.Spent() {
		return nil, nil
	}
	n.Start(newton.Fit{Mu: 1}, x, nil, 1)
	f := farkas{p, n, p.K.NewVector()}
	var refutation *Refutation
	for step := 0; step < tuning.maxSteps && refutation == nil && !budget.Spent(); step++ {
		move := n.Step(newton.Errors{})
		r, size := n.Residual(), p.Terms.Size(n.X)
		switch {
		case p.K.Stopped(): // a product may have been refused
		case p.Excess(r, size) <= 1:
			return n.X, nil
		case !move.Solved:
		case p.LinearExcess(r, size) > 1:
			refutation = f.refuteLinear()
		default:
			refutation = f.refuteSigma()
		}
	}
	if p.K.Poll(); p.K.Stopped() {
		return n.X, nil
	}
	return n.X, refutation
}

// farkas looks for multipliers y that prove infeasibility, in the manner of Farkas' lemma.
type farkas struct {
	*problem.Problem
	n *newton.Solver
	y []float64
}

// lowerBound returns a lower bound on ⟨y, Ku − rhs⟩ over the box, or −Inf if there is
// none to within what is negligible beside length.
func (f farkas) lowerBound(length float64) float64 {
	grad := f.Gradient()
	f.K.ApplyTranspose(system.All, grad, f.y)
	lowest, leak := f.Terms.BoxBound(f.n.X, grad, tuning.negligible*length)
	if !(leak <= tuning.negligible*length) {
		return math.Inf(-1)
	}
	return lowest + kernel.Dot(f.y, f.n.Residual())
}

// refuteSigma uses that ‖y‖‖Au − b‖ ≥ ⟨y, Au − b⟩ + ⟨z, Bu − h⟩ for any u that
// meets the inequalities.
func (f farkas) refuteSigma() *Refutation {
	rows := f.K.Rows
	f.n.Multipliers(f.y)
	length, least := problem.Norm(f.y[:rows]), problem.Norm(f.n.Residual()[:rows])
	if bound := f.lowerBound(length) / length; !(bound > f.Sigma && bound >= least*(1-tuning.proven)) || least < 1e-13*f.RHSNorm {
		return nil
	}
	within := ""
	switch boxed, linear := f.Boxed(), f.K.Height > rows; {
	case boxed && linear:
		within = " within the bounds and the " + f.linearName()
	case boxed:
		within = " within the bounds"
	case linear:
		within = " that meets the " + f.linearName()
	}
	return &Refutation{LeastSigma: least, Reason: fmt.Sprintf(
		"no x%s has ‖Ax − b‖ ≤ %.9g; the least residual is %.7g, so raise sigma above that", within, f.Sigma, least)}
}

// refuteLinear looks for multipliers z with ⟨z, Bu − h⟩ > 0 on all the box.
func (f farkas) refuteLinear() *Refutation {
	k, y := f.K, f.y
	clear(y[:k.Rows])
	for i := k.Rows; i < k.Height; i++ {
		y[i] = k.Outside(i, f.n.LastChange()[i])
	}
	here := kernel.Dot(y, f.n.Residual())
	if !(f.lowerBound(problem.Norm(y)) > here/2 && here > 0) {
		return nil
	}
	within := ""
	if f.Boxed() {
		within = " within the bounds"
	}
	worst := slices.Index(y, slices.MaxFunc(y, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }))
	row := fmt.Sprintf("row %d of B", worst-k.Rows)
	if worst >= k.FirstEquality {
		row = fmt.Sprintf("row %d of C", worst-k.FirstEquality)
	}
	return &Refutation{Reason: fmt.Sprintf(
		"no x%s meets the %s, whatever sigma is; %s, counted from 0, is among those that cannot all hold", within, f.linearName(), row)}
}

func (f farkas) linearName() string {
	switch f.K.FirstEquality {
	case f.K.Height:
		return "inequalities Bx ≤ h"
	case f.K.Rows:
		return "equalities Cx = d"
	}
	return "inequalities Bx ≤ h and equalities Cx = d"
}
