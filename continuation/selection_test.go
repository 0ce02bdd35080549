package continuation_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

func ExampleSelectModel() {
	_, problem := regression(80, 300, 0, 1) // 3 of the 300 variables matter
	how := continuation.Selection{Penalties: []prox.Penalty{prox.L1(), prox.Sqrt()}, OneStdError: true}
	v, err := continuation.SelectModel(context.Background(), problem, how, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Penalty, v.Path[v.Best].Nonzeros)
	// Output: bridge(p=0.5) 3
}

func selected(t *testing.T, p continuation.Problem, how continuation.Selection) continuation.PathPoint {
	t.Helper()
	v := must(continuation.SelectModel(t.Context(), p, how, nil))
	for _, point := range v.Path {
		if point.Status != continuation.Converged {
			t.Errorf("%s at %g: %s", point.Status, point.Sigma, point.Reason)
		}
	}
	return v.Path[v.Best]
}

func cyclicLabels(rows, folds int) []int {
	labels := make([]int, rows)
	for i := range labels {
		labels[i] = i % folds
	}
	return labels
}

// ℓ1 has one optimum, so a fold's error must be that of a separate solve at the same
// weight, with the fold's rows weighted 0.
func TestHeldOutErrorsMatchSeparateSolves(t *testing.T) {
	t.Parallel()
	const folds = 3
	for seed := range uint64(12) {
		rng := seeded(seed)
		rows, cols, sides := pick(rng, 36, 60), pick(rng, 8, 48), pick(rng, 1, 1, 2)
		a := gaussian(rng, rows, cols)
		sparse := seed%2 == 0
		a.Apply(func(_, j int, v float64) float64 {
			if sparse && j > 0 && rng.IntN(15) > 0 {
				return 0
			}
			return v + float64(j%3)
		}, a)
		p := continuation.Problem{A: must(operator.Kronecker(compressed(a), operator.Identity(sides))), Sides: sides, Penalty: prox.L1(), Intercept: seed%3 > 0}
		p.RHS, p.RowWeights = make([]float64, rows*sides), make([]float64, rows)
		p.A.Apply(p.RHS, spikes(rng, cols*sides, 4))
		for i := range p.RHS {
			p.RHS[i] += 0.2*rng.NormFloat64() + float64(i%sides)
			p.RowWeights[i/sides] = pick(rng, 0, 1, 1, 1, 2.5)
		}
		for j := range cols * sides {
			p.Groups, p.Weights = append(p.Groups, j/sides), append(p.Weights, float64(min(j/sides, 2)))
		}
		if seed%4 == 1 {
			p.Lower = []float64{0}
		}
		labels, settings := cyclicLabels(rows, folds), &continuation.Settings{Debias: seed%4 == 3}
		v := must(continuation.SelectModel(t.Context(), p, continuation.Selection{Labels: labels}, settings))
		plain := must(continuation.SelectModel(t.Context(), p, continuation.Selection{Labels: labels}, nil))
		at, squares, total := min(6, len(v.Path)-1), 0.0, floats.Sum(p.RowWeights)
		for fold := range folds {
			train := p
			train.RowWeights = slices.Clone(p.RowWeights)
			for i := fold; i < rows; i += folds {
				train.RowWeights[i] = 0
			}
			res := must(continuation.SolvePenalized(t.Context(), train, plain.Path[at].Multiplier/2*total/floats.Sum(train.RowWeights), settings))
			fit := make([]float64, len(p.RHS))
			p.A.Apply(fit, res.X)
			for i, b := range p.RHS {
				if p.Intercept {
					b -= res.Intercepts[i%sides]
				}
				squares += (p.RowWeights[i/sides] - train.RowWeights[i/sides]) * (fit[i] - b) * (fit[i] - b)
			}
		}
		if want := squares / total / float64(sides); math.Abs(v.Error[at]/want-1) > 0.01 || !byDescent(v.Path[at].Result) {
			t.Errorf("seed %d: the error is %g, want %g; stages %v", seed, v.Error[at], want, v.Path[at].Stages)
		}
	}
}

