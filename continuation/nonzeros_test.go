package continuation_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
)

func ExampleSolveNonzeros() {
	_, problem := regression(60, 200, 10, 0.1) // b is 3a₁ − 2a₄ + a₇ + 10, with noise
	problem.Intercept = true
	res, err := continuation.SolveNonzeros(context.Background(), problem, 3, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.0f %.0f %.0f %.0f\n", res.Status, res.X[1], res.X[4], res.X[7], res.Intercept)
	// Output: converged 3 -2 1 10
}

// matchingPursuit returns the residual norm of k steps, as a textbook has them.
func matchingPursuit(a *mat.Dense, b []float64, k int) float64 {
	r := slices.Clone(b)
	var basis [][]float64
	for range k {
		scores := times(a.T(), r)
		for j := range scores {
			scores[j] = math.Abs(scores[j]) / mat.Norm(a.ColView(j), 2)
		}
		q := mat.Col(nil, floats.MaxIdx(scores), a)
		for _, earlier := range basis {
			floats.AddScaled(q, -floats.Dot(q, earlier), earlier)
		}
		floats.Scale(1/floats.Norm(q, 2), q)
		floats.AddScaled(r, -floats.Dot(r, q), q)
		basis = append(basis, q)
	}
	return floats.Norm(r, 2)
}

func TestNonzerosBeatsMatchingPursuitAndNoSwapBeatsIt(t *testing.T) {
	const rows, cols, k = 20, 24, 4
	gained := 0
	for seed := range uint64(10) {
		rng := seeded(seed)
		a := gaussian(rng, rows, cols)
		a.Apply(func(i, j int, v float64) float64 { return (v + math.Sin(float64(i))/3) * float64(1+j%5) }, a)
		b := gaussian(rng, rows, 1).RawMatrix().Data
		res := must(continuation.SolveNonzeros(t.Context(), continuation.Problem{A: pick(rng, compressed(a), opaque(a)), RHS: b}, k, nil))
		chosen, residual, pursuit := support(res.X), floats.Distance(times(a, res.X), b, 2), matchingPursuit(a, b, k)
		if res.Status != continuation.Converged || len(chosen) != k || math.Abs(res.ResidualNorm/residual-1) > 1e-12 || residual > pursuit*(1+1e-12) {
			t.Errorf("seed %d: %s on %v with %g; x has %g, and matching pursuit %g", seed, res.Status, chosen, res.ResidualNorm, residual, pursuit)
		}
		if residual < 0.999*pursuit {
			gained++
		}
		for place := range chosen {
			for j := range cols {
				other := slices.Clone(chosen)
				if other[place] = j; (j == chosen[place] || !slices.Contains(chosen, j)) && residualOn(a, b, other) < residual*(1-1e-8) {
					t.Errorf("seed %d: %v is better than %v", seed, other, chosen)
				}
			}
		}
	}
	if gained < 3 {
		t.Errorf("only %d of 10 are better than matching pursuit", gained)
	}
}

func TestNonzerosOfRandomProblems(t *testing.T) {
	t.Parallel()
	for seed, count := *firstSeed, 0; count < problemCount()/2; seed++ {
		in, label := randomInstance(seed)
		if in.b != nil {
			continue
		}
		atoms := func(x []float64) int {
			seen := map[int]bool{}
			for _, j := range support(x) {
				if in.Groups != nil {
					seen[in.Groups[j]] = true
				} else if entry(in.Weights, j, 1) > 0 {
					seen[j] = true
				}
			}
			return len(seen)
		}
		count++
		k := atoms(in.planted)
		res := must(continuation.SolveNonzeros(t.Context(), in.Problem, k, nil))
		if err := in.truthful(res); err != nil || res.Status != continuation.Converged || atoms(res.X) > k {
			t.Errorf("%s: %s (%s) with %d of %d nonzeros: %v", label, res.Status, res.Reason, atoms(res.X), k, err)
		}
		gradient := times(in.a.T(), in.residual(res.X))
		for _, j := range support(res.X) {
			g, v := gradient[j], res.X[j]
			held := g > 0 && v == entry(in.Lower, j, math.Inf(-1)) || g < 0 && v == entry(in.Upper, j, math.Inf(1))
			if !held && math.Abs(g) > 1e-8*mat.Norm(in.a.ColView(j), 2)*floats.Norm(in.RHS, 2) {
				t.Errorf("%s: entry %d is not at least squares: its gradient is %g", label, j, g)
			}
		}
	}
}

func TestNonzerosFindsPlantedGroupsBesideFreeColumnsAndWeightedRows(t *testing.T) {
	const rows, cols = 50, 60
	rng := seeded(1)
	a, x := gaussian(rng, rows, cols), make([]float64, cols)
	p := continuation.Problem{Intercept: true, Normalize: true, Weights: slices.Repeat([]float64{1}, cols), RowWeights: slices.Repeat([]float64{2}, rows)}
	for j := range x {
		if p.Groups = append(p.Groups, j%20); j%20 < 3 {
			x[j] = 1 + rng.Float64()
		}
		if j%20 == 0 {
			p.Weights[j] = 0
		}
	}
	p.A, p.RHS = compressed(a), times(a, x)
	floats.AddConst(7, p.RHS)
	p.RHS[3], p.RowWeights[3] = 1e3, 0
	res := must(continuation.SolveNonzeros(t.Context(), p, 2, nil))
	if res.Status != continuation.Converged || distance(res.X, x) > 1e-9 || math.Abs(res.Intercept-7) > 1e-9 {
		t.Errorf("%s, with the error %g and the intercept %g", res.Status, distance(res.X, x), res.Intercept)
	}
}

func TestNonzerosOfAPortfolio(t *testing.T) {
	const cols = 40
	rng := seeded(1)
	x := make([]float64, cols)
	x[3], x[11], x[30] = 0.5, 0.3, 0.2
	p := measured(rng, gaussian(rng, 30, cols), x, 0.05).Problem
	p.Lower, p.EqMatrix, p.EqRHS = []float64{0}, must(operator.NewDense(1, cols, slices.Repeat([]float64{1}, cols), operator.RowMajor)), []float64{1}
	res := must(continuation.SolveNonzeros(t.Context(), p, 3, nil))
	if res.Status != continuation.Converged || !slices.Equal(support(res.X), support(x)) || res.ResidualNorm > p.Sigma || math.Abs(floats.Sum(res.X)-1) > 1e-9 {
		t.Errorf("%s on %v, with the residual %g and the sum %g", res.Status, support(res.X), res.ResidualNorm, floats.Sum(res.X))
	}
	if res = must(continuation.SolveNonzeros(t.Context(), p, 0, nil)); res.Status == continuation.Converged || res.Feasible {
		t.Errorf("no nonzeros cannot sum to 1, but it is %s", res.Status)
	}
}

func TestNonzerosLimitsAndBadInput(t *testing.T) {
	_, p := regression(30, 60, 0, 1)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if res := must(continuation.SolveNonzeros(cancelled, p, 5, nil)); res.Status != continuation.Interrupted {
		t.Errorf("cancelled: %s", res.Status)
	}
	if res := must(continuation.SolveNonzeros(t.Context(), p, 20, &continuation.Settings{MaxProducts: 25})); res.Status != continuation.IterationLimit || res.Products > 25 || res.Nonzeros < 3 {
		t.Errorf("with 25 products: %s after %g, with %d nonzeros", res.Status, res.Products, res.Nonzeros)
	}
	for k, want := range map[int]int{0: 0, math.MaxInt: 30} {
		if res := must(continuation.SolveNonzeros(t.Context(), p, k, nil)); res.Status != continuation.Converged || res.Nonzeros != want {
			t.Errorf("k = %d: %s with %d nonzeros", k, res.Status, res.Nonzeros)
		}
	}
	try := func(p continuation.Problem, k int, s *continuation.Settings) error {
		_, err := continuation.SolveNonzeros(t.Context(), p, k, s)
		return err
	}
	positive := p
	positive.Lower = []float64{1}
	for i, err := range []error{
		try(p, -1, nil), try(continuation.Problem{}, 1, nil), try(positive, 59, nil),
		try(p, 1, &continuation.Settings{Method: continuation.Published}), try(p, 1, &continuation.Settings{Checkpoint: "state.npz"}),
	} {
		if !errors.Is(err, continuation.ErrInput) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
