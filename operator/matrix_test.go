package operator_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A triplets is the oracle for a stored matrix: a plain list of its entries, in
// which a position may repeat.
type triplets struct {
	rows, cols int
	entries    []triplet
}

type triplet struct {
	i, j int
	v    float64
}

func (m triplets) transposed() triplets {
	t := triplets{m.cols, m.rows, slices.Clone(m.entries)}
	for k, e := range t.entries {
		t.entries[k].i, t.entries[k].j = e.j, e.i
	}
	return t
}

func (m triplets) columns(cols []int) triplets {
	place := make([]int, m.cols)
	for k, j := range cols {
		place[j] = k + 1
	}
	t := triplets{rows: m.rows, cols: len(cols)}
	for _, e := range m.entries {
		if place[e.j] > 0 {
			t.entries = append(t.entries, triplet{e.i, place[e.j] - 1, e.v})
		}
	}
	return t
}

// products returns Ax and Aᵀy.
func (m triplets) products(x, y []float64) (ax, aty []float64) {
	ax, aty = make([]float64, m.rows), make([]float64, m.cols)
	for _, e := range m.entries {
		ax[e.i] += e.v * x[e.j]
		aty[e.j] += e.v * y[e.i]
	}
	return ax, aty
}

func (m triplets) norms() []float64 {
	byColumn := make([][]triplet, m.cols)
	for _, e := range m.entries {
		byColumn[e.j] = append(byColumn[e.j], e)
	}
	norms, column := make([]float64, m.cols), make([]float64, m.rows)
	for j, entries := range byColumn {
		for _, e := range entries {
			column[e.i] += e.v
		}
		for _, e := range entries {
			norms[j], column[e.i] = math.Hypot(norms[j], column[e.i]), 0
		}
	}
	return norms
}

// storedOperand is random, with runs of zeros for a product to skip.
func storedOperand(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		if rng.IntN(3) > 0 {
			x[i] = rng.NormFloat64()
		}
	}
	return x
}

