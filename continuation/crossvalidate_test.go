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
)

func ExampleCrossValidate() {
	_, problem := regression(60, 30, 10, 0.1) // b is 3a₁ − 2a₄ + a₇ + 10, with noise
	v, err := continuation.CrossValidate(context.Background(), problem, nil, continuation.Folds{Intercept: true}, nil)
	if err != nil {
		log.Fatal(err)
	}
	x := v.Path[v.Best].X
	fmt.Printf("%.0f %.0f %.0f %.0f\n", x[1], x[4], x[7], v.Intercepts[v.Best])
	// Output: 3 -2 1 10
}

func TestCrossValidationFindsTheNoiseLevel(t *testing.T) {
	const rows, noise = 80, 0.3
	_, p := regression(rows, 120, 0, noise)
	sigmas := floats.LogSpan(make([]float64, 7), 20, 1.2)
	validate := func(seed uint64) *continuation.Validation {
		v, err := continuation.CrossValidate(t.Context(), p, sigmas, continuation.Folds{K: 4, Seed: seed}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	v := validate(1)
	if ratio := v.Path[v.Best].Sigma / (noise * math.Sqrt(rows)); ratio < 0.6 || ratio > 1.6 || v.Error[v.Best] > 2*noise*noise || v.Intercepts != nil {
		t.Errorf("chose %g times the noise, from the errors %v", ratio, v.Error)
	}
	if !slices.Equal(v.Error, validate(1).Error) || slices.Equal(v.Error, validate(2).Error) {
		t.Error("the folds must depend on the seed alone")
	}
}

// With one row a fold the division does not matter, and both ends of the path
// have closed forms: the mean of the other rows, and least squares on them.
func TestLeaveOneOutAgainstClosedForms(t *testing.T) {
	const rows, cols = 24, 8
	a, p := regression(rows, cols, 5, 0.5)
	var withOnes mat.Dense
	withOnes.Augment(a, mat.NewVecDense(rows, slices.Repeat([]float64{1}, rows)))
	whole, least := ordinaryFit(t, &withOnes, p.RHS)
	v, err := continuation.CrossValidate(t.Context(), p, []float64{1e3, 1.00001 * least, least / 2}, continuation.Folds{K: rows, Intercept: true}, nil)
	if err != nil {
		t.Fatal(err)
	}

	var byMean, squares, closest float64
	for i, b := range p.RHS {
		miss := b - (floats.Sum(p.RHS)-b)/(rows-1)
		byMean, squares = byMean+miss*miss/rows, squares+math.Pow(miss, 4)/rows
		others, rhs := mat.DenseCopyOf(&withOnes), slices.Clone(p.RHS)
		others.SetRow(i, make([]float64, cols+1))
		rhs[i] = 0
		x, _ := ordinaryFit(t, others, rhs)
		closest += math.Pow(b-floats.Dot(withOnes.RawRowView(i), x), 2) / rows
	}
	if spread := math.Sqrt((squares - byMean*byMean) / (rows - 1)); math.Abs(v.Error[0]/byMean-1) > 1e-12 || math.Abs(v.StdError[0]/spread-1) > 1e-9 {
		t.Errorf("at x = 0 the error is %g ± %g, want %g ± %g", v.Error[0], v.StdError[0], byMean, spread)
	}
	// Some folds cannot reach this σ, and the rest have a little room to spare.
	if math.Abs(v.Error[1]/closest-1) > 0.3 || math.Abs(v.Intercepts[1]-whole[cols]) > 0.01 {
		t.Errorf("near least squares: error %g and intercept %g, want about %g and %g", v.Error[1], v.Intercepts[1], closest, whole[cols])
	}
	if v.Best != 1 || !math.IsNaN(v.Error[2]) {
		t.Errorf("chose %d of %v", v.Best, v.Error)
	}
}

func TestCrossValidationRefusesBadInputAndStopsWhenAsked(t *testing.T) {
	_, p := regression(20, 10, 0, 0.5)
	try := func(ctx context.Context, p continuation.Problem, k int) error {
		_, err := continuation.CrossValidate(ctx, p, nil, continuation.Folds{K: k, Intercept: true}, nil)
		return err
	}
	ctx, cancel := context.WithCancel(t.Context())
	for i, err := range []error{
		try(ctx, p, 1), try(ctx, p, 21), try(ctx, continuation.Problem{}, 2),
		try(ctx, continuation.Problem{A: p.A, RHS: p.RHS[1:]}, 2),
		try(ctx, continuation.Problem{A: p.A, RHS: append(p.RHS[1:20:20], math.NaN())}, 2),
	} {
		if !errors.Is(err, continuation.ErrInput) {
			t.Errorf("case %d: %v", i, err)
		}
	}
	cancel()
	if err := try(ctx, p, 2); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestCrossValidateNormalizesALargeMatrix(t *testing.T) {
	p := generated(must(must(testproblem.Sparse(25_000, 20_000, 3, 1)).Plant(20, 1e-3, 1)))
	p.Normalize = true
	v, err := continuation.CrossValidate(t.Context(), p, []float64{10 * p.Sigma, 1.1 * p.Sigma}, continuation.Folds{K: 3, Intercept: true}, nil)
	if err != nil || v.Best != 1 {
		t.Errorf("%+v, %v", v, err)
	}
}
