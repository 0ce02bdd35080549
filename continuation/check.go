package continuation

import (
	"cmp"
	"context"
	"runtime/debug"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/splitting"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Check returns the evidence for any x, from this solver or another. It finds the
// multipliers that suit x best, which takes a few products, or a small solve if
// there are linear constraints or σ is 0. If the context ends first, the error is the context's.
func Check(ctx context.Context, p Problem, x []float64) (*Evidence, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	settings := (&Settings{Tol: 1e-10}).filled() // so that it looks for the very best multipliers
	m, err := stateModel(ctx, &p, &settings, 0)
	if err == nil {
		err = m.build()
	}
	if err != nil {
		return nil, err
	}
	c := checker{cols: m.K.Cols}
	c.length("x", len(x))
	if c.point("x", x); c.err != nil {
		return nil, c.err
	}
	x = m.inward(x)
	var res Result
	switch {
	case ctx.Err() != nil:
	case m.Analysis != nil:
		err = m.answer(&res, certify.Judge(m.Problem, splitting.Explain(m.Problem, x, m.Unlimited())))
	default:
		err = m.answer(&res, leastsquares.Multipliers(m.Problem, x, m.Unlimited()))
	}
	if err := cmp.Or(m.K.Err(), err, ctx.Err()); err != nil {
		return nil, err
	}
	for j, v := range x {
		res.Feasible = res.Feasible && m.Terms.Clamp(j, v) == v
	}
	return &res.Evidence, nil
}
