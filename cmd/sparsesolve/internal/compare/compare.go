// Package compare times the solver beside Python and R packages that the user has
// installed, on the same problems.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"
)

// ErrNoPeer says that every case was skipped.
var ErrNoPeer = errors.New("nothing to compare with: install spgl1, skglm, scikit-learn, spams or R's glmnet, or name another interpreter with --python or --rscript")

const (
	patience  = 5.0 // seconds after which a side begins no further run
	maxShrink = 128 // leaves the smallest case one nonzero
)

// A Plan says what to compare.
type Plan struct {
	Cases           []string
	Tables          []string // files on which to compare with glmnet, after the cases
	Python, Rscript string   // the interpreters
	Runs            int
	Shrink          int // divides the sizes
	Seed            uint64
}

// Timing describes the shortest run of one side.
type Timing struct {
	Seconds        float64 `json:"seconds"`
	Products       float64 `json:"products"`        // 0 if they are not counted
	ProductSeconds float64 `json:"product_seconds"` // of a peer that counts them
	Error          float64 `json:"error"`           // as the kind of match defines it
}

// A Row is the outcome of one case.
type Row struct {
	Case, Peer   string
	Skipped      string // why, if the peer is missing
	Rows, Cols   int
	Ours, Theirs Timing
}

const layout = "%-15s  %-16s  %-11s  %8s  %8s  %7s  %10s  %17s  %5s  %11s\n"

// Header is the first lines of a table of rows.
var Header = fmt.Sprintf(layout, "", "", "", "our", "peer's", "speed", "products", "error", "error", "peer's time") +
	fmt.Sprintf(layout, "case", "size", "peer", "seconds", "seconds", "ratio", "ours/peer", "ours/peer", "ratio", "in products")

// String returns the row as a line under [Header].
func (r Row) String() string {
	if r.Skipped != "" {
		return fmt.Sprintf("%-15s  skipped: %s\n", r.Case, r.Skipped)
	}
	f := fmt.Sprintf
	ours, products, share := "-", "-", "-"
	if r.Ours.Products > 0 {
		ours = f("%.0f", r.Ours.Products)
	}
	if r.Theirs.Products > 0 {
		products, share = f("%.0f", r.Theirs.Products), f("%.0f%%", 100*r.Theirs.ProductSeconds/r.Theirs.Seconds)
	}
	return f(layout, r.Case, f("%d x %d", r.Rows, r.Cols), r.Peer,
		f("%.4f", r.Ours.Seconds), f("%.4f", r.Theirs.Seconds), f("%.1f", r.Theirs.Seconds/r.Ours.Seconds),
		ours+"/"+products,
		f("%#.3g/%#.3g", r.Ours.Error, r.Theirs.Error), f("%.2f", r.Ours.Error/r.Theirs.Error), share)
}

// Validate returns an error if the plan cannot be run.
func (p Plan) Validate() error {
	if len(p.Cases)+len(p.Tables) == 0 {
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
	for _, path := range p.Tables {
		if _, err := os.Stat(path); err != nil {
			return fmt.Errorf("the table cannot be read: %w", err)
		}
	}
	needsPython := slices.ContainsFunc(p.contests(), func(c contest) bool { return c.peer != glmnet })
	if _, err := exec.LookPath(p.Python); err != nil && needsPython {
		return fmt.Errorf("the peers need Python; name an interpreter with --python: %w", err)
	}
	return nil
}

func (p Plan) contests() []contest {
	chosen := slices.DeleteFunc(slices.Clone(contests), func(c contest) bool { return !slices.Contains(p.Cases, c.name) })
	for _, path := range p.Tables {
		chosen = append(chosen, contestsOn(path)...)
	}
	return chosen
}

// Run carries out a valid plan, and hands over each row as it finishes.
func (p Plan) Run(ctx context.Context, finished func(Row) error) error {
	outcome := ErrNoPeer
	for _, c := range p.contests() {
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
	in := interpreter{p.Python, pythonScript}
	if c.peer == glmnet {
		in = interpreter{p.Rscript, rScript}
	}
	row = Row{Case: c.name, Peer: c.peer}
	if row.Skipped, err = in.missing(ctx, c.peer); err != nil || row.Skipped != "" {
		return row, err
	}
	m, err := c.build(p.Shrink, p.Seed)
	if err != nil {
		return row, err
	}
	row.Rows, row.Cols = m.size()
	if row.Ours, err = timeOurs(ctx, m, p.Runs); err != nil {
		return row, err
	}
	arrays, t, err := m.handOver()
	if err != nil {
		return row, err
	}
	t.Runs, t.Patience, t.Threads = p.Runs, patience, runtime.GOMAXPROCS(0)
	row.Theirs, err = in.time(ctx, c.peer, arrays, t)
	return row, err
}

func timeOurs(ctx context.Context, m match, runs int) (best Timing, err error) {
	for run, spent := 0, 0.0; run < runs && spent < patience; run++ {
		runtime.GC() // of the last run's work space, which no user's solve would have to collect
		start := time.Now()
		t, err := m.solve(ctx)
		t.Seconds = time.Since(start).Seconds()
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return best, err
		}
		if run == 0 || t.Seconds < best.Seconds {
			best = t
		}
		spent += t.Seconds
	}
	return best, nil
}
