package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sparsesolve/sparsesolve/continuation"
)

func TestJSONIsValidWhateverTheFigures(t *testing.T) {
	s := newSandbox(t)
	res := &continuation.Result{Evidence: continuation.Evidence{Objective: math.Inf(1), Stationarity: math.NaN(), DualityGap: math.NaN()}}
	var out strings.Builder
	s.must(writeJSON(&out, newOutcome(res, 1, nil)))
	report := s.decode(out.String())
	for field, present := range map[string]bool{"objective": true, "stationarity": true, "duality_gap": false, "least_sigma": false} {
		if v, has := report[field]; v != nil || has != present {
			t.Errorf("%s is %v in %s", field, v, &out)
		}
	}
}

func TestLargestEntriesAndTheirNames(t *testing.T) {
	var labels []string
	for _, e := range largest([]float64{1, 0, -5, 2, 0.5, 2}, []string{"a", "b", "\x1b[2J\n", "", "e", "größe"}, 4) {
		labels = append(labels, e.label())
	}
	if want := []string{`"\x1b[2J\n"`, "x[3]", "größe", "a"}; !slices.Equal(labels, want) {
		t.Errorf("got %q, want %q", labels, want)
	}
}

func TestProgressIsOccasional(t *testing.T) {
	var log, screen strings.Builder
	lines, bar := newProgress(&log, false, false), newProgress(&screen, false, false)
	bar.terminal = true
	for i := range 3600 {
		step := continuation.Progress{Iterations: i, Nonzeros: 7, Done: float64(i) / 3600}
		lines.show(step, time.Duration(i)*time.Second)
		bar.show(step, time.Duration(i)*time.Millisecond+lineEvery)
	}
	bar.finish()
	if count := strings.Count(log.String(), "\n"); count < 20 || count > 100 || strings.Contains(log.String(), "\r") {
		t.Errorf("an hour's log has %d lines:\n%s", count, &log)
	}
	if text := screen.String(); strings.Contains(text, "\n") || !strings.Contains(text, "50%") || !strings.Contains(text, "7 nonzeros") || !strings.HasSuffix(text, " \r") {
		t.Errorf("the bar is %q", text)
	}
	if newProgress(&log, true, false).callback() != nil {
		t.Error("a quiet solve still pays for progress")
	}
}

func TestHistoryIsThinnedEvenly(t *testing.T) {
	p := newProgress(nil, true, true)
	const steps = 10_007
	for i := range steps {
		p.callback()(continuation.Progress{Iterations: i})
	}
	last := len(p.history) - 1
	if last < historySize/2 || last > historySize || p.history[last].Iterations != steps-1 {
		t.Fatalf("%d steps are kept, up to %+v", last+1, p.history[last])
	}
	for i, step := range p.history[:last] {
		if step.Iterations != i*p.stride {
			t.Fatalf("step %d is iteration %d, with a stride of %d", i, step.Iterations, p.stride)
		}
	}
}

func TestTheStagesAccountForTheProducts(t *testing.T) {
	s := newSandbox(t)
	s.plant(1)
	got := s.expect(exitOK, "solve --json --verbose --effort thorough "+caseFlags)
	var r struct {
		Products float64
		Stages   []continuation.Stage
	}
	s.must(json.Unmarshal([]byte(got.stdout), &r))
	lines, sum := strings.Split(strings.TrimSpace(got.stderr), "\n"), 0.0
	if len(r.Stages) < 2 || len(lines) != len(r.Stages) {
		t.Fatalf("the stages are %v, and --verbose prints\n%s", r.Stages, got.stderr)
	}
	for i, stage := range r.Stages {
		s.mentions(lines[i], stage.Name, stage.Ended, stage.Skipped)
		sum += stage.Products
	}
	s.near("the stages' products", sum, r.Products, 0.05)
}

func TestMaxProductsBoundsTheWork(t *testing.T) {
	s := newSandbox(t)
	s.plant(1)
	report := s.decode(s.expect(exitStopped, "solve --json -A A.npy -b b.npy --sigma 1e-4 --max-products 30").stdout)
	if report["status"] != "iteration_limit" || !(report.number("products") <= 30) {
		t.Errorf("the report is %v", report)
	}
	s.mentions(s.expect(exitUsage, "solve --max-products 0 "+caseFlags).stderr, "--max-products is 0")
}

func TestAWarningDuringTheSolveIsGivenOnce(t *testing.T) {
	var log strings.Builder
	p := newProgress(&log, false, false)
	for minute := range 3 {
		p.show(continuation.Progress{Warning: "too small"}, time.Duration(minute)*time.Minute)
	}
	if rest := p.unsaid("too small", "other"); strings.Count(log.String(), "warning: too small") != 1 || !slices.Equal(rest, []string{"other"}) {
		t.Errorf("%q is left to say after\n%s", rest, &log)
	}
}
