package testproblem

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var kinds = map[string]func(seed uint64) (Matrix, error){
	"gaussian": func(seed uint64) (Matrix, error) { return Gaussian(40, 4001, seed) },
	"sparse":   func(seed uint64) (Matrix, error) { return Sparse(300, 20001, 7, seed) },
	"dct":      func(seed uint64) (Matrix, error) { return PartialDCT(300, 1000, seed) },
}

func TestPlantedSignalIsFeasibleAndRepeatable(t *testing.T) {
	for name, kind := range kinds {
		build := func(seed uint64, threads int) *Problem {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
			m, err := kind(seed)
			if err != nil {
				t.Fatal(err)
			}
			p, err := m.Plant(25, 0.01, seed)
			if err != nil {
				t.Fatal(err)
			}
			return p
		}
		p := build(1, 1)
		if !slices.Equal(p.B, build(1, 3).B) || slices.Equal(p.B, build(2, 1).B) {
			t.Errorf("%s: b must depend on the seed alone", name)
		}
		if n := floats.Count(func(x float64) bool { return x != 0 }, p.X); n != 25 {
			t.Errorf("%s: %d nonzeros", name, n)
		}
		ax := make([]float64, p.Rows)
		p.A.Apply(ax, p.X)
		residual, expected := floats.Distance(ax, p.B, 2), 0.01*math.Sqrt(float64(p.Rows))
		if math.Abs(residual/p.Sigma-1) > 1e-12 || math.Abs(p.Sigma/expected-1) > 0.4 {
			t.Errorf("%s: residual %g, sigma %g, expected about %g", name, residual, p.Sigma, expected)
		}
	}
}

func TestPaperInstanceHasOrthonormalRows(t *testing.T) {
	p, err := Paper(1, 0.01, 1)
	if err != nil {
		t.Fatal(err)
	}
	a := mat.NewDense(120, 512, p.Dense)
	var gram mat.Dense
	gram.Mul(a, a.T())
	if !mat.EqualApprox(&gram, mat.NewDiagDense(120, slices.Repeat([]float64{1}, 120)), 1e-12) {
		t.Error("AAᵀ is not the identity")
	}
}

func TestSparseRowsAreSortedDistinctAndUniform(t *testing.T) {
	m, err := Sparse(5, 10000, 3, 1)
	if err != nil {
		t.Fatal(err)
	}
	var counts [5]int
	for column := range slices.Chunk(m.Indices, 3) {
		if column[0] >= column[1] || column[1] >= column[2] {
			t.Fatalf("rows %v", column)
		}
		for _, i := range column {
			counts[i]++
		}
	}
	if slices.Min(counts[:]) < 5800 || slices.Max(counts[:]) > 6200 {
		t.Errorf("entries by row: %v, want about 6000 each", counts)
	}
}

func TestImpossibleSizesAreErrors(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	small := Matrix{Rows: 2, Cols: 3}
	for i, err := range []error{
		failure(Gaussian(0, 3, 1)), failure(Gaussian(4, 3, 1)), failure(Gaussian(1<<30, 1<<30, 1)),
		failure(Sparse(3, 9, 4, 1)), failure(Sparse(3, 9, 0, 1)), failure(PartialDCT(4, 3, 1)),
		failure(small.Plant(4, 0, 1)), failure(small.Plant(1, math.NaN(), 1)),
	} {
		if err == nil {
			t.Errorf("case %d was accepted", i)
		}
	}
}