func TestARowOfWeightThreeCountsAsThreeRows(t *testing.T) {
	const rows = 30
	a, p := regression(rows, 12, 4, 1)
	p.Penalty, p.Intercept, p.Normalize = prox.L1(), true, true
	var entries, rhs []float64
	var repeatedLabels []int
	labels := cyclicLabels(rows, 3)
	for i := range rows {
		p.RowWeights = append(p.RowWeights, float64(i%4))
		for range i % 4 {
			entries, rhs, repeatedLabels = append(entries, a.RawRowView(i)...), append(rhs, p.RHS[i]), append(repeatedLabels, labels[i])
		}
	}
	repeated := p
	repeated.A, repeated.RHS, repeated.RowWeights = must(operator.NewDense(len(rhs), 12, entries, operator.RowMajor)), rhs, nil
	for _, sigmas := range [][]float64{nil, {20, 12, 8}} {
		// The folds of a repeated matrix are normalised in proportion, so only the stored way is exact.
		p.Normalize, repeated.Normalize = sigmas == nil, sigmas == nil
		got := must(continuation.SelectModel(t.Context(), p, continuation.Selection{Sigmas: sigmas, Labels: labels}, nil))
		want := must(continuation.SelectModel(t.Context(), repeated, continuation.Selection{Sigmas: sigmas, Labels: repeatedLabels}, nil))
		if !floats.EqualApprox(got.Error[:3], want.Error[:3], 1e-3) || distance(got.Path[got.Best].X, want.Path[want.Best].X) > 1e-3 {
			t.Errorf("sigmas %v: the errors are %v, and with repeated rows %v", sigmas, got.Error, want.Error)
		}
	}
}

func TestShiftingAColumnChangesNothing(t *testing.T) {
	const rows, cols = 100, 9
	a, p := regression(rows, cols, 3, 0.1)
	p.Intercept, p.Normalize = true, true
	answer := func(column func(i int) float64) continuation.PathPoint {
		for i := range rows {
			a.Set(i, cols-1, column(i))
		}
		return selected(t, p, continuation.Selection{})
	}
	if point := answer(func(i int) float64 { return 1 + float64(i%3-1)*0x1p-52 }); point.X[cols-1] != 0 {
		t.Errorf("a column that is constant but for rounding gets %g", point.X[cols-1])
	}
	for i := range p.RHS {
		p.RHS[i] += 0.05 * float64(i)
	}
	want := answer(func(i int) float64 { return float64(i) })
	for _, shift := range []float64{20240101, 1.7e9, 1.7e12} {
		if got := answer(func(i int) float64 { return shift + float64(i) }); distance(got.X, want.X) > 1e-9 || got.X[cols-1] < 0.04 {
			t.Errorf("shifted by %g: %v, want %v", shift, got.X, want.X)
		}
	}
}

func TestTheEmptyModelWinsInPureNoise(t *testing.T) {
	var kept []int
	for seed := range uint64(7) {
		rng := seeded(seed)
		p := continuation.Problem{A: must(operator.FromMatrix(gaussian(rng, 60, 100))), RHS: gaussian(rng, 60, 1).RawMatrix().Data, Intercept: true}
		kept = append(kept, selected(t, p, continuation.Selection{}).Nonzeros)
	}
	if slices.Sort(kept); kept[3] != 0 {
		t.Errorf("it keeps %v variables", kept)
	}
}

