package file_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func write(t testing.TB, path string, m *file.Matrix) string {
	t.Helper()
	must(t, file.Write(path, m))
	return path
}

// encode returns the bytes of m in the format of the extension.
func encode(t testing.TB, extension string, m *file.Matrix) []byte {
	t.Helper()
	return read(t, write(t, filepath.Join(t.TempDir(), "m"+extension), m))
}

// save puts data in a new file of that name.
func save[S string | []byte](t testing.TB, name string, data S) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(data), 0o666))
	return path
}

func piped[S string | []byte](data S) *file.Options {
	return &file.Options{Stdin: bytes.NewReader([]byte(data))}
}

func open(t testing.TB, spec string, opts *file.Options) *file.Matrix {
	t.Helper()
	m, err := file.Open(spec, opts)
	must(t, err)
	t.Cleanup(func() { must(t, m.Close()) })
	return m
}

// blames requires an error about the input that has these words.
func blames(t testing.TB, err error, words string) {
	t.Helper()
	if !errors.Is(err, file.ErrInput) || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want bad input and %q", err, words)
	}
}

// A grid is what a matrix should hold: real and imaginary parts, row by row.
type grid struct {
	rows, cols int
	parts      []float64
}

func gridOf(cols int, entries ...complex128) grid {
	g := grid{rows: len(entries) / cols, cols: cols}
	for _, v := range entries {
		g.parts = append(g.parts, real(v), imag(v))
	}
	return g
}

func (g grid) at(i, j int) complex128 {
	return complex(g.parts[2*(i*g.cols+j)], g.parts[2*(i*g.cols+j)+1])
}

// keep returns the columns that pass the test.
func (g grid) keep(wanted func(j int) bool) grid {
	kept := grid{rows: g.rows}
	for k, v := range g.parts {
		if wanted(k / 2 % g.cols) {
			kept.parts = append(kept.parts, v)
		}
	}
	kept.cols = len(kept.parts) / 2 / g.rows
	return kept
}

// randomGrid has entries that a float32 holds exactly, and a first one that is not zero.
func randomGrid(rng *rand.Rand, rows, cols int, density float64, isComplex bool) grid {
	g := grid{rows, cols, make([]float64, 2*rows*cols)}
	for k := range rows * cols {
		if k == 0 || rng.Float64() < density {
			if g.parts[2*k] = float64(float32(rng.NormFloat64())); isComplex {
				g.parts[2*k+1] = float64(float32(rng.NormFloat64()))
			}
		}
	}
	return g
}

// wrap returns g as a Matrix with entries of type T.
func wrap[T float32 | float64 | complex128](t testing.TB, g grid, sparse bool, as func(complex128) T) *file.Matrix {
	var values []T
	if !sparse {
		for k := range g.rows * g.cols {
			values = append(values, as(g.at(k/g.cols, k%g.cols)))
		}
		return file.NewDense(g.rows, g.cols, values)
	}
	indptr, indices := []int{0}, []int32(nil)
	for j := range g.cols {
		for i := range g.rows {
			if v := g.at(i, j); v != 0 {
				indices, values = append(indices, int32(i)), append(values, as(v))
			}
		}
		indptr = append(indptr, len(values))
	}
	m, err := file.NewCSC(g.rows, g.cols, indptr, indices, values)
	must(t, err)
	return m
}

func single(v complex128) float32   { return float32(real(v)) }
func double(v complex128) float64   { return real(v) }
func whole(v complex128) complex128 { return v }

// holds compares every view of m with want.
func holds(t testing.TB, what string, m *file.Matrix, want grid) {
	t.Helper()
	got, err := m.Interleaved()
	must(t, err)
	if rows, cols := m.Dims(); rows != want.rows || cols != want.cols || !slices.Equal(got, want.parts) {
		t.Fatalf("%s: got %d × %d, %.80v; want %d × %d, %.80v", what, rows, cols, got[:min(len(got), 80)], want.rows, want.cols, want.parts[:min(len(want.parts), 80)])
	}
	var nonzeros int64
	for k := range want.rows * want.cols {
		if want.at(k/want.cols, k%want.cols) != 0 {
			nonzeros++
		}
	}
	if count, err := m.Nonzeros(); err != nil || count != nonzeros {
		t.Fatalf("%s: %d nonzeros and %v, want %d", what, count, err, nonzeros)
	}
	must(t, m.CheckFinite())
	re, im, err := m.Operator()
	must(t, err)
	for part, a := range []operator.LinearOperator{re, im} {
		if a == nil {
			continue
		}
		y, x := slices.Repeat([]float64{math.NaN()}, want.rows), make([]float64, want.cols)
		for j := range x {
			x[j] = float64(j%7 + 1)
		}
		a.Apply(y, x)
		for i, got := range y {
			var sum, size float64
			for j := range x {
				term := want.parts[2*(i*want.cols+j)+part] * x[j]
				sum, size = sum+term, size+math.Abs(term)
			}
			if !(math.Abs(got-sum) <= 1e-12*size) {
				t.Fatalf("%s: entry %d of a product is %v, want %v", what, i, got, sum)
			}
		}
	}
}
