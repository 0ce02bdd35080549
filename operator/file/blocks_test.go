package file_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestColumnsPassThroughInBlocks(t *testing.T) {
	const rows, cols, block = 11, 7, 3
	rng, folder := rand.New(rand.NewPCG(11, 12)), t.TempDir()
	g, z := randomGrid(rng, rows, cols, 0.5, false), randomGrid(rng, rows, cols, 0.5, true)
	for k, m := range []*file.Matrix{
		wrap(t, g, false, single), wrap(t, g, true, double), open(t, "-", piped(encode(t, ".mat", wrap(t, g, false, double)))), wrap(t, z, false, whole),
	} {
		for _, name := range []string{"x.npy", "x.npy.gz", "x.csv"} {
			first, path := 0, filepath.Join(folder, name)
			must(t, file.WriteColumns(path, rows, cols, m.IsComplex(), nil, func() (values []float64, err error) {
				re := slices.Repeat([]float64{math.NaN()}, rows*min(block, cols-first))
				im := slices.Clone(re)
				err = m.ReadColumns(re, im, first)
				if first += block; !m.IsComplex() {
					return re, err
				}
				for i := range re {
					values = append(values, re[i], im[i])
				}
				return values, err
			}))
			holds(t, name, open(t, "-", piped(read(t, path))), []grid{g, g, g, z}[k])
		}
	}
}

func TestAFailedBlockLeavesTheOldFile(t *testing.T) {
	stop := errors.New("stop")
	for _, name := range []string{"x.npy", "x.txt"} {
		path := save(t, name, "old")
		err := file.WriteColumns(path, 1, 2, false, nil, func() ([]float64, error) { return nil, stop })
		if left, _ := os.ReadDir(filepath.Dir(path)); !errors.Is(err, stop) || string(read(t, path)) != "old" || len(left) != 1 {
			t.Errorf("%s: got %v, and the folder has %v", name, err, left)
		}
	}
}
