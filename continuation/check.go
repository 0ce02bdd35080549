package continuation

import (
	"context"
	"runtime/debug"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Check returns the evidence for any x, from this solver or another. It finds the
// multipliers that suit x best, which takes a few products, or a small solve if
// there are inequalities or σ is 0.
func Check(ctx context.Context, p Problem, x []float64) (*Evidence, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	settings := (*Settings)(nil).filled()
	m, err := newModel(ctx, &p, &settings, 0)
	if err != nil {
		return nil, err
	}
	c := checker{cols: m.k.Cols}
	c.length("x", len(x))
	if c.point("x", x); c.err != nil {
		return nil, c.err
	}
	x = m.order.inward(x)
	s := newRun(m, settings)
	evidence := s.examine(x).Evidence
	for j, v := range x {
		evidence.Feasible = evidence.Feasible && m.terms.Clamp(j, v) == v
	}
	if err := m.k.Err(); err != nil {
		return nil, err
	}
	if s.cut {
		return nil, ctx.Err()
	}
	return &evidence, nil
}

// examine judges x at the best multipliers that it can find.
func (s *run) examine(x []float64) *candidate {
	const good, probes = 1e-10, 8
	best := s.judge(x, nil, good)
	if best.Stationarity <= good || !s.exact() && s.k.Height == s.k.Rows {
		return best
	}
	// A very short proximal step from x, with Φ replaced by its tangent, finds the
	// multipliers of least squares. Constraints near x are first moved to touch it.
	n := s.newton()
	for atom := range n.Cost {
		n.Cost[atom] = s.terms.Slope(atom, s.terms.Magnitude(x, atom))
	}
	k, length := s.k, s.terms.Size(x).Norm
	radius, step := s.radius(), 1e-4*s.firstStep(n, x)
	if radius > 0 {
		if step *= min(1, radius/length); best.ResidualNorm > (1-1e-3)*radius {
			radius = best.ResidualNorm
		}
	}
	r, rhs := k.NewVector(), k.RHS
	k.Residual(system.All, r, x)
	for _, near := range []float64{1e-9, 1e-6, 1e-4} {
		moved := slices.Clone(rhs)
		for i, v := range r {
			if i >= k.Rows && v > -near*length || i < k.Rows && radius == 0 {
				moved[i] += v
			}
		}
		k.RHS = moved
		n.Start(newton.Fit{Radius: radius}, x, nil, step)
		for i := 0; i < probes && !s.spent(); i++ {
			n.Probe()
		}
		k.RHS = rhs
		y := k.NewVector()
		n.Multipliers(y)
		if c := s.judge(x, y, good); c.Stationarity < best.Stationarity {
			best = c
		}
		if k.Height == k.Rows || best.Stationarity <= good {
			break
		}
	}
	return best
}
