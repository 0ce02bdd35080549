package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// fourierSamples writes the frequencies keep.txt, and b.npy with the DFT there of each column of x.
func (s *sandbox) fourierSamples(x *mat.Dense, count int) {
	n, sides := x.Dims()
	keep, b := make([]float64, count), make([]complex128, count*sides)
	for i, k := range s.rng.Perm(n/2 - 1)[:count] {
		keep[i] = float64(k + 1)
		for j := range n {
			for side := range sides {
				b[i*sides+side] += cmplx.Rect(x.At(j, side)/math.Sqrt(float64(n)), -2*math.Pi*keep[i]*float64(j)/float64(n))
			}
		}
	}
	s.save("keep.txt", keep...)
	s.must(file.Write("b.npy", file.NewDense(count, sides, b)))
}

func TestARealSignalFromComplexData(t *testing.T) {
	s := newSandbox(t)
	const flags = "-A 'rows(keep.txt) * fourier(64)' -b b.npy --real "
	for sides, more := range map[int]string{1: "--lower 0 --upper 9 --ineq-matrix eye --ineq-rhs 8 --plot p.svg", 2: "--joint --lower 0"} {
		want := mat.NewDense(64, sides, nil)
		for k, j := range []int{3, 17, 30, 41, 58} {
			want.SetRow(j, []float64{1 + float64(k)/2, 2}[:sides])
		}
		s.fourierSamples(want, 12)
		report, x := s.solve(flags + "--sigma 1e-6 " + more)
		s.recovers(x, want.RawMatrix().Data, 1e-4)
		s.near("nonzeros", report.number("nonzeros"), float64(5*sides), 0)
	}
	s.mentions(s.expect(exitUsage, "solve --joint --sigma 1 --basis fourier "+flags).stderr, "--analysis fourier")

	// No real x reaches the imaginary part of b.
	s.must(file.Write("z.npy", file.NewVector([]complex128{1 + 3i, 2 - 4i})))
	report := s.decode(s.expect(exitInfeasible, "solve -A eye(2) -b z.npy --real --sigma 1 --json").stdout)
	s.near("least_sigma", report.number("least_sigma"), 5, 1e-4)
}

func TestFloat32WithoutNoiseNamesASigmaThatWillDo(t *testing.T) {
	s := newSandbox(t)
	advice := regexp.MustCompile(`A.npy is in float32.*(--sigma-rel \S+)`)
	for _, size := range [][2]int{{30, 8}, {16, 32}} {
		rows, cols := size[0], size[1]
		a, b := make([]float32, rows*cols), make([]float32, rows)
		for i := range a {
			a[i] = float32(s.rng.NormFloat64())
		}
		for i := range b {
			b[i] = 1.7*a[i*cols+2] - 0.9*a[i*cols+5]
		}
		s.must(file.Write("A.npy", file.NewDense(rows, cols, a)))
		s.must(file.Write("b.npy", file.NewVector(b)))
		var stderr strings.Builder
		run(s.ctx, words("solve -A A.npy -b b.npy --sigma 0"), nil, new(strings.Builder), &stderr)
		flag := advice.FindStringSubmatch(stderr.String())
		if flag == nil {
			t.Fatalf("%v: no advice in %q", size, &stderr)
		}
		if report, _ := s.solve("-A A.npy -b b.npy " + flag[1]); report["nonzeros"] != 2.0 || report["warnings"] != nil {
			t.Errorf("%v: with %s the report is %v", size, flag[1], report)
		}
		// Numbers that fit exactly need no advice.
		s.must(file.Write("b.npy", file.NewVector(make([]float32, rows))))
		if report, _ := s.solve("-A A.npy -b b.npy --sigma 0"); report["warnings"] != nil {
			t.Errorf("%v: %v", size, report["warnings"])
		}
	}
}

