package continuation_test

import (
	"errors"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// written returns an instrument's problem with its matrix beside it, for the audit.
func written(from *testproblem.Instrument) *instance {
	in := &instance{Problem: generated(from.Problem), a: mat.NewDense(from.Rows, from.Cols, nil), planted: from.X}
	unit := make([]float64, from.Rows)
	for i := range unit {
		unit[i] = 1
		from.A.ApplyTranspose(in.a.RawRowView(i), unit)
		unit[i] = 0
	}
	return in
}

func seismic() *instance { return written(must(testproblem.SeismicTrace(800, 12.5, 1))) }

func ran(res *continuation.Result, stage string) bool {
	return slices.ContainsFunc(res.Stages, func(s continuation.Stage) bool { return s.Name == stage && s.Objective > 0 })
}

func TestInstrumentsReachThePlantedObjective(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	t.Parallel()
	for name, c := range map[string]struct {
		from            *testproblem.Instrument
		lower           []float64
		ratio, products float64
	}{
		"seismic":  {must(testproblem.SeismicTrace(16_384, 12.5, 1)), nil, 1.015, 5000},
		"stars":    {must(testproblem.StarField(64, 1)), nil, 1.002, 8000},
		"emitters": {must(testproblem.Emitters(64, 1)), []float64{0}, 1.08, 30_000},
	} {
		p, planted := generated(c.from.Problem), 0.0
		for _, v := range c.from.X {
			planted += math.Sqrt(math.Abs(v))
		}
		p.Lower = c.lower
		if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Converged || res.Objective > c.ratio*planted || res.Products > c.products {
			t.Errorf("%s: %s at %g of the planted objective in %g products", name, res.Status, res.Objective/planted, res.Products)
		}
	}
}

func TestCoherentProblemsKeepTheStandingRules(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	t.Parallel()
	for name, change := range map[string]func(in *instance){
		"l1":  func(in *instance) { in.Penalty = prox.L1() },
		"log": func(in *instance) { in.Penalty = must(prox.Logistic(10)) },
		"bounds": func(in *instance) {
			in.Lower, in.Upper = []float64{floats.Min(in.planted)}, []float64{0.99 * floats.Max(in.planted)}
		},
		"groups":  func(in *instance) { in.Groups = testproblem.Runs(400, 2) },
		"weights": func(in *instance) { in.Weights = slices.Repeat([]float64{1, 1.2}, 400) },
		"inequalities": func(in *instance) {
			b := gaussian(seeded(1), 3, 800)
			in.constrain(b, times(b, in.planted))
		},
	} {
		t.Run(name, func(t *testing.T) {
			in := seismic()
			change(in)
			// With 16 spikes, one pair too close to be resolved costs several percent.
			if res := in.solved(t, nil); res.Objective > 1.1*in.objective(in.planted) || !ran(res, "accelerated") {
				t.Errorf("%g of the planted objective, by %+v", res.Objective/in.objective(in.planted), res.Stages)
			}
		})
	}
	in := written(must(testproblem.SeismicTrace(300, 12.5, 1)))
	results, errs := in.split(t, []int{0, 7, 160, 300}, nil)
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	if res := joined(results); res.Status != continuation.Converged || in.audit(res, 1e-4) != nil || !ran(res, "accelerated") {
		t.Errorf("across ranks: %s: %v", res.Status, in.audit(res, 1e-4))
	}
}

func TestCoherentMethodsGiveTheSameBitsAtAnyThreadCount(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, from := range []*testproblem.Instrument{must(testproblem.SeismicTrace(40_000, 12.5, 1)), must(testproblem.NearlySparse(16_384, 1))} {
		var answers [2][]float64
		for i := range answers {
			runtime.GOMAXPROCS(1 + 2*i)
			answers[i] = must(continuation.Solve(t.Context(), generated(from.Problem), &continuation.Settings{MaxProducts: 200})).X
		}
		if !slices.Equal(answers[0], answers[1]) {
			t.Errorf("the answers differ by %g", distance(answers[0], answers[1]))
		}
	}
}

func TestNearlySparseWithoutNoiseEndsOnAVertex(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	t.Parallel()
	in := written(must(testproblem.NearlySparse(512, 1)))
	in.Penalty = prox.L1()
	convex := in.solved(t, nil)
	in.Penalty = nil
	concave := in.solved(t, nil)
	for _, res := range []*continuation.Result{convex, concave} {
		if res.Nonzeros > len(in.RHS) || res.Products > 10_000 || !ran(res, "Douglas–Rachford") || !ran(res, "simplex") {
			t.Errorf("%d nonzeros for %d rows, by %+v", res.Nonzeros, len(in.RHS), res.Stages)
		}
	}
	if concave.Objective > in.objective(convex.X) {
		t.Errorf("objective %g; the ℓ1 answer has %g", concave.Objective, in.objective(convex.X))
	}
}

func TestARoughEstimateBeatsAColdStart(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	t.Parallel()
	from := must(testproblem.NearlySparse(8192, 1))
	p := generated(from.Problem)
	p.Sigma = 1e-3 * floats.Norm(p.RHS, 2) / 4
	rough := must(continuation.Solve(t.Context(), p, nil))
	p.Lower = []float64{-1e6} // which binds nowhere, but keeps orthogonal AMP out
	cold := must(continuation.Solve(t.Context(), p, nil))
	if rough.Status != continuation.Converged || rough.Objective > 1.001*cold.Objective || rough.Products > 0.75*cold.Products || distance(rough.X, from.X) > distance(cold.X, from.X) {
		t.Errorf("%s at %g in %g products; from a cold start, %g in %g", rough.Status, rough.Objective, rough.Products, cold.Objective, cold.Products)
	}
}

// counted hides an operator behind the three methods, and counts the calls.
func counted(a operator.LinearOperator, spoil func(dst []float64)) *faulty {
	return &faulty{LinearOperator: a, spoil: func(_ *faulty, dst []float64, _ bool) { spoil(dst) }}
}

func TestUsableAtTheLimitOfProducts(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	t.Parallel()
	for _, from := range []*testproblem.Instrument{must(testproblem.SeismicTrace(2000, 12.5, 1)), must(testproblem.NearlySparse(1024, 1))} {
		p := generated(from.Problem)
		p.Penalty = prox.L1()
		best, res := must(continuation.Solve(t.Context(), p, nil)), must(continuation.Solve(t.Context(), p, &continuation.Settings{MaxProducts: 300}))
		if res.Status != continuation.IterationLimit || !res.Feasible || res.Objective > 1.005*best.Objective || res.Products > 300 {
			t.Errorf("%s, feasible %v, at %g of the optimum in %g products", res.Status, res.Feasible, res.Objective/best.Objective, res.Products)
		}
	}
}

func TestALimitWellAboveTheNeedChangesNothing(t *testing.T) {
	in := easy(1, 1e-3)
	free := in.solved(t, nil)
	if res := in.solved(t, &continuation.Settings{MaxProducts: 10 + 2*int(free.Products+1)}); !slices.Equal(res.X, free.X) {
		t.Errorf("%g products without a limit, and another x in %g with one", free.Products, res.Products)
	}
}

func TestNoSolveExceedsItsLimitOfProducts(t *testing.T) {
	t.Parallel()
	for seed := range uint64(problemCount() / 4) {
		in, label := randomInstance(seed)
		a, limit := counted(in.A, func([]float64) {}), 20+seeded(seed).IntN(150)
		in.A, in.Normalize = a, false
		method := pick(seeded(seed), continuation.Adaptive, continuation.Adaptive, continuation.Published)
		res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{MaxProducts: limit, Method: method}))
		if err := in.truthful(res); err != nil || a.calls > limit || float64(a.calls) != res.Products || res.Status == continuation.Infeasible {
			t.Errorf("%s: %s in %d calls, reported as %g, for a limit of %d: %v", label, res.Status, a.calls, res.Products, limit, err)
		}
	}
}

