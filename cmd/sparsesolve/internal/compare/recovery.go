package compare

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A recovery is one solve at a known σ. Its error is the distance from the planted signal.
type recovery struct {
	*testproblem.Problem
	multiplier float64 // of our answer
}

func recoveryOf(generate generator) func(int, uint64) (match, error) {
	return func(shrink int, seed uint64) (match, error) {
		p, err := generate(shrink, seed)
		return &recovery{Problem: p}, err
	}
}

func (r *recovery) size() (rows, cols int) { return r.Rows, r.Cols }

func (r *recovery) solve(ctx context.Context) (Timing, error) {
	res, err := continuation.Solve(ctx, continuation.Problem{A: r.A, RHS: r.B, Sigma: r.Sigma}, nil)
	if err != nil {
		return Timing{}, err
	}
	r.multiplier = res.Multiplier
	return Timing{Products: res.Products, Error: floats.Distance(res.X, r.X, 2)}, converged(res)
}

func (r *recovery) handOver() (arrays map[string]*file.Matrix, t task, err error) {
	if t.Sigma = r.Sigma; r.multiplier > 0 {
		// 0 ∈ ∂Φ + μAᵀr is also stationarity of ‖r‖²/2m + Φ/(mμ).
		t.Weight = 1 / (float64(r.Rows) * r.multiplier)
	}
	arrays = map[string]*file.Matrix{"b.npy": file.NewVector(r.B), "planted.npy": file.NewVector(r.X)}
	switch {
	case r.Dense != nil:
		arrays["A.npy"] = file.NewDense(r.Rows, r.Cols, r.Dense)
	case r.Keep != nil:
		keep := make([]float64, len(r.Keep))
		for k, i := range r.Keep {
			keep[k] = float64(i)
		}
		arrays["keep.npy"] = file.NewVector(keep)
	default:
		arrays["A.npz"], err = file.NewCSC(r.Rows, r.Cols, r.Indptr, r.Indices, r.Data)
	}
	return arrays, t, err
}