func TestAVolumeKeepsItsShape(t *testing.T) {
	s := newSandbox(t)
	voxels, known := slices.Repeat([]float64{0.5}, 24), slices.Repeat([]float64{1}, 24)
	saveVolume := func(name string, entries []float64, depth int) {
		volume := file.NewDense(6, 4, entries)
		volume.SetSlices(depth)
		s.must(file.Write(name, volume))
	}
	voxels[17] = math.NaN()
	saveVolume("b.npy", voxels, 2)
	s.mentions(s.expect(exitUsage, "solve -A eye(2x3x4) -b b.npy --sigma 0").stderr, "slice 2, row 2, column 2 is NaN")
	s.mentions(s.expect(exitUsage, "solve -A eye(3x2x4) -b b.npy --sigma 0").stderr, "2x3x4", "3x2x4")
	known[17] = 0
	saveVolume("known.npy", known, 2)
	_, x := s.solve("-A mask(known.npy) -b b.npy --basis dct --sigma 1e-6 --plot p.svg")
	s.recovers(x, slices.Repeat([]float64{0.5}, 24), 1e-4)
	written, err := file.Open("x.npy", &file.Options{Volumes: true})
	s.must(err)
	if rows, cols := written.Dims(); written.Slices() != 2 || rows != 6 || cols != 4 {
		t.Errorf("x has %d slices in %d × %d", written.Slices(), rows, cols)
	}
	s.must(written.Close())
	s.mentions(s.text("p.svg"), "Given, slice 2 of 2", "Restored, slice 2 of 2")
}

func TestATraceAsLongAsItsSpikesNamesTheMode(t *testing.T) {
	s := newSandbox(t)
	s.save("pulse.txt", 1, 2, 1)
	s.save("trace.txt", 0, 1, 2, 1, 0, 0)
	got := s.expect(exitUsage, "solve -A 'conv(pulse.txt, 6)' -b trace.txt --sigma 0").stderr
	if s.mentions(got, "mode=same"); strings.Contains(got, ".T") {
		t.Errorf("it advises a time-reversed model: %s", got)
	}
}

// people writes a table in which pay = 5 + 2·age + 10·[team is red], and the fourth row lacks an age.
func (s *sandbox) people() {
	text := "name,age,team,shoe,pay\n"
	for i := range 9 {
		age, red := fmt.Sprint(20+i*i), i%2
		if i == 3 {
			age = "NA"
		}
		text += fmt.Sprintf("p%d,%s,%s,%d,%d\n", i, age, []string{"blue", "red"}[red], 38+i%3, 5+2*(20+i*i)+10*red)
	}
	s.write("people.csv", text)
}

const peopleFlags = "people.csv --categorical team --drop-missing --intercept --sigma 1e-6 "

func TestPredictionsMatchColumnsByNameAndKeepTheirRows(t *testing.T) {
	s := newSandbox(t)
	s.people()
	const flags = peopleFlags + "--target pay --drop shoe --predict new.csv --predictions p.npy"
	s.write("new.csv", "id,team,age\na,red,30\nb,blue,\nc,blue,50\n")
	s.solve(flags)
	got := s.load("p.npy")
	if s.recovers([]float64{got[0], got[2]}, []float64{75, 105}, 1e-5); len(got) != 3 || !math.IsNaN(got[1]) {
		t.Errorf("the predictions are %v", got)
	}
	for text, want := range map[string]string{"id,team,age\na,green,30\n": "green", "id,team,height\na,red,30\n": "age"} {
		s.write("new.csv", text)
		s.mentions(s.expect(exitUsage, "solve "+flags).stderr, "--predict", want)
	}
	s.mentions(s.expect(exitUsage, "solve "+peopleFlags+"--predict new.csv").stderr, "go together")
}

func TestPredictingTheRowsOfAGivesTheFit(t *testing.T) {
	s := newSandbox(t)
	for sides, more := range map[int]string{1: "--intercept --basis haar", 2: "--joint --intercept"} {
		c := s.plant(sides)
		report, _ := s.solve("-A A.npy -b b.npy --sigma 2 --predict A.npy --predictions p.npy " + more)
		c.b.Sub(c.b, mat.NewDense(caseRows, sides, s.load("p.npy")))
		s.near(more, mat.Norm(c.b, 2), report.number("residual_norm"), 1e-9)
	}
}

func TestWhatIsLeftOutOfATableIsNamed(t *testing.T) {
	s := newSandbox(t)
	s.people()
	got := s.expect(exitOK, "solve -q --json --target 4 --drop shoe "+peopleFlags)
	s.mentions(got.stderr, "people.csv", `"name"`, `"shoe"`, `"pay"`)
	s.mentions(fmt.Sprint(s.decode(got.stdout)["files"]), "people.csv", `"shoe"`)

	// A b of its own loses the same rows.
	_, want := s.solve(peopleFlags + "--target pay")
	s.save("pay.txt", 45, 57, 53, math.NaN(), 77, 105, 117, 153, 173)
	_, x := s.solve(peopleFlags + "--drop pay -b pay.txt")
	s.recovers(x, want, 1e-9)
	s.mentions(s.expect(exitUsage, "solve -A eye(9) -b pay.txt --sigma 1 --drop-missing").stderr, "one file")
}

