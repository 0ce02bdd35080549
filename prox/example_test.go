package prox_test

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/prox"
)

// The map on a box is not the free map clipped to it: in the last line the
// bound 0.2 is worse than zero.
func ExampleSqrt() {
	p, inf := prox.Sqrt(), math.Inf(1)
	fmt.Printf("%.4f\n", p.Prox(1.4, 1, -inf, inf))
	fmt.Printf("%.4f\n", p.Prox(2, 1, -inf, inf))
	fmt.Printf("%.4f\n", p.Prox(2, 1, 0, 0.2))
	// Output:
	// 0.0000
	// 1.6054
	// 0.0000
}

func ExampleBridge() {
	_, err := prox.Bridge(1.5)
	fmt.Println(err)
	// Output: the bridge penalty needs 0 < p ≤ 1, but p is 1.5
}

// A penalty of one's own needs only its value and its slope.
func ExampleFromFuncs() {
	arctan := prox.FromFuncs(math.Atan, func(t float64) float64 { return 1 / (1 + t*t) })
	fmt.Printf("%.6f\n", arctan.Prox(2.2, 1, math.Inf(-1), math.Inf(1)))
	// Output: 2.000000
}
