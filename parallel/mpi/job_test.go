//go:build mpi && cgo

package mpi

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// A test that needs several ranks starts this binary again under mpirun, and
// runs there with world set.
var world *World

const rankVariable = "SPARSESOLVE_TEST_RANK"

func TestMain(m *testing.M) {
	if os.Getenv(rankVariable) == "" {
		os.Exit(m.Run())
	}
	var err error
	if world, err = Init(); err == nil {
		if code := m.Run(); code != 0 {
			os.Exit(code) // without Finalize, so that no other rank waits for this one
		}
		err = world.Finalize()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// A job is a way to run on this machine alone.
type job struct {
	ranks     int
	transport string // vader is shared memory
}

var jobs = []job{{2, "vader"}, {3, "vader"}, {3, "tcp"}}

// run starts the test binary on each rank, and returns what they printed.
func (j job) run(tb testing.TB, env []string, args ...string) string {
	tb.Helper()
	ctx, cancel := context.WithTimeout(tb.Context(), 9*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", append([]string{
		"--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
		"--mca", "pml", "ob1", "--mca", "btl", "self," + j.transport,
		"--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo",
		"-np", strconv.Itoa(j.ranks), os.Args[0],
	}, args...)...)
	cmd.Env = append(append(os.Environ(), rankVariable+"=1", "GOMAXPROCS=1"), env...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // mpirun then ends its ranks
	out, err := cmd.CombinedOutput()
	if err != nil {
		tb.Fatalf("%d ranks over %s: %v\n%s", j.ranks, j.transport, err, out)
	}
	return string(out)
}

// test runs the calling test on each rank.
func (j job) test(t *testing.T, env ...string) {
	t.Helper()
	j.run(t, env, "-test.run=^"+t.Name()+"$")
}

// launched runs the calling test in each of the jobs and reports true, unless
// this process is itself a rank.
func launched(t *testing.T, jobs ...job) bool {
	t.Helper()
	if world != nil {
		return false
	}
	for _, j := range jobs {
		j.test(t)
	}
	return true
}