func TestTheRangeHoldsTheAnswer(t *testing.T) {
	t.Parallel()
	for name, plant := range map[string]func(a *mat.Dense, x []float64, p *continuation.Problem){
		"a large free offset": func(a *mat.Dense, x []float64, p *continuation.Problem) {
			a.SetCol(0, slices.Repeat([]float64{1}, 50))
			x[0], x[1], x[2], p.Weights[0] = 5e4, 1, 1, 0
		},
		"free covariates": func(_ *mat.Dense, x []float64, p *continuation.Problem) {
			clear(p.Weights[:15])
			floats.AddConst(2, x[:18])
		},
		"groups": func(_ *mat.Dense, x []float64, p *continuation.Problem) {
			for j := range x {
				p.Groups = append(p.Groups, j/8)
			}
			floats.AddConst(1, x[:16])
		},
		"many true variables": func(_ *mat.Dense, x []float64, _ *continuation.Problem) { floats.Span(x[:15], 1, 2) },
	} {
		rng := seeded(3)
		a, x := gaussian(rng, 50, 56), make([]float64, 56)
		p := continuation.Problem{Weights: slices.Repeat([]float64{1}, 56)}
		plant(a, x, &p)
		p.RHS = times(a, x)
		floats.AddScaled(p.RHS, 0.05, gaussian(rng, 50, 1).RawMatrix().Data)
		bothWays(t, a, p, func(t *testing.T, p continuation.Problem) {
			if miss := floats.Distance(selected(t, p, continuation.Selection{}).X, x, 2); miss > 0.15 {
				t.Errorf("%s: the error in x is %g", name, miss)
			}
		})
	}
}

// With 26 true variables of 80, a fold of 56 rows is at the edge of what descent can find.
// In these draws, one fold misses them unless it is retried.
func TestOneFoldInAPoorMinimumDoesNotDecideTheChoice(t *testing.T) {
	t.Parallel()
	const rows, cols = 70, 80
	for _, seed := range []uint64{0, 6, 75} {
		rng := seeded(seed)
		a, x := gaussian(rng, rows, cols), make([]float64, cols)
		floats.Span(x[:26], 1, 2)
		p := continuation.Problem{A: must(operator.FromMatrix(a)), RHS: times(a, x)}
		floats.AddScaled(p.RHS, 0.05, gaussian(rng, rows, 1).RawMatrix().Data)
		if miss := floats.Distance(selected(t, p, continuation.Selection{}).X, x, 2); miss > 0.2 {
			t.Errorf("seed %d: the error in x is %g", seed, miss)
		}
	}
}

// Broad peaks sampled finely are as collinear as absorbance spectra.
func TestCollinearSpectraConverge(t *testing.T) {
	const rows, cols = 80, 40
	rng, a, b := seeded(1), mat.NewDense(rows, cols, nil), make([]float64, rows)
	for i := range rows {
		for peak := range 8 {
			height := rng.NormFloat64()
			for j := range cols {
				a.Set(i, j, a.At(i, j)+height*math.Exp(-math.Pow(float64(j-5*peak)/15, 2))+1e-6*rng.NormFloat64())
			}
			if peak == 3 {
				b[i] = height + 0.05*rng.NormFloat64()
			}
		}
	}
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		p := continuation.Problem{A: must(operator.FromMatrix(a)), RHS: b, Penalty: penalty, Intercept: true, Normalize: true}
		if point := selected(t, p, continuation.Selection{}); point.Sigma > 0.1*math.Sqrt(rows) {
			t.Errorf("%v: chose sigma = %g, for noise of about %g", penalty, point.Sigma, 0.05*math.Sqrt(rows))
		}
	}
}

func TestTheFirstPenaltyIsKeptWhenManyVariablesMatterALittle(t *testing.T) {
	rng := seeded(2)
	a := gaussian(rng, 80, 100)
	in := measured(rng, a, gaussian(rng, 100, 1).RawMatrix().Data, 0.5)
	how := continuation.Selection{Penalties: []prox.Penalty{prox.L1(), prox.Sqrt()}}
	if v := must(continuation.SelectModel(t.Context(), in.Problem, how, nil)); v.Penalty != prox.L1() {
		t.Errorf("chose %v", v.Penalty)
	}
}

