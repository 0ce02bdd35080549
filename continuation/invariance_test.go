package continuation_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// The tests of this file solve random problems in two forms whose answers the
// mathematics says are the same.

func invarianceSeeds() uint64 { return uint64(problemCount() / 16) }

// stored returns the matrix as one of the kinds of operator.
func stored(rng *rand.Rand, a *mat.Dense) operator.LinearOperator {
	return pick(rng, must(operator.FromMatrix(mat.DenseCopyOf(a))), compressed(a), opaque(mat.DenseCopyOf(a)))
}

// fewTrue returns 3 true columns among 12 to 70, in 50 rows.
func fewTrue(rng *rand.Rand) *instance {
	cols := 12 + rng.IntN(59)
	in := measured(rng, gaussian(rng, 50, cols), spikes(rng, cols, 3), 0.02)
	in.Penalty = pick(rng, prox.Sqrt(), prox.L1())
	return in
}

func converged(t *testing.T, p continuation.Problem) *continuation.Result {
	t.Helper()
	res, err := continuation.Solve(t.Context(), p, &continuation.Settings{Tol: 1e-6})
	if err != nil || res.Status != continuation.Converged {
		t.Fatalf("%v, %+v", err, res)
	}
	return res
}

func TestInterceptAbsorbsShiftedColumns(t *testing.T) {
	for seed := range invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng)
		in.Intercept, in.Normalize = true, seed%2 == 0
		// Whole numbers, so that the shifted columns are stored exactly.
		noise := in.residual(in.planted)
		in.a.Apply(func(_, _ int, v float64) float64 { return math.Round(200 * v) }, in.a)
		floats.Scale(1.0/200, in.planted)
		floats.SubTo(in.RHS, times(in.a, in.planted), noise)
		want := converged(t, in.Problem)

		shifts := make([]float64, len(in.planted))
		for j := range shifts {
			shifts[j] = pick(rng, 0, 1e3, 20240101, 1.7e9)
		}
		in.a.Apply(func(_, j int, v float64) float64 { return v + shifts[j] }, in.a)
		in.A = stored(rng, in.a)
		got := converged(t, in.Problem)
		if distance(got.X, want.X) > 1e-4 {
			t.Errorf("seed %d: shifting moves x by %g", seed, distance(got.X, want.X))
		}
		r := in.residual(got.X)
		if floats.AddConst(got.Intercept, r); math.Abs(floats.Norm(r, 2)/got.ResidualNorm-1) > 1e-5 {
			t.Errorf("seed %d: the residual is %g, and reported as %g", seed, floats.Norm(r, 2), got.ResidualNorm)
		}
	}
}

func TestAColumnThatIsConstantButForRoundingGetsZero(t *testing.T) {
	for seed := range invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng)
		j, size := slices.Index(in.planted, 0), decades(rng, 9)
		for i := range 50 {
			in.a.Set(i, j, size*(1+float64(rng.IntN(5)-2)*0x1p-53))
		}
		in.A, in.Intercept, in.Normalize = stored(rng, in.a), true, true
		in.Sigma *= 0.9 // so that there is noise to fit
		if res := must(continuation.Solve(t.Context(), in.Problem, nil)); res.X[j] != 0 {
			t.Errorf("seed %d: the coefficient is %g", seed, res.X[j])
		}
	}
}

func TestRoundingNeverMakesAnInterceptInfeasible(t *testing.T) {
	wide := gaussian(seeded(1), 20, 50)
	detail := mat.Col(nil, 0, wide)
	floats.Scale(0.01, detail)
	floats.AddConst(1e6, detail)
	for name, c := range map[string]struct {
		a                  *mat.Dense
		b                  []float64
		intercept, entries float64
	}{
		"a constant target": {gaussian(seeded(2), 100, 2), slices.Repeat([]float64{0.1}, 100), 0.1, 0},
		"small detail":      {wide, detail, 1e6, 1},
		"tall":              {mat.DenseCopyOf(wide.Slice(0, 20, 0, 3)), detail, 1e6, 1},
		"a column of ones":  {mat.NewDense(22, 1, slices.Repeat([]float64{1}, 22)), slices.Repeat([]float64{0.7}, 22), 0.7, 0},
	} {
		res := must(continuation.Solve(t.Context(), continuation.Problem{A: must(operator.FromMatrix(c.a)), RHS: c.b, Intercept: true}, nil))
		if res.Status != continuation.Converged || math.Abs(res.Intercept/c.intercept-1) > 1e-9 || float64(res.Nonzeros) != c.entries {
			t.Errorf("%s: %s, with the intercept %g and %d nonzeros", name, res.Status, res.Intercept, res.Nonzeros)
		}
	}
}

