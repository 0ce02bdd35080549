package sparsesolve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"
	"unsafe"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// storedBytes is the size of the largest matrix here.
const storedBytes = 3600 * 15360 * 8

// storedEntries returns n numbers in (−1, 1), none of them zero.
func storedEntries[T float32 | float64](n int) []T {
	source, v := rand.NewPCG(1, 1), mem.Make[T](n)
	for i := range v {
		v[i] = T(int32(source.Uint64()|1)) / (1 << 31)
	}
	return v
}

var streamed = sync.OnceValue(func() []float64 { return storedEntries[float64](storedBytes / 8) })

// readTime is how long all threads take to read so many bytes and do next to
// nothing with them. The caches help it as much as they help a product.
func readTime(bytes int) time.Duration {
	data, start := streamed()[:bytes/8], time.Now()
	parallel.For(len(data), 1<<17, data, func(data []float64, lo, hi int) {
		half := (hi - lo) / 2 // two streams at once are faster than one
		kernel.Dot(data[lo:lo+half], data[lo+half:])
	})
	return time.Since(start)
}

// benchPass times a pass over so many bytes. Its share of the bandwidth compares
// the fastest pass with the fastest plain read of as many bytes, straight after.
func benchPass(b *testing.B, name string, bytes int, pass func()) {
	b.Run(name, func(b *testing.B) {
		pass()
		b.SetBytes(int64(bytes))
		b.ReportAllocs()
		b.ResetTimer()
		fastest, read := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
		for range b.N {
			start := time.Now()
			pass()
			fastest = min(fastest, time.Since(start))
		}
		b.StopTimer()
		for range b.N {
			read = min(read, readTime(bytes))
		}
		b.ReportMetric(float64(fastest), "best-ns/op")
		b.ReportMetric(float64(bytes)/float64(read), "bandwidth-GB/s")
		b.ReportMetric(100*float64(read)/float64(fastest), "%-of-bandwidth")
	})
}

// benchStored times the products of an operator that stores so many bytes.
func benchStored(b *testing.B, name string, bytes int, a operator.LinearOperator) {
	rows, cols := a.Dims()
	x, y := storedEntries[float64](cols), storedEntries[float64](rows)
	ax, aty, norms := mem.Make[float64](rows), mem.Make[float64](cols), mem.Make[float64](cols)
	bytes = min(bytes+8*(rows+cols), storedBytes)
	benchPass(b, name+"/Ax", bytes, func() { a.Apply(ax, x) })
	benchPass(b, name+"/Aty", bytes, func() { a.ApplyTranspose(aty, y) })
	if fused, ok := a.(fastpath.FusedNormer); ok {
		benchPass(b, name+"/Aty+norms", bytes, func() { fused.NormsAndTranspose(norms, aty, y) })
	}
}

func mustStore(a operator.LinearOperator, err error) operator.LinearOperator {
	if err != nil {
		panic(err)
	}
	return a
}

func gonumProducts(rows, cols int, data []float64) operator.LinearOperator {
	m := mat.NewDense(rows, cols, data)
	times := func(m mat.Matrix) func(dst, src []float64) {
		return func(dst, src []float64) {
			mat.NewVecDense(len(dst), dst).MulVec(m, mat.NewVecDense(len(src), src))
		}
	}
	return operator.FromFuncs(rows, cols, times(m), times(m.T()))
}

func bowmanProducts(m interface {
	Dims() (int, int)
	MulVecTo(dst []float64, trans bool, x []float64)
}) operator.LinearOperator {
	times := func(trans bool) func(dst, src []float64) {
		return func(dst, src []float64) {
			clear(dst)
			m.MulVecTo(dst, trans, src)
		}
	}
	rows, cols := m.Dims()
	return operator.FromFuncs(rows, cols, times(false), times(true))
}

// BenchmarkDense times both products in each storage, beside gonum's.
func BenchmarkDense(b *testing.B) {
	for _, shape := range [][2]int{{1440, 6144}, {3600, 15360}, {16, 1_000_000}, {1_000_000, 16}} {
		rows, cols := shape[0], shape[1]
		b.Run(fmt.Sprintf("%dx%d", rows, cols), func(b *testing.B) {
			double, single := streamed()[:rows*cols], storedEntries[float32](rows*cols)
			benchStored(b, "rows", 8*len(double), mustStore(operator.NewDense(rows, cols, double, operator.RowMajor)))
			benchStored(b, "columns", 8*len(double), mustStore(operator.NewDense(rows, cols, double, operator.ColMajor)))
			benchStored(b, "float32", 4*len(single), mustStore(operator.NewDense(rows, cols, single, operator.RowMajor)))
			benchStored(b, "gonum", 8*len(double), gonumProducts(rows, cols, double))
		})
	}
}

