package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
)

// allowForClipping makes the report that of the signal as it is written. With a
// basis the bounds hold only to a tolerance, and clipping to them can push the
// residual past sigma. The solve then goes on to a slightly smaller sigma.
func (s *solveCommand) allowForClipping(ctx context.Context, res *continuation.Result) (*continuation.Result, error) {
	const tries = 3
	inner, settings := s.model.Problem, s.solver.settings
	allowed := inner.Sigma * (1 + 1e-6)
	if inner.Sigma == 0 {
		allowed = 1e-9 * floats.Norm(inner.RHS, 2)
	}
	for try := 0; ; try++ {
		residual, clipped, err := s.model.ClippedResidual(res.X)
		if !clipped || err != nil {
			return res, err
		}
		rise := residual - res.ResidualNorm
		res.ResidualNorm = residual
		if residual <= allowed || res.Status != continuation.Converged || s.noise.penalized() {
			return res, nil
		}
		if inner.Sigma -= 3 * rise; try < tries && inner.Sigma > 0 {
			settings.Start, settings.Checkpoint, settings.Effort, settings.Progress = res.X, "", continuation.Fast, nil
			next, err := continuation.Solve(ctx, inner, &settings)
			if err != nil {
				return nil, err
			}
			if next.Status != continuation.Infeasible {
				next.Iterations, next.Products = next.Iterations+res.Iterations, next.Products+res.Products
				res = next
				continue
			}
		}
		res.Status = continuation.Stalled
		res.Reason = fmt.Sprintf("clipping the signal to its bounds raises the residual to %.7g; raise sigma above that", residual)
		return res, nil
	}
}
