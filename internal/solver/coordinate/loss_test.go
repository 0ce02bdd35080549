package coordinate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/solver/design"
)

func TestBothLossesGiveTheSquaresOfTheTrainingRows(t *testing.T) {
	const rows, cols, folds = 30, 7, 3
	rng := rand.New(rand.NewPCG(1, 0))
	normal := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	a, b, x := mat.NewDense(rows, cols, normal(rows*cols)), normal(rows), normal(cols)
	x[2] = 0
	entries := func(visit func(row, col int, value float64)) {
		for k, v := range a.RawMatrix().Data {
			visit(k/cols, k%cols, v)
		}
	}
	fold := slices.Repeat([]int{0, 1, 2}, rows/folds)
	m := design.New(design.Spec{Entries: entries, Cols: cols, RHS: b, Sides: 1, Fold: fold, Memory: 1 << 20})
	for k, held := range m.Folds {
		want := 0.0
		for i := range rows {
			if fold[i] != k {
				miss := mat.Dot(a.RowView(i), mat.NewVecDense(cols, x)) - b[i]
				want += miss * miss
			}
		}
		for _, l := range []loss{newGramLoss(m, m.Gram(design.Span{Hi: rows}), held), newResidualLoss(m, held, make([]float64, rows))} {
			l.move(1, 5) // where the loss stands must not matter
			if got := l.squaresAt(x); !(math.Abs(got-want) <= 1e-12*want) {
				t.Errorf("fold %d, %T: %g for %g", k, l, got, want)
			}
		}
	}
}