// randomLines is count compressed lines, each with so many entries at random places.
type randomLines[I int32 | int] struct {
	indptr, indices []I
	values          []float64
}

func newRandomLines[I int32 | int](count, length, each int) randomLines[I] {
	rng := rand.New(rand.NewPCG(2, 2))
	m := randomLines[I]{mem.Make[I](count + 1), mem.Make[I](count * each), streamed()[:count*each]}
	for k := range count {
		m.indptr[k+1] = I((k + 1) * each)
		line := m.indices[k*each:][:each]
		for e := range line {
			line[e] = I(rng.IntN(length - each))
		}
		slices.Sort(line)
		for e := range line {
			line[e] += I(e) // so that none repeats
		}
	}
	return m
}

func (m randomLines[I]) bytes() int {
	return int(unsafe.Sizeof(I(0)))*(len(m.indptr)+len(m.indices)) + 8*len(m.values)
}

const sparseRows, sparseCols, perColumn = 250_000, 1_000_000, 10

func randomCSC() (operator.LinearOperator, int) {
	m := newRandomLines[int32](sparseCols, sparseRows, perColumn)
	return mustStore(operator.NewCSC(sparseRows, sparseCols, m.indptr, m.indices, m.values)), m.bytes()
}

func randomCSR() (operator.LinearOperator, int) {
	m := newRandomLines[int32](sparseRows, sparseCols, perColumn*sparseCols/sparseRows)
	return mustStore(operator.NewCSR(sparseRows, sparseCols, m.indptr, m.indices, m.values)), m.bytes()
}

// BenchmarkSparse times both products at ten entries a column, beside james-bowman/sparse's.
func BenchmarkSparse(b *testing.B) {
	b.Run("CSC", func(b *testing.B) {
		a, bytes := randomCSC()
		benchStored(b, "ours", bytes, a)
		m := newRandomLines[int](sparseCols, sparseRows, perColumn)
		benchStored(b, "james-bowman", m.bytes(), bowmanProducts(sparse.NewCSC(sparseRows, sparseCols, m.indptr, m.indices, m.values)))
	})
	b.Run("CSR", func(b *testing.B) {
		a, bytes := randomCSR()
		benchStored(b, "ours", bytes, a)
		m := newRandomLines[int](sparseRows, sparseCols, perColumn*sparseCols/sparseRows)
		benchStored(b, "james-bowman", m.bytes(), bowmanProducts(sparse.NewCSR(sparseRows, sparseCols, m.indptr, m.indices, m.values)))
	})
}

// benchSubset times a working set of one column in every so many: its products,
// and a selection in which a fifth of the columns are new.
func benchSubset(b *testing.B, a operator.LinearOperator, bytes, every int) {
	_, cols := a.Dims()
	order, size := rand.New(rand.NewPCG(3, 3)).Perm(cols), cols/every
	var selections [][]int
	for at := 0; at+size <= cols; at += size / 5 {
		selections = append(selections, slices.Sorted(slices.Values(order[at:at+size])))
	}
	subset, round := a.(operator.Subsetter).NewSubset(math.MaxInt64), 0
	next := func() {
		round++
		subset.Select(selections[round%len(selections)])
	}
	next()
	benchPass(b, "Select", bytes/every, next)
	benchStored(b, "products", bytes/every, subset)
}

// BenchmarkSubset times working sets of the stored matrices.
func BenchmarkSubset(b *testing.B) {
	for _, shape := range [][2]int{{1440, 6144}, {3600, 15360}} {
		rows, cols := shape[0], shape[1]
		b.Run(fmt.Sprintf("%dx%d", rows, cols), func(b *testing.B) {
			benchSubset(b, mustStore(operator.NewDense(rows, cols, streamed()[:rows*cols], operator.RowMajor)), 8*rows*cols, 16)
		})
	}
	b.Run("CSC", func(b *testing.B) {
		a, bytes := randomCSC()
		benchSubset(b, a, bytes, 20)
	})
	b.Run("CSR", func(b *testing.B) {
		a, bytes := randomCSR()
		benchSubset(b, a, bytes, 20)
	})
}
