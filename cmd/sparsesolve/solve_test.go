package main

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestSolveReportsTheXThatItWrites(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	report, x := s.solve(caseFlags)
	s.recovers(x, c.signal(), 0.01)
	s.near("residual_norm", report.number("residual_norm"), c.residual(x), 1e-9)
	s.near("objective", report.number("objective"), rootSum(x), 1e-12)
	if report["status"] != "converged" || report["nonzeros"] != 4.0 || report["rows"] != 40.0 || report["cols"] != 96.0 {
		t.Errorf("the report is %v", report)
	}
	got := s.expect(exitOK, "solve "+caseFlags)
	s.mentions(got.stdout, "converged", "40 × 96", "largest entries of x\n  x[90]  -2.99")
	if got.stderr != "" {
		t.Errorf("a quick solve printed %q", got.stderr)
	}
}

func TestEachWayToGiveSigma(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	for flag, want := range map[string]float64{
		"--sigma 0.02":      0.02,
		"--noise-std 0.002": 0.002 * math.Sqrt(40+2*math.Sqrt(80)),
		"--sigma-rel 0.01":  0.01 * mat.Norm(c.b, 2),
	} {
		report, x := s.solve("-A A.npy -b b.npy " + flag)
		s.near(flag, report.number("sigma"), want, 1e-12)
		s.near(flag+": the residual", c.residual(x), want, 1e-3)
	}
}

// Denoising with ℓ1 is the soft threshold at 1/(2λ).
func TestLambdaGivesThePenalisedForm(t *testing.T) {
	s := newSandbox(t)
	s.stdin = "3\n-0.2\n-1\n"
	report, x := s.solve("-A eye(3) -b - --penalty l1 --lambda 2 --tol 1e-9")
	s.recovers(x, []float64{2.75, 0, -0.75}, 1e-6)
	if report["lambda"] != 2.0 || report["sigma"] != nil {
		t.Errorf("the report is %v", report)
	}
}

func TestPenaltyFlagsReachTheObjective(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	weights := slices.Repeat([]float64{2}, caseCols)
	weights[5] = 0
	s.save("w.txt", weights...)
	for flags, cost := range map[string]func(i int, t float64) float64{
		"--p 0.3":                           func(_ int, t float64) float64 { return math.Pow(t, 0.3) },
		"--penalty l1":                      func(_ int, t float64) float64 { return t },
		"--penalty fraction --alpha 5":      func(_ int, t float64) float64 { return 5 * t / (1 + 5*t) },
		"--penalty log --alpha 5":           func(_ int, t float64) float64 { return math.Log1p(5 * t) },
		"--penalty mcp --scale 2 --gamma 4": func(_ int, t float64) float64 { return 2*t - t*t/8 },
		"--penalty scad --scale 4":          func(_ int, t float64) float64 { return 4 * t },
		"--weights w.txt":                   func(i int, t float64) float64 { return weights[i] * math.Sqrt(t) },
		"--normalize":                       func(i int, t float64) float64 { return math.Sqrt(t * mat.Norm(c.a.ColView(i), 2)) },
	} {
		report, x := s.solve(caseFlags + " " + flags)
		want := 0.0
		for i, v := range x {
			want += cost(i, math.Abs(v))
		}
		s.near(flags, report.number("objective"), want, 1e-9)
		if _, has := report["duality_gap"]; has != (flags == "--penalty l1") {
			t.Errorf("%s: the duality gap is %v", flags, report["duality_gap"])
		}
	}
}

