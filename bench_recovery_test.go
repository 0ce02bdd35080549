package sparsesolve_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/prox"
)

// BenchmarkRecovery counts how many of 20 signals each method finds to 1%, from
// 200 measurements of 800 unknowns.
func BenchmarkRecovery(b *testing.B) {
	for _, method := range []struct {
		name     string
		penalty  prox.Penalty
		settings continuation.Settings
	}{
		{name: "l1", penalty: prox.L1()},
		{name: "published", settings: continuation.Settings{Method: continuation.Published, MaxIter: 20_000}},
		{name: "fast"},
		{name: "thorough", settings: continuation.Settings{Effort: continuation.Thorough}},
	} {
		for nonzeros := 40; nonzeros <= 110; nonzeros += 10 {
			b.Run(fmt.Sprintf("%s/%d", method.name, nonzeros), func(b *testing.B) {
				var found float64
				for b.Loop() {
					found = 0
					for seed := range uint64(20) {
						if recovers(b, nonzeros, seed, method.penalty, &method.settings) {
							found++
						}
					}
				}
				b.ReportMetric(found, "found")
			})
		}
	}
}

func recovers(b *testing.B, nonzeros int, seed uint64, penalty prox.Penalty, settings *continuation.Settings) bool {
	a, err := testproblem.Gaussian(200, 800, seed)
	if err != nil {
		b.Fatal(err)
	}
	p, err := a.Plant(nonzeros, 1e-4, seed)
	if err != nil {
		b.Fatal(err)
	}
	res, err := continuation.Solve(b.Context(), continuation.Problem{A: p.A, RHS: p.B, Sigma: p.Sigma, Penalty: penalty}, settings)
	if err != nil {
		b.Fatal(err)
	}
	return floats.Distance(res.X, p.X, 2) <= 1e-2*floats.Norm(p.X, 2)
}
