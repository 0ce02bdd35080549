package continuation_test

import (
	"context"
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

func TestBadInputIsNamed(t *testing.T) {
	type (
		problem  = continuation.Problem
		settings = continuation.Settings
	)
	nan, inf := math.NaN(), math.Inf(1)
	with := func(j int, v float64) []float64 {
		values := slices.Repeat([]float64{1}, 320)
		values[j] = v
		return values
	}
	broken := gaussian(seeded(1), 100, 320)
	broken.Set(5, 9, nan)
	for want, spoil := range map[string]func(*problem, *settings){
		"no A":                          func(p *problem, _ *settings) { p.A = nil },
		"b has 99 entries, but A has":   func(p *problem, _ *settings) { p.RHS = p.RHS[1:] },
		"entry 5 of b is +Inf":          func(p *problem, _ *settings) { p.RHS[5] = inf },
		"largest entry of b is 1e+200":  func(p *problem, _ *settings) { p.RHS[5] = 1e200 },
		"column 9 of A, counted from 0": func(p *problem, _ *settings) { p.A = must(operator.FromMatrix(broken)) },
		"columns of A are too small":    func(p *problem, _ *settings) { p.A = operator.Scale(1e-200, p.A) },
		"sigma is -1":                   func(p *problem, _ *settings) { p.Sigma = -1 },
		"sigma is NaN":                  func(p *problem, _ *settings) { p.Sigma = nan },
		"weights has 2 entries":         func(p *problem, _ *settings) { p.Weights = []float64{1, 2} },
		"weight of entry 7 is -1":       func(p *problem, _ *settings) { p.Weights = with(7, -1) },
		"holds it at zero":              func(p *problem, _ *settings) { p.Weights, p.Lower = with(7, inf), []float64{1} },
		"lower has 2 entries":           func(p *problem, _ *settings) { p.Lower = []float64{1, 2} },
		"lower bound of entry 4, 3, is": func(p *problem, _ *settings) { p.Lower, p.Upper = with(4, 3), []float64{2} },
		"upper bound is NaN":            func(p *problem, _ *settings) { p.Upper = []float64{nan} },
		"groups has 1 entries":          func(p *problem, _ *settings) { p.Groups = []int{0} },
		"can only be 0 or infinite":     func(p *problem, _ *settings) { p.Groups, p.Upper = make([]int, 320), []float64{1} },
		"in one group":                  func(p *problem, _ *settings) { p.Groups, p.Weights = make([]int, 320), with(3, 2) },
		"there is no B":                 func(p *problem, _ *settings) { p.IneqRHS = []float64{1} },
		"1 entries, but B has 100 rows": func(p *problem, _ *settings) { p.IneqMatrix, p.IneqRHS = p.A, []float64{1} },
		"row 5 of B":                    func(p *problem, _ *settings) { p.IneqMatrix, p.IneqRHS = must(operator.FromMatrix(broken)), p.RHS },
		"must be 0 at 0":                func(p *problem, _ *settings) { p.Penalty = prox.FromFuncs(math.Exp, math.Exp) },
		`method "best"`:                 func(_ *problem, s *settings) { s.Method = "best" },
		`effort "some"`:                 func(_ *problem, s *settings) { s.Effort = "some" },
		"tol is -1":                     func(_ *problem, s *settings) { s.Tol = -1 },
		"entry 2 of the start is NaN":   func(_ *problem, s *settings) { s.Start = with(2, nan) },
		"Schedule.Rho is 0.5":           func(_ *problem, s *settings) { s.Schedule.Rho = 0.5 },
		"vectors need":                  func(_ *problem, s *settings) { s.Memory = 1000 },
	} {
		p, s := easy(1, 1e-2).Problem, settings{}
		spoil(&p, &s)
		if _, err := continuation.Solve(t.Context(), p, &s); !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an ErrInput with %q", err, want)
		}
	}
}

// faulty spoils the results of a matrix's products.
type faulty struct {
	operator.LinearOperator
	calls int
	spoil func(f *faulty, dst []float64, transposed bool)
	err   error
}

