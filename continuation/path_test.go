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

func TestDefaultPathClosesInOnTheLeastSigma(t *testing.T) {
	for _, noise := range []float64{0.5, 100} { // with the second, even 0.9‖b‖ is out of reach
		a, p := regression(200, 10, 0, noise)
		_, least := ordinaryFit(t, a, p.RHS)
		path, err := continuation.Path(t.Context(), p, nil, nil)
		if err != nil || len(path) != 25 {
			t.Fatalf("%d points, %v", len(path), err)
		}
		above := floats.Norm(p.RHS, 2)
		for _, point := range path {
			if point.Status != continuation.Converged || point.Sigma >= above {
				t.Errorf("noise %g: %s at %g after %g", noise, point.Status, point.Sigma, above)
			}
			above = point.Sigma
		}
		if above > 1.001*least {
			t.Errorf("noise %g: the sweep ends at %g, and the least residual is %g", noise, above, least)
		}
	}
}

func TestDefaultPathPassesTheNoiseAndEndsOnceXIsNotSparse(t *testing.T) {
	const rows, noise = 60, 0.3
	_, p := regression(rows, 200, 0, noise)
	for limit, penalty := range map[int]prox.Penalty{20: nil, 40: prox.L1()} {
		p.Penalty = penalty
		path := must(continuation.Path(t.Context(), p, nil, nil))
		before, last := path[len(path)-2], path[len(path)-1]
		if before.Nonzeros > limit || last.Nonzeros <= limit || last.Sigma > noise*math.Sqrt(rows)/2 {
			t.Errorf("ends at %g with %d nonzeros after %d; the limit is %d", last.Sigma, last.Nonzeros, before.Nonzeros, limit)
		}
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
	if path, err = continuation.Path(ctx, p, nil, nil); err != nil || len(path) != 1 || path[0].Status != continuation.Interrupted {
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
