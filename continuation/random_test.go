package continuation_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

var (
	problems  = flag.Int("problems", 400, "how many random problems TestRandomProblems solves")
	firstSeed = flag.Uint64("first-problem", 0, "the seed of the first")
)

func problemCount() int {
	if slowed() {
		return *problems / 4
	}
	return *problems
}

// TestRandomProblems crosses penalties, boxes, inequalities, scales and kinds of
// operator. Every problem is feasible, since the planted signal is.
func TestRandomProblems(t *testing.T) {
	t.Parallel()
	count, converged, iterations := problemCount(), 0, 0
	for seed := *firstSeed; seed < *firstSeed+uint64(count); seed++ {
		in, label := randomInstance(seed)
		res, err := continuation.Solve(t.Context(), in.Problem, nil)
		if err != nil {
			t.Fatalf("%s: %v", label, err)
		}
		iterations += res.Iterations
		switch res.Status {
		case continuation.Converged:
			converged++
			err = in.audit(res, 1e-4)
		case continuation.Infeasible:
			err = fmt.Errorf("called infeasible: %s", res.Reason)
		default:
			t.Logf("%s: %s: %s", label, res.Status, res.Reason)
			err = in.truthful(res)
		}
		if err != nil {
			t.Errorf("%s: %v", label, err)
		}
	}
	t.Logf("%d of %d converged, in %d iterations on average", converged, count, iterations/count)
	if converged < count-(count+199)/200 {
		t.Errorf("only %d of %d converged; 99.5%% must", converged, count)
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func decades(rng *rand.Rand, each float64) float64 { return math.Pow(10, each*(2*rng.Float64()-1)) }

func randomInstance(seed uint64) (*instance, string) {
	rng := seeded(seed)
	rows, cols := 1+rng.IntN(40), 1+rng.IntN(90)
	shape := pick(rng, "gaussian", "gaussian", "sparse", "positive", "unequal", "ill", "repeated")
	a := randomMatrix(rng, shape, rows, cols)
	aUnit, xUnit := 1.0, 1.0
	if rng.IntN(2) == 0 {
		aUnit = decades(rng, 9)
		xUnit = decades(rng, 9) / aUnit
	}
	a.Scale(aUnit, a)
	x := spikes(rng, cols, 1+rng.IntN(min(cols, 1+rows/2)))
	floats.Scale(xUnit, x)
	box := pick(rng, "none", "none", "nonnegative", "interval", "each")
	if box == "nonnegative" {
		for j, v := range x {
			x[j] = math.Abs(v)
		}
	}
	noise := pick(rng, 0, 1e-8, 1e-4, 1e-2, 1e-2, 0.1, 0.6)
	in := measured(rng, a, x, noise)
	randomBox(rng, in, box, xUnit)
	extra := pick(rng, "plain", "plain", "plain", "weights", "normalize", "groups")
	phiUnit := xUnit
	switch extra {
	case "weights":
		in.Weights = make([]float64, cols)
		for j := range in.Weights {
			if in.Weights[j] = decades(rng, 2); rng.IntN(12) == 0 {
				in.Weights[j] = 0
			} else if x[j] == 0 && rng.IntN(12) == 0 {
				in.Weights[j] = math.Inf(1)
			}
		}
	case "normalize":
		in.Normalize, phiUnit = true, xUnit*aUnit
	case "groups":
		for j := 0; j < cols && (box == "none" || box == "nonnegative"); j++ {
			in.Groups = append(in.Groups, rng.IntN(1+cols/2))
		}
	}
	in.Penalty = pick(rng, prox.Sqrt(), prox.Sqrt(), prox.L1(), must(prox.Bridge(0.05+0.9*rng.Float64())),
		must(prox.Fraction(5/phiUnit)), must(prox.Logistic(5/phiUnit)), must(prox.MCP(phiUnit/2, 3)), must(prox.SCAD(phiUnit/2, 3.7)))
	if count := pick(rng, 0, 0, 1, 5, 25); count > 0 {
		b := randomMatrix(rng, pick(rng, "gaussian", "sparse"), count, cols)
		b.Scale(decades(rng, 3), b)
		h := times(b, x)
		for i := range h {
			h[i] += pick(rng, 0, 0.1, 1) * rng.Float64() * xUnit * mat.Norm(b.RowView(i), 2)
		}
		in.constrain(b, h)
	}
	kind := pick(rng, "dense", "csc", "funcs")
	switch kind {
	case "csc":
		in.A = compressed(a)
	case "funcs":
		in.A = opaque(a)
	}
	return in, fmt.Sprintf("problem %d (%d×%d %s %s, %v, %s, box %s, %d inequalities, noise %g)",
		seed, rows, cols, shape, kind, in.Penalty, extra, box, len(in.IneqRHS), noise)
}

func randomMatrix(rng *rand.Rand, shape string, rows, cols int) *mat.Dense {
	a := gaussian(rng, rows, cols)
	scales := make([]float64, cols)
	for j := range scales {
		scales[j] = decades(rng, 2)
	}
	a.Apply(func(i, j int, v float64) float64 {
		switch {
		case shape == "sparse" && rng.IntN(4) != 0 && i != j%rows:
			return 0
		case shape == "positive":
			return math.Abs(v)
		case shape == "unequal":
			return v * scales[j]
		case shape == "ill":
			return v * math.Pow(1e-4, float64(i)/float64(rows))
		case shape == "repeated" && j%3 == 2:
			return a.At(i, j-1) * (1 + 1e-3*float64(j%2)*v)
		}
		return v
	}, a)
	return a
}

func randomBox(rng *rand.Rand, in *instance, box string, unit float64) {
	switch box {
	case "nonnegative":
		in.Lower = []float64{0}
	case "interval":
		in.Lower, in.Upper = []float64{min(floats.Min(in.planted), -0.1*unit)}, []float64{max(floats.Max(in.planted), 0.1*unit)}
	case "each":
		for _, v := range in.planted {
			in.Lower = append(in.Lower, v-unit*pick(rng, 0, 0.2, 3, math.Inf(1)))
			in.Upper = append(in.Upper, v+unit*pick(rng, 0, 0.2, 3, math.Inf(1)))
		}
	}
}

func compressed(a *mat.Dense) operator.LinearOperator {
	rows, cols := a.Dims()
	indptr, indices, values := []int{0}, []int{}, []float64{}
	for j := range cols {
		for i := range rows {
			if v := a.At(i, j); v != 0 {
				indices, values = append(indices, i), append(values, v)
			}
		}
		indptr = append(indptr, len(values))
	}
	return must(operator.NewCSC(rows, cols, indptr, indices, values))
}
