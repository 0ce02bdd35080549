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
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// regression returns standard Gaussian predictors and b = 3a₁ − 2a₄ + a₇ + offset + noise.
func regression(rows, cols int, offset, noise float64) (*mat.Dense, continuation.Problem) {
	r := seeded(1)
	a, b := gaussian(r, rows, cols), make([]float64, rows)
	a.Scale(math.Sqrt(float64(rows)), a)
	for i := range b {
		b[i] = 3*a.At(i, 1) - 2*a.At(i, 4) + a.At(i, 7) + offset + noise*r.NormFloat64()
	}
	return a, continuation.Problem{A: must(operator.FromMatrix(a)), RHS: b}
}

// ordinaryFit returns the least-squares x and its residual norm, by gonum's QR.
func ordinaryFit(t *testing.T, a mat.Matrix, b []float64) ([]float64, float64) {
	t.Helper()
	var x, fit mat.VecDense
	if err := x.SolveVec(a, mat.NewVecDense(len(b), b)); err != nil {
		t.Fatal(err)
	}
	fit.MulVec(a, &x)
	return x.RawVector().Data, floats.Distance(fit.RawVector().Data, b, 2)
}

func ExamplePath() {
	_, problem := regression(40, 100, 0, 0.1)
	path, err := continuation.Path(context.Background(), problem, []float64{18, 9, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range path {
		fmt.Println(point.Sigma, point.Status, point.Nonzeros)
	}
	// Output:
	// 18 converged 1
	// 9 converged 2
	// 1 converged 3
}

// ℓ1 has one optimum, so a warm start must end where a cold one does.
func TestPathMatchesSeparateSolves(t *testing.T) {
	_, p := regression(40, 100, 0, 0.1)
	p.Penalty = prox.L1()
	sigmas := []float64{2, 8, 0.7, 2, 4}
	var done []float64
	path, err := continuation.Path(t.Context(), p, sigmas, &continuation.Settings{Progress: func(p continuation.Progress) { done = append(done, p.Done) }})
	if err != nil || len(path) != 4 || sigmas[1] != 8 {
		t.Fatalf("%d points from %v, %v", len(path), sigmas, err)
	}
	for i, sigma := range []float64{8, 4, 2, 0.7} {
		p.Sigma = sigma
		cold, err := continuation.Solve(t.Context(), p, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := path[i]; got.Sigma != sigma || got.Status != continuation.Converged || math.Abs(got.Objective/cold.Objective-1) > 1e-3 {
			t.Errorf("at %g: %s with %g, but %g from zero", got.Sigma, got.Status, got.Objective, cold.Objective)
		}
	}
	if last := done[len(done)-1]; !slices.IsSorted(done) || done[0] > 0.25 || last < 0.75 || last > 1 {
		t.Errorf("progress: %v", done)
	}
}

// bothWays runs a test on the stored matrix, which coordinate descent takes, and on
// the same matrix behind its products, which is left to Solve.
func bothWays(t *testing.T, a *mat.Dense, p continuation.Problem, test func(t *testing.T, p continuation.Problem)) {
	t.Helper()
	t.Run("stored", func(t *testing.T) { p.A = must(operator.FromMatrix(a)); test(t, p) })
	t.Run("opaque", func(t *testing.T) { p.A = opaque(a); test(t, p) })
}

func byDescent(res *continuation.Result) bool { return res.Stages[0].Name == "coordinate descent" }

func TestDefaultPathRunsFromTheEmptyModelToTheLeastSigma(t *testing.T) {
	for _, noise := range []float64{0.5, 100} { // with the second, even 0.9‖b‖ is out of reach
		a, p := regression(200, 10, 0, noise)
		_, least := ordinaryFit(t, a, p.RHS)
		bothWays(t, a, p, func(t *testing.T, p continuation.Problem) {
			path, above := must(continuation.Path(t.Context(), p, nil, nil)), math.Inf(1)
			if first := path[0]; len(path) < 10 || first.Nonzeros != 0 || math.Abs(first.Sigma/floats.Norm(p.RHS, 2)-1) > 1e-12 {
				t.Errorf("%d points, from %d nonzeros at %g", len(path), first.Nonzeros, first.Sigma)
			}
			for _, point := range path {
				if point.Status != continuation.Converged || point.Sigma >= above {
					t.Errorf("noise %g: %s at %g after %g", noise, point.Status, point.Sigma, above)
				}
				above = point.Sigma
			}
			if above > 1.001*least {
				t.Errorf("noise %g: the sweep ends at %g, and the least residual is %g", noise, above, least)
			}
		})
	}
}

func TestDefaultPathPassesTheNoiseAndEndsOnceXIsNotSparse(t *testing.T) {
	const rows, noise = 40, 0.3
	a, p := regression(rows, 100, 0, noise)
	for limit, penalty := range map[int]prox.Penalty{24: nil, 36: prox.L1()} {
		p.Penalty = penalty
		bothWays(t, a, p, func(t *testing.T, p continuation.Problem) {
			path := must(continuation.Path(t.Context(), p, nil, nil))
			before, last := path[len(path)-2], path[len(path)-1]
			if before.Nonzeros > limit || last.Nonzeros <= limit || last.Sigma > noise*math.Sqrt(rows)/2 {
				t.Errorf("ends at %g with %d nonzeros after %d; the limit is %d", last.Sigma, last.Nonzeros, before.Nonzeros, limit)
			}
		})
	}
}

// Every point is audited from x alone, and hardly any may have needed Solve.
func TestRandomPaths(t *testing.T) {
	t.Parallel()
	points, finished, stalled := 0, 0, 0
	for seed, count := *firstSeed, 0; count < problemCount()/5; seed++ {
		in, label := randomInstance(seed)
		if in.b != nil || slices.ContainsFunc(in.Lower, func(l float64) bool { return l > 0 }) || slices.ContainsFunc(in.Upper, func(u float64) bool { return u < 0 }) {
			continue
		}
		if count++; seed%2 == 0 {
			in.A = compressed(in.a)
		} else {
			in.A = must(operator.FromMatrix(in.a))
		}
		for _, point := range must(continuation.Path(t.Context(), in.Problem, nil, nil)) {
			points, in.Sigma = points+1, point.Sigma
			if !byDescent(point.Result) {
				finished++
			}
			if point.Status != continuation.Converged {
				stalled++
				t.Logf("%s: %s at %g: %s", label, point.Status, point.Sigma, point.Reason)
			} else if err := in.audit(point.Result, 1e-4); err != nil {
				t.Errorf("%s, at %g of ‖b‖: %v", label, point.Sigma/floats.Norm(in.RHS, 2), err)
			}
		}
	}
	if t.Logf("of %d points, %d were left to Solve and %d did not converge", points, finished, stalled); finished > points/50 || stalled > points/500 {
		t.Fail()
	}
}

// The intercept of a sparse matrix is fitted by sums whose rounding grows with the rows.
func TestPathOfALongSparseTableGetsPastTheEmptyModel(t *testing.T) {
	for seed := range uint64(6) {
		p := generated(must(must(testproblem.Sparse(6000, 30, 20, seed)).Plant(5, 0, seed)))
		for i := range p.RHS {
			p.RHS[i] += float64(i * 5 / len(p.RHS)) // sorted ratings
		}
		p.Intercept, p.Penalty = true, prox.L1()
		if path := must(continuation.Path(t.Context(), p, nil, nil)); len(path) < 10 || path[0].Iterations > 5 {
			t.Errorf("seed %d: %d points, the first after %d sweeps", seed, len(path), path[0].Iterations)
		}
	}
}

func TestDebiasingKeepsTheSupports(t *testing.T) {
	a, p := regression(40, 100, 0, 1)
	for _, sigmas := range [][]float64{nil, {15, 8, 5, 4, 3}} {
		plain := must(continuation.Path(t.Context(), p, sigmas, nil))
		fitted := must(continuation.Path(t.Context(), p, sigmas, &continuation.Settings{Debias: true}))
		if len(fitted) != len(plain) {
			t.Fatalf("%d points, and %d without debiasing", len(fitted), len(plain))
		}
		for i, point := range fitted {
			cols := support(point.X)
			if !slices.Equal(cols, support(plain[i].X)) || point.Status != continuation.Converged {
				t.Errorf("at %g: %s on %v, and %v without debiasing", point.Sigma, point.Status, cols, support(plain[i].X))
			}
			if want := residualOn(a, p.RHS, cols); math.Abs(point.ResidualNorm/want-1) > 1e-8 {
				t.Errorf("at %g the residual is %g, and that of least squares %g", point.Sigma, point.ResidualNorm, want)
			}
		}
	}
}

func support(x []float64) []int {
	return must(floats.Find(nil, func(v float64) bool { return v != 0 }, x, -1))
}

// residualOn returns the residual norm of least squares on some columns, by gonum's QR.
func residualOn(a *mat.Dense, b []float64, cols []int) float64 {
	if len(cols) == 0 {
		return floats.Norm(b, 2)
	}
	part := mat.NewDense(len(b), len(cols), nil)
	for k, j := range cols {
		part.SetCol(k, mat.Col(nil, j, a))
	}
	var x mat.VecDense
	must(0, x.SolveVec(part, mat.NewVecDense(len(b), b)))
	return floats.Distance(times(part, x.RawVector().Data), b, 2)
}

func TestPathWithTooLittleMemoryForACopyIsLeftToSolve(t *testing.T) {
	_, p := regression(300, 500, 0, 0.1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	path := must(continuation.Path(ctx, p, nil, &continuation.Settings{Memory: 1 << 20, Progress: func(p continuation.Progress) {
		if p.Done > 0.15 {
			cancel()
		}
	}}))
	if len(path) < 3 || byDescent(path[1].Result) || path[1].Status != continuation.Converged {
		t.Errorf("%d points, with the stages %v", len(path), path[1].Stages)
	}
}

func TestPathEndsWithThePointThatEndedIt(t *testing.T) {
	a, p := regression(60, 10, 0, 0.5)
	_, least := ordinaryFit(t, a, p.RHS)
	path, err := continuation.Path(t.Context(), p, []float64{2 * least, least / 2, least / 4}, nil)
	if err != nil || len(path) != 2 || path[1].Status != continuation.Infeasible {
		t.Errorf("below the least residual: %v, %v", path, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if path, err = continuation.Path(ctx, p, nil, nil); err != nil || len(path) > 2 || path[len(path)-1].Status != continuation.Interrupted {
		t.Errorf("cancelled: %v, %v", path, err)
	}
	clear(p.RHS)
	if path, err = continuation.Path(t.Context(), p, nil, nil); err != nil || len(path) != 1 || path[0].Nonzeros != 0 {
		t.Errorf("with b = 0: %v, %v", path, err)
	}
}

func TestPathRefusesBadInput(t *testing.T) {
	_, p := regression(20, 10, 0, 0.5)
	try := func(p continuation.Problem, s *continuation.Settings, sigmas ...float64) error {
		_, err := continuation.Path(t.Context(), p, sigmas, s)
		return err
	}
	for i, err := range []error{
		try(p, nil, 1, -1), try(p, nil, math.NaN()), try(p, nil, math.Inf(1)),
		try(p, &continuation.Settings{Checkpoint: "state.npz"}), try(continuation.Problem{}, nil),
	} {
		if !errors.Is(err, continuation.ErrInput) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
