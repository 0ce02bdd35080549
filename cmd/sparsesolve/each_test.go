package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// column returns column j of the array in a file, complex entries as pairs.
func (s *sandbox) column(name string, j, count int, isComplex bool) (column []float64) {
	width := 1
	if isComplex {
		width = 2
	}
	for row := range slices.Chunk(s.load(name), width*count) {
		column = append(column, row[width*j:][:width]...)
	}
	return column
}

func TestEachAgreesWithSeparateSolves(t *testing.T) {
	const count = 3
	s := newSandbox(t)
	c := s.plant(count)
	s.save("w.npy", slices.Repeat([]float64{1, 2}, caseRows/2)...)
	for _, flags := range []string{
		"--sigma 0.01",
		"--sigma-rel 0.01 --intercept --row-weights w.npy --penalty l1",
		"--noise-std 0.01 --lower -2.9 --upper 2.2 --penalty l1",
		"--lambda 100 --penalty l1",
		"--sigma 0.01 --debias",
	} {
		all := s.decode(s.expect(exitOK, "solve --each --json -A A.npy -b b.npy -o all.csv "+flags).stdout)
		var objective, nonzeros, residual float64
		for j := range count {
			s.save("one.npy", mat.Col(nil, j, c.b)...)
			one, x := s.solve("-A A.npy -b one.npy " + flags)
			s.recovers(s.column("all.csv", j, count, false), x, 2e-3)
			objective, nonzeros, residual = objective+one.number("objective"), nonzeros+one.number("nonzeros"), max(residual, one.number("residual_norm"))
			if intercepts, ok := all["intercepts"].([]any); ok != (one.number("intercept") != 0) {
				t.Errorf("%s: the intercepts are %v", flags, all["intercepts"])
			} else if ok {
				s.near("an intercept", fields{"": intercepts[j]}.number(""), one.number("intercept"), 0.05)
			}
		}
		s.near(flags+": the objective", all.number("objective"), objective, 1e-3)
		s.near(flags+": the nonzeros", all.number("nonzeros"), nonzeros, 0.1)
		s.near(flags+": the residual", all.number("residual_norm"), residual, 1e-2)
	}
}

func TestEachWritesSignalsAndCoefficients(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(2)
	s.expect(exitOK, "solve --each -A 'A.npy * dct(96)' -b b.npy --basis 'dct(96)' --sigma 0.01 -o signals.npy --coefficients x.npy")
	s.recovers(s.load("x.npy"), c.signal(), 0.02)
	s.save("one.npy", mat.Col(nil, 1, c.b)...)
	_, signal := s.solve("-A 'A.npy * dct(96)' -b one.npy --basis 'dct(96)' --sigma 0.01")
	s.recovers(s.column("signals.npy", 1, 2, false), signal, 1e-3)
}

func TestEachTakesComplexSignals(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(2)
	b := make([]complex128, 0, 2*caseRows)
	for i := range caseRows {
		b = append(b, complex(c.b.At(i, 0), 0), complex(0, c.b.At(i, 1)))
	}
	s.must(file.Write("b.npy", file.NewDense(caseRows, 2, b)))
	report, _ := s.solve(caseFlags + " --each")
	s.near("the nonzeros", report.number("nonzeros"), 8, 0)
	var want []float64
	for _, v := range mat.Col(nil, 1, c.x) {
		want = append(want, 0, v)
	}
	s.recovers(s.column("x.npy", 1, 2, true), want, 0.02)
}

// x is larger than one block.
func TestEachStreamsTheSameBitsOnAnyThreads(t *testing.T) {
	const rows, cols, count = 6, 500, 1500
	s := newSandbox(t)
	s.saveMatrix("A.npy", s.gaussian(rows, cols, 1))
	s.saveMatrix("b.npy", s.gaussian(rows, count, 1))
	flags := "-A A.npy -b b.npy --each --sigma 1.5 --threads "
	report, x := s.solve(flags + "1")
	again, y := s.solve(flags + "3")
	if !slices.Equal(x, y) || report.number("objective") != again.number("objective") {
		t.Error("the answer depends on the threads")
	}
	var r mat.Dense
	r.Mul(mat.NewDense(rows, cols, s.load("A.npy")), mat.NewDense(cols, count, x))
	r.Sub(&r, mat.NewDense(rows, count, s.load("b.npy")))
	for j := range count {
		if norm := mat.Norm(r.ColView(j), 2); norm > 1.5*(1+1e-6) {
			t.Fatalf("column %d has the residual %v", j, norm)
		}
	}
}

func TestEachNamesTheColumnsThatFail(t *testing.T) {
	s := newSandbox(t)
	a, x := s.gaussian(20, 4, 1), s.gaussian(4, 12, 1)
	var b mat.Dense
	b.Mul(a, x)
	for _, j := range []int{2, 7, 8, 9} {
		b.Set(0, j, b.At(0, j)+float64(j))
	}
	s.saveMatrix("A.npy", a)
	s.saveMatrix("b.npy", &b)
	line := "solve --each -A A.npy -b b.npy --sigma 0.001 -o x.npy"
	s.mentions(s.expect(exitInfeasible, line).stdout, "8 of 12 converged", "2, 7 to 9")
	got := s.expect(exitInfeasible, line+" --json")
	s.mentions(got.stderr, "4 of 12 columns", "2, 7 to 9", "column 2: ")
	report := s.decode(got.stdout)
	if fmt.Sprint(report["not_converged"]) != "[2 7 8 9]" || report["feasible"] != false {
		t.Errorf("the report is %v", report)
	}
	s.recovers(s.column("x.npy", 11, 12, false), mat.Col(nil, 11, x), 1e-3)
	s.expect(exitOK, fmt.Sprint("solve --each -A A.npy -b b.npy --sigma ", 1.001*report.number("least_sigma")))

	var cancel context.CancelFunc
	s.ctx, cancel = context.WithCancel(s.ctx)
	cancel()
	s.mentions(s.expect(exitStopped, line+" --debias").stderr, "interrupted", "0 to 11")
}

func TestEachLeavesTheOutputOnBadInput(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(3)
	s.write("x.txt", "earlier")
	for want, v := range map[string]float64{"NaN": math.NaN(), "column 2 of b": 1e60} {
		c.b.Set(1, 2, v)
		s.saveMatrix("b.npy", c.b)
		s.mentions(s.expect(exitUsage, "solve --each -o x.txt "+caseFlags).stderr, want)
	}
	if left, err := os.ReadDir("."); err != nil || len(left) != 3 || s.text("x.txt") != "earlier" {
		t.Errorf("the folder has %v, and x.txt %q", left, s.text("x.txt"))
	}
}

func TestRunsAreShortened(t *testing.T) {
	var odd []int
	for i := range 13 {
		odd = append(odd, 2*i+1)
	}
	if got, want := runs(odd), "1, 3, 5, 7, 9, 11, 13, 15, 17, 19 and 3 more, which --json lists"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
