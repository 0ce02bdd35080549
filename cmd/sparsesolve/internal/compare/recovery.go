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
	testproblem.Instrument
	multiplier float64 // of our answer
}

func recoveryOf(generate generator) func(int, uint64) (match, error) {
	return func(shrink int, seed uint64) (match, error) {
		p, err := generate(shrink, seed)
		return &recovery{Instrument: testproblem.Instrument{Problem: p}}, err
	}
}

// instrumentOf shrinks the size n, down to least.
func instrumentOf(generate func(n int, seed uint64) (*testproblem.Instrument, error), n, least int) func(int, uint64) (match, error) {
	return func(shrink int, seed uint64) (match, error) {
		in, err := generate(max(n/shrink, least), seed)
		if err != nil {
			return nil, err
		}
		return &recovery{Instrument: *in}, nil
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
		arrays["keep.npy"] = indices(r.Keep)
	case r.Pulse != nil:
		arrays["pulse.npy"], arrays["shape.npy"] = file.NewVector(r.Pulse), indices(r.Shape)
	case r.Seen != nil:
		arrays["seen.npy"] = indices(r.Seen)
	default:
		arrays["A.npz"], err = file.NewCSC(r.Rows, r.Cols, r.Indptr, r.Indices, r.Data)
	}
	return arrays, t, err
}

func indices(list []int) *file.Matrix {
	values := make([]float64, len(list))
	for k, i := range list {
		values[k] = float64(i)
	}
	return file.NewVector(values)
}
