package compare

import (
	"bytes"
	"context"
	_ "embed" // for the script
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

//go:embed peers.py
var script string

// A task is what the script needs to know beside the arrays.
type task struct {
	Sigma    float64 `json:"sigma"`
	Weight   float64 `json:"weight"`
	Runs     int     `json:"runs"`
	Patience float64 `json:"patience"`
}

// python is the interpreter that has the peers.
type python string

// run runs the script and returns what it printed.
func (py python) run(ctx context.Context, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, string(py), append([]string{"-"}, args...)...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(script), &stderr
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err != nil {
		return "", fmt.Errorf("%s could not run %s: %w\n%s", py, args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSpace(string(out)), nil
}

// time hands the problem to a peer through a temporary folder.
func (py python) time(ctx context.Context, peer string, p *testproblem.Problem, t task) (timing Timing, err error) {
	folder, err := os.MkdirTemp("", "sparsesolve-compare-")
	if err != nil {
		return timing, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := save(folder, p, t); err != nil {
		return timing, err
	}
	out, err := py.run(ctx, peer, folder)
	if err != nil {
		return timing, err
	}
	last := out[strings.LastIndexByte(out, '\n')+1:] // a peer may print too
	if err := json.Unmarshal([]byte(last), &timing); err != nil {
		return timing, fmt.Errorf("%s gave %q in place of its figures: %w", peer, last, err)
	}
	return timing, nil
}

func save(folder string, p *testproblem.Problem, t task) error {
	arrays := map[string]*file.Matrix{"b.npy": file.NewVector(p.B), "planted.npy": file.NewVector(p.X)}
	switch {
	case p.Dense != nil:
		arrays["A.npy"] = file.NewDense(p.Rows, p.Cols, p.Dense)
	case p.Keep != nil:
		keep := make([]float64, len(p.Keep))
		for k, i := range p.Keep {
			keep[k] = float64(i)
		}
		arrays["keep.npy"] = file.NewVector(keep)
	default:
		a, err := file.NewCSC(p.Rows, p.Cols, p.Indptr, p.Indices, p.Data)
		if err != nil {
			return err
		}
		arrays["A.npz"] = a
	}
	for name, m := range arrays {
		if err := file.Write(filepath.Join(folder, name), m); err != nil {
			return err
		}
	}
	text, err := json.Marshal(t)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "task.json"), text, 0o600)
}
