package continuation_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/prox"
)

func constrained() *instance {
	in := easy(1, 1e-4)
	b := gaussian(seeded(2), 3, 320)
	in.constrain(b, times(b, in.planted))
	in.Weights, in.Upper = slices.Repeat([]float64{1, 2}, 160), []float64{9}
	return in
}

func TestResumeFromAPeriodicCheckpoint(t *testing.T) {
	for _, method := range []continuation.Method{continuation.Adaptive, continuation.Published} {
		in, path := easy(1, 1e-3), filepath.Join(t.TempDir(), "state.npz")
		var states [][]byte
		whole := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{
			Method: method, Checkpoint: path, CheckpointEvery: time.Nanosecond,
			Progress: func(continuation.Progress) {
				if state, err := os.ReadFile(path); err == nil {
					states = append(states, state)
				}
			}}))
		if err := os.WriteFile(path, states[len(states)*2/3], 0o600); err != nil {
			t.Fatal(err)
		}
		rest := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Method: method, Checkpoint: path}))
		if rest.Status != continuation.Converged || distance(rest.X, whole.X) > 1e-4 || rest.Iterations > whole.Iterations*3/4 {
			t.Errorf("%s: %s, %g from the whole run's answer, in %d of its %d iterations",
				method, rest.Status, distance(rest.X, whole.X), rest.Iterations, whole.Iterations)
		}
	}
}

func TestForeignOrDamagedCheckpointIsLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state.npz")
	must(continuation.Solve(t.Context(), constrained().Problem, &continuation.Settings{Checkpoint: path, MaxIter: 10}))
	saved := must(os.ReadFile(path))
	for name, change := range map[string]func(*instance, *continuation.Settings){
		"A":            func(in *instance, _ *continuation.Settings) { in.a.Set(3, 4, 0) },
		"b":            func(in *instance, _ *continuation.Settings) { in.RHS[0] += 1e-4 },
		"B":            func(in *instance, _ *continuation.Settings) { in.b.Set(1, 1, 0) },
		"h":            func(in *instance, _ *continuation.Settings) { in.IneqRHS[2]++ },
		"sigma":        func(in *instance, _ *continuation.Settings) { in.Sigma *= 1.001 },
		"penalty":      func(in *instance, _ *continuation.Settings) { in.Penalty = prox.L1() },
		"weights":      func(in *instance, _ *continuation.Settings) { in.Weights[9] = 3 },
		"bounds":       func(in *instance, _ *continuation.Settings) { in.Upper = nil },
		"fine penalty": func(in *instance, _ *continuation.Settings) { in.Penalty = must(prox.Bridge(0.5000001)) },
		"equalities": func(in *instance, _ *continuation.Settings) {
			in.EqMatrix, in.EqRHS, in.IneqMatrix, in.IneqRHS = in.IneqMatrix, in.IneqRHS, nil, nil
		},
		"intercept":   func(in *instance, _ *continuation.Settings) { in.Intercept = true },
		"row weights": func(in *instance, _ *continuation.Settings) { in.RowWeights = slices.Repeat([]float64{1, 2}, 50) },
		"method":      func(_ *instance, s *continuation.Settings) { s.Method = continuation.Published },
		"damage": func(*instance, *continuation.Settings) {
			if err := os.Truncate(path, int64(len(saved)/2)); err != nil {
				t.Fatal(err)
			}
		},
	} {
		if err := os.WriteFile(path, saved, 0o600); err != nil {
			t.Fatal(err)
		}
		in, settings := constrained(), &continuation.Settings{Checkpoint: path}
		change(in, settings)
		before := must(os.ReadFile(path))
		_, err := continuation.Solve(t.Context(), in.Problem, settings)
		if !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), "checkpoint") || !bytes.Equal(before, must(os.ReadFile(path))) {
			t.Errorf("%s: got %v, or the file changed", name, err)
		}
	}
}

func TestACheckpointKnowsWhichEntriesShareAGroup(t *testing.T) {
	in, settings := easy(1, 1e-3), &continuation.Settings{Checkpoint: filepath.Join(t.TempDir(), "state.npz"), MaxIter: 5}
	solve := func(label func(j int) int) error {
		in.Groups = make([]int, 320)
		for j := range in.Groups {
			in.Groups[j] = label(j)
		}
		_, err := continuation.Solve(t.Context(), in.Problem, settings)
		return err
	}
	if err := errors.Join(solve(func(j int) int { return j / 4 }), solve(func(j int) int { return 1000 - j/4 })); err != nil {
		t.Errorf("the same groups under other labels: %v", err)
	}
	if err := solve(func(j int) int { return j % 80 }); !errors.Is(err, continuation.ErrInput) {
		t.Errorf("other groups of the same size: %v", err)
	}
}

// There is a file of each version of the format, written after 40 iterations. None is ever to be renewed.
func TestResumesTheCheckpointsOfEachRelease(t *testing.T) {
	for _, name := range []string{"checkpoint-0.1.0.npz", "checkpoint-version2.npz"} {
		in, path := constrained(), filepath.Join(t.TempDir(), "state.npz")
		if err := os.WriteFile(path, must(os.ReadFile(filepath.Join("testdata", name))), 0o600); err != nil {
			t.Fatal(err)
		}
		first := 0
		in.recovered(t, &continuation.Settings{Checkpoint: path, Progress: func(p continuation.Progress) {
			if p.Iterations == 1 {
				first = p.Nonzeros
			}
		}})
		if first < 12 {
			t.Errorf("%s: the first iteration has %d nonzeros, so the solve began afresh", name, first)
		}
	}
}
