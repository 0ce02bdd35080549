package paper

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func collect(t *testing.T, p Plan) []Row {
	t.Helper()
	var all []Row
	if err := p.Run(t.Context(), func(rows []Row) error { all = append(all, rows...); return nil }); err != nil {
		t.Fatal(err)
	}
	return all
}

func TestSmallInstancesRankTheMethodsAsThePaperDoes(t *testing.T) {
	plan := Plan{Tables: []int{1}, Sizes: []int{1}, Methods: Methods, Instances: 3}
	rows := collect(t, plan)
	l1, quadratic, published, adaptive := rows[0], rows[1], rows[2], rows[3]
	if published.Error > 0.7*l1.Error || published.Objective > quadratic.Objective || adaptive.Objective > 1.02*published.Objective {
		t.Errorf("\n%s", Text(rows))
	}

	plan.Float64 = true
	for i, exact := range collect(t, plan) {
		// The rounding of A sends the iterates along another route to much the same point.
		if r := rows[i]; r.Converged != 3 || math.Abs(r.Objective/exact.Objective-1) > 0.03 {
			t.Errorf("in single and in double precision:\n%s", Text([]Row{r, exact}))
		}
	}
}

func TestAPartRepeatsTheWhole(t *testing.T) {
	whole := collect(t, Plan{Tables: []int{3, 1, 3}, Sizes: []int{2, 1}, Methods: []string{Adaptive}, Instances: 2})
	part := collect(t, Plan{Tables: []int{3}, Sizes: []int{2}, Methods: []string{Adaptive}, Instances: 2})
	if len(whole) != 4 || whole[3].Figures != part[0].Figures {
		t.Errorf("whole:\n%spart:\n%s", Text(whole), Text(part))
	}
}

func TestCancellationEndsTheRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := Plan{Tables: []int{1}, Sizes: []int{1}, Methods: Methods, Instances: 1}.Run(ctx, nil)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestByColumnsKeepsTheMatrix(t *testing.T) {
	const rows, cols = 5, 37
	entries, x := floats.Span(make([]float64, rows*cols), 0, rows*cols-1), floats.Span(make([]float64, cols), 1, cols)
	a, err := byColumns[float32](rows, cols, entries)
	if err != nil {
		t.Fatal(err)
	}
	got, want := slices.Repeat([]float64{math.NaN()}, rows), mat.NewVecDense(rows, nil)
	a.Apply(got, x)
	want.MulVec(mat.NewDense(rows, cols, entries), mat.NewVecDense(cols, x))
	if !slices.Equal(got, want.RawVector().Data) {
		t.Errorf("got %v, want %v", got, want.RawVector().Data)
	}
}

// sample is 6% off the printed nonzeros, and has adaptive 1% above published.
var sample = []Row{
	{Table: 2, Size: 30, Method: L1, Figures: Figures{400, 1700, 1}, Converged: 9, Instances: 10},
	{Table: 2, Size: 30, Method: Published, Figures: Figures{500, 0.94 * 570, 0.42}, Converged: 10, Instances: 10},
	{Table: 2, Size: 30, Method: Adaptive, Figures: Figures{505, 570, 0.39}, Converged: 10, Instances: 10},
}

func TestAgreementCanHoldAndFail(t *testing.T) {
	got := Agreement(sample)
	for i, want := range [][2]string{{"Holds", "2.67%"}, {"FAILS", "6.00%"}, {"Holds", "7.69%"}, {"FAILS", "1.00%"}, {"29 of 30", "."}} {
		if !strings.HasPrefix(got[i], want[0]) || !strings.Contains(got[i], want[1]) {
			t.Errorf("%q should have %q", got[i], want)
		}
	}
	if got := Agreement(sample[:1]); len(got) != 1 {
		t.Errorf("claims were judged without their rows: %q", got)
	}
}

func TestFormats(t *testing.T) {
	records, err := csv.NewReader(strings.NewReader(CSVHeader + CSV(sample))).ReadAll()
	if want := "2,0.005,3600,15360,600,l1,10,9,400,1700,1,0,0,,1794,0.98"; err != nil || strings.Join(records[1], ",") != want {
		t.Errorf("CSV: %q, %v", records, err)
	}
	page := Markdown(sample)
	if !strings.Contains(page, "|  | published | 500.0 (487) | 536 (570) | 0.420 (0.39) |") || strings.Count(page, "## Table") != 1 {
		t.Errorf("Markdown:\n%s", page)
	}
}
