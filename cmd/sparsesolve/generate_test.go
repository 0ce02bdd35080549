package main

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestTheCommandThatGeneratePrintsRecoversItsSignal(t *testing.T) {
	s := newSandbox(t)
	for _, c := range [][2]string{{"dense", "npy"}, {"sparse", "npy"}, {"dct", "npy"}, {"dense", "csv"}, {"sparse", "mtx"}, {"dct", "mat"}} {
		folder := c[0] + " as " + c[1]
		got := s.expect(exitOK, fmt.Sprintf("generate %s --format %s --cols 256 --noise-std 1e-4 -o '%s'", c[0], c[1], folder))
		s.mentions(got.stdout, strings.TrimSpace(s.text(folder+"/sigma.txt")))
		s.expect(exitOK, strings.TrimPrefix(got.stdout, "sparsesolve "))
		s.recovers(s.load(folder+"/x."+c[1]), s.load(folder+"/planted."+c[1]), 0.01)
	}
	for _, flags := range []string{"", "toeplitz", "dct --rows 2000", "dense --cols -1", "sparse --nonzeros 2000", "dct --noise-std -1", "dense --cols 9999999999"} {
		s.expect(exitUsage, "generate "+flags)
	}
}

func TestDemoBeatsL1(t *testing.T) {
	s := newSandbox(t)
	got := s.expect(exitOK, "demo --size 2048 --plot p.svg")
	var errs []float64
	for _, row := range regexp.MustCompile(`(?m)^ℓ1\S* +converged(?: +\S+){3} +(\S+)`).FindAllStringSubmatch(got.stdout, -1) {
		v, err := strconv.ParseFloat(row[1], 64)
		s.must(err)
		errs = append(errs, v)
	}
	if len(errs) != 2 || errs[0] > 0.08 || errs[0] > errs[1] {
		t.Errorf("the errors are %v in\n%s", errs, got.stdout)
	}
	s.mentions(s.text("p.svg"), "planted")
	s.expect(exitUsage, "demo --size 3")
}

func TestAProblemLargerThanTheMachineIsRefused(t *testing.T) {
	if math.IsInf(swapSpace(), 1) {
		t.Skip("the machine's memory is not known")
	}
	s := newSandbox(t)
	s.mentions(s.expect(exitUsage, "demo --size 1000000000000000").stderr, "this process can have")
}
