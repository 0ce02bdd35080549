package continuation_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// cosparse is a problem whose Dx is sparse, with its matrices written out. D is square and
// invertible, so the same problem can be stated for u = Dx without an analysis operator.
type cosparse struct {
	*instance
	d, c   *mat.Dense
	lambda float64 // of the penalised form, or 0
}

// newCosparse plants a staircase, and draws at random which features the problem has.
func newCosparse(seed uint64) *cosparse {
	rng := seeded(seed)
	n := 12 + 6*rng.IntN(4)
	d, x := mat.NewDense(n, n, nil), floats.CumSum(make([]float64, n), spikes(rng, n, 3))
	for i := range n {
		scale := 1.0
		if seed%5 == 0 && i >= n/2 {
			scale = 100
		}
		if d.Set(i, i, scale); i > 0 {
			d.Set(i, i-1, -scale)
		}
	}
	noise := []float64{0, 0.01, 0.2}[rng.IntN(3)]
	p := &cosparse{instance: measured(rng, gaussian(rng, n/2+rng.IntN(n), n), x, noise), d: d}
	p.Analysis = must(operator.FromMatrix(d))
	if noise > 0 && rng.IntN(3) == 0 {
		p.lambda = 1 / p.Sigma
	}
	p.drawPenalty(rng)
	p.drawConstraints(rng)
	return p
}

func (p *cosparse) drawPenalty(rng *rand.Rand) {
	n := len(p.planted)
	labels := testproblem.Runs(n, 1)
	if size := rng.IntN(7); size > 1 {
		for i := range labels {
			if labels[i] = i / size; size == 5 { // groups that are not consecutive
				labels[i] = i % size
			}
		}
		p.Groups = labels
	}
	if rng.IntN(2) == 0 {
		byLabel := make([]float64, n)
		for i := 1; i < n; i++ {
			byLabel[i] = 0.5 + 2*rng.Float64()
		}
		for _, label := range labels {
			p.Weights = append(p.Weights, byLabel[label])
		}
	}
}

// drawConstraints adds some that the planted x meets, and only just.
func (p *cosparse) drawConstraints(rng *rand.Rand) {
	x := p.planted
	switch rng.IntN(3) {
	case 0:
		p.Lower, p.Upper = []float64{slices.Min(x)}, []float64{slices.Max(x)}
	case 1:
		for _, v := range x {
			p.Lower = append(p.Lower, v-0.1*rng.Float64())
		}
	}
	if rng.IntN(2) == 0 {
		p.b = gaussian(rng, 3, len(x))
		p.IneqMatrix, p.IneqRHS = must(operator.FromMatrix(p.b)), times(p.b, x)
		floats.AddConst(0.01, p.IneqRHS)
	}
	if rng.IntN(3) == 0 {
		p.c = gaussian(rng, 2, len(x))
		p.EqMatrix, p.EqRHS = must(operator.FromMatrix(p.c)), times(p.c, x)
	}
}

func (p *cosparse) mustConverge(t *testing.T, stated continuation.Problem, tol float64) *continuation.Result {
	t.Helper()
	settings := &continuation.Settings{Tol: tol}
	res, err := continuation.Solve(t.Context(), stated, settings)
	if p.lambda > 0 {
		res, err = continuation.SolvePenalized(t.Context(), stated, p.lambda, settings)
	}
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != continuation.Converged {
		t.Fatalf("%s after %d iterations: %s", res.Status, res.Iterations, res.Reason)
	}
	return res
}

// synthesis states the problem for u = Dx. The bounds become inequalities.
func (p *cosparse) synthesis() continuation.Problem {
	var inverse mat.Dense
	if err := inverse.Inverse(p.d); err != nil {
		panic(err)
	}
	q, toX, n := p.Problem, must(operator.FromMatrix(&inverse)), len(p.planted)
	q.A, q.Analysis, q.Lower, q.Upper = must(operator.Product(p.A, toX)), nil, nil, nil
	var rows []operator.LinearOperator
	if q.IneqRHS = slices.Clone(p.IneqRHS); p.b != nil {
		rows = append(rows, must(operator.Product(p.IneqMatrix, toX)))
	}
	for i, bound := range [][]float64{p.Lower, p.Upper} {
		if sign := float64(2*i - 1); bound != nil {
			rows = append(rows, operator.Scale(sign, toX))
			for j := range n {
				q.IneqRHS = append(q.IneqRHS, sign*bound[j%len(bound)])
			}
		}
	}
	if rows != nil {
		q.IneqMatrix = must(operator.VStack(rows...))
	}
	if p.c != nil {
		q.EqMatrix = must(operator.Product(p.EqMatrix, toX))
	}
	return q
}

