package operator_test

import (
	"fmt"
	"log"

	"github.com/sparsesolve/sparsesolve/operator"
)

func ExampleNewCSC() {
	// ⎡1 0 2⎤
	// ⎣0 3 4⎦
	a, err := operator.NewCSC(2, 3, []int32{0, 1, 2, 4}, []int32{0, 1, 0, 1}, []float64{1, 3, 2, 4})
	if err != nil {
		log.Fatal(err)
	}
	ax := make([]float64, 2)
	a.Apply(ax, []float64{1, 10, 100})
	fmt.Println(ax)
	// Output: [201 430]
}

// A sensor adds up neighbouring pairs. The transpose hands each reading back to both.
func ExampleCheckAdjoint() {
	addPairs := func(dst, x []float64) {
		for i := range dst {
			dst[i] = x[2*i] + x[2*i+1]
		}
	}
	handBack := func(dst, y []float64) {
		for j := range dst {
			dst[j] = y[j/2]
		}
	}
	fmt.Println(operator.CheckAdjoint(operator.FromFuncs(50, 100, addPairs, handBack)))
	// Output: <nil>
}
