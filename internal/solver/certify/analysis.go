package certify

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Conditions says how far a point is from the KKT conditions of a penalty on Dx,
//
//	Dx = z,   q ∈ ∂Φ(z),   0 ∈ Dᵀq + Kᵀy + N(x),   y normal to the constraints at Kx,
//
// where z is the Point's Split, q its Dual, and N the normal cone of the box. Each
// error is free of units.
type Conditions struct {
	// Split is ‖Dx − z‖/‖z‖.
	Split float64
	// Slope is the distance of q from ∂Φ(z): for nonzero atoms scaled by ‖zₐ‖, as in
	// (4.8), and for the others relative to their slope at zero.
	Slope float64
	// Balance is the norm of e, the part of Dᵀq + Kᵀy that no bound takes up, over
	// what ‖Dᵀq‖ would be if no terms cancelled.
	Balance float64
	// Fit is the distance of Ax − b from the residual that y belongs to, over σ.
	Fit float64
	// Slack is Σ|yᵢ(Kx − rhs)ᵢ| over the rows below A, as a share of Σ‖zₐ‖φ′.
	Slack float64
	// Gap is the relative duality gap, and Leak the part of it that is due to e. Both
	// are 0 unless φ is linear.
	Gap, Leak float64

	// Idle says that Φ is level at z, so that multipliers of zero were judged.
	Idle bool
	// Excess is that of the Problem.
	Excess, ResidualNorm float64
}

// GapTolerance is the duality gap that a converged point may have, in units of Tol.
const GapTolerance = 10

// Stationarity returns the largest error.
func (c *Conditions) Stationarity() float64 { return max(c.Split, c.Slope, c.Balance, c.Fit, c.Slack) }

// Optimal reports whether all but feasibility holds.
func (c *Conditions) Optimal(tol float64) bool {
	return c.Stationarity() <= tol && c.Gap <= GapTolerance*tol
}

// Where the measure of an error may vanish at a solution, a share of another stands in.
const (
	// If z is zero, Dx is measured by this share of what an x that explains b would give.
	splitFloor = 1e-4
	// The measure of e is at least this share of what ‖Kᵀy‖ would be if no terms cancelled.
	balanceFloor = 1e-3
	// The measure of Ax − b is at least the change that alters Φ by this share.
	fitFloor = 1e-2
)

// An Auditor evaluates Conditions, with two products and no allocation.
type Auditor struct {
	p           *problem.Problem
	at          problem.Point
	r, dx, pull []float64
	// column and row are the typical norms of A's columns and of D's rows.
	column, row float64
}

// NewAuditor takes a problem with an Analysis.
func NewAuditor(p *problem.Problem) *Auditor {
	return &Auditor{
		p: p, r: p.K.NewVector(), dx: mem.Make[float64](p.Analysis.Rows), pull: mem.Make[float64](p.K.Cols),
		column: math.Sqrt(meanOf(p.Terms.Metric)), row: math.Sqrt(meanOf(p.Analysis.Terms.Metric)),
	}
}

func meanOf(f separable.Field) float64 {
	if f.Each == nil {
		return f.All
	}
	return floats.Sum(f.Each) / float64(len(f.Each))
}

// Audit examines a point that has all its parts. It borrows the problem's gradient.
func (u *Auditor) Audit(at problem.Point) Conditions {
	p, k := u.p, u.p.K
	u.at = at
	size := p.Terms.Size(at.X)
	c := Conditions{ResidualNorm: math.Sqrt(k.Residual(system.All, u.r, at.X))}
	c.Excess = p.Excess(u.r, size)
	k.ApplyD(u.dx, at.X)
	s := u.surveySplit()
	reach := cmp.Or(p.RHSNorm/u.column, size.Plain)
	c.Split = share(s.distance, cmp.Or(s.length, splitFloor*u.row*reach))
	if c.Idle = s.unit == 0 && p.Mu == 0; c.Idle {
		return c
	}
	y, e := problem.Norm(at.Y[:k.Rows]), u.imbalance()
	unit := s.unit + p.Mu*c.ResidualNorm*c.ResidualNorm
	c.Slope = max(s.slopeError, s.overshoot)
	c.Balance = share(e, max(s.spread, balanceFloor*u.column*max(y, p.Mu*splitFloor*p.RHSNorm)))
	c.Fit = u.fit(y, c.ResidualNorm, unit)
	for i := k.Rows; i < k.Height; i++ {
		c.Slack += math.Abs(at.Y[i] * u.r[i])
	}
	if c.Slack = share(c.Slack, unit); p.Analysis.Terms.Convex() {
		u.dualityGap(&c, y, e*size.Plain)
	}
	return c
}

