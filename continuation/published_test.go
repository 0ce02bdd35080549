package continuation_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// In Example 3.1 the minimiser is (1 − γ)a, which no weight of the quadratic model reaches.
func TestExample31(t *testing.T) {
	const a, gamma = 4, 0.9
	for _, phi := range []prox.Penalty{prox.Sqrt(), must(prox.Fraction(5)), must(prox.Logistic(5))} {
		p := continuation.Problem{A: operator.FromFuncs(1, 1, func(dst, x []float64) { dst[0] = x[0] }, func(dst, y []float64) { dst[0] = y[0] }),
			RHS: []float64{a}, Sigma: gamma * a, Penalty: phi}
		for _, method := range []continuation.Method{continuation.Adaptive, continuation.Published} {
			res := must(continuation.Solve(t.Context(), p, &continuation.Settings{Method: method}))
			if res.Status != continuation.Converged || math.Abs(res.X[0]-(1-gamma)*a) > 1e-4 {
				t.Errorf("%v, %s: %s at %v", phi, method, res.Status, res.X)
			}
		}
		if x := must(continuation.Solve(t.Context(), p, &continuation.Settings{Method: continuation.Quadratic})).X[0]; x < 1 {
			t.Errorf("%v: the quadratic model came to %v", phi, x)
		}
		for lambda := 1e-3; lambda < 100; lambda *= 1.3 {
			if x := must(continuation.SolvePenalized(t.Context(), p, lambda, nil)).X[0]; math.Abs(x-(1-gamma)*a) < 0.2 {
				t.Errorf("%v: λ = %g gives %v", phi, lambda, x)
			}
		}
	}
}

func TestPrintedSchedules(t *testing.T) {
	in := easy(1, 1e-2)
	adaptive := in.recovered(t, nil)
	results := map[continuation.Method]*continuation.Result{}
	for _, method := range []continuation.Method{continuation.Published, continuation.Quadratic} {
		res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Method: method}))
		if err := in.truthful(res); err != nil || res.Status != continuation.Converged || res.ResidualNorm > in.Sigma*(1+1e-6) {
			t.Fatalf("%s: %s with the residual at %v of sigma: %v", method, res.Status, res.ResidualNorm/in.Sigma, err)
		}
		results[method] = res
	}
	exact, inexact := results[continuation.Published], results[continuation.Quadratic]
	if distance(exact.X, adaptive.X) > 1e-3 || adaptive.Products > exact.Products/5 {
		t.Errorf("adaptive is %g from published, in %g products against %g", distance(exact.X, adaptive.X), adaptive.Products, exact.Products)
	}
	if inexact.Objective <= exact.Objective {
		t.Errorf("the quadratic model has %g, and the exact penalty %g", inexact.Objective, exact.Objective)
	}
}

// The printed constants assume entries near 1. Where they fail, the status says so.
func TestPublishedIsConvergedOnlyIfFeasible(t *testing.T) {
	for _, unit := range []float64{1e-6, 1e-4, 1e-2} {
		in := easy(2, 1e-2)
		floats.Scale(unit, in.RHS)
		in.Sigma *= unit
		res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Method: continuation.Published}))
		feasible := floats.Norm(in.residual(res.X), 2) <= in.Sigma*(1+1e-6)
		if (res.Status == continuation.Converged) != feasible || unit == 1e-6 && feasible {
			t.Errorf("b × %g: %s at %g of sigma", unit, res.Status, res.ResidualNorm/in.Sigma)
		}
	}
}

func TestPublishedWithBoxAndInequalities(t *testing.T) {
	t.Parallel()
	in := easy(3, 1e-2)
	b := gaussian(seeded(4), 4, 320)
	in.constrain(b, times(b, in.planted))
	in.Lower, in.Upper = []float64{floats.Min(in.planted)}, []float64{floats.Max(in.planted)}
	for _, feasible := range [][]float64{nil, in.planted} {
		res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{
			Method: continuation.Published, Schedule: continuation.Schedule{Feasible: feasible}}))
		over := times(b, res.X)
		floats.Sub(over, in.IneqRHS)
		if err := in.truthful(res); err != nil || res.Status != continuation.Converged || floats.Max(over) > 1e-6 || distance(res.X, in.planted) > 0.02 {
			t.Errorf("%s, %g from the signal, Bx − h up to %g: %v", res.Status, distance(res.X, in.planted), floats.Max(over), err)
		}
	}
}

func TestPublishedReportsInfeasible(t *testing.T) {
	p := continuation.Problem{A: must(operator.FromMatrix(mat.NewDense(2, 1, []float64{1, 1}))), RHS: []float64{1, 3}, Sigma: 1}
	res := must(continuation.Solve(t.Context(), p, &continuation.Settings{Method: continuation.Published}))
	if res.Status != continuation.Infeasible || math.Abs(res.LeastSigma-math.Sqrt2) > 1e-6 {
		t.Errorf("%s, least sigma %v", res.Status, res.LeastSigma)
	}
}
