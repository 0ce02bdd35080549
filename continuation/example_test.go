package continuation_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
)

func ExampleSolve() {
	a, err := operator.FromMatrix(mat.NewDense(3, 5, []float64{
		1, 0, 0, 1, 1,
		0, 1, 0, 1, -1,
		0, 0, 1, 1, 0,
	}))
	if err != nil {
		log.Fatal(err)
	}
	res, err := continuation.Solve(context.Background(), continuation.Problem{A: a, RHS: []float64{2.01, 1.98, 2}, Sigma: 0.03}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.2f\n", res.Status, res.X)
	// Output: converged [0.00 0.00 0.00 1.98 0.00]
}

// steps adds up its input, so a sparse x is a signal with few jumps.
type steps int

func (n steps) Dims() (rows, cols int) { return int(n), int(n) }

func (steps) Apply(dst, x []float64) {
	sum := 0.0
	for i, v := range x {
		sum += v
		dst[i] = sum
	}
}

func (steps) ApplyTranspose(dst, y []float64) {
	sum := 0.0
	for i := len(y) - 1; i >= 0; i-- {
		sum += y[i]
		dst[i] = sum
	}
}

// Any type with the three methods is an operator.
func ExampleSolve_customOperator() {
	b := []float64{0.01, -0.02, 0, 3.01, 2.99, 3.02, 2.98, 1.01, 1, 0.99}
	res, err := continuation.Solve(context.Background(), continuation.Problem{A: steps(len(b)), RHS: b, Sigma: 0.06}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for i, jump := range res.X {
		if jump != 0 {
			fmt.Printf("a jump of %.1f at %d\n", jump, i)
		}
	}
	// Output:
	// a jump of 3.0 at 3
	// a jump of -2.0 at 7
}