func spoiltResult(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func wantResult(t *testing.T, what string, got, want []float64) {
	t.Helper()
	size := 0.0
	for _, v := range want {
		size = max(size, math.Abs(v))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-10*size) {
			t.Fatalf("%s: entry %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

// checkStoredProducts compares both products with the oracle's, and returns them joined.
func checkStoredProducts(t *testing.T, rng *rand.Rand, a operator.LinearOperator, m triplets) []float64 {
	t.Helper()
	if rows, cols := a.Dims(); rows != m.rows || cols != m.cols {
		t.Fatalf("the operator is %d × %d, want %d × %d", rows, cols, m.rows, m.cols)
	}
	x, y := storedOperand(rng, m.cols), storedOperand(rng, m.rows)
	ax, aty := spoiltResult(m.rows), spoiltResult(m.cols)
	a.Apply(ax, x)
	a.ApplyTranspose(aty, y)
	wantAx, wantAty := m.products(x, y)
	wantResult(t, "Ax", ax, wantAx)
	wantResult(t, "Aᵀy", aty, wantAty)
	return append(ax, aty...)
}

// exerciseStored checks everything that a stored matrix computes, and returns it all.
func exerciseStored(t *testing.T, a operator.LinearOperator, m triplets, wantNorms []float64) []float64 {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	all := checkStoredProducts(t, rng, a, m)

	y, norms, aty := storedOperand(rng, m.rows), spoiltResult(m.cols), spoiltResult(m.cols)
	a.(fastpath.FusedNormer).NormsAndTranspose(norms, aty, y)
	_, wantAty := m.products(make([]float64, m.cols), y)
	wantResult(t, "fused Aᵀy", aty, wantAty)
	wantResult(t, "fused norms", norms, wantNorms)
	all = slices.Concat(all, norms, aty)
	if norms = spoiltResult(m.cols); !a.(operator.ColumnNormer).ColumnNorms(norms) {
		t.Fatal("no column norms")
	}
	wantResult(t, "norms", norms, wantNorms)

	// Overlapping selections that shrink and grow, so that slots are kept and reused.
	subset, order := a.(operator.Subsetter).NewSubset(math.MaxInt64), rng.Perm(m.cols)
	for round, eighths := range [][2]int{{0, 1}, {0, 2}, {2, 3}, {1, 1}, {3, 4}, {0, 8}} {
		cols := slices.Clone(order[eighths[0]*m.cols/8 : eighths[1]*m.cols/8])
		if round%2 == 0 {
			slices.Sort(cols)
		}
		if !subset.Select(cols) {
			t.Fatalf("%d columns do not fit in unlimited memory", len(cols))
		}
		all = append(all, checkStoredProducts(t, rng, subset, m.columns(cols))...)
	}
	return all
}

// checkStored is exerciseStored at two thread counts, which must give the same bits.
func checkStored(t *testing.T, a operator.LinearOperator, m triplets) {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	norms := m.norms()
	serial := exerciseStored(t, a, m, norms)
	runtime.GOMAXPROCS(5)
	if !slices.Equal(serial, exerciseStored(t, a, m, norms)) {
		t.Error("five threads give other bits than one")
	}
}

// eachStoredForm runs test on one random matrix in each layout, dense and sparse.
func eachStoredForm(t *testing.T, rows, cols int, scale float64, test func(*testing.T, operator.LinearOperator, triplets)) {
	m := fullTriplets(rand.New(rand.NewPCG(3, 4)), rows, cols, scale)
	for name, a := range map[string]operator.LinearOperator{
		"row-major": denseOf[float32](t, m, operator.RowMajor, 0),
		"col-major": denseOf[float64](t, m, operator.ColMajor, 0),
		"CSR":       compressedOf[int32, int32, float64](t, m, operator.RowMajor),
		"CSC":       compressedOf[int64, int32, float32](t, m, operator.ColMajor),
	} {
		t.Run(name, func(t *testing.T) { test(t, a, m) })
	}
}

func TestStoredExtremeScales(t *testing.T) {
	for _, scale := range []float64{1e-30, 1e30} {
		eachStoredForm(t, 9, 13, scale, checkStored)
	}
}

func TestStoredAllocatesNothing(t *testing.T) {
	eachStoredForm(t, 200, 600, 1, func(t *testing.T, a operator.LinearOperator, m triplets) {
		rng := rand.New(rand.NewPCG(5, 6))
		x, y, norms, cols := storedOperand(rng, m.cols), storedOperand(rng, m.rows), make([]float64, m.cols), rng.Perm(m.cols)[:400]
		ax, aty := make([]float64, m.rows), make([]float64, m.cols)
		subset := a.(operator.Subsetter).NewSubset(1 << 30)
		if allocs := testing.AllocsPerRun(3, func() {
			a.Apply(ax, x)
			a.ApplyTranspose(aty, y)
			a.(fastpath.FusedNormer).NormsAndTranspose(norms, aty, y)
			subset.Select(cols)
			subset.Apply(ax, x[:len(cols)])
			subset.ApplyTranspose(aty[:len(cols)], y)
		}); allocs > 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func TestStoredIsShared(t *testing.T) {
	eachStoredForm(t, 300, 300, 1, func(t *testing.T, a operator.LinearOperator, m triplets) {
		var wg sync.WaitGroup
		for seed := range uint64(3) {
			wg.Go(func() {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					rng := rand.New(rand.NewPCG(seed, 0))
					for range 5 {
						checkStoredProducts(t, rng, a, m)
					}
				})
			})
		}
		wg.Wait()
	})
}

// A subset that must copy refuses what does not fit, and then takes what does.
func TestSubsetKeepsToItsMemory(t *testing.T) {
	const rows, cols, fit = 50, 40, 10
	rng := rand.New(rand.NewPCG(7, 8))
	m := fullTriplets(rng, rows, cols, 1)
	for _, c := range []struct {
		a          operator.LinearOperator
		entryBytes int64 // 0 if it need not copy
	}{
		{denseOf[float32](t, m, operator.RowMajor, 3), 4},
		{denseOf[float64](t, m, operator.ColMajor, 3), 0},
		{compressedOf[int, int, float64](t, m, operator.RowMajor), 12},
		{compressedOf[int, int, float64](t, m, operator.ColMajor), 0},
	} {
		subset := c.a.(operator.Subsetter).NewSubset(c.entryBytes * rows * fit)
		for range 200 {
			picked := rng.Perm(cols)[:rng.IntN(fit+3)]
			want := c.entryBytes == 0 || len(picked) <= fit
			if got := subset.Select(picked); got != want {
				t.Fatalf("Select of %d columns at %d bytes an entry reports %v", len(picked), c.entryBytes, got)
			}
			if want {
				checkStoredProducts(t, rng, subset, m.columns(picked))
			}
		}
	}
}

// Traits.Scratch is what the first products allocate.
func TestStoredTraits(t *testing.T) {
	eachStoredForm(t, 256, 1000, 1, func(t *testing.T, a operator.LinearOperator, m triplets) {
		traits := fastpath.TraitsOf(a)
		if !traits.Verified || traits.Entries != int64(len(m.entries)) {
			t.Errorf("traits are %+v for %d entries", traits, len(m.entries))
		}
		x, y, norms := make([]float64, m.cols), make([]float64, m.rows), make([]float64, m.cols)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		a.(fastpath.FusedNormer).NormsAndTranspose(norms, x, y)
		a.Apply(y, x)
		runtime.ReadMemStats(&after)
		if used := int64(after.TotalAlloc - before.TotalAlloc); used > traits.Scratch*9/8+16<<10 || used < traits.Scratch {
			t.Errorf("products allocated %d bytes, but the scratch is said to be %d", used, traits.Scratch)
		}
	})
}

func TestStoredPanicsOnWrongLength(t *testing.T) {
	eachStoredForm(t, 3, 4, 1, func(t *testing.T, a operator.LinearOperator, _ triplets) {
		defer func() {
			if recover() == nil {
				t.Error("a short x was accepted")
			}
		}()
		a.Apply(make([]float64, 3), make([]float64, 3))
	})
}
