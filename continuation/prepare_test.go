package continuation_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

func ExamplePrepare() {
	a, _ := operator.NewDense(2, 3, []float64{1, 0, 0.6, 0, 1, 0.8}, operator.RowMajor)
	ctx := context.Background()
	solver, err := continuation.Prepare(ctx, continuation.Problem{A: a}, nil)
	if err != nil {
		panic(err)
	}
	var res continuation.Result
	for _, b := range [][]float64{{2, 0}, {3, 4}} {
		if err := solver.Solve(ctx, &res, b, 0.1); err != nil {
			panic(err)
		}
		fmt.Printf("%s %.1f\n", res.Status, res.X)
	}
	// Output:
	// converged [1.9 0.0 0.0]
	// converged [0.0 0.0 4.9]
}

func byActiveSet(res *continuation.Result) bool { return res.Stages[0].Name == "active set" }

func TestPreparedKeepsThePromisesOnRandomProblems(t *testing.T) {
	t.Parallel()
	quick, tried := 0, 0
	for seed := range uint64(problemCount()) {
		in, label := randomInstance(seed)
		if (in.b != nil || in.Groups != nil || in.Sigma == 0) && seed%16 != 0 { // these only go through Solve
			continue
		}
		var res continuation.Result
		if err := must(continuation.Prepare(t.Context(), in.Problem, nil)).Solve(t.Context(), &res, in.RHS, in.Sigma); err != nil {
			t.Fatalf("%s: %v", label, err)
		}
		err := in.truthful(&res)
		if res.Status == continuation.Converged {
			err = in.audit(&res, 1e-4)
		}
		if tried++; err != nil || res.Status == continuation.Infeasible {
			t.Errorf("%s: %s: %v", label, res.Status, err)
		}
		if byActiveSet(&res) {
			quick++
		}
	}
	t.Logf("the active-set method took %d of %d", quick, tried)
	if 2*quick < tried {
		t.Errorf("that is too few")
	}
}

// signals returns right-hand sides for one A, with noise of norm below the sigma returned.
func signals(seed uint64, a *mat.Dense, count, nonzeros int) (all [][]float64, sigma float64) {
	rng := seeded(seed)
	rows, cols := a.Dims()
	for range count {
		b := times(a, spikes(rng, cols, nonzeros))
		for i := range b {
			b[i] += 0.01 * rng.NormFloat64()
		}
		all = append(all, b)
	}
	return all, continuation.NoiseSigma(0.011, rows)
}

// cosines is the overcomplete cosine dictionary for patches of side × side, whose columns are coherent.
func cosines(side int) *mat.Dense {
	line := mat.NewDense(side, 2*side, nil)
	line.Apply(func(i, j int, _ float64) float64 { return math.Cos(float64(i*j)*math.Pi/float64(2*side)) / 2 }, line)
	var a mat.Dense
	a.Kronecker(line, line)
	return &a
}

// The models are each solved by the active-set method, and must agree with Solve.
func TestPreparedAgreesWithSolve(t *testing.T) {
	t.Parallel()
	const rows, cols = 36, 144
	random, rng := gaussian(seeded(1), rows, cols), seeded(2)
	uneven := func(n int) (v []float64) {
		for range n {
			v = append(v, 0.3+rng.Float64())
		}
		return v
	}
	for _, c := range []struct {
		name   string
		a      *mat.Dense
		lambda float64
		continuation.Problem
	}{
		{"coherent", cosines(6), 0, continuation.Problem{}},
		{"weights and box", random, 0, continuation.Problem{Weights: uneven(cols), Lower: []float64{-1.5}, Upper: []float64{2}}},
		{"intercept", random, 0, continuation.Problem{Intercept: true, Normalize: true, RowWeights: uneven(rows)}},
		{"basis", random, 0, continuation.Problem{Basis: must(operator.DCT(cols)), Intercept: true}},
		{"penalized", random, 30, continuation.Problem{}},
	} {
		for _, phi := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
			p := c.Problem
			p.A, p.Penalty = must(operator.FromMatrix(c.a)), phi
			if p.Basis != nil {
				p.A = must(operator.Product(p.A, p.Basis))
			}
			solver := must(continuation.Prepare(t.Context(), p, nil))
			all, sigma := signals(3, c.a, 4, 4)
			var ours, theirs float64
			for _, b := range all {
				if p.Intercept {
					floats.AddConst(7, b)
				}
				got := new(continuation.Result)
				var want *continuation.Result
				var err error
				if p.RHS, p.Sigma = b, sigma; c.lambda > 0 {
					err, want = solver.SolvePenalized(t.Context(), got, b, c.lambda), must(continuation.SolvePenalized(t.Context(), p, c.lambda, nil))
				} else {
					err, want = solver.Solve(t.Context(), got, b, sigma), must(continuation.Solve(t.Context(), p, nil))
				}
				if err != nil || !byActiveSet(got) {
					t.Fatalf("%s, %v: %v, by %v", c.name, phi, err, got.Stages)
				}
				ours += got.Objective + c.lambda*got.ResidualNorm*got.ResidualNorm
				theirs += want.Objective + c.lambda*want.ResidualNorm*want.ResidualNorm
				if phi == prox.L1() && c.a == random && (distance(got.X, want.X) > 1e-2 || math.Abs(got.Intercept-want.Intercept) > 1e-3 ||
					len(got.Intercepts) != len(want.Intercepts) || p.Basis != nil && distance(got.Signal, want.Signal) > 1e-2) {
					t.Errorf("%s: x differs by %g, and the intercept is %g for %g", c.name, distance(got.X, want.X), got.Intercept, want.Intercept)
				}
			}
			if ours > 1.02*theirs || phi == prox.L1() && math.Abs(ours/theirs-1) > 1e-3 {
				t.Errorf("%s, %v: the objective is %g, and that of Solve %g", c.name, phi, ours, theirs)
			}
		}
	}
}