func (p *cosparse) merit(res *continuation.Result) float64 {
	return res.Objective + p.lambda*res.ResidualNorm*res.ResidualNorm
}

func analysisSeeds() uint64 { return uint64(problemCount() / 12) }

func TestAnalysisAgreesWithSynthesis(t *testing.T) {
	t.Parallel()
	for seed := range analysisSeeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := newCosparse(seed)
			p.Penalty = prox.L1()
			least := p.merit(p.mustConverge(t, p.synthesis(), 1e-7))
			res := p.mustConverge(t, p.Problem, 1e-4)
			p.requireFeasible(t, res.X)
			if excess := 1 - least/p.merit(res); excess < -1e-5 || excess > res.DualityGap+1e-5 || res.DualityGap > 1e-3 {
				t.Errorf("the objective is %.2g above the least, with a duality gap of %.2g", excess, res.DualityGap)
			}
		})
	}
}

func (p *cosparse) requireFeasible(t *testing.T, x []float64) {
	t.Helper()
	if r := floats.Distance(times(p.a, x), p.RHS, 2); p.lambda == 0 && r > max(p.Sigma*(1+1e-6), 1e-9*floats.Norm(p.RHS, 2)) {
		t.Errorf("the residual is %.9g, for a sigma of %.9g", r, p.Sigma)
	}
	for j, v := range x {
		if p.Lower != nil && v < p.Lower[j%len(p.Lower)] || p.Upper != nil && v > p.Upper[0] {
			t.Errorf("entry %d is out of bounds at %g", j, v)
		}
	}
	if p.b != nil && floats.Max(floats.SubTo(make([]float64, 3), times(p.b, x), p.IneqRHS)) > 1e-5 {
		t.Error("an inequality does not hold")
	}
	if p.c != nil && !floats.EqualApprox(times(p.c, x), p.EqRHS, 1e-11) {
		t.Error("an equality does not hold")
	}
}

func TestAnalysisMultipliersMeetTheKKTConditions(t *testing.T) {
	t.Parallel()
	penalties := []prox.Penalty{prox.Sqrt(), must(prox.Bridge(0.8)), must(prox.Logistic(5)), must(prox.Fraction(2)), must(prox.MCP(1, 3)), must(prox.SCAD(1, 3.7))}
	for seed := range analysisSeeds() {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := newCosparse(seed)
			p.Penalty = penalties[int(seed)%len(penalties)]
			res := p.mustConverge(t, p.Problem, 1e-8)
			p.requireFeasible(t, res.X)
			if !floats.EqualApprox(times(p.d, res.X), res.Coefficients, 1e-5) {
				t.Error("the coefficients are not Dx")
			}
			p.requireSubgradient(t, res)
			p.requireBalance(t, res)
		})
	}
}

// requireSubgradient checks the objective, and that q ∈ ∂Φ(z).
func (p *cosparse) requireSubgradient(t *testing.T, res *continuation.Result) {
	t.Helper()
	z, q, labels := res.Coefficients, res.AnalysisMultipliers, p.Groups
	if labels == nil {
		labels = testproblem.Runs(len(z), 1)
	}
	size, pull, members := map[int]float64{}, map[int]float64{}, map[int]float64{}
	for i, label := range labels {
		size[label], pull[label] = math.Hypot(size[label], z[i]), math.Hypot(pull[label], q[i])
		members[label]++
	}
	objective := 0.0
	for i, label := range labels {
		weight := 1.0
		if p.Weights != nil {
			weight = p.Weights[i]
		}
		objective += weight * p.Penalty.Value(size[label]) / members[label]
		slope := weight * p.Penalty.Slope(size[label])
		if size[label] == 0 && pull[label] > slope*(1+1e-6) || math.Abs(q[i]*size[label]-slope*z[i]) > 1e-5 {
			t.Errorf("entry %d of Dx is %g, with the multiplier %g and the slope %g", i, z[i], q[i], slope)
		}
	}
	if math.Abs(objective-res.Objective) > 1e-5*objective {
		t.Errorf("the objective is %g, but %g is reported", objective, res.Objective)
	}
}