func (f *faulty) Apply(dst, x []float64) {
	f.LinearOperator.Apply(dst, x)
	f.calls++
	f.spoil(f, dst, false)
}

func (f *faulty) ApplyTranspose(dst, y []float64) {
	f.LinearOperator.ApplyTranspose(dst, y)
	f.calls++
	f.spoil(f, dst, true)
}

func (f *faulty) Err() error { return f.err }

func spoiled(spoil func(f *faulty, dst []float64, transposed bool)) continuation.Problem {
	p := easy(2, 1e-2).Problem
	p.A = &faulty{LinearOperator: p.A, spoil: spoil}
	return p
}

func TestWrongAdjoint(t *testing.T) {
	t.Parallel()
	p := spoiled(func(_ *faulty, dst []float64, transposed bool) {
		if transposed {
			slices.Reverse(dst)
		}
	})
	if _, err := continuation.Solve(t.Context(), p, nil); !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), "adjoint") {
		t.Errorf("got %v", err)
	}
	limit := 2000
	if testing.Short() { // slow under emulation
		limit = 300
	}
	res, err := continuation.Solve(t.Context(), p, &continuation.Settings{SkipAdjointTest: true, MaxIter: limit})
	if err != nil || res.Status == continuation.Converged {
		t.Errorf("without the test: %v, %+v", err, res)
	}
}

func TestFloat32ArithmeticPasses(t *testing.T) {
	p := spoiled(func(_ *faulty, dst []float64, _ bool) {
		for i, v := range dst {
			dst[i] = float64(float32(v))
		}
	})
	if res := must(continuation.Solve(t.Context(), p, nil)); res.Status != continuation.Converged || res.Nonzeros != 12 {
		t.Errorf("%s with %d nonzeros", res.Status, res.Nonzeros)
	}
}

func TestOperatorFailsMidway(t *testing.T) {
	for _, method := range []continuation.Method{continuation.Adaptive, continuation.Published} {
		for _, call := range []int{1, 5, 20, 21, 30} {
			_, err := continuation.Solve(t.Context(), spoiled(func(f *faulty, dst []float64, _ bool) {
				if f.calls == call {
					dst[3] = math.NaN()
				}
			}), &continuation.Settings{Method: method})
			if err == nil || !strings.Contains(err.Error(), "NaN") {
				t.Errorf("%s, NaN from product %d: got %v", method, call, err)
			}
			_, err = continuation.Solve(t.Context(), spoiled(func(f *faulty, _ []float64, _ bool) {
				if f.calls == call {
					f.err = io.ErrUnexpectedEOF
				}
			}), &continuation.Settings{Method: method})
			if !errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, continuation.ErrInput) {
				t.Errorf("%s, Err after product %d: got %v", method, call, err)
			}
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if r := recover(); r != "broken" {
			t.Errorf("recovered %v", r)
		}
	}()
	_, err := continuation.Solve(t.Context(), spoiled(func(f *faulty, _ []float64, _ bool) {
		parallel.For(8, 1, f.calls, func(calls, lo, _ int) {
			if calls == 20 && lo == 7 {
				panic("broken")
			}
		})
	}), nil)
	t.Errorf("Solve returned %v", err)
}

func TestInputsAreUnchangedAndShareable(t *testing.T) {
	build := func() (*instance, *continuation.Settings) {
		in := easy(3, 1e-2)
		in.Weights = slices.Repeat([]float64{1, 2}, 160)
		in.Weights[slices.Index(in.planted, 0)] = math.Inf(1)
		in.Lower = slices.Repeat([]float64{-9}, 320)
		b := gaussian(seeded(4), 2, 320)
		in.constrain(b, times(b, in.planted))
		return in, &continuation.Settings{Start: slices.Clone(in.planted)}
	}
	in, settings := build()
	results := make([]*continuation.Result, 4)
	var solves sync.WaitGroup
	for i := range results {
		solves.Go(func() { results[i] = must(continuation.Solve(t.Context(), in.Problem, settings)) })
	}
	solves.Wait()
	for _, res := range results {
		if res.Status != continuation.Converged || !slices.Equal(res.X, results[0].X) {
			t.Errorf("%s, %g from the first answer", res.Status, distance(res.X, results[0].X))
		}
	}
	fresh, _ := build()
	if !mat.Equal(in.a, fresh.a) || !slices.Equal(
		slices.Concat(in.RHS, in.Weights, in.Lower, in.IneqRHS, settings.Start),
		slices.Concat(fresh.RHS, fresh.Weights, fresh.Lower, fresh.IneqRHS, fresh.planted)) {
		t.Error("an input changed")
	}
}

