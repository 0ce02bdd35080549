package continuation

import (
	"context"
	"runtime/debug"
	"sync"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Prepared solves one problem for many right-hand sides, such as the patches of an
// image. Any number of goroutines may use it at once, and each answer depends only on
// its own b.
//
// For a small A it keeps a dense copy and AᵀA, and a further signal then takes
// microseconds and allocates nothing. Whatever that method cannot take or cannot
// certify goes through [Solve]: groups, linear constraints, a box without 0, a σ of 0,
// or a b that no x fits. So every problem works, and Converged means the same for all.
type Prepared struct {
	problem  Problem
	settings Settings
	small    *smallSolver // or nil
	// turn, if not nil, is held during each call of the function Solve.
	turn *sync.Mutex
}

// Prepare checks a problem and sets it up. It ignores RHS and Sigma, and keeps the rest,
// which must not change afterwards. settings may be nil. Its limits apply to each signal,
// its callbacks are not called, and it can have neither a Checkpoint nor Ranks.
func Prepare(ctx context.Context, p Problem, settings *Settings) (*Prepared, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	s := settings.filled()
	if s.Checkpoint != "" || s.Ranks != nil {
		return nil, badInput("a prepared solver takes neither a checkpoint nor ranks; give each process its own signals")
	}
	s.Progress, s.OnStage = nil, nil
	if p.RHS, p.Sigma = nil, 0; p.A != nil {
		rows, _ := p.A.Dims()
		p.RHS = make([]float64, max(rows, 0))
	}
	if err := validate(&p, &s, new(ranks.Comm)); err != nil {
		return nil, err
	}
	unlimited := s
	unlimited.MaxProducts = 0
	m, err := stateModel(ctx, &p, &unlimited, 0)
	if err != nil {
		return nil, err
	}
	small, err := newSmallSolver(m, &p)
	if err != nil {
		return nil, err
	}
	if s.SkipAdjointTest = true; small != nil && s.Memory > 0 {
		s.Memory -= small.bytes
	}
	prepared := &Prepared{problem: p, settings: s, small: small}
	// Solves that ran at once would each take the whole budget, or call a user's
	// operator from several goroutines.
	if s.Memory > 0 || !allStock(p.A, p.Basis, p.Analysis, p.IneqMatrix, p.EqMatrix) {
		prepared.turn = new(sync.Mutex)
	}
	return prepared, nil
}

func allStock(ops ...operator.LinearOperator) bool {
	for _, op := range ops {
		if op != nil && !fastpath.TraitsOf(op).Verified {
			return false
		}
	}
	return true
}

// Solve is the function [Solve] for this b and σ. It overwrites dst, and writes X and
// Signal into the slices that dst already has if they have room. After an error, dst
// holds no answer.
func (p *Prepared) Solve(ctx context.Context, dst *Result, b []float64, sigma float64) error {
	return p.solve(ctx, dst, b, sigma, 0, false)
}

// SolvePenalized is to [Prepared.Solve] as the function [SolvePenalized] is to [Solve].
func (p *Prepared) SolvePenalized(ctx context.Context, dst *Result, b []float64, lambda float64) error {
	return p.solve(ctx, dst, b, 0, lambda, true)
}

func (p *Prepared) solve(ctx context.Context, dst *Result, b []float64, sigma, lambda float64, penalized bool) error {
	quick := p.small != nil && ctx.Err() == nil && p.small.solve(dst, b, sigma, 2*lambda)
	if quick && (p.settings.Effort != Thorough || p.small.convex) {
		return nil
	}
	res, err := p.general(ctx, b, sigma, lambda, penalized)
	if err != nil {
		return err
	}
	merit := func(r *Result) float64 { return r.Objective + lambda*r.ResidualNorm*r.ResidualNorm }
	if quick && (res.Status != Converged || merit(dst) <= merit(res)) {
		dst.Iterations, dst.Products = dst.Iterations+res.Iterations, dst.Products+res.Products
		return nil
	}
	res.X, res.Signal = into(dst.X, res.X), into(dst.Signal, res.Signal)
	*dst = *res
	return nil
}

// into returns a copy of v in room, if it fits there, and otherwise v.
func into(room, v []float64) []float64 {
	if v == nil || cap(room) < len(v) {
		return v
	}
	return append(room[:0], v...)
}

func (p *Prepared) general(ctx context.Context, b []float64, sigma, lambda float64, penalized bool) (*Result, error) {
	if p.turn != nil {
		p.turn.Lock()
		defer p.turn.Unlock()
	}
	one := p.problem
	one.RHS, one.Sigma = b, sigma
	if penalized {
		return SolvePenalized(ctx, one, lambda, &p.settings)
	}
	return Solve(ctx, one, &p.settings)
}
