package sparsesolve_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// sparseForFiles has 2²¹ Gaussian entries, 32 in each column.
func sparseForFiles(b *testing.B) *file.Matrix {
	const rows, cols, perColumn = 1 << 14, 1 << 16, 32
	rng := rand.New(rand.NewPCG(1, 2))
	indptr, indices, values := make([]int32, cols+1), make([]int32, cols*perColumn), make([]float64, cols*perColumn)
	for k := range values {
		const band = rows / perColumn
		indices[k], values[k] = int32(k%perColumn*band+rng.IntN(band)), rng.NormFloat64()
		indptr[k/perColumn+1] = int32(k + 1)
	}
	m, err := file.NewCSC(rows, cols, indptr, indices, values)
	if err != nil {
		b.Fatal(err)
	}
	return m
}

// denseForFiles has 2²¹ Gaussian entries.
func denseForFiles(*testing.B) *file.Matrix {
	const rows, cols = 1 << 10, 1 << 11
	rng := rand.New(rand.NewPCG(3, 4))
	values := make([]float64, rows*cols)
	for k := range values {
		values[k] = rng.NormFloat64()
	}
	return file.NewDense(rows, cols, values)
}

// eachFile runs a benchmark for each format, on a file in the page cache whose
// size gives the MB/s.
func eachFile(b *testing.B, step func(path string, m *file.Matrix) error) {
	for _, c := range []struct {
		name string
		make func(*testing.B) *file.Matrix
	}{
		{"sparse.mtx", sparseForFiles}, {"sparse.mtx.gz", sparseForFiles}, {"sparse.mtx.zst", sparseForFiles},
		{"sparse.svm", sparseForFiles}, {"sparse.npz", sparseForFiles}, {"sparse.mat", sparseForFiles},
		{"dense.mtx", denseForFiles}, {"dense.csv", denseForFiles}, {"dense.txt", denseForFiles}, {"dense.npy", denseForFiles},
	} {
		b.Run(c.name, func(b *testing.B) {
			path, m := filepath.Join(b.TempDir(), c.name), c.make(b)
			if err := file.Write(path, m); err != nil {
				b.Fatal(err)
			}
			info, err := os.Stat(path)
			if err != nil {
				b.Fatal(err)
			}
			b.SetBytes(info.Size())
			for b.Loop() {
				if err := step(path, m); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkReadFile times all that a solve does to a file before its first product.
func BenchmarkReadFile(b *testing.B) {
	eachFile(b, func(path string, _ *file.Matrix) error {
		m, err := file.Open(path, nil)
		if err != nil {
			return err
		}
		if err := m.CheckFinite(); err != nil {
			return err
		}
		if _, _, err := m.Operator(); err != nil {
			return err
		}
		return m.Close()
	})
}

// BenchmarkWriteFile includes the wait for the disk.
func BenchmarkWriteFile(b *testing.B) { eachFile(b, file.Write) }
