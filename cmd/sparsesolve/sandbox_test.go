package main

import (
	"archive/zip"
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A sandbox is an empty working folder in which to run the command.
type sandbox struct {
	*testing.T
	rng   *rand.Rand
	ctx   context.Context
	stdin string
}

func newSandbox(t *testing.T) *sandbox {
	t.Chdir(t.TempDir())
	return &sandbox{T: t, rng: rand.New(rand.NewPCG(1, 2)), ctx: t.Context()}
}

// transcript is what one run of the command gave.
type transcript struct {
	code           int
	stdout, stderr string
}

// words splits a command line at blanks outside single quotes.
func words(line string) (args []string) {
	for i, part := range strings.Split(line, "'") {
		if i%2 == 1 {
			args = append(args, part)
		} else {
			args = append(args, strings.Fields(part)...)
		}
	}
	return args
}

// expect runs a command line, which must give the exit code.
func (s *sandbox) expect(code int, line string) transcript {
	s.Helper()
	var stdout, stderr strings.Builder
	got := run(s.ctx, words(line), strings.NewReader(s.stdin), &stdout, &stderr)
	if got != code {
		s.Fatalf("%s: exit %d, want %d\n%s%s", line, got, code, &stdout, &stderr)
	}
	return transcript{got, stdout.String(), stderr.String()}
}

// fields is a JSON object.
type fields map[string]any

func (f fields) number(name string) float64 {
	if v, ok := f[name].(float64); ok {
		return v
	}
	return math.NaN()
}

func (s *sandbox) decode(text string) (report fields) {
	s.Helper()
	if err := json.Unmarshal([]byte(text), &report); err != nil {
		s.Fatalf("%v in %q", err, text)
	}
	return report
}

// solve requires convergence, and returns the report and x.
func (s *sandbox) solve(flags string) (fields, []float64) {
	s.Helper()
	return s.decode(s.expect(exitOK, "solve --json -o x.npy "+flags).stdout), s.load("x.npy")
}

func (s *sandbox) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *sandbox) write(name, text string) { s.must(os.WriteFile(name, []byte(text), 0o666)) }

func (s *sandbox) text(name string) string {
	s.Helper()
	text, err := os.ReadFile(name)
	s.must(err)
	return string(text)
}

func (s *sandbox) save(name string, v ...float64) { s.must(file.Write(name, file.NewVector(v))) }

func (s *sandbox) saveMatrix(name string, m mat.Matrix) {
	rows, cols := m.Dims()
	s.must(file.Write(name, file.NewDense(rows, cols, mat.DenseCopyOf(m).RawMatrix().Data)))
}

// load returns a file's entries row by row, complex ones as pairs.
func (s *sandbox) load(name string) []float64 {
	s.Helper()
	m, err := file.Open(name, &file.Options{Volumes: true})
	s.must(err)
	read := m.Values
	if m.IsComplex() {
		read = m.Interleaved
	}
	values, err := read()
	s.must(err)
	s.must(m.Close())
	return values
}

func (s *sandbox) gaussian(rows, cols int, std float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return std * s.rng.NormFloat64() }, m)
	return m
}

// plantedCase has b = A·x + noise, with a column of x and b for each right-hand side.
type plantedCase struct {
	a, b, x *mat.Dense
	sigma   float64
}

const (
	caseRows, caseCols = 40, 96
	caseFlags          = "-A A.npy -b b.npy --sigma 0.01"
)

// plant writes A.npy and b.npy, whose noise has norm 0.01. Rows 5, 30, 31 and 90 of x are nonzero.
func (s *sandbox) plant(sides int) plantedCase {
	c := plantedCase{a: s.gaussian(caseRows, caseCols, 1/math.Sqrt(caseRows)), x: mat.NewDense(caseCols, sides, nil), b: new(mat.Dense), sigma: 0.01}
	for i, v := range map[int]float64{5: 2, 30: -1, 31: 1.5, 90: -3} {
		for j := range sides {
			c.x.Set(i, j, v+float64(j)/4)
		}
	}
	noise := s.gaussian(caseRows, sides, 1)
	noise.Scale(c.sigma/mat.Norm(noise, 2), noise)
	c.b.Mul(c.a, c.x)
	c.b.Add(c.b, noise)
	s.saveMatrix("A.npy", c.a)
	s.saveMatrix("b.npy", c.b)
	return c
}

func (c plantedCase) signal() []float64 { return c.x.RawMatrix().Data }

// residual returns ‖Ax + intercepts − b‖.
func (c plantedCase) residual(x []float64, intercepts ...float64) float64 {
	_, sides := c.b.Dims()
	var r mat.Dense
	r.Mul(c.a, mat.NewDense(len(x)/sides, sides, x))
	if intercepts != nil {
		r.Apply(func(_, j int, v float64) float64 { return v + intercepts[j] }, &r)
	}
	r.Sub(&r, c.b)
	return mat.Norm(&r, 2)
}

// near requires got to be within a relative distance of want.
func (s *sandbox) near(what string, got, want, tolerance float64) {
	s.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		s.Errorf("%s is %v, want %v", what, got, want)
	}
}

func (s *sandbox) recovers(got, want []float64, tolerance float64) {
	s.Helper()
	if len(got) != len(want) {
		s.Fatalf("x has %d entries, want %d", len(got), len(want))
	}
	if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(miss <= tolerance) {
		s.Errorf("the relative error is %.3g, want at most %g", miss, tolerance)
	}
}

func (s *sandbox) mentions(text string, wanted ...string) {
	s.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			s.Errorf("want %q in:\n%s", want, text)
		}
	}
}

// zip stores files in an archive, which makes .npy files an .npz.
func (s *sandbox) zip(name string, members ...string) {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for _, member := range members {
		w, err := archive.Create(member)
		s.must(err)
		_, err = w.Write([]byte(s.text(member)))
		s.must(err)
	}
	s.must(archive.Close())
	s.write(name, out.String())
}
