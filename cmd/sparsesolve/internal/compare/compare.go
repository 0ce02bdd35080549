// Package compare times the solver beside Python packages that the user has
// installed, on the same generated problems.
package compare

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
)

// ErrNoPeer says that every case was skipped.
var ErrNoPeer = errors.New("nothing to compare with: install spgl1, skglm or scikit-learn, or name another interpreter with --python")

const (
	patience  = 5.0 // seconds after which a side begins no further run
	maxShrink = 128 // leaves the smallest case one nonzero
)

// A Plan says what to compare.
type Plan struct {
	Cases  []string
	Python string // the interpreter
	Runs   int
	Shrink int // divides the sizes
	Seed   uint64
}

// Timing describes the shortest run of one side.
type Timing struct {
	Seconds        float64 `json:"seconds"`
	Products       float64 `json:"products"`        // 0 if they are not counted
	ProductSeconds float64 `json:"product_seconds"` // of a peer that counts them
	Error          float64 `json:"error"`           // the distance from the planted signal
}

// A Row is the outcome of one case.
type Row struct {
	Case, Peer   string
	Skipped      string // why, if the peer is missing
	Rows, Cols   int
	Ours, Theirs Timing
}

const layout = "%-11s  %-16s  %-7s  %8s  %8s  %7s  %9s  %15s  %5s  %11s\n"

// Header is the first lines of a table of rows.
var Header = fmt.Sprintf(layout, "", "", "", "our", "peer's", "speed", "products", "error", "error", "peer's time") +
	fmt.Sprintf(layout, "case", "size", "peer", "seconds", "seconds", "ratio", "ours/peer", "ours/peer", "ratio", "in products")

// String returns the row as a line under [Header].
func (r Row) String() string {
	if r.Skipped != "" {
		return fmt.Sprintf("%-11s  skipped: %s\n", r.Case, r.Skipped)
	}
	f := fmt.Sprintf
	products, share := "-", "-"
	if r.Theirs.Products > 0 {
		products, share = f("%.0f", r.Theirs.Products), f("%.0f%%", 100*r.Theirs.ProductSeconds/r.Theirs.Seconds)
	}
	return f(layout, r.Case, f("%d x %d", r.Rows, r.Cols), r.Peer,
		f("%.4f", r.Ours.Seconds), f("%.4f", r.Theirs.Seconds), f("%.1f", r.Theirs.Seconds/r.Ours.Seconds),
		f("%.0f/%s", r.Ours.Products, products),
		f("%#.3g/%#.3g", r.Ours.Error, r.Theirs.Error), f("%.2f", r.Ours.Error/r.Theirs.Error), share)
}

// Validate returns an error if the plan cannot be run.
func (p Plan) Validate() error {
	if len(p.Cases) == 0 {
		return fmt.Errorf("no case is named; choose from %q", Cases())
	}
	for _, name := range p.Cases {
		if !slices.Contains(Cases(), name) {
			return fmt.Errorf("there is no case %q; choose from %q", name, Cases())
		}
	}
	if p.Runs < 1 {
		return fmt.Errorf("the number of runs must be at least 1, but is %d", p.Runs)
	}
	if p.Shrink < 1 || p.Shrink > maxShrink {
		return fmt.Errorf("the problems can shrink by 1 to %d times, not %d", maxShrink, p.Shrink)
	}
	if _, err := exec.LookPath(p.Python); err != nil {
		return fmt.Errorf("the peers need Python; name an interpreter with --python: %w", err)
	}
	return nil
}

// Run carries out a valid plan, and hands over each row as it finishes.
func (p Plan) Run(ctx context.Context, finished func(Row) error) error {
	outcome := ErrNoPeer
	for _, c := range contests {
		if !slices.Contains(p.Cases, c.name) {
			continue
		}
		row, err := p.hold(ctx, c)
		if err != nil {
			return fmt.Errorf("case %s: %w", c.name, err)
		}
		if row.Skipped == "" {
			outcome = nil
		}
		if err := finished(row); err != nil {
			return err
		}
	}
	return outcome
}

// hold runs the two sides one after the other, so that each has the whole machine.
func (p Plan) hold(ctx context.Context, c contest) (row Row, err error) {
	py := python(p.Python)
	row = Row{Case: c.name, Peer: c.peer}
	if row.Skipped, err = py.run(ctx, c.peer); err != nil || row.Skipped != "" {
		return row, err
	}
	problem, err := c.problem(p.Shrink, p.Seed)
	if err != nil {
		return row, err
	}
	row.Rows, row.Cols = problem.Rows, problem.Cols
	var res *continuation.Result
	if row.Ours, res, err = timeOurs(ctx, problem, p.Runs); err != nil {
		return row, err
	}
	t := task{Sigma: problem.Sigma, Runs: p.Runs, Patience: patience}
	if res.Multiplier > 0 {
		// 0 ∈ ∂Φ + μAᵀr is also stationarity of ‖r‖²/2m + Φ/(mμ).
		t.Weight = 1 / (float64(problem.Rows) * res.Multiplier)
	}
	row.Theirs, err = py.time(ctx, c.peer, problem, t)
	return row, err
}

func timeOurs(ctx context.Context, p *testproblem.Problem, runs int) (best Timing, res *continuation.Result, err error) {
	for run, spent := 0, 0.0; run < runs && spent < patience; run++ {
		runtime.GC() // of the last run's work space, which no user's solve would have to collect
		start := time.Now()
		res, err = continuation.Solve(ctx, continuation.Problem{A: p.A, RHS: p.B, Sigma: p.Sigma}, nil)
		seconds := time.Since(start).Seconds()
		if err = errors.Join(err, ctx.Err()); err != nil {
			return best, nil, err
		}
		if res.Status != continuation.Converged {
			return best, nil, fmt.Errorf("our solve ended %s: %s", res.Status, res.Reason)
		}
		if run == 0 || seconds < best.Seconds {
			best = Timing{Seconds: seconds, Products: res.Products, Error: floats.Distance(res.X, p.X, 2)}
		}
		spent += seconds
	}
	return best, res, nil
}