// requireBalance checks that only bounds take up the gradient of the Lagrangian.
func (p *cosparse) requireBalance(t *testing.T, res *continuation.Result) {
	t.Helper()
	y := res.EqualityMultipliers
	if y == nil {
		y = floats.SubTo(make([]float64, len(p.RHS)), times(p.a, res.X), p.RHS)
		floats.Scale(res.Multiplier, y)
	}
	g := times(p.d.T(), res.AnalysisMultipliers)
	allowed := 1e-4 * (1 + floats.Norm(g, 2))
	floats.Add(g, times(p.a.T(), y))
	if p.b != nil {
		floats.Add(g, times(p.b.T(), res.InequalityMultipliers))
	}
	if p.c != nil {
		floats.Add(g, times(p.c.T(), res.EqMultipliers))
	}
	for j, v := range res.X {
		if g[j] > allowed && (p.Lower == nil || v > p.Lower[j%len(p.Lower)]) || g[j] < -allowed && (p.Upper == nil || v < p.Upper[0]) {
			t.Errorf("the gradient of the Lagrangian is %g at entry %d", g[j], j)
		}
	}
}

// phantomScan is a phantom seen from few directions, to be recovered by total variation.
func phantomScan(n, views int, penalty prox.Penalty) (continuation.Problem, []float64) {
	s := must(testproblem.Tomography(n, views)).Measure(testproblem.Phantom(n, 2), 0.02, 1)
	return continuation.Problem{
		A: s.A, RHS: s.B, Sigma: s.Sigma, Lower: []float64{0},
		Penalty: penalty, Analysis: must(operator.Gradient(n, n)), Groups: testproblem.Runs(n*n, 2),
	}, s.X
}

func TestConcaveVariationIsSharperThanConvex(t *testing.T) {
	t.Parallel()
	var dB []float64
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		p, truth := phantomScan(30, 12, penalty)
		res := must(continuation.Solve(t.Context(), p, &continuation.Settings{MaxProducts: 10_000}))
		if res.Status != continuation.Converged {
			t.Fatalf("%v: %s", penalty, res.Reason)
		}
		dB = append(dB, testproblem.PSNR(res.X, truth))
	}
	if dB[0] < 25 || dB[1] < dB[0]+6 {
		t.Errorf("convex and concave variation give %.1f dB", dB)
	}
}

// noisyStaircase is to be smoothed by a penalty on its differences.
func noisyStaircase(penalty prox.Penalty) continuation.Problem {
	const n = 90
	rng := seeded(3)
	identity := mat.NewDense(n, n, nil)
	for i := range n {
		identity.Set(i, i, 1)
	}
	p := measured(rng, identity, floats.CumSum(make([]float64, n), spikes(rng, n, 4)), 0.03).Problem
	p.A, p.Penalty, p.Analysis = operator.Identity(n), penalty, must(operator.Difference(n))
	return p
}

func TestAnalysisDoesNotDependOnUnits(t *testing.T) {
	t.Parallel()
	plain := must(continuation.Solve(t.Context(), noisyStaircase(nil), nil))
	p := noisyStaircase(nil)
	const ofA, ofB, ofD = 1e-7, 1e9, 1e5
	p.A, p.Analysis, p.Sigma = operator.Scale(ofA, p.A), operator.Scale(ofD, p.Analysis), ofB*p.Sigma
	floats.Scale(ofB, p.RHS)
	res := must(continuation.Solve(t.Context(), p, nil))
	if floats.Scale(ofA/ofB, res.X); res.Status != continuation.Converged || res.Nonzeros != 4 ||
		res.Products > 1.2*plain.Products || !floats.EqualApprox(res.X, plain.X, 1e-3) {
		t.Errorf("%s with %d jumps after %g products; in plain units it takes %g", res.Status, res.Nonzeros, res.Products, plain.Products)
	}
}