func TestSolverFlagsReachTheSolver(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	cold, x := s.solve(caseFlags)
	if warm, _ := s.solve(caseFlags + " --x0 x.npy"); warm.number("iterations") >= cold.number("iterations") {
		t.Errorf("%v iterations from the answer, %v from zero", warm["iterations"], cold["iterations"])
	}
	if tight, _ := s.solve(caseFlags + " --tol 1e-9"); !(tight.number("stationarity") <= 1e-9) {
		t.Errorf("stationarity %v at --tol 1e-9", tight["stationarity"])
	}
	if _, debiased := s.solve(caseFlags + " --debias"); c.residual(debiased) > 0.999*c.residual(x) {
		t.Error("--debias fits no better")
	}
	for _, flag := range []string{"--method published", "--method quadratic", "--effort thorough"} {
		if other, _ := s.solve(caseFlags + " " + flag); other["products"] == cold["products"] {
			t.Errorf("%s does the same work as the default", flag)
		}
	}
	threads, limit := runtime.GOMAXPROCS(0), debug.SetMemoryLimit(-1)
	if _, again := s.solve(caseFlags + " --threads 3 --memory 1GB"); !slices.Equal(again, x) {
		t.Error("--threads or an ample --memory changes the answer")
	}
	if runtime.GOMAXPROCS(0) != threads || debug.SetMemoryLimit(-1) != limit {
		t.Error("the process's limits were not put back")
	}
}

func TestBoundsAndInequalitiesHold(t *testing.T) {
	s := newSandbox(t)
	s.save("b.txt", 3, -2, 1)
	s.save("upper.txt", 2.5, math.Inf(1), math.Inf(1))
	s.write("B.txt", "0 0 -1\n1 1 1\n")
	s.save("h.txt", -1.25, 100)
	_, x := s.solve("-A eye(3) -b b.txt --sigma 10 --lower 0.5 --upper upper.txt --ineq-matrix B.txt --ineq-rhs h.txt")
	s.recovers(x, []float64{0.5, 0.5, 1.25}, 1e-4)
	if _, x = s.solve("-A eye(3) -b b.txt --sigma 0.51 --upper upper.txt"); x[0] > 2.5 {
		t.Errorf("x[0] = %v is above its bound", x[0])
	}
	// With x nonincreasing, the nearest point to b pools its last two entries.
	_, x = s.solve("-A eye(3) -b b.txt --penalty l1 --lambda 1e4 --ineq-matrix diff --ineq-rhs 0")
	s.recovers(x, []float64{3, -0.5, -0.5}, 1e-3)
}

// table writes a CSV whose column y is 7 + A·x + noise.
func (s *sandbox) table(c plantedCase) {
	text := "y"
	for j := range caseCols {
		text += "," + map[bool]string{false: fmt.Sprint("c", j), true: "=A1"}[j == 90]
	}
	for i := range caseRows {
		c.b.Set(i, 0, 7+c.b.At(i, 0))
		text += fmt.Sprint("\n", c.b.At(i, 0))
		for _, v := range c.a.RawRowView(i) {
			text += fmt.Sprint(",", v)
		}
	}
	s.write("t.csv", text)
}

func TestATableWithATargetAndAnIntercept(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.table(c)
	report, x := s.solve("-A t.csv --target y --intercept --sigma 0.01")
	s.recovers(x, c.signal(), 0.01)
	s.near("the intercept", report.number("intercept"), 7, 1e-3)
	s.near("the residual", c.residual(x, report.number("intercept")), 0.01, 1e-3)
	s.mentions(s.expect(exitOK, "solve t.csv --target 1 --intercept --sigma 0.01 -o x.csv").stdout, "intercept", "  =A1 ", "  c5 ")
	s.mentions(s.text("x.csv"), "c31")
}

func TestTheMatrixsHeaderIsNotTakenFromB(t *testing.T) {
	s := newSandbox(t)
	s.write("A.csv", "900,902\n1,0\n0,2\n")
	s.write("bare.csv", "3\n4\n")
	s.write("headed.csv", "0\n3\n4\n")
	s.stdin = s.text("headed.csv")
	for _, b := range []string{"bare.csv", "headed.csv", "-"} {
		_, x := s.solve("-A A.csv --header --sigma 0 -b " + b)
		s.recovers(x, []float64{3, 2}, 1e-8)
	}
}

func TestLabelsAreB(t *testing.T) {
	s := newSandbox(t)
	s.write("d.svm", "3 1:1\n4 2:2\n")
	_, x := s.solve("d.svm --sigma 0")
	s.recovers(x, []float64{3, 2}, 1e-8)
}

