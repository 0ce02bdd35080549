package separable_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/prox"
)

func TestLinearBoundIsALowerBound(t *testing.T) {
	for seed := range uint64(200) {
		s := newSample(seed, prox.L1(), 3, 1)
		s.Weight.Each[0] = 1
		alpha, got := s.LinearBound(s.x, s.grad, 0)
		want := 0.0
		for a := range s.Atoms {
			want += s.lowestOnGrid(a, 1, func(u []float64) float64 { return s.cost(a, u) + alpha*floats.Dot(s.grad[a:a+1], u) })
		}
		if got > want+1e-9 {
			t.Errorf("seed %d: the bound is %v, but the grid has %v", seed, got, want)
		}
	}
}
