package continuation_test

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

func generated(p *testproblem.Problem) continuation.Problem {
	return continuation.Problem{A: p.A, RHS: p.B, Sigma: p.Sigma}
}

func TestWorkOnTheMainJob(t *testing.T) {
	for name, c := range map[string]struct {
		p        *testproblem.Problem
		products float64
	}{
		"dense":  {must(testproblem.Paper(3, 1e-2, 1)), 40},
		"quiet":  {must(testproblem.Paper(3, 1e-3, 2)), 40},
		"dct":    {must(must(testproblem.PartialDCT(2048, 8192, 1)).Plant(340, 1e-2, 1)), 250},
		"sparse": {must(must(testproblem.Sparse(2500, 10_000, 10, 1)).Plant(250, 1e-2, 1)), 40},
	} {
		res := must(continuation.Solve(t.Context(), generated(c.p), nil))
		if res.Status != continuation.Converged || res.Products > c.products || distance(res.X, c.p.X) > 0.05 {
			t.Errorf("%s: %s in %g products, %g from the signal", name, res.Status, res.Products, distance(res.X, c.p.X))
		}
	}
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	p := generated(must(must(testproblem.Sparse(20_000, 80_000, 6, 1)).Plant(2000, 1e-2, 1)))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := must(continuation.Solve(t.Context(), p, nil))
	runtime.GOMAXPROCS(3)
	if three := must(continuation.Solve(t.Context(), p, nil)); !slices.Equal(one.X, three.X) {
		t.Errorf("the answers differ by %g", distance(one.X, three.X))
	}
}

func TestIterationsAllocateNothing(t *testing.T) {
	in := easy(1, 1e-2)
	allocations := func(limit int) float64 {
		return testing.AllocsPerRun(2, func() {
			res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Method: continuation.Published, MaxIter: limit}))
			if res.Iterations != limit {
				t.Fatalf("%d iterations, not %d", res.Iterations, limit)
			}
		})
	}
	if few, many := allocations(20), allocations(80); many > few+2 {
		t.Errorf("%v allocations in 20 iterations, and %v in 80", few, many)
	}
}