func share(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return part / whole
}

// fit compares Ax − b with σy/‖y‖, or in the penalised form with y/μ.
func (u *Auditor) fit(y, residual, unit float64) float64 {
	p := u.p
	factor, measure := p.Sigma/y, p.Sigma
	switch {
	case p.Mu > 0:
		factor, measure = 1/p.Mu, max(residual, splitFloor*p.RHSNorm)
	case y == 0:
		return share(max(residual-p.Sigma, 0), cmp.Or(p.Sigma, p.RHSNorm, residual))
	}
	squares := 0.0
	for i, r := range u.r[:p.K.Rows] {
		squares += (r - factor*u.at.Y[i]) * (r - factor*u.at.Y[i])
	}
	if y > 0 {
		measure = max(measure, fitFloor*unit/y)
	}
	return share(math.Sqrt(squares), measure)
}

// imbalance returns ‖e‖.
func (u *Auditor) imbalance() float64 {
	type sum struct {
		box        *separable.Terms
		x, kty, dq []float64
	}
	p, kty := u.p, u.p.Gradient()
	p.K.ApplyTranspose(system.All, kty, u.at.Y)
	p.K.TransposeD(u.pull, u.at.Dual)
	return math.Sqrt(parallel.Reduce(len(kty), 2*separable.Grain, sum{p.Terms, u.at.X, kty, u.pull}, func(s sum, lo, hi int) (t parallel.Totals) {
		for j := lo; j < hi; j++ {
			if e := s.kty[j] + s.dq[j]; !(s.x[j] <= s.box.Lower.At(j) && e > 0 || s.x[j] >= s.box.Upper.At(j) && e < 0) {
				t.Sum[0] += e * e
			}
		}
		return t
	}).Sum[0])
}

// splitSurvey has what one pass over Dx, z and q finds.
type splitSurvey struct {
	distance, length float64 // ‖Dx − z‖ and ‖z‖
	unit             float64 // Σ‖zₐ‖φ′
	slopeError       float64 // of the nonzero atoms
	overshoot        float64 // the largest ‖qₐ‖/φ′(0) − 1 of the others
	spread           float64 // the root of Σ‖qₐ‖²‖Dₐ‖²
}

func (u *Auditor) surveySplit() splitSurvey {
	all := parallel.Reduce(u.p.Analysis.Terms.Atoms, separable.Grain, u, func(u *Auditor, lo, hi int) (sum parallel.Totals) {
		an, t, z, q := u.p.Analysis, u.p.Analysis.Terms, u.at.Split, u.at.Dual
		origin := t.Phi.Slope(0)
		for a := lo; a < hi; a++ {
			first, end := t.Span(a)
			var zz, qq, dd float64
			for i := first; i < end; i++ {
				zz, qq, dd = zz+z[i]*z[i], qq+q[i]*q[i], dd+(u.dx[i]-z[i])*(u.dx[i]-z[i])
			}
			sum.Sum[0] += dd
			sum.Sum[1] += zz
			sum.Sum[2] += qq * t.Metric.At(a)
			switch {
			case an.Held(a):
				if zz != 0 {
					sum.Max[0] = math.Inf(1)
				}
			case zz != 0:
				magnitude := math.Sqrt(zz)
				slope := t.Slope(a, magnitude)
				for i := first; i < end; i++ {
					miss := magnitude*q[i] - slope*z[i]
					sum.Sum[3] += miss * miss
				}
				sum.Sum[4] += zz * slope * slope
				sum.Sum[5] += magnitude * slope
			case qq != 0:
				if limit := t.Weight.At(a) * origin; !(qq <= limit*limit) {
					sum.Max[0] = max(sum.Max[0], math.Sqrt(qq)/limit-1)
				}
			}
		}
		return sum
	})
	sum := &all.Sum
	// Where Φ is level, the size of q stands in for that of the slopes.
	slopes := cmp.Or(sum[4], sum[1]*sum[2]/(u.row*u.row))
	return splitSurvey{
		distance: math.Sqrt(sum[0]), length: math.Sqrt(sum[1]), spread: math.Sqrt(sum[2]),
		slopeError: math.Sqrt(share(sum[3], slopes)), unit: sum[5], overshoot: all.Max[0],
	}
}