func TestAnalysisFindsAConstantWhenOneFits(t *testing.T) {
	t.Parallel()
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		p := noisyStaircase(penalty)
		floats.AddConst(20, p.RHS)
		p.Sigma = 0.5 * floats.Norm(p.RHS, 2)
		res := must(continuation.Solve(t.Context(), p, nil))
		if spread := floats.Max(res.X) - floats.Min(res.X); res.Status != continuation.Converged || res.Nonzeros != 0 || res.Objective != 0 || spread > 1e-4 {
			t.Errorf("%v: %s with %d jumps, the objective %g, and values %g apart", penalty, res.Status, res.Nonzeros, res.Objective, spread)
		}
	}
}

func TestInfiniteWeightsForbidJumps(t *testing.T) {
	t.Parallel()
	p := noisyStaircase(prox.L1())
	found := must(continuation.Solve(t.Context(), noisyStaircase(nil), nil)).Coefficients
	for _, jump := range found {
		if p.Weights = append(p.Weights, 1); jump == 0 {
			p.Weights[len(p.Weights)-1] = math.Inf(1)
		}
	}
	if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Converged || res.Nonzeros != 4 || !(res.Objective < 20) {
		t.Errorf("%s with %d jumps and the objective %g", res.Status, res.Nonzeros, res.Objective)
	}
}

func TestAnalysisIsFeasibleAtALimit(t *testing.T) {
	t.Parallel()
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		p, _ := phantomScan(16, 8, penalty)
		p.Sigma *= 10
		for _, s := range []continuation.Settings{{MaxProducts: 120}, {MaxProducts: 301}, {MaxIter: 33}} {
			res := must(continuation.Solve(t.Context(), p, &s))
			ax := make([]float64, len(p.RHS))
			p.A.Apply(ax, res.X)
			if r := floats.Distance(ax, p.RHS, 2); res.Status != continuation.IterationLimit || !res.Feasible ||
				r > p.Sigma*(1+1e-6) || floats.Min(res.X) < 0 || s.MaxProducts > 0 && res.Products > float64(s.MaxProducts) {
				t.Errorf("%v within %d products: %s after %g, with a residual of %g sigma", penalty, s.MaxProducts, res.Status, res.Products, r/p.Sigma)
			}
		}
	}
}

func TestAnalysisProvesInfeasibility(t *testing.T) {
	t.Parallel()
	p := noisyStaircase(nil)
	cut := floats.Max(p.RHS) - 0.5
	p.Upper = []float64{cut}
	least := 0.0
	for _, v := range p.RHS {
		least = math.Hypot(least, max(v-cut, 0))
	}
	p.Sigma = 0.9 * least
	if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Infeasible || math.Abs(res.LeastSigma/least-1) > 1e-4 {
		t.Errorf("%s, with a least sigma of %g and not %g", res.Status, res.LeastSigma, least)
	}
	p.Sigma = 1.02 * least
	if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Converged {
		t.Errorf("just above the least sigma: %s", res.Reason)
	}
	first := must(operator.Selection(len(p.RHS), []int{0}))
	p.IneqMatrix, p.IneqRHS = must(operator.VStack(first, operator.Scale(-1, first))), []float64{-9, 8}
	if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Infeasible {
		t.Errorf("with inequalities that contradict each other: %s", res.Status)
	}
}

func TestAnalysisResumesFromACheckpoint(t *testing.T) {
	t.Parallel()
	p := noisyStaircase(nil)
	whole := must(continuation.Solve(t.Context(), p, nil))
	s := &continuation.Settings{Checkpoint: filepath.Join(t.TempDir(), "state.npz"), MaxIter: whole.Iterations * 3 / 4}
	first := must(continuation.Solve(t.Context(), p, s))
	s.MaxIter = 0
	calls := 0
	s.Progress = func(continuation.Progress) { calls++ }
	rest := must(continuation.Solve(t.Context(), p, s))
	if first.Status != continuation.IterationLimit || rest.Status != continuation.Converged ||
		calls > whole.Iterations/2 || !floats.EqualApprox(rest.X, whole.X, 1e-3) {
		t.Errorf("%s, then %s after %d more iterations; at one go it takes %d", first.Status, rest.Status, calls, whole.Iterations)
	}
}

