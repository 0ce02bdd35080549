//go:build mpi && cgo

package mpi

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/sparsesolve/sparsesolve/parallel"
)

var _ parallel.Group = (*World)(nil)

// lengths lie on both sides of each change of algorithm, for 2 and 3 ranks.
var lengths = []int{0, 1, 7, 2*leastShare - 1, 2 * leastShare, 3*leastShare + 2, 3*piece - 1, 6*piece + 5}

// contribution is what a rank puts in. Its magnitudes differ, so the order of a sum shows.
func contribution(rank, n int) []float64 {
	r := rand.New(rand.NewPCG(uint64(rank), uint64(n)))
	v := make([]float64, n)
	for i := range v {
		v[i] = math.Ldexp(r.Float64()-0.5, r.IntN(9))
	}
	return v
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func TestCollectives(t *testing.T) {
	if launched(t, jobs...) {
		return
	}
	t.Run("sum and max", testSumAndMax)
	t.Run("special values", testSpecialValues)
	t.Run("gather", testGather)
	t.Run("any goroutine", testAnyGoroutine)
	if _, err := Init(); err == nil {
		t.Error("a second Init succeeded")
	}
	v := make([]float64, 3)
	if n := testing.AllocsPerRun(20, func() { world.Sum(v); world.Max(v) }); n > 0 {
		t.Errorf("a reduction allocates %g times", n)
	}
}

func testSumAndMax(t *testing.T) {
	for _, n := range lengths {
		wantSum, wantMax := contribution(0, n), contribution(0, n)
		for rank := 1; rank < world.Size(); rank++ {
			for i, x := range contribution(rank, n) {
				wantSum[i] += x
				wantMax[i] = max(wantMax[i], x)
			}
		}
		sum, most := contribution(world.Rank(), n), contribution(world.Rank(), n)
		world.Sum(sum)
		world.Max(most)
		if !slices.EqualFunc(sum, wantSum, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("wrong sum of %d entries", n)
		}
		if !slices.Equal(most, wantMax) {
			t.Errorf("wrong maximum of %d entries", n)
		}
		if all := world.Gather(sum); world.Rank() == 0 && !slices.EqualFunc(all, slices.Repeat(sum, world.Size()), sameBits) {
			t.Errorf("the ranks have different bits in a sum of %d entries", n)
		}
	}
}

func testSpecialValues(t *testing.T) {
	for holder := range world.Size() {
		v := []float64{math.Inf(1), math.Inf(1), math.Inf(-1), 1}
		if world.Rank() == holder {
			v = []float64{math.NaN(), math.Copysign(math.NaN(), -1), -math.MaxFloat64, math.Inf(1)}
		}
		world.Max(v)
		if !math.IsNaN(v[0]) || !math.IsNaN(v[1]) || v[2] != -math.MaxFloat64 || !math.IsInf(v[3], 1) {
			t.Errorf("from rank %d: %v", holder, v)
		}
	}
}

func testGather(t *testing.T) {
	for _, sizes := range [][]int{{0, 0, 0}, {0, 3, 1}, {2, 0, 5}, {1, piece + 1, 2}} {
		var want []float64
		if world.Rank() == 0 {
			for rank := range world.Size() {
				want = append(want, contribution(rank, sizes[rank])...)
			}
		}
		if got := world.Gather(contribution(world.Rank(), sizes[world.Rank()])); !slices.Equal(got, want) {
			t.Errorf("wrong gather of blocks %v on rank %d", sizes, world.Rank())
		}
	}
}

func testAnyGoroutine(t *testing.T) {
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			v := []float64{1}
			if world.Sum(v); v[0] != float64(world.Size()) {
				t.Errorf("counted %g ranks", v[0])
			}
		})
	}
	wg.Wait()
}
