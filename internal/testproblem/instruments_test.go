package testproblem_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/testproblem"
)

func TestInstrumentsHaveTheirSizesAndTheirNoise(t *testing.T) {
	for name, c := range map[string]struct {
		build            func(n int, seed uint64) (*testproblem.Instrument, error)
		n, rows, cols    int
		share, rowsSlack float64
	}{
		"seismic": {func(n int, seed uint64) (*testproblem.Instrument, error) {
			return testproblem.SeismicTrace(n, 12.5, seed)
		}, 1000, 1040, 1000, 0.03, 0},
		"stars":         {testproblem.StarField, 32, 42 * 42, 32 * 32, 0.01, 0},
		"emitters":      {testproblem.Emitters, 64, 16 * 16, 64 * 64, 0.02, 0},
		"gaps":          {testproblem.SoundWithGaps, 4096, 4096 * 6 / 7, 4096, 5e-3, 0.02},
		"nmr":           {testproblem.NMRDecay, 2048, 2 * 2048 / 5, 4 * 2048, 5e-3, 0.15},
		"nearly sparse": {testproblem.NearlySparse, 1000, 300, 1000, 0, 0},
	} {
		in, err := c.build(c.n, 1)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if math.Abs(float64(in.Rows)/float64(c.rows)-1) > c.rowsSlack || in.Cols != c.cols {
			t.Errorf("%s is %d × %d, want about %d × %d", name, in.Rows, in.Cols, c.rows, c.cols)
		}
		fit := make([]float64, in.Rows)
		in.A.Apply(fit, in.X)
		size := floats.Norm(fit, 2)
		if noise := floats.Distance(fit, in.B, 2); size == 0 || math.Abs(noise-in.Sigma) > 1e-12*size || math.Abs(noise/size-c.share) > 0.15*c.share {
			t.Errorf("%s: the noise is %g for sigma = %g and a signal of %g", name, noise, in.Sigma, size)
		}
	}
}