func TestAnalysisPathTradesResidualForVariation(t *testing.T) {
	t.Parallel()
	p := noisyStaircase(prox.L1())
	points := must(continuation.Path(t.Context(), p, []float64{8 * p.Sigma, 3 * p.Sigma, p.Sigma}, nil))
	for _, point := range points {
		p.Sigma = point.Sigma
		alone := must(continuation.Solve(t.Context(), p, nil))
		if point.Status != continuation.Converged || math.Abs(point.Objective/alone.Objective-1) > 1e-3 {
			t.Errorf("at sigma %g: %s with the objective %g, and %g alone", point.Sigma, point.Status, point.Objective, alone.Objective)
		}
	}
	if len(points) != 3 {
		t.Errorf("the path has %d points", len(points))
	}
}

func TestCheckTellsAnAnalysisSolutionFromAnotherPoint(t *testing.T) {
	t.Parallel()
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		p := noisyStaircase(penalty)
		res := must(continuation.Solve(t.Context(), p, &continuation.Settings{Tol: 1e-7}))
		if e := must(continuation.Check(t.Context(), p, res.X)); !e.Feasible || e.Stationarity > 1e-4 || math.Abs(e.Objective/res.Objective-1) > 1e-6 {
			t.Errorf("%v: the solution has the stationarity %g and the objective %g, not %g", penalty, e.Stationarity, e.Objective, res.Objective)
		}
		if e := must(continuation.Check(t.Context(), p, p.RHS)); !e.Feasible || e.Stationarity < 1e-2 || e.DualityGap < 0.1 {
			t.Errorf("%v: the noisy data have the stationarity %g and the gap %g", penalty, e.Stationarity, e.DualityGap)
		}
	}
}

func TestBasisWithBoundsKeepsTheSignalWithinThem(t *testing.T) {
	t.Parallel()
	p, _ := phantomScan(16, 8, prox.L1())
	p.Analysis, p.Groups, p.Basis, p.Upper = nil, nil, must(operator.Haar(16, 16)), []float64{0.9}
	p.Sigma *= 10
	res := must(continuation.Solve(t.Context(), p, nil))
	coefficients := make([]float64, len(res.X))
	p.Basis.Apply(coefficients, res.Signal)
	if res.Status != continuation.Converged || floats.Min(res.Signal) != 0 || floats.Max(res.Signal) > 0.9 ||
		res.Nonzeros > len(res.X)/2 || floats.Distance(coefficients, res.X, 2) > 1e-4*floats.Norm(res.X, 2) {
		t.Errorf("%s with %d coefficients, and a signal from %g to %g", res.Status, res.Nonzeros, floats.Min(res.Signal), floats.Max(res.Signal))
	}
}

func TestAnalysisRefusesAnOperatorThatIsNotFinite(t *testing.T) {
	t.Parallel()
	p := noisyStaircase(nil)
	d := make([]float64, len(p.RHS))
	d[7] = math.NaN()
	p.Analysis = operator.Diagonal(d)
	if _, err := continuation.Solve(t.Context(), p, nil); !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), "row 7") {
		t.Errorf("the error is %v", err)
	}
}

func TestAnalysisGivesTheSameBitsAtAnyThreadCount(t *testing.T) {
	const n = 150
	s := must(testproblem.SomePixels(n*n*4/5, n*n, 1)).Measure(testproblem.Phantom(n, 2), 0.01, 1)
	p := continuation.Problem{
		A: s.A, RHS: s.B, Sigma: s.Sigma, Lower: []float64{0}, Analysis: must(operator.Gradient(n, n)), Groups: testproblem.Runs(n*n, 2),
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := must(continuation.Solve(t.Context(), p, &continuation.Settings{MaxProducts: 250}))
	runtime.GOMAXPROCS(3)
	if three := must(continuation.Solve(t.Context(), p, &continuation.Settings{MaxProducts: 250})); !slices.Equal(one.X, three.X) {
		t.Error("x differs")
	}
}
