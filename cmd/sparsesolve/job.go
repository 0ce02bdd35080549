package main

import (
	"context"
	"io"
	"strconv"
	"strings"

	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/parallel/mpi"
)

// world is what the command needs of MPI.
type world interface {
	parallel.Group
	Gather(block []float64) []float64
}

// A job is the processes that run one command line: one alone, or MPI's ranks.
type job struct {
	world  world // or nil
	failed bool  // the ranks have agreed on an error, and make no more collective calls
}

type jobKey struct{}

// jobOf returns the job that a command runs in.
func jobOf(ctx context.Context) *job {
	if j, ok := ctx.Value(jobKey{}).(*job); ok {
		return j
	}
	return new(job)
}

// mpiFlag looks for --mpi before the flags are parsed, so that a mistake in
// another flag is reported once and not by every rank.
func mpiFlag(args []string) (on, given bool) {
	for _, arg := range args {
		switch value, ok := strings.CutPrefix(arg, "--mpi="); {
		case arg == "--":
			return on, given
		case arg == "--mpi":
			on, given = true, true
		case ok:
			on, _ = strconv.ParseBool(value) // the flag's own parser refuses other words
			given = true
		}
	}
	return on, given
}

// runOnMPI is run for one rank of an MPI job.
func runOnMPI(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	w, err := mpi.Init()
	if err != nil {
		return explain(stderr, usagef("--mpi: %w", err))
	}
	code := runAsRank(ctx, w, args, stdin, stdout, stderr)
	if err := w.Finalize(); err != nil && code == exitOK {
		return explain(stderr, failure(err))
	}
	return code
}

func runAsRank(ctx context.Context, w world, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	j := &job{world: w}
	if !j.leads() {
		stdout = io.Discard
	}
	code := explain(stderr, j.agree(execute(context.WithValue(ctx, jobKey{}, j), args, stdin, stdout, stderr)))
	// mpirun kills the other ranks when one exits with an error, so none leaves before the message is out.
	w.Max([]float64{0})
	return code
}

// leads reports whether this process writes the outputs and the report.
func (j *job) leads() bool { return j.world == nil || j.world.Rank() == 0 }

// ranks returns the group for the solver, or nil.
func (j *job) ranks() parallel.Group {
	if j.world == nil {
		return nil
	}
	return j.world
}

// gather returns all of x to the leader.
func (j *job) gather(block []float64) []float64 {
	if j.world == nil {
		return block
	}
	return j.world.Gather(block)
}

// agree returns nil if no rank has an error. Otherwise the first rank that has
// one gets it back, and the others get its exit code without a message.
//
// A rank that returns an error early meets the others' next call of agree with
// the one in runAsRank. So agree must come before any other collective call that
// a failed rank would have skipped.
func (j *job) agree(err error) error {
	if j.world == nil || j.failed {
		return err
	}
	const codes = 8 // more than there are exit codes
	precedence := j.world.Size() - j.world.Rank()
	vote := []float64{0}
	if err != nil {
		vote[0] = float64(precedence*codes + exitCode(err))
	}
	j.world.Max(vote)
	if j.failed = vote[0] > 0; !j.failed || int(vote[0])/codes == precedence {
		return err
	}
	return &exitError{code: int(vote[0]) % codes}
}
