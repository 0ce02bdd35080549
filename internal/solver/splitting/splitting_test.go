package splitting

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// Moreau's identity splits q + step·Dx into the new q and step·z, where z is the soft threshold.
func TestClippingLeavesTheSoftThreshold(t *testing.T) {
	const step, extra = 0.7, 0.8
	rng := rand.New(rand.NewPCG(1, 2))
	weights := []float64{0, 0.1, 0.5, 1, 2, 50, math.Inf(1)}
	anySize := func(q, z, weights []float64, step, extra float64) {
		for a, w := range weights {
			clipGroup(q[5*a:5*a+5], z[5*a:5*a+5], w, step, extra)
		}
	}
	for i, clip := range []func(q, z, weights []float64, step, extra float64){clipEntries, clipPairs, clipTriples, clipQuadruples, anySize} {
		size := i + 1
		old, dx := normals(rng, size*len(weights)), normals(rng, size*len(weights))
		q, z := slices.Clone(old), slices.Clone(dx)
		clip(q, z, weights, step, extra)
		v := floats.AddScaledTo(dx, dx, 1/step, old)
		for j := range v {
			a := j / size
			wantZ := v[j] * max(1-weights[a]/step/floats.Norm(v[a*size:][:size], 2), 0)
			wantQ := old[j] + (1+extra)*(step*(v[j]-wantZ)-old[j])
			if !(math.Abs(z[j]-wantZ) < 1e-14 && math.Abs(q[j]-wantQ) < 1e-14) || (z[j] == 0) != (wantZ == 0) {
				t.Errorf("size %d, weight %g: z and q are %g and %g, not %g and %g", size, weights[a], z[j], q[j], wantZ, wantQ)
			}
		}
	}
}

func TestLargestEigenvalueIsJustAboveTheTrueOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, shape := range [][2]int{{1, 1}, {1, 30}, {30, 3}, {60, 80}} {
		a := mat.NewDense(shape[0], shape[1], normals(rng, shape[0]*shape[1]))
		var gram mat.SymDense
		gram.SymOuterK(1, a.T())
		var eigen mat.EigenSym
		eigen.Factorize(&gram, false)
		got := largestEigenvalue(shape[1], tuning.lanczosSteps, func(dst, v []float64) {
			mat.NewVecDense(len(dst), dst).MulVec(&gram, mat.NewVecDense(len(v), v))
		})
		if ratio := got / slices.Max(eigen.Values(nil)); !(ratio >= 1 && ratio <= 1.06) {
			t.Errorf("%v: the estimate is %g times the eigenvalue", shape, ratio)
		}
	}
}

func TestRetreatEndsOnTheBoundary(t *testing.T) {
	p := must(problem.New(t.Context(), problem.Spec{A: operator.Identity(2), RHS: []float64{3, 0}, Sigma: 1, Analysis: operator.Identity(2)}))
	l := newLander(p)
	l.start([]float64{3, 0})
	x := []float64{0, 4}
	if _, feasible := l.land(x, 0, 0); feasible {
		t.Fatal("a landing of no steps has moved x")
	}
	if l.retreat(x); !floats.EqualApprox(x, []float64{2.4, 0.8}, 1e-5) {
		t.Errorf("x is %v", x)
	}
}

func TestStepsAndAuditsAllocateNothing(t *testing.T) {
	const n = 66
	s := must(testproblem.SomePixels(n*n/2, n*n, 1)).Measure(testproblem.Phantom(n, 2), 0.01, 1)
	p := must(problem.New(t.Context(), problem.Spec{
		A: s.A, RHS: s.B, Sigma: s.Sigma, Lower: []float64{0}, Tol: 1e-4,
		Analysis: must(operator.Gradient(n, n)), Groups: testproblem.Runs(n*n, 2),
		Constraints: must(operator.Selection(n*n, []int{n * n / 2})), Limits: []float64{0.1},
	}))
	r := newRun(p, problem.Point{}, p.Unlimited(), Options{})
	if allocations := testing.AllocsPerRun(10, func() {
		for range tuning.trialEvery {
			r.advance()
			r.adapt()
		}
	}); allocations > 0 {
		t.Errorf("%g allocations", allocations)
	}
}
