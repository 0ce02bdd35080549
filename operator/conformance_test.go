package operator_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A specimen is an operator beside the matrix that it should be.
type specimen struct {
	op   operator.LinearOperator
	want *mat.Dense
}

// offers says which fast paths an operator must have. Any others that it has
// are checked too.
type offers struct{ norms, subset bool }

func built(a operator.LinearOperator, err error) operator.LinearOperator {
	if err != nil {
		panic(err)
	}
	return a
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func gaussian(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func tabulated(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func applied(a operator.LinearOperator, x []float64) []float64 {
	rows, _ := a.Dims()
	y := spoiltResult(rows)
	a.Apply(y, x)
	return y
}

func wantClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, not %d", what, len(got), len(want))
	}
	if d := floats.Distance(got, want, 2); !(d <= 1e-12*(1+floats.Norm(want, 2))) {
		t.Fatalf("%s is off by %g in a norm of %g", what, d, floats.Norm(want, 2))
	}
}

func sameProducts(t *testing.T, what string, rng *rand.Rand, a operator.LinearOperator, want mat.Matrix) {
	t.Helper()
	for _, side := range []string{" product", " transposed product"} {
		_, cols := want.Dims()
		x := gaussian(rng, cols)
		var y mat.VecDense
		y.MulVec(want, mat.NewVecDense(cols, x))
		input := slices.Clone(x)
		wantClose(t, what+side, applied(a, input), y.RawVector().Data)
		if !slices.Equal(input, x) {
			t.Fatal(what + side + " changed its input")
		}
		a, want = operator.Transpose(a), want.T()
	}
}

// conform holds both products, the column norms and subsets to the matrix.
func (s specimen) conform(t *testing.T, must offers) {
	t.Helper()
	rows, cols := s.want.Dims()
	rng := seeded(rows + cols)
	sameProducts(t, "the", rng, s.op, s.want)
	if err := operator.CheckAdjoint(s.op); err != nil && mat.Norm(s.want, 2) > 1e-9 {
		t.Fatal(err)
	}

	norms := spoiltResult(cols)
	if normer, ok := s.op.(operator.ColumnNormer); ok && normer.ColumnNorms(norms) {
		want := make([]float64, cols)
		for j := range want {
			want[j] = mat.Norm(s.want.ColView(j), 2)
		}
		wantClose(t, "the vector of column norms", norms, want)
	} else if must.norms {
		t.Fatal("no column norms")
	}

	var subset operator.Subset
	if subsetter, ok := s.op.(operator.Subsetter); ok {
		subset = subsetter.NewSubset(1 << 24)
	}
	if subset == nil {
		if must.subset {
			t.Fatal("no subset")
		}
		return
	}
	inOrder := slices.Sorted(slices.Values(rng.Perm(cols)))
	for _, chosen := range [][]int{rng.Perm(cols)[:(cols+1)/2], nil, inOrder, {cols - 1}, rng.Perm(cols)} {
		if !subset.Select(chosen) {
			t.Fatalf("the subset refused %d columns", len(chosen))
		}
		if len(chosen) == 0 {
			wantClose(t, "an empty subset's product", applied(subset, nil), make([]float64, rows))
			continue
		}
		sameProducts(t, "the subset's", rng, subset, tabulated(rows, len(chosen), func(i, k int) float64 { return s.want.At(i, chosen[k]) }))
		if !fastpath.TraitsOf(subset).Verified && fastpath.TraitsOf(s.op).Verified {
			t.Fatal("the subset of a verified operator is not verified")
		}
	}
}