// dualityGap bounds the optimum from below by the Lagrangian at the multipliers, scaled
// by α until q is feasible for the dual. At a point v the Lagrangian is at least its value
// at x less ‖e‖‖v − x‖, so leak = ‖e‖‖x‖ covers every v within ‖x‖ of x.
func (u *Auditor) dualityGap(c *Conditions, y, leak float64) {
	p := u.p
	cost := u.cost(false)
	merit, alpha := cost.objective+p.Mu/2*c.ResidualNorm*c.ResidualNorm, 1/max(cost.steepest, 1)
	bound := alpha * (kernel.Dot(u.at.Dual, u.dx) + kernel.Dot(u.at.Y, u.r) - leak - p.Sigma*y)
	if p.Mu > 0 {
		bound -= alpha * y * alpha * y / (2 * p.Mu)
	}
	if merit != 0 {
		c.Gap, c.Leak = min(max(1-bound/merit, 0), 1), min(leak/merit, 1)
	}
}

type splitCost struct {
	objective float64
	steepest  float64 // the largest ‖qₐ‖ over the slope at zero
}

// cost evaluates Φ at Dx. If onSupport, the atoms that are zero in z count as zero.
func (u *Auditor) cost(onSupport bool) splitCost {
	type arg struct {
		*Auditor
		onSupport bool
	}
	all := parallel.Reduce(u.p.Analysis.Terms.Atoms, separable.Grain, arg{u, onSupport}, func(u arg, lo, hi int) (sum parallel.Totals) {
		t := u.p.Analysis.Terms
		origin := t.Phi.Slope(0)
		for a := lo; a < hi; a++ {
			if u.p.Analysis.Held(a) || u.onSupport && t.Magnitude(u.at.Split, a) == 0 {
				continue
			}
			sum.Sum[0] += t.Cost(a, t.Magnitude(u.dx, a))
			sum.Max[0] = max(sum.Max[0], share(t.Magnitude(u.at.Dual, a), t.Weight.At(a)*origin))
		}
		return sum
	})
	return splitCost{all.Sum[0], all.Max[0]}
}

// nearSplit is the distance, or Tol if that is more, within which z stands for Dx.
const nearSplit = 1e-4

// judgeAnalysis is Judge for a penalty on Dx. Absent multipliers count as zeros. If Dx is
// near the Split, that says which atoms are zero. If not, Dx replaces it.
func judgeAnalysis(p *problem.Problem, at problem.Point) *Candidate {
	k, t := p.K, p.Analysis.Terms
	if at.Y == nil {
		at.Y = k.NewVector()
	}
	for i := k.Rows; i < k.Height; i++ {
		at.Y[i] = k.Outside(i, at.Y[i])
	}
	if at.Dual == nil {
		at.Dual = mem.Make[float64](p.Analysis.Rows)
	}
	if at.Split == nil {
		at.Split = mem.Make[float64](p.Analysis.Rows)
		k.ApplyD(at.Split, at.X)
	}
	c, u := &Candidate{Point: at, Excess: math.Inf(1)}, NewAuditor(p)
	var found Conditions
	if !k.Check(func() { found = u.Audit(at) }) {
		return c
	}
	near := found.Split <= max(p.Tol, nearSplit)
	c.Objective = u.cost(near && (found.Idle || !t.Convex())).objective
	if !near {
		c.Split = u.dx
	}
	if found.Idle {
		c.Y, c.Dual = k.NewVector(), mem.Make[float64](p.Analysis.Rows)
	}
	c.Nonzeros = t.Size(c.Split).Nonzeros
	c.describe(p, u.r, p.Terms.Size(at.X))
	c.Stationarity, c.DualityGap = found.Stationarity(), math.NaN()
	if t.Convex() {
		if c.DualityGap = found.Gap; found.Idle && c.Objective > 0 {
			c.DualityGap = 1
		}
	}
	y := c.Y
	c.Y = k.CloneVector(y)
	c.setMultipliers(p, u.r, share(problem.Norm(y[:k.Rows]), c.ResidualNorm))
	c.Y = y
	c.Converged = c.Feasible && found.Optimal(p.Tol)
	return c
}