func TestAWholeProblemInOneFile(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.save("sigma.npy", c.sigma)
	s.zip("p.npz", "A.npy", "b.npy", "sigma.npy")
	report, x := s.solve("p.npz")
	s.recovers(x, c.signal(), 0.01)
	s.near("sigma", report.number("sigma"), c.sigma, 0)

	c.b.Scale(-1, c.b)
	s.saveMatrix("other.npy", c.b)
	_, x = s.solve("p.npz -b other.npy --sigma 0.02")
	s.near("the residual with other flags", c.residual(x), 0.02, 1e-3)

	s.zip("q.npz", "A.npy", "other.npy")
	s.mentions(s.expect(exitUsage, "solve q.npz").stderr, "no variable b", "other", "-b q.npz:NAME")
	s.mentions(s.expect(exitUsage, "solve q.npz -b q.npz:other").stderr, "--noise-std")
	s.solve("-A 'diag(p.npz:b) * q.npz:A' -b q.npz:other --sigma 1")
}

func TestJointSolvesShareASupport(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(3)
	s.mentions(s.expect(exitUsage, "solve "+caseFlags).stderr, "40x3", "--joint")
	report, x := s.solve(caseFlags + " --joint")
	s.recovers(x, c.signal(), 0.01)
	want := 0.0
	for row := range slices.Chunk(x, 3) {
		want += math.Sqrt(floats.Norm(row, 2))
	}
	s.near("objective", report.number("objective"), want, 1e-12)

	c.b.Apply(func(_, j int, v float64) float64 { return v + float64(10*j) }, c.b)
	s.saveMatrix("b.npy", c.b)
	report, x = s.solve(caseFlags + " --joint --intercept")
	var intercepts []float64
	for _, v := range report["intercepts"].([]any) {
		intercepts = append(intercepts, v.(float64))
	}
	s.near("the residual with intercepts", c.residual(x, intercepts...), c.sigma, 1e-3)
}

func TestJointConstraintsApplyToEachSide(t *testing.T) {
	s := newSandbox(t)
	s.write("b.txt", "3 -2\n-1 4\n")
	s.write("B.txt", "-1 0\n0 -1\n")
	s.write("h.txt", "-1 -2\n-3 -4\n")
	s.save("column.txt", -1, -3)
	for flags, want := range map[string][]float64{
		"--ineq-matrix B.txt --ineq-rhs h.txt":      {1, 2, 3, 4},
		"--ineq-matrix B.txt --ineq-rhs column.txt": {1, 1, 3, 3},
		"--basis eye --upper h.txt":                 {-1, -2, -3, -4},
		"--basis eye --upper column.txt":            {-1, -1, -3, -3},
	} {
		_, x := s.solve("-A eye(2) -b b.txt --joint --sigma 100 " + flags)
		s.recovers(x, want, 1e-3)
	}
}

func TestGroupsArePenalisedByTheirNorms(t *testing.T) {
	s := newSandbox(t)
	s.save("b.txt", 3, 0.1, 4, -0.1)
	s.save("g.txt", 7, -1, 7, -1)
	_, x := s.solve("-A eye(4) -b b.txt --groups g.txt --penalty l1 --lambda 0.5 --tol 1e-9")
	s.recovers(x, []float64{2.4, 0, 3.2, 0}, 1e-6)
}

