package separable

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// The passes for the plain square root give what those for any terms do.
func TestPlainSqrtPassesAgreeWithTheGeneralOnes(t *testing.T) {
	const n = 1003
	rng := rand.New(rand.NewPCG(1, 2))
	x, grad, other, metric := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range x {
		x[j], grad[j], other[j], metric[j] = rng.NormFloat64()*float64(rng.IntN(2)), rng.NormFloat64(), rng.NormFloat64(), 0.5+rng.Float64()
	}
	terms := &Terms{
		Phi: prox.Sqrt(), Atoms: n, Weight: Field{All: 1}, Scale: Field{All: 1}, Metric: Field{Each: metric},
		Lower: Field{All: math.Inf(-1)}, Upper: Field{All: math.Inf(1)},
	}
	outcome := func(p pass, body func(pass, int, int) parallel.Totals) []float64 {
		p.dst = make([]float64, n)
		totals := body(p, 2, n)
		return slices.Concat(p.dst, totals.Sum[:], totals.Max[:])
	}
	for _, varied := range []bool{false, true} {
		p := pass{Terms: terms, x: x, grad: grad, curvature: 1.3, weight: 0.4}
		if terms.Linearised = varied; varied {
			p.other, p.Resolution = other, Resolution{Floor: 2, Noise: 0.1}
		}
		if !floats.EqualApprox(outcome(p, stepSqrt), outcome(p, stepEntries), 1e-12) {
			t.Errorf("the steps differ; varied = %v", varied)
		}
		if !floats.EqualApprox(outcome(p, surveySqrt), outcome(p, surveyAtoms), 1e-12) {
			t.Errorf("the surveys differ; varied = %v", varied)
		}
	}
}
