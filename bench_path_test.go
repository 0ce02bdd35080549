package sparsesolve_test

import (
	"fmt"
	"testing"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/prox"
)

// eachTable runs a benchmark on regressions of the shapes that people have.
func eachTable(b *testing.B, run func(b *testing.B, p continuation.Problem)) {
	for _, c := range []struct {
		name     string
		matrix   func() (testproblem.Matrix, error)
		nonzeros int
		noise    float64
	}{
		{"wide", func() (testproblem.Matrix, error) { return testproblem.Table(70, 4000, 0.7, 1) }, 100, 3},
		{"tall", func() (testproblem.Matrix, error) { return testproblem.Table(2000, 100, 0.7, 1) }, 30, 4},
		{"sparse", func() (testproblem.Matrix, error) { return testproblem.Sparse(6000, 2500, 25, 1) }, 500, 0.2},
		{"sparse-truth", func() (testproblem.Matrix, error) { return testproblem.Table(400, 2000, 0, 1) }, 10, 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			m, err := c.matrix()
			if err != nil {
				b.Fatal(err)
			}
			p, err := m.Plant(c.nonzeros, c.noise, 1)
			if err != nil {
				b.Fatal(err)
			}
			run(b, continuation.Problem{A: p.A, RHS: p.B, Intercept: true, Normalize: true})
		})
	}
}

// BenchmarkCrossValidate reports, beside the time, the held-out error and the nonzeros of the model chosen.
func BenchmarkCrossValidate(b *testing.B) {
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		b.Run(fmt.Sprint(penalty), func(b *testing.B) {
			eachTable(b, func(b *testing.B, p continuation.Problem) {
				p.Penalty = penalty
				var v *continuation.Validation
				var err error
				for b.Loop() {
					if v, err = continuation.CrossValidate(b.Context(), p, nil, continuation.Folds{}, nil); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(len(v.Path)), "points")
				b.ReportMetric(v.Error[v.Best], "error")
				b.ReportMetric(float64(v.Path[v.Best].Nonzeros), "nonzeros")
			})
		})
	}
}

// BenchmarkNonzeros looks for the best 20 variables.
func BenchmarkNonzeros(b *testing.B) {
	eachTable(b, func(b *testing.B, p continuation.Problem) {
		var res *continuation.Result
		var err error
		for b.Loop() {
			if res, err = continuation.SolveNonzeros(b.Context(), p, 20, nil); err != nil || res.Status != continuation.Converged {
				b.Fatal(res, err)
			}
		}
		b.ReportMetric(res.Products, "products")
		b.ReportMetric(res.ResidualNorm, "residual")
	})
}
