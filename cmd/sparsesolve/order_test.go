package main

import (
	"math"
	"strings"
	"testing"
)

// In these tables y is 2u + 3v.
const labelled = "id,u,v\na,1,0\nb,0,1\nc,1,1\nd,2,1\n"

func TestAFileWithTheNamesInAnotherOrderIsRefused(t *testing.T) {
	s := newSandbox(t)
	s.write("A.csv", labelled)
	s.write("b.txt", "2\n3\n5\n7\n")
	for flag, texts := range map[string][2]string{
		"--weights":              {"name,value\nu,1\nv,2\n", "name,value\nv,2\nu,1\n"},
		"--lower":                {"u,v\n0,1\n", "v,u\n1,0\n"},
		"--eq-rhs 2 --eq-matrix": {"u,v\n1,0\n", "v,u\n0,1\n"},
	} {
		line := "solve -A A.csv -b b.txt --sigma 1e-3 " + flag + " side.csv"
		s.write("side.csv", texts[0])
		s.expect(exitOK, line)
		s.write("side.csv", texts[1])
		s.mentions(s.expect(exitUsage, line).stderr, `side.csv has "v" in place 1, but A has it in place 2`)
	}
}

func TestRowsLabelledOtherwiseThanInAGetANote(t *testing.T) {
	s := newSandbox(t)
	s.write("A.csv", labelled)
	const line = "solve -A A.csv -b b.csv --nonzeros 2 --json"
	s.write("b.csv", "id,y\na,2\nb,3\nc,5\nd,7\n")
	if got := s.expect(exitOK, line); strings.Contains(got.stderr, "order") {
		t.Errorf("the same labels give: %s", got.stderr)
	}
	s.write("b.csv", "id,y\na,2\nc,5\nb,3\nd,7\n")
	got := s.expect(exitOK, line)
	s.mentions(got.stderr, `row 2 is labelled "c" here, but "b" in A`)
	s.mentions(got.stdout, "check their order")
}

func TestAnEmptyRowKeepsItsPlace(t *testing.T) {
	s := newSandbox(t)
	s.write("A.csv", "u,v,y\n1,0,2\n,,\n0,1,3\n1,1,5\n,,\n")
	s.write("w.txt", "1\n9\n1\n1\n")
	s.write("new.csv", "u,v\n,\n1,0\n,\n0,2\n")
	s.expect(exitOK, "solve A.csv --target y --nonzeros 2 --drop-missing --row-weights w.txt --predict new.csv --predictions p.npy")
	p := s.load("p.npy")
	if len(p) != 4 || !math.IsNaN(p[0]) || !math.IsNaN(p[2]) {
		t.Fatalf("the predictions are %v", p)
	}
	s.recovers([]float64{p[1], p[3]}, []float64{2, 6}, 1e-9)
}

func TestAWholeLevelMatchesWithEitherDecimalMark(t *testing.T) {
	s := newSandbox(t)
	s.write("A.csv", "grade;y\n1,0;1,5\n2,0;4,5\n1,0;1,5\n")
	s.write("new.csv", "grade,other\n2,7\n1,7\n")
	s.expect(exitOK, "solve A.csv --target y --categorical grade --nonzeros 2 --predict new.csv --predictions p.npy")
	s.recovers(s.load("p.npy"), []float64{4.5, 1.5}, 1e-9)
}