func TestThreeMethodsAreEnough(t *testing.T) {
	for _, spread := range []float64{0, 1} {
		rng := seeded(5)
		a, x := gaussian(rng, 100, 320), spikes(rng, 320, 12)
		for j := range x {
			scale := decades(rng, spread)
			x[j] /= scale
			a.SetCol(j, floats.ScaleTo(make([]float64, 100), scale, mat.Col(nil, j, a)))
		}
		in := measured(rng, a, x, 1e-2)
		stored := in.recovered(t, nil)
		in.A = opaque(a)
		if custom := in.recovered(t, nil); distance(custom.X, stored.X) > 1e-3 {
			t.Errorf("spread %g: the answers differ by %g", spread, distance(custom.X, stored.X))
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for _, penalty := range []func(unit float64) prox.Penalty{
		func(float64) prox.Penalty { return nil },
		func(float64) prox.Penalty { return prox.L1() },
		func(unit float64) prox.Penalty { return must(prox.Logistic(5 / unit)) },
	} {
		var want []float64
		for _, units := range [][2]float64{{1, 1}, {1, 1e-9}, {1, 1e9}, {1e-9, 1}, {1e9, 1}, {1e-9, 1e9}, {1e9, 1e-9}} {
			in := easy(6, 1e-3)
			in.a.Scale(units[0], in.a)
			floats.Scale(units[1], in.RHS)
			in.Sigma *= units[1]
			in.Penalty = penalty(units[1] / units[0])
			x := in.solved(t, nil).X
			if floats.Scale(units[0]/units[1], x); want == nil {
				want = x
			} else if distance(x, want) > 1e-5 {
				t.Errorf("%v: A × %g and b × %g change x by %g", in.Penalty, units[0], units[1], distance(x, want))
			}
		}
	}
}

func TestLittleOrNoNoise(t *testing.T) {
	for _, noise := range []float64{0, 1e-13, 1e-8} {
		in := easy(7, noise)
		if res := in.solved(t, nil); res.Nonzeros != 12 || distance(res.X, in.planted) > 1e-9+10*noise {
			t.Errorf("noise %g: %d nonzeros, %g from the signal", noise, res.Nonzeros, distance(res.X, in.planted))
		}
	}
}

func TestZeroIsTheAnswerOnlyIfAllowed(t *testing.T) {
	in := easy(8, 1e-2)
	in.Sigma = 3 * floats.Norm(in.RHS, 2)
	if res := in.solved(t, &continuation.Settings{Start: in.planted}); res.Nonzeros != 0 {
		t.Errorf("%d nonzeros although sigma exceeds ‖b‖", res.Nonzeros)
	}
	in.Lower = slices.Repeat([]float64{math.Inf(-1)}, 320)
	in.Lower[3] = 0.25
	if res := in.solved(t, nil); res.Nonzeros != 1 || res.X[3] != 0.25 {
		t.Errorf("%d nonzeros, and x₃ = %v, not the corner of the box", res.Nonzeros, res.X[3])
	}
	b := mat.NewDense(1, 320, nil)
	b.Set(0, 9, -2)
	in.constrain(b, []float64{-1})
	if res := in.solved(t, nil); res.Nonzeros != 2 || math.Abs(res.X[9]-0.5) > 1e-5 {
		t.Errorf("%d nonzeros, and x₉ = %v, not 0.5", res.Nonzeros, res.X[9])
	}
	in = easy(8, 0)
	if clear(in.RHS); in.solved(t, nil).Nonzeros != 0 {
		t.Error("x is not zero for b = 0")
	}
}

func TestAwkwardMatrices(t *testing.T) {
	for name, change := range map[string]func(a *mat.Dense, i, j int, v float64) float64{
		"condition 1e4": func(_ *mat.Dense, i, _ int, v float64) float64 { return v * math.Pow(1e-4, float64(i)/100) },
		"positive":      func(_ *mat.Dense, _, _ int, v float64) float64 { return math.Abs(v) },
		"repeated":      func(a *mat.Dense, i, j int, _ float64) float64 { return a.At(i, j&^1) },
		"correlated":    func(a *mat.Dense, i, j int, v float64) float64 { return 0.3*v + 0.95*a.At(i, max(j-1, 0)) },
		"empty":         func(_ *mat.Dense, i, j int, v float64) float64 { return v * float64(min(i%9, j%5, 1)) },
	} {
		t.Run(name, func(t *testing.T) {
			rng := seeded(9)
			a := gaussian(rng, 100, 320)
			a.Apply(func(i, j int, v float64) float64 { return change(a, i, j, v) }, a)
			in := measured(rng, a, spikes(rng, 320, 10), 1e-6)
			for _, op := range []operator.LinearOperator{in.A, compressed(a), opaque(a)} {
				in.A = op
				in.recovered(t, nil)
			}
		})
	}
}

// Gradient steps see only the large rows, and Newton's method would take minutes.
func TestUnevenRowsAtScale(t *testing.T) {
	if slowed() {
		t.Skip("slow under emulation and the race detector")
	}
	t.Parallel()
	for name, a := range map[string]testproblem.Matrix{
		"sparse": must(testproblem.Sparse(2000, 8000, 10, 1)),
		"dct":    must(testproblem.PartialDCT(2048, 8192, 1)),
	} {
		a.A = must(operator.Product(operator.Diagonal(floats.LogSpan(make([]float64, a.Rows), 1, 1e-4)), a.A))
		p := must(a.Plant(150, 1e-7, 1))
		res := must(continuation.Solve(t.Context(), generated(p), &continuation.Settings{MaxIter: 10_000}))
		if res.Status != continuation.Converged || distance(res.X, p.X) > 1e-4 || res.Products > 20_000 {
			t.Errorf("%s: %s in %g products, %g from the signal", name, res.Status, res.Products, distance(res.X, p.X))
		}
	}
}

func TestVeryTallAndVeryWide(t *testing.T) {
	rng := seeded(10)
	for _, shape := range [][2]int{{30_000, 6}, {30, 3000}} {
		measured(rng, gaussian(rng, shape[0], shape[1]), spikes(rng, shape[1], 2), 1e-3).recovered(t, nil)
	}
}

func TestWarmStart(t *testing.T) {
	in := easy(11, 1e-2)
	cold := in.recovered(t, nil)
	if again := in.solved(t, &continuation.Settings{Start: cold.X}); again.Iterations != 0 || !slices.Equal(again.X, cold.X) {
		t.Errorf("%d iterations from the answer itself", again.Iterations)
	}
	if near := in.recovered(t, &continuation.Settings{Start: in.planted}); near.Iterations >= cold.Iterations {
		t.Errorf("%d iterations from the signal, and %d from zero", near.Iterations, cold.Iterations)
	}
	in.recovered(t, &continuation.Settings{Start: slices.Repeat([]float64{50}, 320)})
}

func TestThoroughFindsWhatL1Cannot(t *testing.T) {
	if slowed() {
		t.Skip("slow under emulation and the race detector")
	}
	t.Parallel()
	found := map[string]int{}
	for seed := range uint64(4) {
		rng := seeded(seed)
		x := make([]float64, 200)
		for j := range x[:26] {
			x[j] = rng.NormFloat64()
		}
		in := measured(rng, gaussian(rng, 60, 200), x, 1e-5)
		fast, thorough := in.solved(t, nil), in.solved(t, &continuation.Settings{Effort: continuation.Thorough})
		if thorough.Objective > fast.Objective {
			t.Errorf("seed %d: thorough has %g, and fast %g", seed, thorough.Objective, fast.Objective)
		}
		in.Penalty = prox.L1()
		for name, res := range map[string]*continuation.Result{"thorough": thorough, "l1": in.solved(t, nil)} {
			if distance(res.X, in.planted) < 1e-2 {
				found[name]++
			}
		}
	}
	if found["thorough"] < 3 || found["l1"] > 0 {
		t.Errorf("of 4 signals, these were found: %v", found)
	}
}

func TestL1MatchesTheSimplexMethod(t *testing.T) {
	const rows, cols, count = 8, 24, 4
	for seed := range uint64(10) {
		rng := seeded(seed)
		in := measured(rng, gaussian(rng, rows, cols), spikes(rng, cols, cols), 0)
		b := gaussian(rng, count, cols)
		in.constrain(b, times(b, in.planted))
		in.Penalty = prox.L1()
		// x = u − v, and a slack for each inequality.
		standard, cost := mat.NewDense(rows+count, 2*cols+count, nil), make([]float64, 2*cols+count)
		var both mat.Dense
		both.Stack(in.a, b)
		standard.Apply(func(i, j int, _ float64) float64 {
			if j < 2*cols {
				cost[j] = 1
				return both.At(i, j/2) * float64(1-j%2*2)
			} else if i-rows == j-2*cols {
				return 1
			}
			return 0
		}, standard)
		want, _, err := lp.Simplex(cost, standard, slices.Concat(in.RHS, in.IneqRHS), 1e-10, nil)
		if err != nil {
			t.Fatal(err)
		}
		res := in.solved(t, &continuation.Settings{Tol: 1e-7})
		if math.Abs(res.Objective/want-1) > 1e-5 || res.DualityGap > 1e-6 {
			t.Errorf("seed %d: objective %.9g with the gap %g; the optimum is %.9g", seed, res.Objective, res.DualityGap, want)
		}
		loose := must(continuation.Check(t.Context(), in.Problem, in.planted))
		if bound := loose.Objective * (1 - loose.DualityGap); bound > want*(1+1e-9) {
			t.Errorf("seed %d: the gap claims the lower bound %g, above the optimum %g", seed, bound, want)
		}
	}
}

func TestGroupsFindWhatEntriesCannot(t *testing.T) {
	rng := seeded(12)
	x, labels := make([]float64, 240), make([]int, 240)
	for j := range x {
		if labels[j] = j % 40; labels[j] < 6 {
			x[j] = rng.NormFloat64()
		}
	}
	in := measured(rng, gaussian(rng, 64, 240), x, 1e-4)
	if apart := in.solved(t, nil); distance(apart.X, x) < 0.1 {
		t.Error("the problem is too easy")
	}
	in.Groups = labels
	if together := in.recovered(t, nil); distance(together.X, x) > 1e-3 {
		t.Errorf("%g from the signal", distance(together.X, x))
	}
}

func TestPenalizedAgreesAtTheMultiplier(t *testing.T) {
	for _, phi := range []prox.Penalty{prox.Sqrt(), prox.L1()} {
		in := easy(13, 1e-2)
		in.Penalty = phi
		res := in.solved(t, &continuation.Settings{Tol: 1e-7})
		penalized := must(continuation.SolvePenalized(t.Context(), in.Problem, res.Multiplier/2, &continuation.Settings{Tol: 1e-7}))
		if penalized.Status != continuation.Converged || distance(penalized.X, res.X) > 1e-6 {
			t.Errorf("%v: %s, %g away", phi, penalized.Status, distance(penalized.X, res.X))
		}
	}
}

// With no weight at all, (1.3) under x₀ ≤ x₁ ≤ x₂ is isotonic regression.
func TestPenalizedWhereThePenaltyIsFlat(t *testing.T) {
	p := continuation.Problem{
		A: operator.Identity(3), RHS: []float64{3, -2, 1}, Weights: make([]float64, 3),
		IneqMatrix: must(operator.FromMatrix(mat.NewDense(2, 3, []float64{1, -1, 0, 0, 1, -1}))), IneqRHS: []float64{0, 0},
	}
	if res := must(continuation.SolvePenalized(t.Context(), p, 1, nil)); res.Status != continuation.Converged || distance(res.X, []float64{0.5, 0.5, 1}) > 1e-5 {
		t.Errorf("%s at %v", res.Status, res.X)
	}
}

// TestRandomPenalizedProblems checks (1.3) against the constrained problem whose
// sigma is its residual: the two have the same KKT conditions.
func TestRandomPenalizedProblems(t *testing.T) {
	t.Parallel()
	count, converged := problemCount()/4, 0
	for seed := range uint64(count) {
		in, label := randomInstance(seed)
		noise := max(in.Sigma, 1e-3*floats.Norm(in.RHS, 2))
		res := must(continuation.SolvePenalized(t.Context(), in.Problem, cmp.Or(in.objective(in.planted), 1)/(noise*floats.Norm(in.RHS, 2)), nil))
		if res.Status != continuation.Converged {
			t.Logf("%s: %s: %s", label, res.Status, res.Reason)
			continue
		}
		converged++
		in.Sigma = res.ResidualNorm + 1e-15*floats.Norm(in.RHS, 2)
		if err := in.audit(res, 1e-4); err != nil && !in.mayBeFlat() {
			t.Errorf("%s: %v", label, err)
		}
	}
	if converged < count-1-count/100 {
		t.Errorf("%d of %d converged", converged, count)
	}
}

func TestDebias(t *testing.T) {
	in := easy(14, 1e-2)
	plain, res := in.solved(t, nil), must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Debias: true}))
	if err := in.truthful(res); err != nil || res.Status != continuation.Converged {
		t.Fatal(res.Status, err)
	}
	for j, g := range times(in.a.T(), in.residual(res.X)) {
		if (res.X[j] != 0) != (plain.X[j] != 0) || res.X[j] != 0 && math.Abs(g) > 1e-9 {
			t.Errorf("entry %d went from %g to %g, with the gradient %g", j, plain.X[j], res.X[j], g)
		}
	}
	in.Upper = []float64{floats.Max(plain.X)}
	if err := in.truthful(must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Debias: true}))); err != nil {
		t.Error(err)
	}
}

