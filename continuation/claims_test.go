package continuation_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

func TestAnOperatorThatClearsItsInputFoolsNothing(t *testing.T) {
	in := easy(1, 1e-3)
	a := in.A
	spoiling := func(product func(dst, src []float64)) func(dst, src []float64) {
		return func(dst, src []float64) {
			product(dst, src)
			clear(src)
		}
	}
	in.A = operator.FromFuncs(100, 320, spoiling(a.Apply), spoiling(a.ApplyTranspose))
	in.recovered(t, &continuation.Settings{SkipAdjointTest: true})
}

func TestColumnsOverTwelveDecadesConverge(t *testing.T) {
	for seed := range uint64(5) {
		rng := seeded(seed)
		in := measured(rng, gaussian(rng, 50, 5), []float64{7, 0, 14, 0, 7}, 0.04)
		in.a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(1e3, float64(j)) }, in.a)
		in.Penalty = prox.L1()
		res := must(continuation.SolvePenalized(t.Context(), in.Problem, 1, nil))
		in.Sigma = res.ResidualNorm
		if err := in.audit(res, 1e-4); err != nil || res.Status != continuation.Converged {
			t.Errorf("seed %d: %s: %v", seed, res.Status, err)
		}
	}
}

func TestDebiasedFiguresAreThoseOfTheXReturned(t *testing.T) {
	in := easy(2, 5e-2)
	in.Penalty = prox.L1()
	best, res := in.solved(t, nil), must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Debias: true}))
	if least := 1 - best.Objective/res.Objective; least < 0.01 || res.DualityGap < least || res.DualityGap > least+1e-3 {
		t.Errorf("the gap is given as %g, but x is %g above the optimum", res.DualityGap, least)
	}
	if res.Multiplier != 0 || res.Stationarity > 1e-6 {
		t.Errorf("least squares has the multiplier %g and the stationarity %g", res.Multiplier, res.Stationarity)
	}
}

func TestFlatPenaltiesDropWhatTheyCan(t *testing.T) {
	for _, phi := range []prox.Penalty{must(prox.MCP(1, 3)), must(prox.SCAD(1, 3.7))} {
		for _, sigma := range []float64{0, 1} {
			p := continuation.Problem{A: must(operator.FromMatrix(mat.NewDense(1, 5, []float64{1, 2, 3, 4, 5}))), RHS: []float64{600}, Sigma: sigma, Penalty: phi}
			if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Converged || res.Nonzeros != 1 {
				t.Errorf("%v, sigma %g: %s at %v", phi, sigma, res.Status, res.X)
			}
		}
	}
}

func TestEqualitiesHoldToRounding(t *testing.T) {
	count, converged := uint64(problemCount()/10), uint64(0)
	for seed := range count {
		in, label := randomInstance(seed)
		c := gaussian(seeded(seed), 1+int(seed%3), len(in.planted))
		in.EqMatrix, in.EqRHS = must(operator.FromMatrix(c)), times(c, in.planted)
		res := must(continuation.Solve(t.Context(), in.Problem, nil))
		if res.Status == continuation.Infeasible {
			t.Errorf("%s: %s", label, res.Reason)
		}
		if res.Status != continuation.Converged {
			t.Logf("%s: %s", label, res.Reason)
			continue
		}
		converged++
		if off := floats.Distance(times(c, res.X), in.EqRHS, 2); off > 1e-11*(floats.Norm(in.EqRHS, 2)+floats.Norm(res.X, 2)) {
			t.Errorf("%s: Cx is %g from d", label, off)
		}
		in.c = c
		if err := in.audit(res, 1e-4); err != nil {
			t.Errorf("%s: %v", label, err)
		}
	}
	if converged < count-1-count/20 {
		t.Errorf("%d of %d converged", converged, count)
	}
	in := easy(1, 1e-2)
	in.EqMatrix, in.EqRHS = must(operator.FromMatrix(mat.NewDense(2, 320, slices.Repeat([]float64{1}, 640)))), []float64{0, 1}
	if res := must(continuation.Solve(t.Context(), in.Problem, nil)); res.Status != continuation.Infeasible || !strings.Contains(res.Reason, "of C") {
		t.Errorf("a sum of both 0 and 1: %s: %s", res.Status, res.Reason)
	}
}