func TestAPointThatDidNotConvergeIsNotChosenInSilence(t *testing.T) {
	_, p := regression(40, 100, 0, 0.1)
	v := must(continuation.CrossValidate(t.Context(), p, []float64{100, 1}, continuation.Folds{}, &continuation.Settings{MaxIter: 6}))
	if v.Path[1].Status == continuation.Converged || v.Error[1] >= v.Error[0] {
		t.Fatalf("the second point should be the better and unfinished: %s, %v", v.Path[1].Status, v.Error)
	}
	if warnings := strings.Join(v.Path[v.Best].Warnings, " "); v.Best != 0 || !strings.Contains(warnings, "passed over") {
		t.Errorf("chose point %d, with the warnings %q", v.Best, warnings)
	}
	v = must(continuation.CrossValidate(t.Context(), p, []float64{1}, continuation.Folds{}, &continuation.Settings{MaxIter: 6}))
	if warnings := strings.Join(v.Path[0].Warnings, " "); !strings.Contains(warnings, "no point") || !strings.Contains(warnings, "folds did not converge") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestSelectionHasTheSameBitsAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cols := range []int{20, 70} {
		_, p := regression(40, cols, 1, 1)
		var runs [][]float64
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			v := must(continuation.CrossValidate(t.Context(), p, nil, continuation.Folds{Intercept: true}, nil))
			runs = append(runs, slices.Concat(v.Error, v.Path[v.Best].X))
		}
		if !slices.Equal(runs[0], runs[1]) {
			t.Errorf("%d columns: the errors or x differ", cols)
		}
	}
}

func TestSelectionThroughSolve(t *testing.T) {
	t.Parallel()
	const rows, cols = 40, 32
	a, plain := regression(rows, cols, 0, 0.1)
	want := make([]float64, cols)
	want[1], want[4], want[7] = 3, -2, 1
	how := continuation.Selection{Folds: continuation.Folds{K: 3}}
	check := func(name string, x []float64) {
		if miss := distance(x, want); miss > 0.05 {
			t.Errorf("%s: the error in x is %g", name, miss)
		}
	}

	p := plain
	p.EqMatrix, p.EqRHS = must(operator.NewDense(1, cols, slices.Repeat([]float64{1}, cols), operator.RowMajor)), []float64{2}
	x := selected(t, p, how).X
	if check("an equality", x); math.Abs(floats.Sum(x)-2) > 1e-9 {
		t.Errorf("the entries sum to %g", floats.Sum(x))
	}

	p = plain
	p.Basis = must(operator.DCT(cols))
	p.A = must(operator.Product(p.A, p.Basis))
	check("a basis", selected(t, p, how).X)

	rankstest.Run(t, 2, func(member rankstest.Member) {
		p := plain
		p.A, p.Intercept = must(operator.FromMatrix(a.Slice(0, rows, member.Rank()*cols/2, (member.Rank()+1)*cols/2))), true
		how := continuation.Selection{Sigmas: []float64{10, 0.7}, Folds: how.Folds}
		v := must(continuation.SelectModel(t.Context(), p, how, &continuation.Settings{Ranks: member}))
		if x := member.Gather(v.Path[v.Best].X); member.Rank() == 0 {
			check("ranks", x)
		}
	})
}

func TestSelectionRefusesBadLabels(t *testing.T) {
	_, p := regression(20, 10, 0, 0.5)
	p.RowWeights = slices.Repeat([]float64{1, 0}, 10)
	for _, labels := range [][]int{cyclicLabels(19, 3), cyclicLabels(20, 1), cyclicLabels(20, 2)} {
		if _, err := continuation.SelectModel(t.Context(), p, continuation.Selection{Labels: labels}, nil); !errors.Is(err, continuation.ErrInput) {
			t.Errorf("%v: %v", labels, err)
		}
	}
}
