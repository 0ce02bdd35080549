//go:build mpi && cgo && linux

package mpi

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

var (
	nonzeros  = flag.Float64("nonzeros", 2e6, "stored entries of BenchmarkSolve's matrix")
	perColumn = flag.Int("percolumn", 10, "stored entries in each of its columns")
)

// figures are measurements by their units.
type figures map[string]float64

// measure runs the calling benchmark once in the job, and reports the figures
// that rank 0 gets from f.
func (j job) measure(b *testing.B, f func() figures, env ...string) {
	b.Helper()
	const mark = "figures:"
	if world != nil {
		if got := f(); world.Rank() == 0 {
			fmt.Println(mark, string(must(json.Marshal(got))))
		}
		return
	}
	out := j.run(b, env, "-test.run=^$", "-test.benchtime=1x", "-test.bench=^"+strings.ReplaceAll(b.Name(), "/", "$/^")+"$")
	_, line, _ := strings.Cut(out, mark)
	var got figures
	if err := json.NewDecoder(strings.NewReader(line)).Decode(&got); err != nil {
		b.Fatalf("%v in:\n%s", err, out)
	}
	for unit, value := range got {
		b.ReportMetric(value, unit)
	}
}

// BenchmarkSum times a sum over two ranks. The first length gives the latency
// of the cost model in docs/cluster.md, and the last its bandwidth.
func BenchmarkSum(b *testing.B) {
	for _, j := range []job{{2, "vader"}, {2, "tcp"}} {
		for _, n := range []int{1, 1 << 12, 1 << 22} {
			b.Run(fmt.Sprintf("%s/%d", j.transport, n), func(b *testing.B) {
				j.measure(b, func() figures {
					v, calls := make([]float64, n), 1<<26/(n+1<<13)
					world.Sum(v)
					start := time.Now()
					for range calls {
						world.Sum(v)
					}
					each := float64(time.Since(start).Nanoseconds()) / float64(calls)
					return figures{"ns/op": each, "GB/s": 8 * float64(n) / each}
				})
			})
		}
	}
}

// meter counts the reductions of a solve. Their time includes waiting for the other ranks.
type meter struct {
	*World
	calls, bytes int
	spent        time.Duration
}

func (m *meter) Sum(v []float64) { m.count(m.World.Sum, v) }
func (m *meter) Max(v []float64) { m.count(m.World.Max, v) }

func (m *meter) count(reduce func([]float64), v []float64) {
	start := time.Now()
	reduce(v)
	m.calls, m.bytes, m.spent = m.calls+1, m.bytes+8*len(v), m.spent+time.Since(start)
}

// BenchmarkSolve solves one sparse problem, with a quarter as many rows as
// columns, on one and on two single-threaded ranks. Each maps its own columns.
// The time and the memory are those of the rank that needs most.
func BenchmarkSolve(b *testing.B) {
	folder := os.Getenv(folderVariable)
	if world == nil {
		folder = b.TempDir()
		writeProblem(b, folder)
	}
	for _, j := range []job{{1, "vader"}, {2, "vader"}} {
		b.Run(fmt.Sprintf("ranks=%d", j.ranks), func(b *testing.B) {
			j.measure(b, func() figures { return solveBlock(b, folder) }, folderVariable+"="+folder)
		})
	}
}

func writeProblem(b *testing.B, folder string) {
	cols := int(*nonzeros) / *perColumn
	p := must(must(testproblem.Sparse(cols/4, cols, *perColumn, 1)).Plant(cols/40, 1e-2, 1))
	for name, m := range map[string]*file.Matrix{
		"A.npz":     must(file.NewCSC(p.Rows, p.Cols, p.Indptr, p.Indices, p.Data)),
		"b.npy":     file.NewVector(p.B),
		"sigma.npy": file.NewVector([]float64{p.Sigma}),
	} {
		if err := file.Write(filepath.Join(folder, name), m); err != nil {
			b.Fatal(err)
		}
	}
}

func solveBlock(b *testing.B, folder string) figures {
	values := func(name string) []float64 { return must(must(file.Open(filepath.Join(folder, name), nil)).Values()) }
	block := must(file.Open(filepath.Join(folder, "A.npz"), &file.Options{Block: world.Rank(), Blocks: world.Size()}))
	a, _, err := block.Operator()
	if err == nil {
		err = block.CheckFinite() // as the command does, which also faults the pages in
	}
	if err != nil {
		b.Fatal(err)
	}
	p := continuation.Problem{A: a, RHS: values("b.npy"), Sigma: values("sigma.npy")[0]}
	ranks := &meter{World: world}
	world.Max([]float64{0}) // so that all start together
	start := time.Now()
	res := must(continuation.Solve(b.Context(), p, &continuation.Settings{Ranks: ranks}))
	took := time.Since(start)
	if res.Status != continuation.Converged {
		b.Fatalf("%s: %s", res.Status, res.Reason)
	}
	most := []float64{float64(took), residentMB("VmHWM"), residentMB("RssFile"), float64(ranks.spent)}
	world.Max(most)
	if err := block.Close(); err != nil {
		b.Fatal(err)
	}
	iterations := float64(res.Iterations)
	return figures{
		"ns/op": most[0], "peak-MB/rank": most[1], "mapped-MB/rank": most[2], "%-in-reductions": 100 * most[3] / most[0],
		"iterations": iterations, "products": res.Products, "rows": float64(len(p.RHS)),
		"reductions/iteration": float64(ranks.calls) / iterations, "bytes/iteration": float64(ranks.bytes) / iterations,
	}
}

// residentMB returns one of the kernel's counts of this process's memory.
func residentMB(field string) float64 {
	kib := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(must(os.ReadFile("/proc/self/status")))[1]
	return must(strconv.ParseFloat(string(kib), 64)) * 1024 / 1e6
}
