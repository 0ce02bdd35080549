package compare

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// The size is that of coding the 8 × 8 patches of an image.
const (
	dictionaryRows, dictionaryCols = 64, 256
	signalCount, signalNonzeros    = 20_000, 8
	signalNoise                    = 0.01
)

// signals is one dictionary with many right-hand sides. Its error is the distance from all the planted signals.
type signals struct {
	testproblem.Matrix
	penalty prox.Penalty
	b, x    []float64 // a signal in each row
	sigma   float64
}

func signalsOf(penalty prox.Penalty) func(int, uint64) (match, error) {
	return func(shrink int, seed uint64) (match, error) {
		m, err := testproblem.Table(dictionaryRows, dictionaryCols, 0, seed)
		if err != nil {
			return nil, err
		}
		norms := make([]float64, m.Cols) // SPAMS wants them to be 1
		m.A.(operator.ColumnNormer).ColumnNorms(norms)
		for i := range m.Rows {
			floats.Div(m.Dense[i*m.Cols:][:m.Cols], norms)
		}
		s := &signals{Matrix: m, penalty: penalty, sigma: continuation.NoiseSigma(signalNoise, m.Rows)}
		for k := range uint64(signalCount / shrink) {
			p, err := m.Plant(signalNonzeros, signalNoise, seed*signalCount+k)
			if err != nil {
				return nil, err
			}
			s.b, s.x = append(s.b, p.B...), append(s.x, p.X...)
		}
		return s, nil
	}
}

func (s *signals) count() int             { return len(s.b) / s.Rows }
func (s *signals) size() (rows, cols int) { return s.Rows, s.Cols }

func (s *signals) solve(ctx context.Context) (Timing, error) {
	const batch = 128
	solver, err := continuation.Prepare(ctx, continuation.Problem{A: s.A, Penalty: s.penalty}, nil)
	if err != nil {
		return Timing{}, err
	}
	errs := make([]error, s.count()/batch+1)
	squares := parallel.Reduce(s.count(), batch, s, func(s *signals, lo, hi int) (t parallel.Totals) {
		var res continuation.Result
		for k := lo; k < hi; k++ {
			if errs[lo/batch] = cmp.Or(solver.Solve(ctx, &res, s.b[k*s.Rows:][:s.Rows], s.sigma), converged(&res)); errs[lo/batch] != nil {
				break
			}
			for j, v := range s.x[k*s.Cols:][:s.Cols] {
				t.Sum[0] += (res.X[j] - v) * (res.X[j] - v)
			}
		}
		return t
	}).Sum[0]
	return Timing{Error: math.Sqrt(squares)}, cmp.Or(errs...)
}

func (s *signals) handOver() (map[string]*file.Matrix, task, error) {
	return map[string]*file.Matrix{
		"A.npy": file.NewDense(s.Rows, s.Cols, s.Dense), "b.npy": file.NewDense(s.count(), s.Rows, s.b), "planted.npy": file.NewDense(s.count(), s.Cols, s.x),
	}, task{Sigma: s.sigma}, nil
}