func TestNoGoroutineOutlivesSolve(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	p := generated(must(must(testproblem.Sparse(10_000, 40_000, 6, 1)).Plant(500, 1e-2, 1)))
	parallel.Settle()
	before, during := runtime.NumGoroutine(), 0
	// Idle workers exit within a millisecond, so count them straight after a product.
	a := p.A
	rows, cols := a.Dims()
	p.A = operator.FromFuncs(rows, cols, a.Apply, func(dst, y []float64) {
		a.ApplyTranspose(dst, y)
		during = max(during, runtime.NumGoroutine())
	})
	must(continuation.Solve(t.Context(), p, nil))
	for i := 0; i < 1000 && runtime.NumGoroutine() > before; i++ { // one may still be returning
		time.Sleep(time.Millisecond)
	}
	if after := runtime.NumGoroutine(); after > before || during <= before {
		t.Errorf("%d goroutines before, %d during and %d after", before, during, after)
	}
}

func TestEveryRunEndsWithATrueReport(t *testing.T) {
	rng := seeded(5)
	in := measured(rng, randomMatrix(rng, "ill", 40, 90), spikes(rng, 90, 15), 1e-6)
	for _, method := range []continuation.Method{continuation.Adaptive, continuation.Published} {
		for _, limit := range []int{1, 3, 40, 250} {
			res := must(continuation.Solve(t.Context(), in.Problem, &continuation.Settings{Method: method, MaxIter: limit}))
			if err := in.truthful(res); err != nil || res.Status != continuation.IterationLimit || res.Iterations != limit {
				t.Errorf("%s, limit %d: %s after %d: %v", method, limit, res.Status, res.Iterations, err)
			}
			ctx, cancel := context.WithCancel(t.Context())
			done := 0.0
			res = must(continuation.Solve(ctx, in.Problem, &continuation.Settings{Method: method, Progress: func(p continuation.Progress) {
				if !(p.Done >= done && p.Done <= 1) {
					t.Errorf("progress went from %g to %g", done, p.Done)
				}
				if done = p.Done; p.Iterations == limit {
					cancel()
				}
			}}))
			cancel()
			if err := in.truthful(res); err != nil || res.Status != continuation.Interrupted || res.Iterations > limit+2 {
				t.Errorf("%s, cancelled at %d: %s after %d: %v", method, limit, res.Status, res.Iterations, err)
			}
		}
		ctx, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
		res := must(continuation.Solve(ctx, in.Problem, &continuation.Settings{Method: method}))
		cancel()
		if err := in.truthful(res); err != nil || res.Status != continuation.TimeLimit {
			t.Errorf("%s, past the deadline: %s: %v", method, res.Status, err)
		}
	}
}

func TestMemoryBudgetIsKept(t *testing.T) {
	p := generated(must(must(testproblem.Sparse(5000, 20_000, 60, 1)).Plant(400, 1e-2, 1)))
	free := must(continuation.Solve(t.Context(), p, nil))
	const budget = 3 << 20
	heap := func() uint64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	before, peak := heap(), uint64(0)
	res := must(continuation.Solve(t.Context(), p, &continuation.Settings{Memory: budget, Progress: func(continuation.Progress) { peak = max(peak, heap()) }}))
	if res.Status != continuation.Converged || distance(res.X, free.X) > 1e-3 || peak > before+budget {
		t.Errorf("%s, %g from the unbounded answer, in %d bytes", res.Status, distance(res.X, free.X), peak-before)
	}
}