func TestComplexProblems(t *testing.T) {
	s := newSandbox(t)
	const n, m = 64, 24
	keep := make([]float64, m)
	a := make([]complex128, m*n)
	for i, k := range s.rng.Perm(n)[:m] {
		keep[i] = float64(k)
		for j := range n {
			a[i*n+j] = cmplx.Rect(1/math.Sqrt(n), -2*math.Pi*float64(k*j)/n)
		}
	}
	s.save("keep.txt", keep...)
	s.must(file.Write("A.npy", file.NewDense(m, n, a)))
	for _, sides := range []int{1, 2} {
		b, want := make([]complex128, m*sides), make([]float64, 2*n*sides)
		for _, j := range []int{3, 17, 40} {
			for side := range sides {
				v := complex(1+s.rng.Float64(), s.rng.NormFloat64())
				want[2*(j*sides+side)], want[2*(j*sides+side)+1] = real(v), imag(v)
				for i := range m {
					b[i*sides+side] += a[i*n+j] * v
				}
			}
		}
		s.must(file.Write("b.npy", file.NewDense(m, sides, b)))
		for _, matrix := range []string{"A.npy", "'rows(keep.txt) * fourier(64)'"} {
			report, x := s.solve("-b b.npy --joint --sigma 1e-4 -A " + matrix)
			s.recovers(x, want, 1e-3)
			if report.number("nonzeros") != float64(3*sides) || report["cols"] != 64.0 {
				t.Errorf("%s: the report is %v", matrix, report)
			}
			_, again := s.solve("-b b.npy --joint --sigma 1e-4 --x0 x.npy --max-iter 20 -A " + matrix)
			s.recovers(again, x, 1e-4)
		}
	}
	s.mentions(s.expect(exitUsage, "solve -A A.npy -b b.npy --joint --sigma 1 --lower 0").stderr, "complex")
	s.mentions(s.expect(exitUsage, "solve -A A.npy -b b.npy --joint --sigma 1 -o x.svm.gz").stderr, "complex")

	s.must(file.Write("z.npy", file.NewVector([]complex128{3 + 4i, 0.1i})))
	_, x := s.solve("-A eye(2) -b z.npy --penalty l1 --lambda 0.5 --tol 1e-9")
	s.recovers(x, []float64{2.4, 3.2, 0, 0}, 1e-6)
}

func TestAnImageIsFilledInWithinItsBounds(t *testing.T) {
	s := newSandbox(t)
	const h, w = 12, 16
	image, known, holes := mat.NewDense(h, w, nil), mat.NewDense(h, w, nil), mat.NewDense(h, w, nil)
	for i := range h {
		for j := range w {
			image.Set(i, j, 0.5+0.5*math.Cos(math.Pi*(float64(i)+0.5)/h)*math.Cos(3*math.Pi*(float64(j)+0.5)/w))
			if holes.Set(i, j, math.NaN()); s.rng.IntN(2) == 0 {
				known.Set(i, j, 1)
				holes.Set(i, j, image.At(i, j))
			}
		}
	}
	s.saveMatrix("known.png", known)
	s.saveMatrix("holes.npy", holes)
	const flags = "-A mask(known.png) -b holes.npy --basis dct --sigma 0.2"
	_, signal := s.solve(flags + " --lower 0.05 --upper 0.95 --coefficients c.npy")
	s.recovers(signal, image.RawMatrix().Data, 0.06)
	if slices.Min(signal) < 0.05 || slices.Max(signal) > 0.95 {
		t.Errorf("the signal runs from %v to %v", slices.Min(signal), slices.Max(signal))
	}
	coefficients := s.load("c.npy")
	s.near("the coefficients' norm", floats.Norm(coefficients, 2), floats.Norm(signal, 2), 1e-5)
	if at := largest(coefficients, nil, 2); at[0].Index != 0 || at[1].Index != w+3 {
		t.Errorf("the largest coefficients are %v", at)
	}
	s.expect(exitOK, "solve "+flags+" -o whole.png --plot p.svg")
	s.recovers(s.load("whole.png"), image.RawMatrix().Data, 0.06)
	s.mentions(s.text("p.svg"), "Given", "Restored", "Residual norm")
}

func TestAnEarlyStopWritesATrueReport(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	for _, stop := range [][2]string{{"--max-iter 2", "iteration_limit"}, {"--timeout 1ns", "time_limit"}, {"", "interrupted"}} {
		if stop[0] == "" {
			var cancel context.CancelFunc
			s.ctx, cancel = context.WithCancel(s.ctx)
			cancel()
		}
		got := s.expect(exitStopped, "solve --json -o x.npy --plot p.svg "+caseFlags+" "+stop[0])
		report := s.decode(got.stdout)
		s.mentions(got.stderr, stop[1])
		s.near(stop[1]+": residual_norm", report.number("residual_norm"), c.residual(s.load("x.npy")), 1e-9)
		if report["status"] != stop[1] {
			t.Errorf("%s: the status is %v", stop[0], report["status"])
		}
		s.must(os.Remove("x.npy"))
	}
}

