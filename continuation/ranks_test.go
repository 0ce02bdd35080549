package continuation_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
)

// member is a parallel.Group whose ranks are goroutines. Each sends its vector to
// every rank, so a collective that one of them skips is a deadlock or a panic.
type member struct {
	rank  int
	wires [][]chan []float64 // from, to
}

func (m member) Rank() int       { return m.rank }
func (m member) Size() int       { return len(m.wires) }
func (m member) Sum(v []float64) { m.reduce(v, func(a, b float64) float64 { return a + b }) }
func (m member) Max(v []float64) { m.reduce(v, math.Max) }

func (m member) reduce(v []float64, combine func(a, b float64) float64) {
	sent := slices.Clone(v)
	for _, wire := range m.wires[m.rank] {
		wire <- sent
	}
	for from := range m.wires {
		got := <-m.wires[from][m.rank]
		if len(got) != len(v) {
			panic("the ranks are out of step")
		}
		for i, value := range got {
			if from > 0 {
				value = combine(v[i], value)
			}
			v[i] = value
		}
	}
}

// split solves with the columns cut at the given places. prepare may change a rank's part.
func (in *instance) split(ctx context.Context, cuts []int, prepare func(rank int, p *continuation.Problem, s *continuation.Settings) context.Context) ([]*continuation.Result, []error) {
	size := len(cuts) - 1
	wires := make([][]chan []float64, size)
	for from := range wires {
		for range size {
			wires[from] = append(wires[from], make(chan []float64, 2))
		}
	}
	results, errs := make([]*continuation.Result, size), make([]error, size)
	var ranks sync.WaitGroup
	for rank := range size {
		lo, hi := cuts[rank], cuts[rank+1]
		block := func(a *mat.Dense) operator.LinearOperator {
			return must(operator.FromMatrix(a.Slice(0, a.RawMatrix().Rows, lo, hi)))
		}
		p, settings, own := in.Problem, &continuation.Settings{Ranks: member{rank, wires}}, ctx
		if p.A = block(in.a); in.b != nil {
			p.IneqMatrix = block(in.b)
		}
		for _, v := range []*[]float64{&p.Weights, &p.Lower, &p.Upper} {
			if len(*v) > 1 {
				*v = (*v)[lo:hi]
			}
		}
		if prepare != nil {
			own = prepare(rank, &p, settings)
		}
		ranks.Go(func() { results[rank], errs[rank] = continuation.Solve(own, p, settings) })
	}
	ranks.Wait()
	return results, errs
}

func joined(results []*continuation.Result) *continuation.Result {
	whole := *results[0]
	whole.X = nil
	for _, res := range results {
		whole.X = append(whole.X, res.X...)
	}
	return &whole
}

func TestRandomProblemsAcrossRanks(t *testing.T) {
	converged, count := 0, 0
	for seed := uint64(0); count < *problems/10; seed++ {
		in, label := randomInstance(seed)
		cols := len(in.planted)
		if in.Groups != nil || cols < 6 {
			continue
		}
		count++
		results, errs := in.split(t.Context(), []int{0, 2, cols / 2, cols}, nil)
		if err := errors.Join(errs...); err != nil {
			t.Fatalf("%s: %v", label, err)
		}
		if res := joined(results); res.Status == continuation.Converged {
			converged++
			if err := in.audit(res, 1e-4); err != nil {
				t.Errorf("%s: %v", label, err)
			}
		}
	}
	if converged < count-1-count/100 {
		t.Errorf("%d of %d converged", converged, count)
	}
}

func TestRanksStopTogether(t *testing.T) {
	in, cuts := easy(1, 1e-2), []int{0, 100, 200, 320}
	results, _ := in.split(t.Context(), cuts, func(rank int, _ *continuation.Problem, s *continuation.Settings) context.Context {
		if rank != 1 {
			return t.Context()
		}
		ctx, cancel := context.WithCancel(t.Context())
		s.Progress = func(continuation.Progress) { cancel() }
		return ctx
	})
	for _, res := range results {
		if res.Status != continuation.Interrupted || in.truthful(joined(results)) != nil {
			t.Errorf("one rank was cancelled, and another ended %s", res.Status)
		}
	}
	_, errs := in.split(t.Context(), cuts, func(rank int, p *continuation.Problem, _ *continuation.Settings) context.Context {
		p.A = &faulty{LinearOperator: p.A, spoil: func(f *faulty, dst []float64, _ bool) {
			if rank == 2 && f.calls == 41 {
				dst[0] = math.NaN()
			}
		}}
		return t.Context()
	})
	for _, err := range errs {
		if err == nil || !strings.Contains(err.Error(), "NaN") {
			t.Errorf("one rank's operator failed, and another got %v", err)
		}
	}
	in.a.Set(0, 250, math.Inf(1))
	_, errs = in.split(t.Context(), cuts, nil)
	for _, err := range errs {
		if !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), "column 250") {
			t.Errorf("one rank has bad input, and another got %v", err)
		}
	}
}
