package main

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
)

// across runs a command line on three ranks, which must all give the exit code,
// and returns what they print together.
func (s *sandbox) across(code int, line string) transcript {
	s.Helper()
	const size = 3
	var each [size]transcript
	rankstest.Run(s.T, size, func(rank rankstest.Member) {
		var stdout, stderr strings.Builder
		code := runAsRank(s.ctx, rank, words(line), strings.NewReader(""), &stdout, &stderr)
		each[rank.Rank()] = transcript{code, stdout.String(), stderr.String()}
	})
	all := transcript{code: code}
	for rank, got := range each {
		if all.stdout, all.stderr = all.stdout+got.stdout, all.stderr+got.stderr; got.code != code {
			s.Fatalf("%s: rank %d exits with %d, want %d\n%s", line, rank, got.code, code, all.stderr)
		}
	}
	return all
}

func TestRanksGiveTheAnswerOfOneProcess(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	s.table(c)
	weights, upper, labels := make([]float64, caseCols), make([]float64, caseCols), make([]float64, caseCols)
	for i := range weights {
		weights[i], upper[i], labels[i] = 1+float64(i)/caseCols, max(c.signal()[i]-0.001, 0), float64(i/4)
	}
	s.save("w.txt", weights...)
	s.save("upper.txt", upper...)
	s.save("groups.txt", labels...)
	s.saveMatrix("B.mtx", mat.NewDense(1, caseCols, c.signal()))
	s.save("h.txt", 16.2)
	s.saveMatrix("start.npy", c.x)
	s.saveMatrix("two.npy", s.gaussian(caseRows, 2, 0.1))
	for _, flags := range []string{
		caseFlags + " --weights w.txt --upper upper.txt --x0 start.npy --plot p.svg",
		"-A A.npy -b b.npy --sigma 0.015 --ineq-matrix B.mtx --ineq-rhs h.txt",
		caseFlags + " --groups groups.txt",
		"-A A.npy -b b.npy --sigma 0.015 --eq-matrix B.mtx --eq-rhs h.txt --predict A.npy --predictions p.npy",
		"-A t.csv --target y --intercept --sigma 0.01",
		"-A A.npy -b two.npy --joint --penalty l1 --sigma-rel 0.8 --tol 1e-7",
	} {
		alone, x := s.solve(flags)
		together := s.decode(s.across(exitOK, "solve --json -o ranks.npy "+flags).stdout)
		s.recovers(s.load("ranks.npy"), x, 1e-3)
		for _, field := range []string{"objective", "residual_norm", "nonzeros", "intercept", "cols"} {
			s.near(flags+": "+field, together.number(field), alone.number(field), 1e-3)
		}
	}
}

func TestACheckpointResumesOnAnotherNumberOfRanks(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(2)
	const flags = caseFlags + " --joint --intercept --checkpoint state.npz"
	s.across(exitStopped, "solve --max-iter 5 "+flags)
	_, x := s.solve(flags)
	s.recovers(x, c.signal(), 0.01)
}

func TestRanksEndTogetherWithOneMessage(t *testing.T) {
	s := newSandbox(t)
	c := s.plant(1)
	c.a.Set(0, caseCols-1, math.NaN())
	s.saveMatrix("nan.npy", c.a)
	s.save("one.txt", make([]float64, caseCols)...)
	s.save("last.txt", append(make([]float64, caseCols-1), -1)...)
	for _, c := range []struct {
		code        int
		flags, want string
	}{
		{exitUsage, "-A nan.npy -b b.npy --sigma 1", "NaN"},
		{exitUsage, caseFlags + " --lower 0 --upper last.txt", "entry 96"},
		{exitUsage, caseFlags + " -o no/x.txt", "no/x.txt"},
		{exitUsage, caseFlags + " --sigam 1", "sigam"},
		{exitUsage, caseFlags + " --basis dct", "cannot split --basis"},
		{exitUsage, caseFlags + " --analysis diff", "cannot split --analysis"},
		{exitUsage, caseFlags + " --groups one.txt", "cannot split --groups"},
		{exitUsage, caseFlags + " --ineq-matrix eye(96) --ineq-rhs one.txt", "cannot split eye(96)"},
		{exitUsage, "-A dct(40) -b b.npy --sigma 1", "cannot split dct(40)"},
		{exitUsage, "-A A.npy -b - --sigma 1", "standard input"},
		{exitInfeasible, caseFlags + " --lower 0 --upper 0.001", "infeasible"},
		{exitStopped, caseFlags + " --timeout 1ns", "time_limit"},
	} {
		got := s.across(c.code, "solve "+c.flags)
		if s.mentions(got.stderr, c.want); strings.Count(got.stderr, "sparsesolve: ")-strings.Count(got.stderr, "warning") != 1 {
			t.Errorf("%s: want one message, got\n%s", c.flags, got.stderr)
		}
	}
}

func TestMPIIsSeenBeforeTheFlagsAreParsed(t *testing.T) {
	for line, want := range map[string]bool{
		"solve --bad --mpi": true, "solve --mpi=1": true, "--threads 1 solve --mpi": true, "--mpi solve -A a": true,
		"solve --mpi=false": false, "solve --mpi --mpi=0": false, "solve -- --mpi": false, "solve": false, "path --mpi -A solve": false,
	} {
		if on, _ := mpiFlag(words(line)); (on && subcommandOf(words(line)) == "solve") != want {
			t.Errorf("%s: want %v", line, want)
		}
	}
}

func TestALaunchersCopiesDoNotAllDoOneJob(t *testing.T) {
	s := newSandbox(t)
	s.plant(1)
	t.Setenv("OMPI_COMM_WORLD_SIZE", "4")
	t.Setenv("OMPI_NUM_APP_CTX", "1")
	for line, want := range map[string]string{"solve " + caseFlags: "add --mpi", "path -A A.npy -b b.npy": "start one process", "convert b.npy b.txt": "4 processes"} {
		t.Setenv("OMPI_ARGV", "sparsesolve "+line)
		s.mentions(s.expect(exitUsage, line).stderr, want)
	}
	// A script may give each copy its own work.
	t.Setenv("OMPI_ARGV", "")
	s.mentions(s.expect(exitOK, "solve "+caseFlags).stderr, "warning: this is one of 4")
	if got := s.expect(exitOK, "solve --mpi=false "+caseFlags).stderr + s.expect(exitOK, "convert b.npy b.txt").stderr; got != "" {
		t.Errorf("got %q", got)
	}
}

func TestARankBoundToTooFewCoresSaysSoOnce(t *testing.T) {
	s := newSandbox(t)
	s.plant(1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0)) // these ranks share a process, and each restores it
	for extra, want := range []int{0, 1} {
		got := s.across(exitOK, fmt.Sprint("solve ", caseFlags, " --threads ", runtime.NumCPU()+extra)).stderr
		if strings.Count(got, "--bind-to none") != want {
			t.Errorf("%d threads more than cores gave %q", extra, got)
		}
	}
}