func TestInfeasible(t *testing.T) {
	rng := seeded(15)
	in := measured(rng, randomMatrix(rng, "ill", 60, 20), spikes(rng, 20, 20), 1e-2)
	var fitted mat.VecDense
	if err := fitted.SolveVec(in.a, mat.NewVecDense(60, in.RHS)); err != nil {
		t.Fatal(err)
	}
	least := floats.Norm(in.residual(fitted.RawVector().Data), 2)
	for _, share := range []float64{0, 0.5, 0.9999} {
		in.Sigma = share * least
		res := must(continuation.Solve(t.Context(), in.Problem, nil))
		if res.Status != continuation.Infeasible || math.Abs(res.LeastSigma/least-1) > 1e-5 || in.truthful(res) != nil {
			t.Errorf("sigma at %g of %g: %s: %s", share, least, res.Status, res.Reason)
		}
	}
	in.Sigma = 1.0001 * least
	in.solved(t, nil)

	in = easy(15, 1e-2)
	in.Lower, in.Upper = []float64{-1e-3}, []float64{1e-3}
	res := must(continuation.Solve(t.Context(), in.Problem, nil))
	if res.Status != continuation.Infeasible || !strings.Contains(res.Reason, "bounds") {
		t.Errorf("a tight box: %s: %s", res.Status, res.Reason)
	}
	in.Sigma = 1.001 * res.LeastSigma
	in.solved(t, nil)

	in = easy(15, 1e-2)
	b := mat.NewDense(3, 320, nil)
	b.SetCol(0, []float64{0, 1, -1})
	in.constrain(b, []float64{math.Inf(1), -1, -1})
	if res := must(continuation.Solve(t.Context(), in.Problem, nil)); res.Status != continuation.Infeasible || !strings.Contains(res.Reason, "inequalities") {
		t.Errorf("x₀ ≤ −1 and x₀ ≥ 1: %s: %s", res.Status, res.Reason)
	}
}