func TestAResumedSolveEndsAsLowAsAStraightOne(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	t.Parallel()
	for _, from := range []*testproblem.Instrument{must(testproblem.StarField(48, 1)), must(testproblem.NearlySparse(512, 1))} {
		p := generated(from.Problem)
		straight := must(continuation.Solve(t.Context(), p, nil))
		for _, share := range []float64{0.05, 0.4, 0.7} {
			settings := &continuation.Settings{Checkpoint: filepath.Join(t.TempDir(), "state.npz"), MaxIter: int(share * float64(straight.Iterations))}
			first := must(continuation.Solve(t.Context(), p, settings))
			settings.MaxIter = 0
			rest := must(continuation.Solve(t.Context(), p, settings))
			if extra := (first.Products + rest.Products) / straight.Products; rest.Status != continuation.Converged || rest.Objective > 1.005*straight.Objective || extra > 1.4 {
				t.Errorf("sigma %g, resumed at %g: %s at %g of the objective, in %.2f times the products", p.Sigma, share, rest.Status, rest.Objective/straight.Objective, extra)
			}
		}
	}
}

func TestACostlyOperatorIsCopied(t *testing.T) {
	rng := seeded(6)
	var a mat.Dense
	a.Mul(gaussian(rng, 60, 60), randomMatrix(rng, "ill", 60, 200))
	in := measured(rng, &a, spikes(rng, 200, 5), 1e-2)
	for _, phi := range []prox.Penalty{prox.Sqrt(), prox.L1()} {
		op := counted(must(operator.FromMatrix(&a)), func([]float64) {})
		in.A, in.Penalty = op, phi
		if res := in.solved(t, nil); op.calls > 2*60+10 || !ran(res, "last check") {
			t.Errorf("%v: %d calls, by %+v", phi, op.calls, res.Stages)
		}
	}
}

