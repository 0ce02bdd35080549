package sparsesolve_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
)

// benchmarkSolve reports, beside the time, the work in products and the relative
// distance from the planted signal.
func benchmarkSolve(b *testing.B, build func() (*testproblem.Problem, error), settings *continuation.Settings) {
	p, err := build()
	if err != nil {
		b.Fatal(err)
	}
	var res *continuation.Result
	for b.Loop() {
		if res, err = continuation.Solve(b.Context(), continuation.Problem{A: p.A, RHS: p.B, Sigma: p.Sigma}, settings); err != nil {
			b.Fatal(err)
		}
	}
	if res.Status != continuation.Converged {
		b.Fatalf("%s: %s", res.Status, res.Reason)
	}
	b.ReportMetric(res.Products, "products")
	b.ReportMetric(float64(res.Iterations), "iterations")
	b.ReportMetric(res.Objective, "objective")
	b.ReportMetric(floats.Distance(res.X, p.X, 2)/floats.Norm(p.X, 2), "error")
}

// BenchmarkSolveDense solves the paper's instances.
func BenchmarkSolveDense(b *testing.B) {
	for _, i := range []int{4, 12, 30} {
		rows, cols, _ := testproblem.PaperSize(i)
		b.Run(fmt.Sprintf("%dx%d", rows, cols), func(b *testing.B) {
			benchmarkSolve(b, func() (*testproblem.Problem, error) { return testproblem.Paper(i, 1e-2, 1) }, nil)
		})
	}
}

// BenchmarkSolvePublished solves the paper's first instance by the printed schedule.
func BenchmarkSolvePublished(b *testing.B) {
	benchmarkSolve(b, func() (*testproblem.Problem, error) { return testproblem.Paper(12, 1e-2, 1) },
		&continuation.Settings{Method: continuation.Published})
}

// BenchmarkSolveDCT shows the growth with N on a quarter of the DCT's rows.
func BenchmarkSolveDCT(b *testing.B) {
	for _, n := range []int{1 << 16, 1 << 18, 1 << 20} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			benchmarkSolve(b, func() (*testproblem.Problem, error) {
				a, err := testproblem.PartialDCT(n/4, n, 1)
				if err != nil {
					return nil, err
				}
				return a.Plant(n/24, 1e-2, 1)
			}, nil)
		})
	}
}

// BenchmarkSolveSparse shows the growth with N at ten entries a column.
func BenchmarkSolveSparse(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			benchmarkSolve(b, func() (*testproblem.Problem, error) {
				a, err := testproblem.Sparse(n/4, n, 10, 1)
				if err != nil {
					return nil, err
				}
				return a.Plant(n/40, 1e-2, 1)
			}, nil)
		})
	}
}
