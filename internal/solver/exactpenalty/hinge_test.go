package exactpenalty

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/nlp"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func wrap(t *testing.T, a mat.Matrix) operator.LinearOperator {
	op, err := operator.FromMatrix(a)
	if err != nil {
		t.Fatal(err)
	}
	return op
}

// setUp returns f of (4.12), and Φ in the plain metric.
func setUp(t *testing.T, p problem.Spec, h hinge) (*smoothed, *separable.Terms) {
	m, err := problem.New(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	m.Terms.Metric = separable.Field{All: 1}
	return &smoothed{hinge: h, k: m.K, sigma: p.Sigma, r: m.K.NewVector(), y: m.K.NewVector()}, m.Terms
}

func minimise(f nlp.Smooth, p nlp.Proximal, from []float64) []float64 {
	s := nlp.NPG{F: f, P: p, LMax: 1e14}
	s.Reset(from, 1)
	for range 20_000 {
		if move, ok := s.Step(); !ok || move.SquaredDistance < 1e-26 {
			break
		}
	}
	x, _ := s.Point()
	return x
}

func TestBounds413AndGradient414(t *testing.T) {
	const rows, cols, count = 4, 6, 3
	rng := rand.New(rand.NewPCG(4, 13))
	for range 200 {
		a, b := mat.NewDense(rows, cols, normals(rng, rows*cols)), mat.NewDense(count, cols, normals(rng, count*cols))
		p := problem.Spec{A: wrap(t, a), RHS: normals(rng, rows), Sigma: 6 * rng.Float64(), Constraints: wrap(t, b), Limits: normals(rng, count)}
		h := hinge{math.Exp(rng.NormFloat64()), math.Exp(2 * rng.NormFloat64())}
		f, _ := setUp(t, p, h)
		x := normals(rng, cols)

		var r, over mat.VecDense
		r.MulVec(a, mat.NewVecDense(cols, x))
		over.MulVec(b, mat.NewVecDense(cols, x))
		exact := max(math.Pow(floats.Distance(r.RawVector().Data, p.RHS, 2), 2)-p.Sigma*p.Sigma, 0)
		for i, limit := range p.Limits {
			exact += max(over.AtVec(i)-limit, 0)
		}
		exact *= h.lambda
		if v := f.Value(x); v < 0 || v > exact+1e-10 || exact > v+(count+1)*h.lambda*h.mu/2+1e-10 {
			t.Fatalf("f = %v breaks (4.13) for the exact penalty %v and %+v", v, exact, h)
		}
		got := make([]float64, cols)
		f.Gradient(got, x)
		if want := fd.Gradient(nil, f.Value, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(got, want, 1e-5) {
			t.Fatalf("gradient %v, finite differences %v", got, want)
		}
	}
}

// In Example 3.2, λ = α/(γa) makes the penalty exact. Below φ′(t*)/(2γa), none can.
func TestExample32(t *testing.T) {
	const a, gamma, alpha = 4, 0.9, 5
	const best = (1 - gamma) * a
	for _, build := range []func(float64) (prox.Penalty, error){prox.Fraction, prox.Logistic} {
		phi, err := build(alpha)
		if err != nil {
			t.Fatal(err)
		}
		p := problem.Spec{A: wrap(t, mat.NewDense(1, 1, []float64{1})), RHS: []float64{a}, Sigma: gamma * a, Penalty: phi}
		for lambda, exact := range map[float64]bool{alpha / (gamma * a): true, 0.9 * phi.Slope(best) / (2 * gamma * a): false} {
			f, terms := setUp(t, p, hinge{lambda, 1e-9})
			lowest, at := math.Inf(1), 0.0
			for i := range 5001 {
				if x := []float64{float64(i) / 1000}; f.Value(x)+terms.Value(x) < lowest {
					lowest, at = f.Value(x)+terms.Value(x), x[0]
				}
			}
			if math.Abs(at-best) < 1e-9 != exact {
				t.Errorf("%v at λ = %g has its minimum at %g", phi, lambda, at)
			}
		}
	}
}

func TestNonzerosAreAboveBound411(t *testing.T) {
	const rows, cols = 15, 40
	rng := rand.New(rand.NewPCG(4, 11))
	for _, power := range []float64{0.3, 0.5, 2.0 / 3} {
		phi, err := prox.Bridge(power)
		if err != nil {
			t.Fatal(err)
		}
		a := mat.NewDense(rows, cols, normals(rng, rows*cols))
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		p, h := problem.Spec{A: wrap(t, a), RHS: normals(rng, rows), Sigma: 0.5, Penalty: phi}, hinge{2, 1e-3}
		f, terms := setUp(t, p, h)
		x := minimise(f, terms, normals(rng, cols))
		level := h.lambda*max(math.Pow(problem.Norm(f.r), 2)-p.Sigma*p.Sigma, 0) + terms.Value(x)
		bound := math.Pow(power/(2*math.Sqrt(h.lambda)*svd.Values(nil)[0]*math.Sqrt(level+h.lambda*p.Sigma*p.Sigma)), 1/(1-power))
		if nonzeros := terms.Size(x).Nonzeros; nonzeros == 0 || nonzeros == cols {
			t.Errorf("p = %g: %d nonzeros", power, nonzeros)
		}
		for j, v := range x {
			if v != 0 && math.Abs(v) < bound {
				t.Errorf("p = %g: entry %d is %g, below %g", power, j, v, bound)
			}
		}
	}
}
