package main

import (
	"encoding/csv"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestPathWritesAnXForEachRowOfItsTable(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	got := s.expect(exitOK, "path -A A.npy -b b.npy --from 0.01 --to 1 --points 3 --csv -o xs.npy --plot p.svg")
	rows, err := csv.NewReader(strings.NewReader(got.stdout)).ReadAll()
	if s.must(err); len(rows) != 4 || strings.Join(rows[0], " ") != "sigma residual_norm objective nonzeros status" {
		t.Fatalf("the table is %q", rows)
	}
	xs := mat.NewDense(caseCols, 3, s.load("xs.npy"))
	for j, sigma := range []float64{1, 0.1, 0.01} {
		x := mat.Col(nil, j, xs)
		for k, want := range []float64{sigma, c.residual(x), rootSum(x)} {
			v, err := strconv.ParseFloat(rows[j+1][k], 64)
			s.must(err)
			s.near(rows[0][k], v, want, 1e-9)
		}
		s.near("the residual", c.residual(x), sigma, 1e-3)
	}
	s.mentions(s.text("p.svg"), "x[90]", "Nonzeros")
}

func TestARangeTakesItsMissingEndsFromB(t *testing.T) {
	s := newSandbox(t)
	s.save("b.txt", 6, 8)
	s.save("zero.txt", 0, 0)
	for flags, want := range map[string][]float64{
		"-b b.txt":          {9, 0.3, 0.01},
		"-b b.txt --from 1": {1, 0.1, 0.01},
		"-b b.txt --to 1":   {9, 3, 1},
		"-b zero.txt":       {0},
	} {
		var got []float64
		for _, point := range s.decode(s.expect(exitOK, "path -A eye(2) --json --points 3 "+flags).stdout)["points"].([]any) {
			got = append(got, fields(point.(map[string]any)).number("sigma"))
		}
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%s: the sigmas are %v, want %v", flags, got, want)
		}
	}
}

func TestCrossValidationFindsTheNoiseLevel(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.table(c)
	const line = "path t.csv --target y --intercept --cv 8 --sigmas 3,1,0.3,0.012"
	report := s.decode(s.expect(exitOK, line+" --json -o x.npy").stdout)
	chosen, x := fields(report["points"].([]any)[int(report.number("chosen"))].(map[string]any)), s.load("x.npy")
	s.near("the chosen sigma", chosen.number("sigma"), 0.012, 0)
	s.near("its residual", c.residual(x, chosen.number("intercept")), 0.012, 1e-3)
	s.recovers(x, c.signal(), 0.01)
	s.mentions(s.expect(exitOK, line+" --plot p.svg").stdout, "cv_error", "chooses sigma = 0.012", "=A1")
	s.mentions(s.text("p.svg"), "Cross-validated error", "=A1")
}

func TestAutoNamesThePenaltyAndPredictsWithTheChosenPoint(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	const line = "path -A A.npy -b b.npy --penalty auto --cv 8"
	report := s.decode(s.expect(exitOK, line+" --json -o x.npy --predict A.npy --predictions fit.npy").stdout)
	if report["penalty"] != "lp" || report.number("p") != 0.5 {
		t.Errorf("for a sparse truth it chooses %v, p = %v", report["penalty"], report["p"])
	}
	x := s.load("x.npy")
	s.recovers(x, c.signal(), 0.01)
	s.near("the predictions' residual", floats.Distance(s.load("fit.npy"), c.b.RawMatrix().Data, 2), c.residual(x), 1e-9)
	s.mentions(s.expect(exitOK, line).stdout, "chooses --penalty lp --p 0.5 and sigma")
}

func TestGivenFoldsAndTheOneStandardErrorRuleWithJointSides(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(3)
	labels := make([]float64, caseRows)
	for i := range labels {
		labels[i] = float64(2000 + i%4)
	}
	s.save("folds.txt", labels...)
	const line = "path -A A.npy -b b.npy --joint --intercept --penalty l1 --folds folds.txt --json -o x.npy"
	least := s.decode(s.expect(exitOK, line).stdout)
	s.recovers(s.load("x.npy"), c.signal(), 0.02)
	points := least["points"].([]any)
	figure := func(i int, name string) float64 { return fields(points[i].(map[string]any)).number(name) }
	best, want := int(least.number("chosen")), 0
	for figure(want, "cv_error") > figure(best, "cv_error")+figure(best, "cv_std_error") {
		want++
	}
	if got := int(s.decode(s.expect(exitOK, line+" --one-se --seed 7").stdout).number("chosen")); got != want || got == best {
		t.Errorf("the rule chooses point %d, want %d; the least error is at %d", got, want, best)
	}
}

func TestPathExitCodes(t *testing.T) {
	s := newSandbox(t)
	s.write("A.txt", "1\n1\n")
	s.save("b.txt", 1, 3)
	s.save("half.txt", 1, 1.5)
	s.save("three.txt", 1, 2, 3)
	for _, c := range []struct {
		code        int
		flags, want string
	}{
		{exitOK, "", "converged"},
		{exitOK, "--sigmas 2,1", "the sweep ends here"},
		{exitInfeasible, "--sigmas 1 -o x.txt --plot p.svg", "1.414"},
		{exitStopped, "--timeout 1ns", "time_limit"},
		{exitStopped, "--timeout 1ns --cv 2", "stopped early"},
		{exitUsage, "--from 0.001", "give --to"},
		{exitUsage, "--to 3", "give --from"},
		{exitUsage, "--to 0", "positive"},
		{exitUsage, "--from 1 --to 2 --points 1", "--points"},
		{exitUsage, "--from 1 --sigmas 2", "in place of"},
		{exitUsage, "--sigmas 2,-1", "--sigmas"},
		{exitUsage, "--cv 1", "2 folds"},
		{exitUsage, "--cv 3", "only 2 rows"},
		{exitUsage, "--cv 2 --folds b.txt", "use one"},
		{exitUsage, "--one-se", "--cv or --folds"},
		{exitUsage, "--penalty auto", "--cv or --folds"},
		{exitUsage, "--folds A.txt", "at least 2 folds"},
		{exitUsage, "--folds half.txt", "whole"},
		{exitUsage, "--folds three.txt", "--folds"},
		{exitUsage, "--json --csv", "use one"},
		{exitUsage, "-o x.png", "image"},
	} {
		got := s.expect(c.code, "path -A A.txt -b b.txt "+c.flags)
		s.mentions(got.stdout+got.stderr, c.want)
	}
}
