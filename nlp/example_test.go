package nlp_test

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/nlp"
	"github.com/sparsesolve/sparsesolve/prox"
)

// bowl is f(x) = Σ depthᵢ(xᵢ − centreᵢ)²/2.
type bowl struct{ depth, centre []float64 }

func (b bowl) Value(x []float64) (sum float64) {
	for i, v := range x {
		sum += b.depth[i] * (v - b.centre[i]) * (v - b.centre[i]) / 2
	}
	return sum
}

func (b bowl) Gradient(dst, x []float64) {
	for i, v := range x {
		dst[i] = b.depth[i] * (v - b.centre[i])
	}
}

// each is P(x) = Σ φ(|xᵢ|).
type each struct{ phi prox.Penalty }

func (p each) Value(x []float64) (sum float64) {
	for _, v := range x {
		sum += p.phi.Value(math.Abs(v))
	}
	return sum
}

func (p each) Step(dst, x, grad []float64, curvature, weight float64) (value, squared float64) {
	for i, v := range x {
		dst[i] = p.phi.Prox(v-grad[i]/curvature, weight/curvature, math.Inf(-1), math.Inf(1))
		squared += (dst[i] - v) * (dst[i] - v)
	}
	return p.Value(dst), squared
}

func Example() {
	s := nlp.NPG{F: bowl{depth: []float64{1, 4, 10}, centre: []float64{0.5, -2, 3}}, P: each{prox.L1()}}
	s.Reset(make([]float64, 3), 1)
	for {
		if move, ok := s.Step(); !ok || move.SquaredDistance < 1e-20 {
			break
		}
	}
	x, _ := s.Point()
	fmt.Printf("%.4f\n", x)
	// Output: [0.0000 -1.7500 2.9000]
}
