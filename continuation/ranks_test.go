package continuation_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
	"github.com/sparsesolve/sparsesolve/operator"
)

// split solves with the columns cut at the given places. prepare may change a rank's part.
func (in *instance) split(t *testing.T, cuts []int, prepare func(rank int, p *continuation.Problem, s *continuation.Settings) context.Context) ([]*continuation.Result, []error) {
	t.Helper()
	size := len(cuts) - 1
	results, errs := make([]*continuation.Result, size), make([]error, size)
	rankstest.Run(t, size, func(member rankstest.Member) {
		rank := member.Rank()
		lo, hi := cuts[rank], cuts[rank+1]
		block := func(a *mat.Dense) operator.LinearOperator {
			return must(operator.FromMatrix(a.Slice(0, a.RawMatrix().Rows, lo, hi)))
		}
		p, settings, own := in.Problem, &continuation.Settings{Ranks: member}, t.Context()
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
		results[rank], errs[rank] = continuation.Solve(own, p, settings)
	})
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
	t.Parallel()
	converged, count := 0, 0
	for seed := uint64(0); count < problemCount()/10; seed++ {
		in, label := randomInstance(seed)
		cols := len(in.planted)
		if in.Groups != nil || cols < 6 {
			continue
		}
		count++
		results, errs := in.split(t, []int{0, 2, cols / 2, cols}, nil)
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
	results, _ := in.split(t, cuts, func(rank int, _ *continuation.Problem, s *continuation.Settings) context.Context {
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
	_, errs := in.split(t, cuts, func(rank int, p *continuation.Problem, _ *continuation.Settings) context.Context {
		p.A = &faulty{LinearOperator: p.A, spoil: func(f *faulty, dst []float64, _ bool) {
			if rank == 2 && f.calls == 21 {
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
	_, errs = in.split(t, cuts, nil)
	for _, err := range errs {
		if !errors.Is(err, continuation.ErrInput) || !strings.Contains(err.Error(), "column 250") {
			t.Errorf("one rank has bad input, and another got %v", err)
		}
	}
}
