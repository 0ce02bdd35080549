package main

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// square is an 8 × 6 image of a bright rectangle.
func square() *mat.Dense {
	image := mat.NewDense(8, 6, nil)
	image.Apply(func(i, j int, _ float64) float64 {
		if 2 <= i && i < 5 && 1 <= j && j < 4 {
			return 0.9
		}
		return 0.2
	}, image)
	return image
}

// variation is Σ cost(pixel, down, across) over an image of six columns.
func variation(x []complex128, cost func(pixel int, down, across float64) float64) (sum float64) {
	for p, v := range x {
		var down, across float64
		if p+6 < len(x) {
			down = cmplx.Abs(x[p+6] - v)
		}
		if p%6 < 5 {
			across = cmplx.Abs(x[p+1] - v)
		}
		sum += cost(p, down, across)
	}
	return sum
}

func isotropic(_ int, down, across float64) float64 { return math.Hypot(down, across) }

func times(factor complex128, x []float64) (z []complex128) {
	for _, v := range x {
		z = append(z, factor*complex(v, 0))
	}
	return z
}

func TestWeightsAndGroupsReferToDx(t *testing.T) {
	s := newSandbox(t)
	s.saveMatrix("b.npy", square())
	ofPixels, ofRows, labels := mat.NewDense(8, 6, nil), slices.Repeat([]float64{1, 3}, 48), make([]float64, 96)
	ofPixels.Apply(func(i, _ int, _ float64) float64 { return float64(1 + i) }, ofPixels)
	for i := range labels {
		labels[i] = float64(i)
	}
	s.saveMatrix("pixels.npy", ofPixels)
	s.save("rows.npy", ofRows...)
	s.save("apart.npy", labels...)
	const flags = "-A eye -b b.npy --analysis gradient(8x6) --penalty l1 --sigma 0.1 "
	for more, cost := range map[string]func(int, float64, float64) float64{
		"--lower 0.21 --upper 1 --plot p.svg":   isotropic,
		"--weights pixels.npy":                  func(p int, down, across float64) float64 { return float64(1+p/6) * math.Hypot(down, across) },
		"--weights rows.npy --groups apart.npy": func(_ int, down, across float64) float64 { return down + 3*across },
	} {
		report, x := s.solve(flags + more)
		s.recovers(x, square().RawMatrix().Data, 0.05)
		s.near(more, report.number("objective"), variation(times(1, x), cost), 1e-6)
	}
	s.mentions(s.text("p.svg"), "Given", "Restored", "Dx: ")
	for more, want := range map[string]string{
		"--groups pixels.npy":              "but Dx has 96",
		"--basis dct":                      "use one of them",
		"-A eye(8x6) --analysis diff(7x6)": "it takes 7x6 entries, but x has 8x6",
		"--analysis gradient(x":            "--analysis",
	} {
		s.mentions(s.expect(exitUsage, "solve "+flags+more).stderr, want)
	}
}

func TestAnalysisOfAComplexImage(t *testing.T) {
	s := newSandbox(t)
	const phase = 0.6 + 0.8i
	s.must(file.Write("b.npy", file.NewDense(8, 6, times(phase, square().RawMatrix().Data))))
	s.saveMatrix("real.npy", square())
	const flags = "-A eye(8x6) --analysis gradient --penalty l1 --sigma 0.1 "
	plain, want := s.solve(flags + "-b real.npy")
	report, pairs := s.solve(flags + "-b b.npy --plot p.svg")
	var x []complex128
	for pair := range slices.Chunk(pairs, 2) {
		x = append(x, complex(pair[0], pair[1]))
	}
	s.near("the objective of x", report.number("objective"), variation(x, isotropic), 1e-6)
	s.near("the objective beside that of the real image", report.number("objective"), plain.number("objective"), 1e-3)
	s.near("the phase", cmplx.Abs(x[14]-phase*complex(want[14], 0))+1, 1, 1e-3)
	s.near("nonzeros", report.number("nonzeros"), plain.number("nonzeros"), 0.3)
	s.mentions(s.text("p.svg"), "Restored, moduli", "Dx (moduli)")
}

// A real signal has no complex basis, but its Fourier transform can be penalised.
func TestAComplexAnalysisLeavesXReal(t *testing.T) {
	s := newSandbox(t)
	tone := make([]float64, 32)
	var keep, b []float64
	for i := range tone {
		if tone[i] = math.Cos(2*math.Pi*5*float64(i)/32 + 1); s.rng.IntN(2) == 0 {
			keep, b = append(keep, float64(i)), append(b, tone[i])
		}
	}
	s.save("keep.txt", keep...)
	s.save("b.txt", b...)
	report, x := s.solve("-A rows(keep.txt) -b b.txt --analysis fourier(32) --penalty l1 --sigma 0.01")
	s.recovers(x, tone, 0.01)
	s.near("nonzeros", report.number("nonzeros"), 2, 0)
}

func TestAnalysisResumesAndSweeps(t *testing.T) {
	s := newSandbox(t)
	s.saveMatrix("b.npy", square())
	const flags = "-A eye(8x6) -b b.npy --analysis gradient --penalty l1 "
	straight, _ := s.solve(flags + "--sigma 0.5")
	s.expect(exitStopped, "solve --sigma 0.5 --checkpoint state.npz --max-iter 5 "+flags)
	resumed, _ := s.solve(flags + "--sigma 0.5 --checkpoint state.npz")
	s.near("the resumed objective", resumed.number("objective"), straight.number("objective"), 1e-3)
	points, _ := s.decode(s.expect(exitOK, "path --json --sigmas 1,0.5 --plot p.svg -o all.npy "+flags).stdout)["points"].([]any)
	s.near("the path's objective", fields(points[1].(map[string]any)).number("objective"), straight.number("objective"), 1e-3)
}