func TestStagesAccountForTheSolve(t *testing.T) {
	in := measured(seeded(3), randomMatrix(seeded(3), "positive", 40, 90), spikes(seeded(3), 90, 8), 1e-2)
	in.Intercept = true
	var told []continuation.Stage
	res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{OnStage: func(s continuation.Stage) { told = append(told, s) }}))
	products, gaveTheAnswer := 0.0, false
	for _, s := range res.Stages {
		if (s.Ended == "") == (s.Skipped == "") {
			t.Errorf("%+v says both or neither", s)
		}
		products, gaveTheAnswer = products+s.Products, gaveTheAnswer || s.Objective == res.Objective && s.Ended == "converged"
	}
	if !slices.Equal(told, res.Stages) || math.Abs(products-res.Products) > 1e-6 || !gaveTheAnswer {
		t.Errorf("%g products and the objective %g, by %+v", res.Products, res.Objective, res.Stages)
	}
}

func TestResultsMarshal(t *testing.T) {
	res := easy(1, 1e-2).solved(t, nil)
	for name, c := range map[string]struct {
		v    any
		keys []string
	}{
		"result":   {res, []string{"X", "Status", "Reason", "LeastSigma", "Objective", "Stationarity", "Iterations", "Products", "Warnings"}},
		"value":    {*res, []string{"X"}},
		"evidence": {res.Evidence, []string{"Objective", "ResidualNorm", "Multiplier"}},
		"point":    {continuation.PathPoint{Result: res}, []string{"Sigma", "X", "Objective"}},
	} {
		var fields map[string]any
		if err := json.Unmarshal(must(json.Marshal(c.v)), &fields); err != nil {
			t.Fatal(err)
		}
		if gap, ok := fields["DualityGap"]; !ok || gap != nil || fields["Stationarity"] != res.Stationarity {
			t.Errorf("%s: the gap is %v and the stationarity %v", name, gap, fields["Stationarity"])
		}
		for _, key := range c.keys {
			if _, ok := fields[key]; !ok {
				t.Errorf("%s has no %s", name, key)
			}
		}
	}
	res.DualityGap = 0.25
	var back continuation.Result
	if err := json.Unmarshal(must(json.Marshal(res)), &back); err != nil || back.DualityGap != 0.25 || !slices.Equal(back.X, res.X) {
		t.Errorf("%v, and back with the gap %g", err, back.DualityGap)
	}
}

func TestSaysThatSigmaLooksTooSmall(t *testing.T) {
	for _, forgotten := range []bool{true, false} {
		in, during := easy(4, 1e-2), ""
		if forgotten {
			in.Sigma = 0
		}
		res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Progress: func(p continuation.Progress) { during += p.Warning }}))
		if after := strings.Join(res.Warnings, ""); strings.Contains(during, "too small") != forgotten || strings.Contains(after, "too small") != forgotten {
			t.Errorf("sigma %g: warned %.80q during the solve and %q after", in.Sigma, during, after)
		}
	}
}

func TestCancellationIsNoticedAtOnce(t *testing.T) {
	for _, after := range []int{0, 3, 8} {
		ctx, cancel := context.WithCancel(t.Context())
		if after == 0 {
			cancel()
		}
		p := spoiled(func(f *faulty, _ []float64, _ bool) {
			if f.calls == after {
				cancel()
			}
		})
		p.Penalty = prox.L1()
		if res := must(continuation.Solve(ctx, p, nil)); res.Status != continuation.Interrupted || p.A.(*faulty).calls > after+4 {
			t.Errorf("cancelled at call %d: %s after %d", after, res.Status, p.A.(*faulty).calls)
		}
		if _, err := continuation.Check(ctx, p, make([]float64, 320)); !errors.Is(err, context.Canceled) {
			t.Errorf("Check returned %v", err)
		}
		cancel()
	}
}