func TestASinglePrecisionOperatorIsAskedNoMoreThanItCanGive(t *testing.T) {
	for _, noise := range []float64{0, 1e-5} {
		// It is too large to be copied before the limit below.
		p := must(must(testproblem.PartialDCT(1024, 4096, 1)).Plant(60, noise, 1))
		op := counted(p.A, func(dst []float64) {
			for i, v := range dst {
				dst[i] = float64(float32(v))
			}
		})
		res := must(continuation.Solve(t.Context(), continuation.Problem{A: op, RHS: p.B, Sigma: p.Sigma}, nil))
		if op.calls > 1000 || distance(res.X, p.X) > 1e-3 || res.Status != continuation.Stalled || !strings.Contains(res.Reason, "accurate only to") {
			t.Errorf("noise %g: %s in %d calls, %g from the signal: %s", noise, res.Status, op.calls, distance(res.X, p.X), res.Reason)
		}
	}
}

// The last columns are mixtures of the true ones that the multipliers leave on the point of
// entering, so the objective is flat to first order in their rows.
func TestDegenerateJointL1HasNoSpuriousRows(t *testing.T) {
	const rows, count, sides = 20, 5, 3
	for seed := range uint64(4) {
		rng := seeded(seed)
		used, x, mixtures := gaussian(rng, rows, count), gaussian(rng, count, sides), gaussian(rng, count, 2)
		directions := mat.DenseCopyOf(x)
		for j := range count {
			floats.Scale(1/floats.Norm(x.RawRowView(j), 2), directions.RawRowView(j))
		}
		for j := range 2 {
			c := mat.Col(nil, j, mixtures)
			floats.Scale(1/floats.Norm(times(directions.T(), c), 2), c)
			mixtures.SetCol(j, c)
		}
		var a, b, mixed mat.Dense
		mixed.Mul(used, mixtures)
		a.Augment(used, &mixed)
		b.Mul(used, x)
		res := must(continuation.Solve(t.Context(), continuation.Problem{
			A: must(operator.Kronecker(must(operator.FromMatrix(&a)), operator.Identity(sides))), RHS: b.RawMatrix().Data,
			Groups: testproblem.Runs(count+2, sides), Penalty: prox.L1(),
		}, nil))
		if res.Status != continuation.Converged || res.Nonzeros != count*sides || distance(res.X[:count*sides], x.RawMatrix().Data) > 1e-8 {
			t.Errorf("seed %d: %s, with the other rows at %v", seed, res.Status, res.X[count*sides:])
		}
	}
}
