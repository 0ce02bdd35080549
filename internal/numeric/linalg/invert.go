package linalg

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// panel is the number of columns that Invert eliminates at once.
const panel = 48

// Invert overwrites the n × n matrix a with its inverse, by block Gauss–Jordan elimination
// with partial pivoting. Unlike gonum's inverse it can be stopped: it asks after each panel.
// It reports false, and leaves a spoilt, if it was stopped or a is singular.
func Invert(a []float64, n int, stopped func() bool) bool {
	whole, pivots := mat.NewDense(n, n, a), make([]int, n)
	tall, wide := make([]float64, n*panel), make([]float64, n*panel)
	for k := 0; k < n; k += panel {
		w := min(panel, n-k)
		columns, rows := whole.Slice(0, n, k, k+w).(*mat.Dense), whole.Slice(k, k+w, 0, n).(*mat.Dense)
		c, rt := mat.NewDense(n, w, tall[:n*w]), mat.NewDense(n, w, wide[:n*w])

		c.Copy(columns)
		if !lapack64.Getrf(blas64.General{Rows: n - k, Cols: w, Stride: w, Data: tall[k*w:]}, pivots[k:k+w]) {
			return false
		}
		for i := k; i < k+w; i++ {
			pivots[i] += k
			blas64.Implementation().Dswap(n, a[i*n:], 1, a[pivots[i]*n:], 1)
		}

		// With C the panel and P the inverse of its square, the panel becomes that of the
		// identity, its rows R become PR, and the other rows lose CPR.
		var p mat.Dense
		if c.Copy(columns); p.Inverse(c.Slice(k, k+w, 0, w)) != nil || stopped() {
			return false
		}
		columns.Zero()
		for i := k; i < k+w; i++ {
			whole.Set(i, i, 1)
		}
		rt.Mul(rows.T(), p.T())
		update{c: view{a, n}, a: view{tall, w}, b: view{wide, w}, rows: n, cols: n, depth: w, alpha: -1}.run()
		rows.Copy(rt.T())
	}
	for row := range slices.Chunk(a, n) {
		for j, other := range slices.Backward(pivots) {
			row[j], row[other] = row[other], row[j]
		}
	}
	return true
}
