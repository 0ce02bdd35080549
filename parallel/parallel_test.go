package parallel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparsesolve/sparsesolve/parallel"
)

func threads(t *testing.T, n int) {
	before := runtime.GOMAXPROCS(n)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func sum(v []float64, lo, hi int) (t parallel.Totals) {
	for _, x := range v[lo:hi] {
		t.Sum[0] += x
		t.Max[0] = max(t.Max[0], math.Abs(x))
	}
	return t
}

func Example() {
	v := make([]float64, 1_000_000)
	parallel.For(len(v), 1<<14, v, func(v []float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			v[i] = float64(i)
		}
	})
	all := parallel.Reduce(len(v), 1<<14, v, func(v []float64, lo, hi int) (t parallel.Totals) {
		for _, x := range v[lo:hi] {
			t.Sum[0] += x
		}
		return t
	})
	fmt.Printf("%.0f\n", all.Sum[0])
	// Output: 499999500000
}

func TestForVisitsEachIndexOnce(t *testing.T) {
	threads(t, 4)
	rapid.Check(t, func(t *rapid.T) {
		visits := make([]int, rapid.IntRange(0, 500).Draw(t, "n"))
		parallel.For(len(visits), rapid.IntRange(-1, 40).Draw(t, "grain"), visits, func(visits []int, lo, hi int) {
			for i := lo; i < hi; i++ {
				visits[i]++
			}
		})
		for i, count := range visits {
			if count != 1 {
				t.Fatalf("index %d was visited %d times", i, count)
			}
		}
	})
}

func TestReduceAddsBlocksInOrderAtAnyThreadCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	v := make([]float64, 10_007)
	for i := range v {
		v[i] = rng.NormFloat64() * math.Exp(10*rng.NormFloat64())
	}
	want := 0.0
	for lo := 0; lo < len(v); lo += 64 {
		want += sum(v, lo, min(lo+64, len(v))).Sum[0]
	}
	for _, n := range []int{1, 2, 3, 8} {
		threads(t, n)
		if got := parallel.Reduce(len(v), 64, v, sum); got.Sum[0] != want || got.Max != sum(v, 0, len(v)).Max {
			t.Errorf("%d threads: got %v, want the sum %v", n, got, want)
		}
	}
	v[5000] = math.NaN()
	if got := parallel.Reduce(len(v), 64, v, sum); !math.IsNaN(got.Sum[0]) || !math.IsNaN(got.Max[0]) {
		t.Errorf("NaN was lost: %v", got)
	}
}

func TestCallsNestAndRunConcurrently(t *testing.T) {
	threads(t, 4)
	var total atomic.Int64
	var callers sync.WaitGroup
	for range 40 {
		callers.Go(func() {
			parallel.For(10, 1, &total, func(total *atomic.Int64, _, _ int) {
				parallel.For(100, 7, total, func(total *atomic.Int64, lo, hi int) { total.Add(int64(hi - lo)) })
			})
		})
	}
	callers.Wait()
	if total.Load() != 40*10*100 {
		t.Errorf("counted %d indices", total.Load())
	}
}

func TestPanicOnWorkerReachesCaller(t *testing.T) {
	threads(t, 2)
	defer func() {
		if r := recover(); r != "from a worker" {
			t.Errorf("recovered %v", r)
		}
	}()
	// The caller holds block 0 until a worker has begun block 1.
	parallel.For(2, 1, make(chan struct{}), func(begun chan struct{}, lo, _ int) {
		if lo == 0 {
			<-begun
			return
		}
		close(begun)
		panic("from a worker")
	})
}

func TestSettleEndsTheWorkers(t *testing.T) {
	threads(t, 4)
	v := make([]float64, 1000)
	parallel.Reduce(len(v), 10, v, sum)
	parallel.Settle()
	stacks := make([]byte, 1<<16)
	if all := string(stacks[:runtime.Stack(stacks, true)]); strings.Contains(all, "parallel.(*queue).serve") {
		t.Errorf("a worker is still polling:\n%s", all)
	}
}

func TestNoAllocation(t *testing.T) {
	v := make([]float64, 1000)
	if n := testing.AllocsPerRun(50, func() { parallel.Reduce(len(v), 10, v, sum) }); n != 0 {
		t.Errorf("%v allocations a call", n)
	}
}
