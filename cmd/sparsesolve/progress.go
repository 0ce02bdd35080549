package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/sparsesolve/sparsesolve/continuation"
)

const (
	barEvery    = 200 * time.Millisecond
	barSteps    = 1000
	lineEvery   = 5 * time.Second // at first; a long solve fills its log ever more slowly
	historySize = 1000
)

// progress shows how a solve is going: as a bar on a terminal, and as an
// occasional line elsewhere. A solve that ends quickly shows nothing.
type progress struct {
	out      io.Writer // or nil for silence
	terminal bool
	bar      *progressbar.ProgressBar
	start    time.Time
	due      time.Duration

	warned []string

	record  bool
	history []continuation.Progress // every stride-th step, and the latest
	stride  int
	steps   int
}

// newProgress shows progress on out unless quiet, and keeps a history if record.
func newProgress(out io.Writer, quiet, record bool) *progress {
	p := &progress{start: time.Now(), due: lineEvery, record: record, stride: 1}
	if !quiet {
		p.out = out
	}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal, p.due = true, barEvery
	}
	return p
}

// callback returns the function for the solver's settings, or nil if there is nothing to do.
func (p *progress) callback() func(continuation.Progress) {
	if p.out == nil && !p.record {
		return nil
	}
	return func(step continuation.Progress) {
		if p.record {
			p.remember(step)
		}
		if p.out != nil {
			p.show(step, time.Since(p.start))
		}
	}
}

func (p *progress) remember(step continuation.Progress) {
	kept := (p.steps + p.stride - 1) / p.stride
	p.history, p.steps = append(p.history[:kept], step), p.steps+1
	if kept == historySize {
		for i := range historySize/2 + 1 {
			p.history[i] = p.history[2*i]
		}
		p.history, p.stride = p.history[:historySize/2+1], 2*p.stride
	}
}

// historyTo returns the history, ended by the answer, which need not be the last point tried.
func (p *progress) historyTo(res *continuation.Result) []continuation.Progress {
	return append(p.history, continuation.Progress{
		Iterations: res.Iterations, Objective: res.Objective, ResidualNorm: res.ResidualNorm, Nonzeros: res.Nonzeros,
	})
}

func (p *progress) show(step continuation.Progress, elapsed time.Duration) {
	if elapsed < p.due {
		return
	}
	if fresh := p.unsaid(step.Warning); fresh != nil {
		p.finish()
		warn(p.out, fresh)
		p.warned = append(p.warned, fresh...)
	}
	if p.terminal {
		p.draw(elapsed, step.Done, fmt.Sprintf("residual %.4g, %d nonzeros", step.ResidualNorm, step.Nonzeros))
		return
	}
	p.draw(elapsed, step.Done, fmt.Sprintf("about %.0f%% done, iteration %d, residual %.6g, objective %.6g, %d nonzeros",
		100*step.Done, step.Iterations, step.ResidualNorm, step.Objective, step.Nonzeros))
}

// unsaid returns the warnings that have not been shown during the solve.
func (p *progress) unsaid(warnings ...string) (fresh []string) {
	for _, warning := range warnings {
		if warning != "" && !slices.Contains(p.warned, warning) {
			fresh = append(fresh, warning)
		}
	}
	return fresh
}

// stagePrinter returns a function that writes a line to out for each stage.
func (p *progress) stagePrinter(out io.Writer) func(continuation.Stage) {
	return func(s continuation.Stage) {
		p.finish()
		switch {
		case s.Skipped != "":
			fmt.Fprintf(out, "%s: skipped: %s\n", s.Name, s.Skipped)
		case s.Objective == 0:
			fmt.Fprintf(out, "%s: %s; %.1f products\n", s.Name, s.Ended, s.Products)
		default:
			fmt.Fprintf(out, "%s: %s; %.1f products, objective %v\n", s.Name, s.Ended, s.Products, number(s.Objective))
		}
	}
}

// count shows that so many things of a total are done.
func (p *progress) count(done, total int, what string) {
	if elapsed := time.Since(p.start); p.out != nil && elapsed >= p.due {
		p.draw(elapsed, float64(done)/float64(total), fmt.Sprintf("%d of %d %s", done, total, what))
	}
}

// draw shows the share that is done, and sets the time for the next.
func (p *progress) draw(elapsed time.Duration, share float64, text string) {
	if !p.terminal {
		p.due = elapsed + max(lineEvery, elapsed/10)
		fmt.Fprintf(p.out, "%v: %s\n", elapsed.Round(time.Second), text)
		return
	}
	if p.due = elapsed + barEvery; p.bar == nil {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(p.out), progressbar.OptionSetWidth(20),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true), progressbar.OptionShowDescriptionAtLineEnd())
	}
	p.bar.Describe(text)
	_ = p.bar.Set(min(int(share*barSteps), barSteps-1)) // a bar that cannot be drawn is no reason to stop
}

// finish wipes the bar.
func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Clear() // as above
	}
}
