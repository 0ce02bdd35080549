package certify

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// conditions measures the KKT conditions, and gives the verdict.
func (e *examination) conditions() {
	c := e.c
	mu, survey := e.bestMultiplier()
	c.Stationarity = survey.Stationarity
	if e.other != nil {
		if slackness := e.Slackness(c.Y, e.r); slackness > 0 {
			c.Stationarity = max(c.Stationarity, slackness/survey.Unit)
		}
	}
	if !(c.Stationarity <= e.Tol) && e.Mu == 0 { // x may minimise Φ on the box alone
		if alone := e.terms.Survey(e.x, e.grad, nil, 0); alone.Stationarity < c.Stationarity {
			mu, e.other, c.Y, c.Stationarity = 0, nil, nil, alone.Stationarity
		}
	}
	noise := e.noise(mu)
	c.setMultipliers(e.Problem, e.r, mu)
	c.DualityGap = math.NaN()
	if e.Terms.Convex() {
		c.DualityGap = e.dualityGap(mu, noise)
	}
	if e.Mu == 0 && !e.Exact() && !e.Terms.Lipschitz() && c.Feasible && c.ResidualNorm >= e.Sigma*(1-e.Tol) && e.unqualified() {
		c.Warnings = append(c.Warnings, "the constraint qualification (4.9) fails: Aᵀ(Ax − b) is zero on the support, "+
			"so x may be a local minimiser that has no multiplier")
	}
	c.Converged = c.Feasible && c.Stationarity <= e.Tol && !(c.DualityGap > 10*e.Tol)
}

// noise returns the rounding error of μ·grad, per unit column. Ax − b is known only to
// a few roundings of b. Beside a small slope that matters for a very long column, and no
// x could do better. It is never more than a millionth of the multipliers.
func (e *examination) noise(mu float64) float64 {
	const rounding = 1e-15
	if e.Exact() && e.c.Y != nil {
		return mu * rounding * problem.Norm(e.c.Y[:e.K.Rows])
	}
	return mu * min(rounding*e.RHSNorm, 1e-6*e.c.ResidualNorm)
}

// bestMultiplier returns the factor μ of grad in the KKT conditions, and the
// survey at it. That counts a positive μ off the boundary as a residual.
func (e *examination) bestMultiplier() (float64, separable.Survey) {
	c, mu := e.c, e.Mu
	survey := func(mu, floor float64) separable.Survey {
		return e.terms.SurveyWith(e.x, e.grad, e.other, mu, separable.Resolution{Floor: floor, Noise: e.noise(mu)})
	}
	switch {
	case mu > 0:
		return mu, survey(mu, mu*(1e-4*c.ResidualNorm+1e-9*e.RHSNorm))
	case e.Exact() && c.Y != nil:
		return 1, survey(1, 0)
	case c.Y != nil && c.ResidualNorm > 0:
		mu = problem.Norm(c.Y[:e.K.Rows]) / c.ResidualNorm
	}
	inside := 0.0
	if !e.Exact() {
		inside = 1 - c.ResidualNorm/e.Sigma
	}
	at := func(mu float64) separable.Survey {
		s := survey(mu, 0)
		if mu > 0 {
			s.Stationarity = max(s.Stationarity, inside)
		}
		return s
	}
	best := at(mu)
	for _, next := range []float64{best.Fit, 0} {
		if best.Stationarity <= e.Tol || !(next >= 0) || next == mu || math.IsInf(next, 1) {
			continue
		}
		if s := at(next); s.Stationarity < best.Stationarity {
			mu, best = next, s
		}
	}
	return mu, best
}

// setMultipliers completes Y with μ(Ax − b), and writes out the caller's versions.
func (c *Candidate) setMultipliers(p *problem.Problem, r []float64, mu float64) {
	k := p.K
	if !p.Exact() || c.Y == nil {
		if c.Y == nil {
			c.Y = k.NewVector()
		}
		for i, v := range r[:k.Rows] {
			c.Y[i] = mu * v
		}
	}
	if p.Exact() {
		c.EqualityMultipliers = slices.Clone(c.Y[:k.Rows])
	} else {
		c.Multiplier = mu
	}
	for i, scale := range k.RowScale {
		if z := scale * c.Y[k.Rows+i]; k.Rows+i < k.FirstEquality {
			c.InequalityMultipliers = append(c.InequalityMultipliers, z)
		} else {
			c.EqMultipliers = append(c.EqMultipliers, z)
		}
	}
}

// dualityGap bounds the optimum from below by the Lagrangian at the multipliers,
// scaled until they are feasible for the dual. It overwrites grad.
func (e *examination) dualityGap(mu, noise float64) float64 {
	c := e.c
	if c.Merit == 0 {
		return 0
	}
	for j := range e.grad {
		e.grad[j] *= mu
	}
	kernel.Axpy(1, e.other, e.grad)
	alpha, bound := e.terms.LinearBound(e.x, e.grad, noise)
	bound -= alpha * kernel.Dot(c.Y, e.K.RHS)
	if length := alpha * problem.Norm(c.Y[:e.K.Rows]); e.Mu > 0 {
		bound -= length * length / (2 * e.Mu)
	} else {
		bound -= e.Sigma * length
	}
	return min(max(1-bound/c.Merit, 0), 1)
}

// unqualified reports whether x∘Aᵀr is zero, to rounding, for a nonzero x inside the box.
func (e *examination) unqualified() bool {
	s := e.terms.Survey(e.x, e.grad, nil, 0)
	return s.SS > 0 && s.GG <= 1e-20*e.Sigma*e.Sigma
}