func TestCheck(t *testing.T) {
	for _, noise := range []float64{0, 1e-2} {
		for _, count := range []int{0, 3} {
			in := easy(16, noise)
			if count > 0 {
				b := gaussian(seeded(17), count, 320)
				in.constrain(b, times(b, in.planted))
			}
			res := in.solved(t, nil)
			checked := &continuation.Result{X: res.X, Evidence: *must(continuation.Check(t.Context(), in.Problem, res.X))}
			if err := in.audit(checked, 1e-3); err != nil || !checked.Feasible || checked.Stationarity > 1e-3 {
				t.Errorf("noise %g, %d inequalities: feasible %v, stationarity %g: %v", noise, count, checked.Feasible, checked.Stationarity, err)
			}
			if e := must(continuation.Check(t.Context(), in.Problem, in.planted)); noise > 0 && (!e.Feasible || e.Stationarity < 0.1) {
				t.Errorf("the planted signal: feasible %v, stationarity %g", e.Feasible, e.Stationarity)
			}
			if must(continuation.Check(t.Context(), in.Problem, make([]float64, 320))).Feasible {
				t.Error("zero is called feasible")
			}
			in.Upper = []float64{floats.Max(res.X) / 2}
			if must(continuation.Check(t.Context(), in.Problem, res.X)).Feasible {
				t.Error("a point outside the box is called feasible")
			}
		}
	}
}

// At x = (3, 0) the residual (0, −1) is on the boundary and orthogonal to the support.
func TestWarnsWhenTheQualificationFails(t *testing.T) {
	p := continuation.Problem{A: must(operator.FromMatrix(mat.NewDiagDense(2, []float64{1, 1}))), RHS: []float64{3, 1}, Sigma: 1}
	if e := must(continuation.Check(t.Context(), p, []float64{3, 0})); len(e.Warnings) != 1 || !strings.Contains(e.Warnings[0], "(4.9)") {
		t.Errorf("warnings %q", e.Warnings)
	}
	if res := easy(1, 1e-2).solved(t, nil); len(res.Warnings) != 0 {
		t.Errorf("warnings %q on an ordinary problem", res.Warnings)
	}
}
