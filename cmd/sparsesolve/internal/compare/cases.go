package compare

import (
	"context"
	"fmt"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator/file"
	"github.com/sparsesolve/sparsesolve/prox"
)

// A contest is a kind of problem and the package that also solves it.
type contest struct {
	name, peer string
	build      func(shrink int, seed uint64) (match, error)
}

// A match is one problem, for both sides.
type match interface {
	size() (rows, cols int)
	// solve is our side's run, which the caller times.
	solve(ctx context.Context) (Timing, error)
	// handOver returns the files and the task from which the peer does the same. It follows solve.
	handOver() (map[string]*file.Matrix, task, error)
}

// A generator makes a planted problem, with its sizes divided by shrink.
type generator func(shrink int, seed uint64) (*testproblem.Problem, error)

type matrixMaker func(rows, cols int, seed uint64) (testproblem.Matrix, error)

var (
	lasso = []prox.Penalty{prox.L1()}
	auto  = []prox.Penalty{prox.L1(), prox.Sqrt()}
)

var contests = []contest{
	{"dense", "spgl1", recoveryOf(planted(testproblem.Gaussian, 1440, 6144, 240, 1e-2))},
	{"dense-large", "spgl1", recoveryOf(planted(testproblem.Gaussian, 3600, 15360, 600, 1e-3))},
	{"dct", "spgl1", recoveryOf(planted(testproblem.PartialDCT, 1<<18, 1<<20, 1<<20/24, 1e-2))},
	{"sparse", "spgl1", recoveryOf(planted(sparse(10), 250_000, 1_000_000, 25_000, 1e-2))},
	{"seismic", "spgl1", instrumentOf(seismicTrace, 16384, 256)},
	{"stars", "spgl1", instrumentOf(testproblem.StarField, 128, 16)},
	{"gaps", "spgl1", instrumentOf(testproblem.SoundWithGaps, 65536, 512)},
	{"skglm", "skglm", recoveryOf(planted(testproblem.Gaussian, 2400, 10240, 400, 1e-2))},
	{"omp", "sklearn", recoveryOf(planted(testproblem.Gaussian, 1440, 6144, 240, 1e-2))},
	{"each-l1", "spams.lasso", signalsOf(prox.L1())},
	{"each", "spams.omp", signalsOf(prox.Sqrt())},
	{"cv-wide", glmnet, regressionOf(planted(table(0.7), 70, 4000, 100, 3), lasso)},
	{"cv-tall", glmnet, regressionOf(planted(table(0.7), 2000, 100, 30, 4), lasso)},
	{"cv-sparse", glmnet, regressionOf(planted(sparse(25), 6000, 2500, 500, 0.2), lasso)},
	{"cv-auto", glmnet, regressionOf(planted(table(0), 400, 2000, 10, 1), auto)},
}

// Cases returns the names of the cases.
func Cases() []string {
	var names []string
	for _, c := range contests {
		names = append(names, c.name)
	}
	return names
}

func planted(matrix matrixMaker, rows, cols, nonzeros int, noise float64) generator {
	const leastSide = 11 // what the rows of the smallest case shrink to, and enough for five folds
	return func(shrink int, seed uint64) (*testproblem.Problem, error) {
		m, err := matrix(max(rows/shrink, leastSide), max(cols/shrink, leastSide), seed)
		if err != nil {
			return nil, err
		}
		return m.Plant(max(nonzeros/shrink, 1), noise, seed)
	}
}

func seismicTrace(n int, seed uint64) (*testproblem.Instrument, error) {
	return testproblem.SeismicTrace(n, 12.5, seed)
}

func sparse(perColumn int) matrixMaker {
	return func(rows, cols int, seed uint64) (testproblem.Matrix, error) {
		return testproblem.Sparse(rows, cols, perColumn, seed)
	}
}

func table(common float64) matrixMaker {
	return func(rows, cols int, seed uint64) (testproblem.Matrix, error) {
		return testproblem.Table(rows, cols, common, seed)
	}
}

func converged(res *continuation.Result) error {
	if res.Status != continuation.Converged {
		return fmt.Errorf("our solve ended %s: %s", res.Status, res.Reason)
	}
	return nil
}