func TestACheckpointIsResumedOnlyByItsOwnProblem(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.expect(exitStopped, "solve --checkpoint state.npz --max-iter 5 "+caseFlags)
	s.mentions(s.expect(exitUsage, "solve --checkpoint state.npz -A A.npy -b b.npy --sigma 0.5").stderr, "checkpoint")
	_, x := s.solve("--checkpoint state.npz " + caseFlags)
	s.recovers(x, c.signal(), 0.01)
}

func TestInfeasibleGivesTheLeastSigmaAndNoX(t *testing.T) {
	s := newSandbox(t)
	s.write("A.txt", "1\n1\n")
	s.save("b.txt", 1, 3)
	got := s.expect(exitInfeasible, "solve -A A.txt -b b.txt --sigma 1 --json -o x.txt")
	s.mentions(got.stderr, "1.414")
	s.near("least_sigma", s.decode(got.stdout).number("least_sigma"), math.Sqrt2, 1e-4)
	if _, err := os.Stat("x.txt"); err == nil {
		t.Error("an x was written")
	}
}

func TestATransposedFileGivesTheSameAnswer(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.saveMatrix("At.npy", c.a.T())
	s.zip("p.npz", "At.npy", "b.npy")
	for _, matrix := range []string{"At.npy.T", `"p.npz:At".T`} {
		_, x := s.solve("-b b.npy --sigma 0.01 -A " + matrix)
		s.recovers(x, c.signal(), 0.01)
	}
}

func TestAnXOfZerosIsExplained(t *testing.T) {
	s := newSandbox(t)
	s.save("b.txt", 3, 4)
	const line = "solve -A eye(2) -b b.txt "
	s.mentions(s.expect(exitOK, line+"--sigma 6").stderr, "x is zero, which already fits b to 5")
	s.mentions(s.expect(exitOK, line+"--lambda 0.001").stderr, "x is zero", "larger")
	if got := s.expect(exitOK, line+"-q --sigma 4").stderr; got != "" {
		t.Errorf("a nonzero x drew %q", got)
	}
}

