package continuation

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// What Converged allows: relative to σ, to ‖b‖ when σ is 0, and to an inequality's scale.
const (
	sigmaTolerance      = 1e-6
	equalityTolerance   = 1e-9
	inequalityTolerance = 1e-6
)

// A candidate is a point with its evidence. No method reports on its own iterate:
// all hand it to judge.
type candidate struct {
	x []float64
	// y has the multipliers of K's rows, or is nil.
	y []float64
	Evidence
	// merit is what is minimised, and excess how far the constraints are missed,
	// in units of what they allow.
	merit, excess float64
	converged     bool
}

// beats reports whether c is a better answer than other, which may be nil.
func (c *candidate) beats(other *candidate) bool {
	switch {
	case other == nil:
		return true
	case c.converged != other.converged:
		return c.converged
	case c.Feasible != other.Feasible:
		return c.Feasible
	case c.Feasible:
		return c.merit < other.merit
	}
	return c.excess < other.excess
}

// judge computes the evidence for x, given a guess y at the multipliers or nil.
// The candidate keeps both slices.
func (m *model) judge(x, y []float64, tol float64) *candidate {
	r := m.k.NewVector()
	m.k.Residual(system.All, r, x)
	pull := r
	if m.exact() && y != nil {
		pull = y
	}
	m.k.TransposeA(system.All, m.grad, pull[:m.k.Rows])
	return m.judgeKnown(x, y, r, tol)
}

// judgeKnown is judge when r = Kx − rhs is at hand, and m.grad holds Aᵀr, or Aᵀy if
// σ is 0. If φ is steep at 0, that need be right only where x is nonzero or unpenalised.
func (m *model) judgeKnown(x, y, r []float64, tol float64) *candidate {
	m.gradAtZero = false
	rows, c := m.k.Rows, &candidate{x: x, y: y}
	m.describe(c, r)
	var other []float64
	slackness := 0.0
	if y != nil && slices.ContainsFunc(y[rows:], func(z float64) bool { return z > 0 }) {
		other = mem.Make[float64](len(x))
		m.k.TransposeB(system.All, other, y[rows:])
		slackness = m.slackness(y, r)
	}
	mu, survey := m.bestMultiplier(c, other, tol)
	c.Stationarity = survey.Stationarity
	if slackness > 0 {
		c.Stationarity = max(c.Stationarity, slackness/survey.Unit)
	}
	if !(c.Stationarity <= tol) && m.mu == 0 { // x may minimise Φ on the box alone
		if alone := m.terms.Survey(x, m.grad, nil, 0); alone.Stationarity < c.Stationarity {
			mu, other, c.y, c.Stationarity = 0, nil, nil, alone.Stationarity
		}
	}
	c.y = m.multipliers(c, r, mu)
	if mu > 0 && !m.exact() {
		c.Multiplier = mu
	}
	c.DualityGap = math.NaN()
	if m.terms.Convex() {
		c.DualityGap = m.dualityGap(c, mu, other)
	}
	if m.mu == 0 && !m.exact() && !m.terms.Lipschitz() && c.Feasible && c.ResidualNorm >= m.sigma*(1-tol) && m.unqualified(x) {
		c.Warnings = append(c.Warnings, "the constraint qualification (4.9) fails: Aᵀ(Ax − b) is zero on the support, "+
			"so x may be a local minimiser that has no multiplier")
	}
	c.converged = c.Feasible && c.Stationarity <= tol && !(c.DualityGap > 10*tol)
	return c
}

// describe fills in the figures that need no multiplier.
func (m *model) describe(c *candidate, r []float64) {
	size := m.terms.Size(c.x)
	c.Objective, c.Nonzeros, c.ResidualNorm = m.terms.Value(c.x), size.Nonzeros, norm(r[:m.k.Rows])
	c.merit = c.Objective + m.mu/2*c.ResidualNorm*c.ResidualNorm
	c.excess = m.excess(r, size)
	c.Feasible, c.InequalityViolation = c.excess <= 1, 0
	for i, over := range r[m.k.Rows:] {
		if over > 0 {
			c.InequalityViolation = max(c.InequalityViolation, over/m.k.RowScale[i])
		}
	}
}

