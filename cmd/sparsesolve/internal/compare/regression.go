package compare

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
	"github.com/sparsesolve/sparsesolve/prox"
)

const (
	// The rows are split in so many parts. Each is predicted by the model that
	// five-fold cross-validation chooses on the others.
	parts = 4
	// leastRows leaves each fold a row.
	leastRows = 8
	// Both sides store a table in full if more than denseShare of it is nonzero.
	denseShare = 0.25
)

// A regression is a table whose noise level is not known. Its error is the mean
// squared error on the rows held out.
type regression struct {
	penalties []prox.Penalty
	seed      uint64
	whole     columns
	b, part   []float64
	train     [parts]continuation.Problem
}

// columns is a matrix in compressed columns.
type columns struct {
	starts, rows []int
	values       []float64
}

func regressionOf(generate generator, penalties []prox.Penalty) func(int, uint64) (match, error) {
	return func(shrink int, seed uint64) (match, error) {
		p, err := generate(shrink, seed)
		if err != nil {
			return nil, err
		}
		return newRegression(p.A, p.B, penalties, seed)
	}
}

// contestsOn returns the cases of a table in a file: ℓ1, and the choice among penalties.
func contestsOn(path string) []contest {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	with := func(penalties []prox.Penalty) func(int, uint64) (match, error) {
		return func(_ int, seed uint64) (match, error) { return readRegression(path, penalties, seed) }
	}
	return []contest{{name, glmnet, with(lasso)}, {name + "-auto", glmnet, with(auto)}}
}

// readRegression takes the labels of a LIBSVM file for b, or else the first column.
func readRegression(path string, penalties []prox.Penalty, seed uint64) (_ match, err error) {
	m, err := file.Open(path, nil)
	if err == nil && m.Target() == nil {
		if err = m.Close(); err == nil {
			m, err = file.Open(path, &file.Options{Target: "1"})
		}
	}
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, m.Close()) }()
	a, imaginary, err := m.Operator()
	if err != nil {
		return nil, err
	} else if imaginary != nil {
		return nil, fmt.Errorf("%s is complex, but a table to compare on must be real", path)
	}
	return newRegression(a, m.Target(), penalties, seed)
}

// newRegression keeps nothing of a and b.
func newRegression(a operator.LinearOperator, b []float64, penalties []prox.Penalty, seed uint64) (*regression, error) {
	rows, cols := a.Dims()
	if rows < leastRows || cols < 2 {
		return nil, fmt.Errorf("the table is %d × %d, but must be at least %d × 2", rows, cols, leastRows)
	}
	r := &regression{penalties: penalties, seed: seed, b: append([]float64(nil), b...)}
	for _, i := range rand.New(rand.NewPCG(seed, 1)).Perm(rows) {
		r.part = append(r.part, float64(i%parts))
	}
	r.whole, _ = r.without(a, -1)
	for k := range r.train {
		c, b := r.without(a, k)
		kept, err := operator.NewCSC(len(b), cols, c.starts, c.rows, c.values)
		if err == nil && float64(len(r.whole.values)) > denseShare*float64(rows)*float64(cols) {
			full := make([]float64, len(b)*cols)
			fastpath.EntriesOf(kept)(func(i, j int, v float64) { full[j*len(b)+i] += v })
			kept, err = operator.NewDense(len(b), cols, full, operator.ColMajor)
		}
		if err != nil {
			return nil, err
		}
		r.train[k] = continuation.Problem{A: kept, RHS: b, Intercept: true, Normalize: true}
	}
	return r, nil
}

// without returns the rows of a and b that are not in one part.
func (r *regression) without(a operator.LinearOperator, part int) (c columns, b []float64) {
	_, cols := a.Dims()
	place, lists := make([]int, len(r.b)), make([]columns, cols)
	for i, v := range r.b {
		if place[i] = len(b); int(r.part[i]) != part {
			b = append(b, v)
		}
	}
	fastpath.EntriesOf(a)(func(i, j int, v float64) {
		if l := &lists[j]; int(r.part[i]) != part {
			l.rows, l.values = append(l.rows, place[i]), append(l.values, v)
		}
	})
	c.starts = []int{0}
	for _, l := range lists {
		c.rows, c.values = append(c.rows, l.rows...), append(c.values, l.values...)
		c.starts = append(c.starts, len(c.rows))
	}
	return c, b
}

func (r *regression) size() (rows, cols int) { return len(r.b), len(r.whole.starts) - 1 }

func (r *regression) solve(ctx context.Context) (t Timing, err error) {
	for k, p := range r.train {
		v, err := continuation.SelectModel(ctx, p, continuation.Selection{Folds: continuation.Folds{Seed: r.seed}, Penalties: r.penalties}, nil)
		if err != nil {
			return t, err
		}
		chosen, fit := v.Path[v.Best], make([]float64, len(r.b))
		if err := converged(chosen.Result); err != nil {
			return t, err
		}
		for j, x := range chosen.X {
			for e := r.whole.starts[j]; x != 0 && e < r.whole.starts[j+1]; e++ {
				fit[r.whole.rows[e]] += x * r.whole.values[e]
			}
		}
		for i, b := range r.b {
			if miss := fit[i] + chosen.Intercept - b; int(r.part[i]) == k {
				t.Error += miss * miss / float64(len(r.b))
			}
		}
	}
	return t, nil
}

func (r *regression) handOver() (map[string]*file.Matrix, task, error) {
	rows, cols := r.size()
	a, err := file.NewCSC(rows, cols, r.whole.starts, r.whole.rows, r.whole.values)
	return map[string]*file.Matrix{"A.mtx": a, "b.txt": file.NewVector(r.b), "part.txt": file.NewVector(r.part)}, task{}, err
}
