//go:build mpi && cgo

package mpi

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/prox"
)

// folderVariable names the folder that a test shares with its ranks.
const folderVariable = "SPARSESOLVE_TEST_FOLDER"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// byRows is an operator of a user's own: it has the three methods and no more.
type byRows [][]float64

func (a byRows) Dims() (rows, cols int) { return len(a), len(a[0]) }

func (a byRows) Apply(dst, x []float64) {
	for i, row := range a {
		dst[i] = floats.Dot(row, x)
	}
}

func (a byRows) ApplyTranspose(dst, y []float64) {
	clear(dst)
	for i, row := range a {
		floats.AddScaled(dst, y[i], row)
	}
}

const unknowns = 301

// mine returns this rank's entries of a vector as long as x. The blocks are unequal.
func mine(v []float64) []float64 {
	if len(v) != unknowns {
		return v
	}
	edge := func(rank int) int { return unknowns * rank * (rank + 1) / (world.Size() * (world.Size() + 1)) }
	return v[edge(world.Rank()):edge(world.Rank()+1)]
}

func (a byRows) mine() (block byRows) {
	for _, row := range a {
		block = append(block, mine(row))
	}
	return block
}

// myBlock returns this rank's part of a whole problem.
func myBlock(p continuation.Problem) continuation.Problem {
	p.A = p.A.(byRows).mine()
	if b, ok := p.IneqMatrix.(byRows); ok {
		p.IneqMatrix = b.mine()
	}
	p.Weights, p.Lower, p.Upper = mine(p.Weights), mine(p.Lower), mine(p.Upper)
	return p
}

// planted returns a whole problem, the same on every rank, and its signal.
func planted() (continuation.Problem, []float64) {
	p := must(must(testproblem.Gaussian(90, unknowns, 1)).Plant(9, 2e-3, 1))
	return continuation.Problem{A: byRows(slices.Collect(slices.Chunk(p.Dense, unknowns))), RHS: p.B, Sigma: p.Sigma}, p.X
}

// matchesOneProcess compares a converged result across the ranks with that of the whole problem.
func matchesOneProcess(t *testing.T, whole continuation.Problem, method continuation.Method, got *continuation.Result) {
	t.Helper()
	x := world.Gather(got.X)
	if got.Status != continuation.Converged {
		t.Errorf("rank %d ended %s: %s", world.Rank(), got.Status, got.Reason)
	}
	if world.Rank() > 0 {
		return
	}
	alone := must(continuation.Solve(t.Context(), whole, &continuation.Settings{Method: method}))
	if d := floats.Distance(x, alone.X, 2); d > 1e-2*floats.Norm(alone.X, 2) {
		t.Errorf("x is %g from that of one process", d)
	}
	if e := must(continuation.Check(t.Context(), whole, x)); !e.Feasible || e.Nonzeros != got.Nonzeros || math.Abs(e.Objective/got.Objective-1) > 1e-9 {
		t.Errorf("the whole x has %+v, but the ranks reported %+v", *e, got.Evidence)
	}
}