func TestPreparedAllocatesNothing(t *testing.T) {
	a := gaussian(seeded(1), 32, 100)
	all, sigma := signals(2, a, 20, 6)
	for _, p := range []continuation.Problem{
		{}, {Penalty: prox.L1(), Intercept: true}, {Penalty: must(prox.Logistic(3)), Lower: []float64{-1}, Normalize: true},
	} {
		p.A = opaque(a)
		solver, ctx := must(continuation.Prepare(t.Context(), p, nil)), t.Context()
		var res continuation.Result
		solve := func(b []float64) {
			if err := solver.Solve(ctx, &res, b, sigma); err != nil || res.Status != continuation.Converged {
				t.Fatal(err, res.Status)
			}
		}
		batch := all[:1] // for the first run, which is not counted
		allocations := testing.AllocsPerRun(1, func() {
			for _, b := range batch {
				solve(b)
			}
			batch = all[1:]
		})
		if allocations > 0 {
			t.Errorf("%v: %v allocations", p.Penalty, allocations)
		}
	}
}

// The operator is a user's, and some signals have a σ of 0, which takes Solve.
func TestPreparedIsSharedByGoroutines(t *testing.T) {
	t.Parallel()
	a := gaussian(seeded(1), 20, 40)
	var busy atomic.Int32
	alone := func(product func(dst, src []float64)) func(dst, src []float64) {
		return func(dst, src []float64) {
			if busy.Add(1) > 1 {
				t.Error("the operator was called from two goroutines at once")
			}
			product(dst, src)
			busy.Add(-1)
		}
	}
	p := continuation.Problem{A: operator.FromFuncs(20, 40, alone(opaque(a).Apply), alone(opaque(a).ApplyTranspose))}
	all, sigma := signals(2, a, 24, 3)
	solve := func(solver *continuation.Prepared, k int) []float64 {
		var res continuation.Result
		level := sigma
		if k%6 == 0 {
			level = 0
		}
		if err := solver.Solve(t.Context(), &res, all[k], level); err != nil {
			t.Error(err)
		}
		return res.X
	}
	shared, answers := must(continuation.Prepare(t.Context(), p, nil)), make([][]float64, len(all))
	var group sync.WaitGroup
	for k := range all {
		group.Go(func() { answers[k] = solve(shared, k) })
	}
	group.Wait()
	for k := range all {
		if !slices.Equal(answers[k], solve(must(continuation.Prepare(t.Context(), p, nil)), k)) {
			t.Errorf("signal %d depends on the others", k)
		}
	}
}

func TestPreparedSaysWhyASignalFails(t *testing.T) {
	a := gaussian(seeded(1), 30, 8)
	p := continuation.Problem{A: must(operator.FromMatrix(a))}
	solver := must(continuation.Prepare(t.Context(), p, nil))
	all, sigma := signals(2, a, 1, 3)
	b, res := all[0], new(continuation.Result)
	if err := solver.Solve(t.Context(), res, b, sigma/10); err != nil || res.Status != continuation.Infeasible || res.LeastSigma < sigma/10 {
		t.Errorf("below the least residual: %v, %s, least sigma %g", err, res.Status, res.LeastSigma)
	}
	if err := solver.Solve(t.Context(), res, b, sigma); err != nil || res.Status != continuation.Converged || res.Reason != "" || res.LeastSigma != 0 {
		t.Errorf("after a failure: %v, %+v", err, res)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := solver.Solve(cancelled, res, b, sigma); err != nil || res.Status != continuation.Interrupted {
		t.Errorf("cancelled: %v, %s", err, res.Status)
	}
	_, noA := continuation.Prepare(t.Context(), continuation.Problem{}, nil)
	_, checkpoint := continuation.Prepare(t.Context(), p, &continuation.Settings{Checkpoint: "state.npz"})
	a.Set(3, 5, math.NaN())
	_, spoilt := continuation.Prepare(t.Context(), continuation.Problem{A: must(operator.FromMatrix(a))}, nil)
	for want, err := range map[string]error{
		"29 entries":   solver.Solve(t.Context(), res, b[1:], sigma),
		"entry 0 of b": solver.Solve(t.Context(), res, append([]float64{math.NaN()}, b[1:]...), sigma),
		"sigma is -1":  solver.Solve(t.Context(), res, b, -1),
		"lambda is 0":  solver.SolvePenalized(t.Context(), res, b, 0),
		"no A":         noA, "checkpoint": checkpoint, "column 5": spoilt,
	} {
		if !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want an input error with %q, got %v", want, err)
		}
	}
}
