package operator_test

import (
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

func TestStoredEntriesGiveTheProduct(t *testing.T) {
	keep := func(a operator.LinearOperator, err error) operator.LinearOperator {
		if err != nil {
			t.Fatal(err)
		}
		return a
	}
	values, repeated := []float32{1, 0, 3, 4, 5, 6}, []int{1, 0, 1, 0}
	byRows := keep(operator.NewDense(2, 3, values, operator.RowMajor))
	for name, a := range map[string]operator.LinearOperator{
		"rows":    byRows,
		"columns": keep(operator.NewStrided(2, 2, 3, values, operator.ColMajor)),
		"csc":     keep(operator.NewCSC(2, 3, []int{0, 3, 3, 4}, repeated, values[:4])),
		"csr":     keep(operator.NewCSR(3, 2, []int{0, 3, 3, 4}, repeated, values[:4])),
		"sides":   keep(operator.Kronecker(byRows, operator.Identity(2))),
	} {
		rows, cols := a.Dims()
		x, got, want := []float64{1, 10, 100, 1e3, 1e4, 1e5}[:cols], make([]float64, rows), make([]float64, rows)
		fastpath.EntriesOf(a)(func(i, j int, v float64) { got[i] += v * x[j] })
		if a.Apply(want, x); !slices.Equal(got, want) {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
	if fastpath.EntriesOf(keep(operator.Kronecker(byRows, byRows))) != nil || fastpath.EntriesOf(operator.Centered(byRows)) != nil {
		t.Error("an operator that only wraps a matrix must not give its entries")
	}
}