func TestARowsWeightCountsAsCopiesOfIt(t *testing.T) {
	s := newSandbox(t)
	for sides, flags := range map[int]string{1: "--intercept --normalize --sigma-rel 0.2", 2: "--joint --intercept --noise-std 0.1"} {
		c := s.plant(sides)
		var weights, a, b []float64
		for i := range caseRows {
			weights = append(weights, float64(i%4))
			a, b = append(a, slices.Repeat(c.a.RawRowView(i), i%4)...), append(b, slices.Repeat(c.b.RawRowView(i), i%4)...)
		}
		s.save("w.txt", weights...)
		flags += " --penalty l1 --tol 1e-7 -A A.npy -b b.npy"
		weighted, x := s.solve(flags + " --row-weights w.txt")
		s.must(file.Write("A.npy", file.NewDense(len(b)/sides, caseCols, a)))
		s.must(file.Write("b.npy", file.NewDense(len(b)/sides, sides, b)))
		repeated, want := s.solve(flags)
		s.near(flags+": sigma", weighted.number("sigma"), repeated.number("sigma"), 1e-12)
		s.recovers(x, want, 1e-4)
	}

	s.must(file.Write("z.npy", file.NewVector([]complex128{1 + 2i, 7i, 5})))
	s.save("ones.txt", 1, 1, 1)
	const mean = "-A ones.txt -b z.npy --lambda 1e6 --penalty l1 --row-weights w.txt"
	s.save("w.txt", 3, 0, 1)
	_, x := s.solve(mean)
	s.recovers(x, []float64{2, 1.5}, 1e-4)
	for want, weights := range map[string][]float64{"negative": {1, -1, 1}, "zero everywhere": {0, 0, 0}, "A has 3 rows": {1, 2}} {
		s.save("w.txt", weights...)
		s.mentions(s.expect(exitUsage, "solve "+mean).stderr, "--row-weights", want)
	}
}

func TestEqualitiesHoldToRounding(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.save("column.txt", slices.Repeat([]float64{1}, caseCols)...)
	s.write("row.txt", strings.Repeat("1 ", caseCols))
	for _, ones := range []string{"row.txt", "column.txt"} {
		_, x := s.solve(caseFlags + " --eq-rhs -0.5 --eq-matrix " + ones)
		s.recovers(x, c.signal(), 0.01)
		s.near("the sum", floats.Sum(x), -0.5, 1e-11)
	}
	s.mentions(s.expect(exitUsage, "solve "+caseFlags+" --eq-rhs 1").stderr, "go together")
	s.mentions(s.expect(exitUsage, "solve "+caseFlags+" --eq-matrix row.txt --eq-rhs b.npy").stderr, "--eq-rhs: b.npy has 40 entries")
}

func TestNonzerosGivesLeastSquaresOnTheBestColumns(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	report, x := s.solve("-A A.npy -b b.npy --nonzeros 4 --plot p.svg")
	columns, want := mat.NewDense(caseRows, 4, nil), make([]float64, caseCols)
	support := []int{5, 30, 31, 90}
	for k, j := range support {
		columns.SetCol(k, mat.Col(nil, j, c.a))
	}
	var fit mat.Dense
	s.must(fit.Solve(columns, c.b))
	for k, j := range support {
		want[j] = fit.At(k, 0)
	}
	s.recovers(x, want, 1e-8)
	s.near("sigma", report.number("sigma"), c.residual(want), 1e-6)
	if empty, _ := s.solve("-A A.npy -b b.npy --nonzeros 0"); empty["nonzeros"] != 0.0 || empty["warnings"] != nil {
		t.Errorf("the report is %v", empty)
	}
	s.mentions(s.expect(exitUsage, "solve --nonzeros 4 "+caseFlags).stderr, "--sigma and --nonzeros")
	s.mentions(s.expect(exitUsage, "solve -A A.npy -b b.npy --nonzeros -1").stderr, "--nonzeros is -1")
}
