package testproblem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/operator"
)

// Table returns variables of variance 1, of which the share common comes from a few
// factors that all depend on, as in a survey or a gene array.
func Table(rows, cols int, common float64, seed uint64) (Matrix, error) {
	const factors = 5
	if rows < 1 || cols < 1 || !(0 <= common && common <= 1) {
		return Matrix{}, fmt.Errorf("there is no table of %d × %d with a share %g in common", rows, cols, common)
	}
	all := gaussians(rows*cols+factors*(rows+cols), seed, forMatrix)
	entries, scores, loadings := all[:rows*cols], all[rows*cols:][:factors*rows], all[rows*cols+factors*rows:]
	floats.Scale(math.Sqrt(1-common), entries)
	for k, score := range scores {
		floats.AddScaled(entries[k/factors*cols:][:cols], score*math.Sqrt(common/factors), loadings[k%factors*cols:][:cols])
	}
	a, err := operator.NewDense(rows, cols, entries, operator.RowMajor)
	return Matrix{A: a, Rows: rows, Cols: cols, Dense: entries}, err
}