// excess returns how far the residuals r miss the constraints, in units of what Converged allows.
func (m *model) excess(r []float64, x separable.Size) float64 {
	excess := m.inequalityExcess(r, x)
	switch residual := norm(r[:m.k.Rows]); {
	case m.mu > 0:
	case m.sigma > 0:
		excess = max(excess, (residual/m.sigma-1)/sigmaTolerance)
	case residual != 0:
		excess = max(excess, residual/(equalityTolerance*cmp.Or(m.rhsNorm, x.Norm)))
	}
	return excess
}

// inequalityExcess is excess for Bx ≤ h alone. An inequality's scale is |hᵢ| or, if
// more, what Bᵢx is for a random x of this length. As that rests on an estimate of
// ‖Bᵢ‖, only half the tolerance is used.
func (m *model) inequalityExcess(r []float64, x separable.Size) (excess float64) {
	rows, typical := m.k.Rows, x.Plain/math.Sqrt(float64(m.k.Width))
	for i, over := range r[rows:] {
		if !(over <= 0) {
			scale := max(math.Abs(m.k.RHS[rows+i]), m.rowNorms[i]*typical)
			excess = max(excess, over/(inequalityTolerance/2*scale))
		}
	}
	return excess
}

// slackness returns the largest product of an inequality's multiplier and its slack.
func (m *model) slackness(y, r []float64) (largest float64) {
	for i := m.k.Rows; i < len(r); i++ {
		largest = max(largest, -y[i]*r[i])
	}
	return largest
}

// bestMultiplier returns the factor μ of m.grad in the KKT conditions, and the
// survey at it. That counts a positive μ off the boundary as a residual.
func (m *model) bestMultiplier(c *candidate, other []float64, tol float64) (float64, separable.Survey) {
	mu := m.mu
	switch {
	case mu > 0:
		return mu, m.terms.SurveyAbove(c.x, m.grad, other, mu, mu*(1e-4*c.ResidualNorm+1e-9*m.rhsNorm))
	case m.exact() && c.y != nil:
		return 1, m.terms.Survey(c.x, m.grad, other, 1)
	case c.y != nil && c.ResidualNorm > 0:
		mu = norm(c.y[:m.k.Rows]) / c.ResidualNorm
	}
	inside := 0.0
	if !m.exact() {
		inside = 1 - c.ResidualNorm/m.sigma
	}
	at := func(mu float64) separable.Survey {
		s := m.terms.Survey(c.x, m.grad, other, mu)
		if mu > 0 {
			s.Stationarity = max(s.Stationarity, inside)
		}
		return s
	}
	best := at(mu)
	for _, next := range []float64{best.Fit, 0} {
		if best.Stationarity <= tol || !(next >= 0) || next == mu || math.IsInf(next, 1) {
			continue
		}
		if s := at(next); s.Stationarity < best.Stationarity {
			mu, best = next, s
		}
	}
	return mu, best
}

// multipliers returns those of K's rows, and gives c the caller's versions.
func (m *model) multipliers(c *candidate, r []float64, mu float64) []float64 {
	rows, y := m.k.Rows, c.y
	if y == nil {
		y = m.k.NewVector()
	}
	if !m.exact() || c.y == nil {
		for i, v := range r[:rows] {
			y[i] = mu * v
		}
	}
	if m.exact() {
		c.EqualityMultipliers = slices.Clone(y[:rows])
	}
	for i, scale := range m.k.RowScale {
		c.InequalityMultipliers = append(c.InequalityMultipliers, scale*y[rows+i])
	}
	return y
}

// dualityGap bounds the optimum from below by the Lagrangian at c's multipliers,
// scaled until they are feasible for the dual. It overwrites m.grad.
func (m *model) dualityGap(c *candidate, mu float64, other []float64) float64 {
	if c.merit == 0 {
		return 0
	}
	for j := range m.grad {
		m.grad[j] *= mu
	}
	kernel.Axpy(1, other, m.grad)
	alpha, bound := m.terms.LinearBound(c.x, m.grad)
	bound -= alpha * kernel.Dot(c.y, m.k.RHS)
	if length := alpha * norm(c.y[:m.k.Rows]); m.mu > 0 {
		bound -= length * length / (2 * m.mu)
	} else {
		bound -= m.sigma * length
	}
	return min(max(1-bound/c.merit, 0), 1)
}

// unqualified reports whether x∘Aᵀr is zero, to rounding, for a nonzero x inside the box.
func (m *model) unqualified(x []float64) bool {
	s := m.terms.Survey(x, m.grad, nil, 0)
	return s.SS > 0 && s.GG <= 1e-20*m.sigma*m.sigma
}
