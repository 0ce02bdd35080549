package leastsquares

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Multipliers judges x at the multipliers that suit it best. That takes two products,
// or a small solve if there are linear constraints or σ is 0. It stops looking once
// the point is converged.
func Multipliers(p *problem.Problem, x []float64, budget problem.Budget) *certify.Candidate {
	k, best := p.K, certify.Judge(p, problem.Point{X: x})
	if best.Stationarity <= p.Tol || !p.Exact() && k.Height == k.Rows || p.Memory.Lacking > 0 {
		return best
	}
	// A very short proximal step from x, with Φ replaced by its tangent, finds the
	// multipliers of least squares. Constraints near x are first moved to touch it.
	n := newton.For(p, budget)
	for atom := range n.Cost {
		n.Cost[atom] = p.Terms.Slope(atom, p.Terms.Magnitude(x, atom))
	}
	length, radius, step := p.Terms.Size(x).Norm, p.Radius(), tuning.probeStep*n.FirstStep(p, x)
	if radius > 0 {
		if step *= min(1, radius/length); best.ResidualNorm > (1-tuning.nearBall)*radius {
			radius = best.ResidualNorm
		}
	}
	r, rhs := k.NewVector(), k.RHS
	k.Residual(system.All, r, x)
	for _, near := range tuning.nearRows {
		moved := slices.Clone(rhs)
		for i, v := range r {
			if i >= k.FirstEquality || i >= k.Rows && v > -near*length || i < k.Rows && radius == 0 {
				moved[i] += v
			}
		}
		k.RHS = moved
		n.Start(newton.Fit{Radius: radius, Mu: p.Mu}, x, nil, step)
		for i := 0; i < tuning.probes && !budget.Spent(); i++ {
			n.Probe()
		}
		k.RHS = rhs
		y := k.NewVector()
		n.Multipliers(y)
		if c := certify.Judge(p, problem.Point{X: x, Y: y}); c.Stationarity < best.Stationarity {
			best = c
		}
		if k.FirstEquality == k.Rows || best.Stationarity <= p.Tol {
			break
		}
	}
	return best
}