// withTrend puts powers of t + origin in front of the columns, unpenalised and in any units, and one of them twice.
func (in *instance) withTrend(rng *rand.Rand, origin float64) *instance {
	trend := mat.NewDense(50, 4, nil)
	units := []float64{decades(rng, 6), decades(rng, 6), decades(rng, 6), decades(rng, 6)}
	trend.Apply(func(i, j int, _ float64) float64 { return units[j] * math.Pow(origin+float64(i), float64(j%3)) }, trend)
	out := &instance{Problem: in.Problem, a: new(mat.Dense)}
	out.a.Augment(trend, in.a)
	out.A, out.RHS = stored(rng, out.a), slices.Clone(in.RHS)
	for i := range out.RHS {
		out.RHS[i] += 0.5 * float64(i)
	}
	out.Weights = append(make([]float64, 4), slices.Repeat([]float64{1}, len(in.planted))...)
	return out
}

func TestUnpenalisedColumnsCostNothing(t *testing.T) {
	for seed := range invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng)
		tame, years := in.withTrend(rng, -25), in.withTrend(rng, 1980)
		want, got := converged(t, tame.Problem), converged(t, years.Problem)
		if distance(got.X[4:], want.X[4:]) > 1e-4 || got.Objective > in.objective(in.planted) {
			t.Errorf("seed %d: objective %g in calendar years, %g centred, %g planted", seed, got.Objective, want.Objective, in.objective(in.planted))
		}
		if err := years.truthful(got); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// A bound keeps an unpenalised column in the problem. The best answer is that of the
// problem without the bound or, if that breaks it, without the column.
func TestUnpenalisedColumnsWithBoundsCostNothing(t *testing.T) {
	for seed := range 4 * invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng).withTrend(rng, 1980)
		want := converged(t, in.Problem)
		if without := in.Problem; want.X[2] < 0 {
			without.Weights = slices.Clone(in.Weights)
			without.Weights[2] = math.Inf(1)
			want = converged(t, without)
		}
		in.Lower = slices.Repeat([]float64{-1e30}, len(in.Weights))
		in.Lower[2] = 0
		got := must(continuation.Solve(t.Context(), in.Problem, nil))
		if err := in.truthful(got); err != nil || got.Status != continuation.Converged || got.Objective > 1.01*want.Objective {
			t.Errorf("seed %d: %s at %g for %g (%v)", seed, got.Status, got.Objective, want.Objective, err)
		}
		limit := 20 + rng.IntN(200)
		if res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{MaxProducts: limit})); res.Products > float64(limit) {
			t.Errorf("seed %d: %g products for a limit of %d", seed, res.Products, limit)
		}
	}
}

// With columns this collinear a solve may now and then stall, but it must do so at the minimum.
func TestUnpenalisedColumnsInASlackInequalityCostNothing(t *testing.T) {
	for seed := range 4 * invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng).withTrend(rng, 1980)
		want, row := converged(t, in.Problem), make([]float64, len(in.Weights))
		copy(row, []float64{1, 1, 1, 1})
		in.IneqMatrix, in.IneqRHS = must(operator.NewDense(1, len(row), row, operator.RowMajor)), []float64{1e3 * floats.Norm(want.X[:4], 1)}
		if got := must(continuation.Solve(t.Context(), in.Problem, nil)); !got.Feasible || got.Objective > 1.01*want.Objective {
			t.Errorf("seed %d: %s at %g for %g", seed, got.Status, got.Objective, want.Objective)
		}
	}
}

