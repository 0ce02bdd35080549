package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// blockBytes is about how much of b and x is in memory at a time.
const blockBytes = 4 << 20

// A batch solves the columns of b a block at a time, each column on one goroutine.
type batch struct {
	*solveCommand
	prepared *continuation.Prepared

	count, rows, cols int // of signals, and their lengths in b and x
	b                 []float64
	results           []continuation.Result // of the block; their X lie side by side in x
	x, signals        []float64
	errs              []error

	writing time.Duration
}

// solveEach is solve with --each.
func (s *solveCommand) solveEach(ctx context.Context, memory *memoryPlan, start time.Time) error {
	m, settings := s.model, s.solver.settings
	e := newBatch(s)
	if settings.Memory > 0 {
		settings.Memory = max(settings.Memory-e.bytes(), 1)
		memory.held += e.bytes()
	}
	var err error
	if e.prepared, err = continuation.Prepare(ctx, m.Problem, &settings); err != nil {
		return memory.solverError(err)
	}
	sinks := e.openSinks(settings.Memory / 2)
	defer sinks.abandon()

	r := newEachReport(s, e.count)
	watch := newProgress(s.cmd.ErrOrStderr(), s.quiet, false)
	defer watch.finish()
	for first := 0; first < e.count; first += len(e.results) {
		e.results = e.results[:min(len(e.results), e.count-first)]
		if err := e.solveBlock(ctx, first, watch); errors.Is(err, model.ErrSystem) {
			return failure(err)
		} else if err != nil {
			return memory.solverError(err)
		}
		for k := range e.results {
			r.add(first+k, &e.results[k], m.NonzerosOf(&e.results[k]))
		}
		began := time.Now()
		if err := sinks.write(len(e.results) * e.cols); err != nil {
			return failure(err)
		}
		e.writing += time.Since(began)
	}
	watch.finish()
	r.effort = newEffort(m, start.Add(e.writing))
	return r.finish(s)
}

func newBatch(s *solveCommand) *batch {
	e := &batch{solveCommand: s}
	e.count, e.rows = s.model.Signals()
	_, e.cols = s.model.Problem.A.Dims()
	room := int64(blockBytes)
	if budget := s.solver.settings.Memory; budget > 0 {
		room = min(room, budget/8)
	}
	size := min(max(int(room/8)/(e.rows+e.cols+64), 1), e.count) // a Result is smaller than 64 entries
	e.b, e.x = make([]float64, size*e.rows), make([]float64, size*e.cols)
	if s.model.Problem.Basis != nil {
		e.signals = make([]float64, len(e.x))
	}
	e.results, e.errs = make([]continuation.Result, size), make([]error, size)
	return e
}

func (e *batch) bytes() int64 { return 8 * int64(len(e.b)+len(e.x)+len(e.signals)+64*len(e.results)) }

// solveBlock fills in the results of the columns from first on. The error is that of
// the first column that has one.
func (e *batch) solveBlock(ctx context.Context, first int, watch *progress) error {
	if err := e.model.ReadSignals(e.b[:len(e.results)*e.rows], first); err != nil {
		return err
	}
	var (
		next     atomic.Int64
		failed   atomic.Bool
		workers  sync.WaitGroup
		finished = make(chan struct{})
	)
	for range min(runtime.GOMAXPROCS(0), len(e.results)) {
		workers.Go(func() {
			for !failed.Load() {
				k := int(next.Add(1)) - 1
				if k >= len(e.results) {
					return
				}
				if e.errs[k] = e.solveColumn(ctx, k); e.errs[k] != nil {
					failed.Store(true)
				}
			}
		})
	}
	go func() {
		workers.Wait()
		close(finished)
	}()
	ticker := time.NewTicker(barEvery)
	defer ticker.Stop()
	for running := true; running; {
		select {
		case <-finished:
			running = false
		case <-ticker.C:
		}
		watch.count(max(first, first+min(int(next.Load())-runtime.GOMAXPROCS(0), len(e.results))), e.count, "columns")
	}
	for k, err := range e.errs[:len(e.results)] {
		if err != nil {
			return fmt.Errorf("column %d of b, counted from 0: %w", first+k, err)
		}
	}
	return nil
}

// solveColumn solves column k of the block. Once the context has ended, it leaves zeros.
func (e *batch) solveColumn(ctx context.Context, k int) (err error) {
	res, b := &e.results[k], e.b[k*e.rows:][:e.rows]
	x := e.x[k*e.cols:][:e.cols:e.cols]
	if res.X = x; e.signals != nil {
		res.Signal = e.signals[k*e.cols:][:e.cols:e.cols]
	}
	switch {
	case ctx.Err() != nil:
		clear(x)
		clear(res.Signal)
		*res = continuation.Result{X: x, Signal: res.Signal, Status: continuation.Interrupted, Reason: "the solve was interrupted"}
		if res.ResidualNorm = e.model.NormOf(b); errors.Is(ctx.Err(), context.DeadlineExceeded) {
			res.Status, res.Reason = continuation.TimeLimit, "the time limit was reached"
		}
		return nil
	case e.noise.penalized():
		return e.prepared.SolvePenalized(ctx, res, b, e.noise.value)
	}
	sigma := e.model.Problem.Sigma
	if e.noise.given == "sigma-rel" {
		sigma = e.noise.value * e.model.NormOf(b)
	}
	return e.prepared.Solve(ctx, res, b, sigma)
}
