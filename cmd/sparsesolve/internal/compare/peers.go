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

	"github.com/sparsesolve/sparsesolve/operator/file"
)

//go:embed peers.py
var pythonScript string

//go:embed glmnet.R
var rScript string

// glmnet is the one peer that runs in R.
const glmnet = "glmnet"

// A task is what a script needs to know beside the arrays.
type task struct {
	Sigma    float64 `json:"sigma"`
	Weight   float64 `json:"weight"`
	Threads  int     `json:"threads"`
	Runs     int     `json:"runs"`
	Patience float64 `json:"patience"`
}

// An interpreter runs the script that drives some peers.
type interpreter struct{ program, script string }

// missing returns why a peer cannot be run, or "".
func (in interpreter) missing(ctx context.Context, peer string) (string, error) {
	if _, err := exec.LookPath(in.program); err != nil {
		return "there is no program " + in.program, nil //nolint:nilerr // it is the reason to skip
	}
	return in.run(ctx, peer)
}

// run runs the script and returns what it printed.
func (in interpreter) run(ctx context.Context, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, in.program, append([]string{"-"}, args...)...)
	if strings.HasPrefix(args[0], "spams") { // it runs its own threads, which those of BLAS slow severalfold
		cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
	}
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(in.script), &stderr
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err != nil {
		return "", fmt.Errorf("%s could not run %s: %w\n%s", in.program, args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSpace(string(out)), nil
}

// time hands the problem to a peer through a temporary folder.
func (in interpreter) time(ctx context.Context, peer string, arrays map[string]*file.Matrix, t task) (timing Timing, err error) {
	folder, err := os.MkdirTemp("", "sparsesolve-compare-")
	if err != nil {
		return timing, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := save(folder, arrays, t); err != nil {
		return timing, err
	}
	out, err := in.run(ctx, peer, folder)
	if err != nil {
		return timing, err
	}
	last := out[strings.LastIndexByte(out, '\n')+1:] // a peer may print too
	if err := json.Unmarshal([]byte(last), &timing); err != nil {
		return timing, fmt.Errorf("%s gave %q in place of its figures: %w", peer, last, err)
	}
	return timing, nil
}

func save(folder string, arrays map[string]*file.Matrix, t task) error {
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
