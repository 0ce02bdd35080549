package continuation

import (
	"context"
	"math"
	"runtime/debug"

	"github.com/sparsesolve/sparsesolve/internal/newton"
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
	const good = 1e-10
	best := s.judge(x, nil, good)
	if best.Stationarity <= good || !s.exact() && s.k.Height == s.k.Rows {
		return best
	}
	// The multipliers of a short proximal step from x, with Φ replaced by its tangent.
	n := s.newton()
	for atom := range n.Cost {
		n.Cost[atom] = s.terms.Slope(atom, s.terms.Magnitude(x, atom))
	}
	radius := s.radius()
	if radius > 0 {
		radius = math.Max(radius, best.ResidualNorm)
	}
	step := s.firstStep(n, x)
	for _, shortening := range []float64{1e-2, 1e-5} {
		n.Start(newton.Fit{Radius: radius}, x, nil, shortening*step)
		for i := 0; i < 14 && best.Stationarity > good && !s.spent(); i++ {
			n.Probe()
			y := s.k.NewVector()
			n.Multipliers(y)
			if c := s.judge(x, y, good); c.Stationarity < best.Stationarity {
				best = c
			}
		}
	}
	return best
}
