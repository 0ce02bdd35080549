package operator_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

func tripletsAt(m mat.Matrix) triplets {
	var t triplets
	t.rows, t.cols = m.Dims()
	for k := range t.rows * t.cols {
		t.entries = append(t.entries, triplet{k / t.cols, k % t.cols, m.At(k/t.cols, k%t.cols)})
	}
	return t
}

func fromMatrix(t *testing.T, m mat.Matrix) operator.LinearOperator {
	t.Helper()
	a, err := operator.FromMatrix(m)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestFromMatrixAgreesWithAt(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	random := func(n int) []float64 { return storedOperand(rng, n) }
	dense := mat.NewDense(6, 9, random(54))
	coo, dok := sparse.NewCOO(5, 8, nil, nil, nil), sparse.NewDOK(5, 8)
	for _, e := range scatteredTriplets(rng, 5, 8, 40, false).entries {
		coo.Set(e.i, e.j, e.v)
		dok.Set(e.i, e.j, e.v)
	}
	for _, m := range []mat.Matrix{
		dense, dense.Slice(1, 5, 2, 9), dense.ColView(3), dense.RowView(2), mat.NewVecDense(3, random(3)).TVec(),
		mat.Transpose{Matrix: dense.T()}, &mat.Dense{}, &mat.VecDense{},
		mat.NewSymDense(4, random(16)), mat.NewTriDense(4, mat.Lower, random(16)), mat.NewTriDense(4, mat.Upper, random(16)).TTri(),
		mat.NewDiagDense(4, random(4)), mat.NewBandDense(5, 7, 1, 2, random(20)), mat.NewBandDense(7, 3, 1, 1, random(12)),
		mat.NewSymBandDense(5, 1, random(10)), mat.NewTridiag(4, random(3), random(4), random(3)),
		struct{ mat.Banded }{mat.NewBandDense(5, 7, 1, 2, random(20))}, mat.NewTriBandDense(4, 1, mat.Lower, random(8)), &mat.DiagDense{},
		coo, dok, dok.ToCSR(), dok.ToCSC(), sparse.NewDIA(3, 5, random(3)), sparse.NewDIA(5, 3, random(3)),
		sparse.NewVector(6, []int{1, 4}, []float64{2, 3}),
	} {
		t.Run(fmt.Sprintf("%T", m), func(t *testing.T) {
			want := tripletsAt(m)
			checkStored(t, fromMatrix(t, m), want)
			checkStored(t, fromMatrix(t, m.T()), want.transposed())
			checkStored(t, fromMatrix(t, mat.Transpose{Matrix: m}), want.transposed())
		})
	}
	// This conversion can leave repeated entries, of which At sees only one.
	checkStored(t, fromMatrix(t, coo.ToCSR()), tripletsAt(coo))
}

func TestFromMatrixDoesNotCopy(t *testing.T) {
	data := []float64{1, 2, 3, 4}
	dense := mat.NewDense(2, 2, data)
	for _, m := range []mat.Matrix{
		dense, dense.T(), dense.Slice(0, 1, 0, 2), dense.ColView(0),
		sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{1, 0, 0, 1}, data), sparse.NewCSC(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, data),
	} {
		a := fromMatrix(t, m)
		data[0]++
		checkStored(t, a, tripletsAt(m))
	}
}

func TestBandedMatricesStaySparse(t *testing.T) {
	const n = 1 << 11
	entries := gaussian(seeded(15), 2*n)
	for _, m := range []mat.Banded{
		mat.NewDiagDense(n, entries[:n]), mat.NewDiagDense(n, entries[:n]).TBand(),
		mat.NewBandDense(n, n, 1, 0, entries), mat.NewTriBandDense(n, 1, mat.Upper, entries),
		struct{ mat.Banded }{mat.NewBandDense(n, n, 0, 1, entries)},
	} {
		if stored := fastpath.TraitsOf(fromMatrix(t, m)).Entries; stored < n || stored > 2*n {
			t.Errorf("a %T of side %d is held as %d entries", m, n, stored)
		}
	}
}

// A hilbertMatrix has entries but no storage.
type hilbertMatrix int

func (h hilbertMatrix) Dims() (rows, cols int) { return int(h), int(h) }
func (h hilbertMatrix) At(i, j int) float64    { return 1 / float64(i+j+1) }
func (h hilbertMatrix) T() mat.Matrix          { return h }

func TestFromMatrixRefusals(t *testing.T) {
	one := []float64{1}
	wantRefusals(t, map[string]error{
		"is nil":                      refusal(operator.FromMatrix(nil)),
		"matrix is nil":               refusal(operator.FromMatrix((*mat.Dense)(nil).T())),
		"(2, 0) is outside the 2 × 3": refusal(operator.FromMatrix(sparse.NewCOO(2, 3, []int{2}, []int{0}, one))),
		"failed to list":              refusal(operator.FromMatrix(sparse.NewCOO(2, 3, []int{}, []int{0}, one))),
		"entry in column 3":           refusal(operator.FromMatrix(sparse.NewCSR(1, 3, []int{0, 1}, []int{3}, one))),
		"cannot be -1 × -1":           refusal(operator.FromMatrix(hilbertMatrix(-1))),
		"too large to copy":           refusal(operator.FromMatrix(hilbertMatrix(1 << 20))),
	})
}
