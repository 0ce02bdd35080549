package sparsesolve_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// benchmarkVariation recovers a phantom in [0, 1] by total variation. With -benchmem,
// B/op is all the memory of a solve, since its steps allocate nothing.
func benchmarkVariation(b *testing.B, a testproblem.Matrix, n, axes int, noise float64, penalty prox.Penalty) {
	b.Helper()
	gradient, err := operator.Gradient(slices.Repeat([]int{n}, axes)...)
	if err != nil {
		b.Fatal(err)
	}
	scan := a.Measure(testproblem.Phantom(n, axes), noise, 1)
	p := continuation.Problem{
		A: scan.A, RHS: scan.B, Sigma: scan.Sigma, Lower: []float64{0}, Upper: []float64{1},
		Penalty: penalty, Analysis: gradient, Groups: testproblem.Runs(scan.Cols, axes),
	}
	var res *continuation.Result
	for b.Loop() {
		if res, err = continuation.Solve(b.Context(), p, nil); err != nil {
			b.Fatal(err)
		}
	}
	if res.Status != continuation.Converged {
		b.Fatalf("%s: %s", res.Status, res.Reason)
	}
	b.ReportMetric(res.Products, "products")
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*res.Iterations*scan.Cols), "ns/pixel/step")
	b.ReportMetric(testproblem.PSNR(res.X, scan.X), "dB")
}

// BenchmarkAnalysisInpainting shows the growth with the number of pixels, of which half are seen.
func BenchmarkAnalysisInpainting(b *testing.B) {
	for _, size := range []struct{ n, axes, pixels int }{{256, 2, 1 << 16}, {1024, 2, 1 << 20}, {32, 3, 1 << 15}, {128, 3, 1 << 21}} {
		b.Run(fmt.Sprintf("%d^%d", size.n, size.axes), func(b *testing.B) {
			a, err := testproblem.SomePixels(size.pixels/2, size.pixels, 1)
			if err != nil {
				b.Fatal(err)
			}
			benchmarkVariation(b, a, size.n, size.axes, 0.01, prox.L1())
		})
	}
}

// BenchmarkAnalysisTomography compares the penalties on a scan from 30 views.
func BenchmarkAnalysisTomography(b *testing.B) {
	const n = 128
	a, err := testproblem.Tomography(n, 30)
	if err != nil {
		b.Fatal(err)
	}
	b.Run("convex", func(b *testing.B) { benchmarkVariation(b, a, n, 2, 0.3, prox.L1()) })
	b.Run("concave", func(b *testing.B) { benchmarkVariation(b, a, n, 2, 0.3, prox.Sqrt()) })
}
