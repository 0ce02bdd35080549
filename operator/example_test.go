package operator_test

import (
	"fmt"
	"log"

	"github.com/sparsesolve/sparsesolve/operator"
)

// Three samples are taken of a signal that is sparse in the Haar basis. The
// unknowns are its coefficients, so A is the sampling times the inverse transform.
func ExampleProduct() {
	samples, err := operator.Selection(4, []int{0, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	haar, err := operator.Haar(4)
	if err != nil {
		log.Fatal(err)
	}
	a, err := operator.Product(samples, operator.Transpose(haar))
	if err != nil {
		log.Fatal(err)
	}
	ax := make([]float64, 3)
	a.Apply(ax, []float64{4, 2, 0, 0}) // a level and a step
	fmt.Printf("%.2f\n", ax)

	_, err = operator.Product(haar, samples)
	fmt.Println(err)
	// Output:
	// [3.00 3.00 1.00]
	// factor 1 of the product is 4 × 4 and factor 2 is 3 × 4: 4 columns do not match 3 rows
}

// With [A I], the last entries of x take up gross errors in single measurements.
func ExampleHStack() {
	blur, err := operator.Convolution([]float64{1, 2}, 2)
	if err != nil {
		log.Fatal(err)
	}
	a, err := operator.HStack(blur, operator.Identity(3))
	if err != nil {
		log.Fatal(err)
	}
	ax := make([]float64, 3)
	a.Apply(ax, []float64{1, 10, 0, 0, 500})
	fmt.Println(ax)
	// Output: [1 12 520]
}

// One matrix acts on both columns of a row-major X.
func ExampleKronecker() {
	difference, err := operator.Difference(3)
	if err != nil {
		log.Fatal(err)
	}
	a, err := operator.Kronecker(difference, operator.Identity(2))
	if err != nil {
		log.Fatal(err)
	}
	ax := make([]float64, 4)
	a.Apply(ax, []float64{
		1, 10,
		2, 30,
		4, 90,
	})
	fmt.Println(ax)
	// Output: [1 20 2 60]
}

func ExamplePartialDCT() {
	a, err := operator.PartialDCT(4, []int{0, 2})
	if err != nil {
		log.Fatal(err)
	}
	ax := make([]float64, 2)
	a.Apply(ax, []float64{3, 1, 1, 3})
	fmt.Printf("%.2f\n", ax)
	// Output: [4.00 2.00]
}

// (1 + 2i)(3 + 4i) = −5 + 10i.
func ExampleComplex() {
	a, err := operator.Complex(operator.Diagonal([]float64{1}), operator.Diagonal([]float64{2}))
	if err != nil {
		log.Fatal(err)
	}
	ax := make([]float64, 2)
	a.Apply(ax, []float64{3, 4})
	fmt.Println(ax)
	// Output: [-5 10]
}