func TestSolveMatchesOneProcess(t *testing.T) {
	if launched(t, jobs...) {
		return
	}
	base, signal := planted()
	weights, upper, sum := make([]float64, unknowns), make([]float64, unknowns), make([]float64, unknowns)
	for j, x := range signal {
		weights[j], upper[j] = 1+float64(j%3)/4, max(0.999*x, 0)
		sum[j] = -math.Copysign(1, x) * math.Ceil(min(math.Abs(x), 1)) // −Σ|xⱼ| on the support
	}
	weights[0], weights[unknowns-1] = 0, math.Inf(1)
	type problem = continuation.Problem
	for _, c := range []struct {
		name   string
		method continuation.Method
		change func(*problem)
	}{
		{"default", "", func(*problem) {}},
		{"published", continuation.Published, func(*problem) {}},
		{"l1", "", func(p *problem) { p.Penalty = prox.L1() }},
		{"bridge", "", func(p *problem) { p.Penalty = must(prox.Bridge(0.3)) }},
		{"fraction", "", func(p *problem) { p.Penalty = must(prox.Fraction(2)) }},
		{"logistic", "", func(p *problem) { p.Penalty = must(prox.Logistic(2)) }},
		{"mcp", "", func(p *problem) { p.Penalty = must(prox.MCP(1, 3)) }},
		{"scad", "", func(p *problem) { p.Penalty = must(prox.SCAD(1, 3.7)) }},
		{"weights", "", func(p *problem) { p.Weights = weights }},
		{"bounds", "", func(p *problem) { p.Lower, p.Upper, p.Sigma = []float64{-9}, upper, 1.1*p.Sigma }},
		{"inequality", "", func(p *problem) { p.IneqMatrix, p.IneqRHS = byRows{sum}, []float64{floats.Dot(sum, signal)} }},
	} {
		t.Run(c.name, func(t *testing.T) {
			whole := base
			c.change(&whole)
			got := must(continuation.Solve(t.Context(), myBlock(whole), &continuation.Settings{Method: c.method, Ranks: world}))
			matchesOneProcess(t, whole, c.method, got)
		})
	}
}

func TestRanksStopTogether(t *testing.T) {
	if launched(t, job{3, "vader"}) {
		return
	}
	whole, _ := planted()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := &continuation.Settings{Ranks: world, Progress: func(p continuation.Progress) {
		if world.Rank() == 1 && p.Iterations >= 3 {
			cancel()
		}
	}}
	if got := must(continuation.Solve(ctx, myBlock(whole), s)); got.Status != continuation.Interrupted {
		t.Errorf("rank 1 was interrupted, but rank %d ended %s", world.Rank(), got.Status)
	}

	whole.Weights = slices.Repeat([]float64{1}, unknowns)
	whole.Weights[unknowns-1] = -1
	if _, err := continuation.Solve(t.Context(), myBlock(whole), s); !errors.Is(err, continuation.ErrInput) {
		t.Errorf("the last rank has a negative weight, but rank %d got %v", world.Rank(), err)
	}
}

// Three ranks are stopped part of the way, and two finish.
func TestCheckpointResumesOnOtherRanks(t *testing.T) {
	if world == nil {
		folder := folderVariable + "=" + t.TempDir()
		job{3, "vader"}.test(t, folder)
		job{2, "vader"}.test(t, folder)
		return
	}
	whole, _ := planted()
	s := &continuation.Settings{Ranks: world}
	afresh := must(continuation.Solve(t.Context(), myBlock(whole), s))
	s.Checkpoint = filepath.Join(os.Getenv(folderVariable), "state.npz")
	if world.Size() == 3 {
		s.MaxIter = afresh.Iterations * 3 / 4
		if got := must(continuation.Solve(t.Context(), myBlock(whole), s)); got.Status != continuation.IterationLimit {
			t.Errorf("ended %s before the limit", got.Status)
		}
		return
	}
	got := must(continuation.Solve(t.Context(), myBlock(whole), s))
	matchesOneProcess(t, whole, "", got)
	if got.Iterations > afresh.Iterations*3/4 {
		t.Errorf("%d iterations after the checkpoint, and %d without it", got.Iterations, afresh.Iterations)
	}
}

func TestCrossValidationAcrossRanks(t *testing.T) {
	if launched(t, job{2, "vader"}) {
		return
	}
	whole, _ := planted()
	sigmas, folds := []float64{8 * whole.Sigma, 2 * whole.Sigma}, continuation.Folds{K: 3, Intercept: true}
	whole.Penalty = prox.L1()
	got := must(continuation.CrossValidate(t.Context(), myBlock(whole), sigmas, folds, &continuation.Settings{Ranks: world}))
	want := must(continuation.CrossValidate(t.Context(), whole, sigmas, folds, nil))
	if !floats.EqualFunc(got.Error, want.Error, func(a, b float64) bool { return math.Abs(a/b-1) < 0.02 }) {
		t.Errorf("errors %v, but %v in one process", got.Error, want.Error)
	}
}