func TestBadInputIsNamedAndTouchesNoOutput(t *testing.T) {
	s := newSandbox(t)
	s.plant(1)
	s.write("old.txt", "precious")
	s.save("short.txt", 1, 2, 3)
	s.save("nan.npy", append(make([]float64, caseRows-1), math.NaN())...)
	s.save("minus.txt", append(make([]float64, caseCols-1), -0.5)...)
	s.save("ones.txt", slices.Repeat([]float64{1}, caseCols)...)
	s.write("long.txt", strings.Repeat("0\n", caseRows+1))
	s.write("pairs.txt", strings.Repeat("1 0.5\n", caseRows))
	const ab, all = "-A A.npy -b b.npy ", caseFlags + " "
	for flags, want := range map[string]string{
		"":                                                 "no matrix",
		"-A A.npy --sigma 1":                               "--target",
		"A.npy b.npy --sigma 1":                            "at most one file",
		"-A missing.npy -b b.npy --sigma 1":                "missing.npy",
		"-A A.npy -b short.txt --sigma 1":                  "b has 3 entries, but A has 40 rows",
		"-A b.npy -b A.npy --sigma 1":                      "swapped",
		"-A A.npy -b long.txt --sigma 1":                   "first line",
		"-A A.npy -b pairs.txt --sigma 1":                  "labels the rows",
		ab + "--sigma 0,1":                                 `--sigma is "0,1", but must be a number`,
		ab + "-sigma 1":                                    "two dashes: --sigma",
		all + "--timeout 10":                               "such as 90s",
		all + "--max-iter 1e4":                             "plain digits",
		"-A A.npy -b ones.txt --sigma 1":                   "transposed",
		"-A A.npy -b nan.npy --sigma 1":                    "nan.npy: entry 40 is NaN",
		"-A nan.npy -b b.npy --sigma 1":                    "NaN",
		"-A - -b - --sigma 1":                              "standard input",
		"-A 'A.npy * dct(9)' -b b.npy --sigma 1":           "\n    ^^^^^",
		"-A dct(96) --target y --sigma 1":                  "one file",
		ab:                                                 "--sigma-rel",
		ab + "--sigma -1":                                  "--sigma is -1",
		ab + "--noise-std NaN":                             "--noise-std is NaN",
		ab + "--lambda 0":                                  "--lambda is 0",
		all + "--sigma-rel 1":                              "--sigma and --sigma-rel",
		all + "--target y":                                 "-b and --target",
		all + "--p 1.5":                                    "1.5",
		all + "--penalty l2":                               "fraction, l1, log, lp, mcp or scad",
		all + "--alpha 2":                                  "--alpha does not apply",
		all + "--penalty scad --gamma 2":                   "gamma",
		all + "--penalty mcp --gamma 0":                    "--gamma is 0",
		all + "--lower 1 --upper 0":                        "--lower is above --upper",
		all + "--lower 0 --upper minus.txt":                "at entry 96",
		all + "--lower Inf":                                "--lower is Inf",
		all + "--upper nan":                                "--upper is nan",
		all + "--upper ''":                                 "--upper is given an empty value",
		all + "--upper 1 --groups ones.txt":                "0 or +Inf",
		all + "--weights short.txt":                        "--weights: short.txt has 3 entries, but x has 96",
		all + "--weights minus.txt":                        "entry 96 is -0.5",
		all + "--groups minus.txt":                         "whole number",
		all + "--x0 short.txt":                             "--x0",
		all + "--ineq-matrix A.npy":                        "--ineq-rhs",
		all + "--ineq-matrix A.npy --ineq-rhs short.txt":   "40 rows",
		all + "--ineq-matrix diff(4) --ineq-rhs short.txt": "--ineq-matrix: it takes 4 entries",
		all + "--ineq-matrix diff --ineq-rhs inf":          "must be finite",
		all + "--basis diff(96)":                           "orthonormal",
		all + "--basis dct(95)":                            "95 entries, but A takes 96",
		all + "--coefficients c.txt":                       "--basis",
		all + "--tol 0":                                    "--tol",
		all + "--max-iter 0":                               "--max-iter",
		all + "--timeout -1s":                              "--timeout",
		all + "--threads -1":                               "--threads",
		all + "--memory 1MB":                               "--memory",
		all + "--checkpoint-every 1s":                      "needs --checkpoint",
		all + "--checkpoint old.txt":                       "both name",
		all + "--checkpoint no/state.npz":                  "--checkpoint",
		all + "--plot p.gif":                               ".svg",
		all + "-o no/x.txt":                                "no/x.txt",
		all + "-o x.doc":                                   "x.doc",
		all + "-o x.png":                                   "a height and a width",
		all + "-o ./b.npy":                                 "is an input",
		all + "--sigam 1":                                  "solve --help",
	} {
		s.stdin = "1\n"
		got := s.expect(exitUsage, "solve -o old.txt "+flags)
		if s.mentions(got.stderr, want); got.stdout != "" || s.text("old.txt") != "precious" || strings.Count(got.stderr, "sparsesolve: ") != 1 {
			t.Errorf("%s: an output was touched, or there is not one message: %+v", flags, got)
		}
	}
}

func TestAFullDiskIsNoFaultOfTheInput(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("there is no /dev/full")
	}
	s := newSandbox(t)
	s.plant(1)
	s.mentions(s.expect(exitFailure, "solve -o /dev/full "+caseFlags).stdout, "converged")
}

func TestTooLittleMemoryIsRefusedWithASizeThatWillDo(t *testing.T) {
	s := newSandbox(t)
	line := strings.TrimPrefix(s.expect(exitOK, "generate dct --cols 131072").stdout, "sparsesolve ") + " --max-iter 1 --memory "
	var need int
	message := s.expect(exitUsage, line+"1MB").stderr
	if _, err := fmt.Sscanf(message, "sparsesolve: --memory is too small: this solve needs %dMB", &need); err != nil {
		t.Fatalf("%v in %q", err, message)
	}
	s.expect(exitStopped, fmt.Sprint(line, need+1, "MB")) // the test's own heap counts too, and drifts
}