func TestNormalizeUndoesTheUnitsOfEachColumn(t *testing.T) {
	for seed := range invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng)
		in.Normalize = true
		for j := 0; seed%2 == 0 && j < len(in.planted); j++ {
			in.Groups = append(in.Groups, j%(len(in.planted)/3))
		}
		want, units := converged(t, in.Problem), make([]float64, len(in.planted))
		for j := range units {
			units[j] = decades(rng, 3)
		}
		in.a.Apply(func(_, j int, v float64) float64 { return v * units[j] }, in.a)
		in.A = stored(rng, in.a)
		got := converged(t, in.Problem)
		if err := in.truthful(got); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		if floats.Mul(got.X, units); distance(got.X, want.X) > 1e-4 {
			t.Errorf("seed %d: the units move x by %g", seed, distance(got.X, want.X))
		}
	}
}

func TestARowWeightCountsAsCopies(t *testing.T) {
	for seed := range invarianceSeeds() {
		rng := seeded(seed)
		in := fewTrue(rng)
		in.Intercept, in.Normalize, in.Sigma = seed&1 == 0, seed&2 == 0, 2*in.Sigma
		copies, entries := in.Problem, []float64(nil)
		copies.RHS = nil
		for i, b := range in.RHS {
			count := rng.IntN(4)
			in.RowWeights = append(in.RowWeights, float64(count))
			entries = append(entries, slices.Repeat(in.a.RawRowView(i), count)...)
			copies.RHS = append(copies.RHS, slices.Repeat([]float64{b}, count)...)
		}
		in.A, copies.A = stored(rng, in.a), must(operator.FromMatrix(mat.NewDense(len(copies.RHS), len(in.planted), entries)))
		if got, want := converged(t, in.Problem), converged(t, copies); distance(got.X, want.X) > 1e-4 || math.Abs(got.Intercept-want.Intercept) > 1e-5 {
			t.Errorf("seed %d: x differs by %g; the intercepts are %g and %g", seed, distance(got.X, want.X), got.Intercept, want.Intercept)
		}
	}
}

func TestEachSideHasItsIntercept(t *testing.T) {
	in := fewTrue(seeded(3))
	p := continuation.Problem{A: must(operator.Kronecker(in.A, operator.Identity(2))), Sides: 2, Intercept: true, Sigma: 1.5 * in.Sigma}
	for _, b := range in.RHS {
		p.RHS = append(p.RHS, b+7, -b-3)
	}
	if res := converged(t, p); !floats.EqualApprox(res.Intercepts, []float64{7, -3}, 0.01) {
		t.Errorf("the intercepts are %v", res.Intercepts)
	}
}

func TestABasisIsAChangeOfUnknown(t *testing.T) {
	rng := seeded(4)
	w, a, x := must(operator.DCT(128)), gaussian(rng, 60, 128), spikes(rng, 128, 5)
	signal := make([]float64, 128)
	w.ApplyTranspose(signal, x)
	in := measured(rng, a, signal, 1e-3)
	in.Basis = w
	if res := converged(t, in.Problem); distance(res.X, x) > 1e-2 || distance(res.Signal, signal) > 1e-2 || res.Nonzeros != 5 {
		t.Errorf("%d nonzeros, %g from the coefficients and %g from the signal", res.Nonzeros, distance(res.X, x), distance(res.Signal, signal))
	}
	in.Upper, in.Sigma = []float64{0.99 * floats.Max(signal)}, 30*in.Sigma
	for _, debias := range []bool{false, true} {
		res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Debias: debias}))
		if residual := floats.Norm(in.residual(res.Signal), 2); res.Status != continuation.Converged || floats.Max(res.Signal) > in.Upper[0] ||
			residual > in.Sigma*(1+1e-6) || math.Abs(residual/res.ResidualNorm-1) > 1e-9 {
			t.Errorf("debias %v: %s, up to %g for %g, with the residual %g reported as %g", debias, res.Status, floats.Max(res.Signal), in.Upper[0], residual, res.ResidualNorm)
		}
	}
}
