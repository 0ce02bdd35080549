package sparsesolve_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/prox"
)

// BenchmarkCoherent solves what instruments pose. Beside the time it reports the products, the
// objective over that of the planted signal, which is feasible, and the relative distance from that.
func BenchmarkCoherent(b *testing.B) {
	seismic := func(n int, seed uint64) (*testproblem.Instrument, error) {
		return testproblem.SeismicTrace(n, 12.5, seed)
	}
	for _, c := range []struct {
		name    string
		build   func(n int, seed uint64) (*testproblem.Instrument, error)
		n       int
		problem continuation.Problem
	}{
		{name: "seismic", build: seismic, n: 16384},
		{name: "stars", build: testproblem.StarField, n: 128},
		{name: "emitters", build: testproblem.Emitters, n: 128, problem: continuation.Problem{Lower: []float64{0}}},
		{name: "gaps", build: testproblem.SoundWithGaps, n: 65536},
		{name: "nmr", build: testproblem.NMRDecay, n: 4096, problem: continuation.Problem{Groups: testproblem.Runs(2*4096, 2)}},
		{name: "nearly-sparse", build: testproblem.NearlySparse, n: 4096},
	} {
		for _, penalty := range []prox.Penalty{prox.Sqrt(), prox.L1()} {
			b.Run(fmt.Sprintf("%s/%v", c.name, penalty), func(b *testing.B) {
				in, err := c.build(c.n, 1)
				if err != nil {
					b.Fatal(err)
				}
				p := c.problem
				p.A, p.RHS, p.Sigma, p.Penalty = in.A, in.B, in.Sigma, penalty
				benchmarkBesidePlanted(b, p, in.X)
			})
		}
	}
}

func benchmarkBesidePlanted(b *testing.B, p continuation.Problem, planted []float64) {
	var res *continuation.Result
	var err error
	for b.Loop() {
		if res, err = continuation.Solve(b.Context(), p, nil); err != nil {
			b.Fatal(err)
		}
	}
	if !res.Feasible {
		b.Fatalf("%s: %s", res.Status, res.Reason)
	} else if res.Status != continuation.Converged {
		b.Logf("%s: %s", res.Status, res.Reason)
	}
	objective, width := 0.0, 1
	if p.Groups != nil {
		width = 2
	}
	for entry := range slices.Chunk(planted, width) {
		objective += p.Penalty.Value(floats.Norm(entry, 2))
	}
	b.ReportMetric(res.Products, "products")
	b.ReportMetric(res.Objective/objective, "objective/planted")
	b.ReportMetric(floats.Distance(res.X, planted, 2)/floats.Norm(planted, 2), "error")
}
