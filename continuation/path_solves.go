package continuation

import (
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/search"
)

// A chain is a series of solves of one problem, each from the answer before.
type chain struct {
	problem  Problem
	settings Settings
}

// solve debiases its answer only after keeping it as the next start.
func (c *chain) solve(ctx context.Context, sigma float64, progress func(Progress)) (*Result, error) {
	p, s := c.problem, c.settings
	p.Sigma, s.Progress = sigma, progress
	s.Debias = s.Debias && p.Analysis != nil // which Solve refuses
	res, err := Solve(ctx, p, &s)
	if err != nil {
		return nil, err
	}
	if c.settings.SkipAdjointTest = true; res.Status != Infeasible {
		c.settings.Start = res.X
	}
	if c.settings.Debias && (res.Status == Converged || res.Status == Stalled) {
		return debiased(ctx, p, c.settings, res)
	}
	return res, nil
}

// debiased returns least squares on the support of an answer.
func debiased(ctx context.Context, p Problem, s Settings, answer *Result) (*Result, error) {
	res := *answer
	if s.Debias = true; s.MaxProducts > 0 {
		if s.MaxProducts -= int(math.Ceil(answer.Products)); s.MaxProducts < fewestProducts {
			res.Warnings = append(res.Warnings, "x is not debiased: no products were left")
			return &res, nil
		}
	}
	m, err := newModel(ctx, &p, &s, 0)
	if err != nil {
		return nil, err
	}
	c := &certify.Candidate{Evidence: certify.Evidence(answer.Evidence), Merit: answer.Objective, Converged: answer.Status == Converged}
	c.X = slices.Clone(m.inward(answer.X))
	fitted := search.Debias(m.Problem, c, m.Unlimited())
	if err := m.Agree(m.K.Err()); err != nil || fitted == c {
		res.Warnings = c.Warnings
		return &res, err
	}
	if err := m.answer(&res, fitted); err != nil {
		return nil, err
	}
	spent := res.Products
	res.Products += answer.Products
	res.Stages = append(slices.Clip(res.Stages), Stage{Name: "debias", Products: spent, Objective: res.Objective, Ended: "done"})
	return &res, nil
}

// emptyModel returns the answer at a σ so large that the data do not matter, and
// its residual, which is the least σ with that answer.
func (c *chain) emptyModel(ctx context.Context, progress func(Progress)) (res *Result, sigma float64, err error) {
	sigma = 2 * problem.Norm(c.problem.RHS)
	if weights := c.problem.RowWeights; len(weights) > 0 {
		sigma *= math.Sqrt(slices.Max(weights))
	}
	if !finite(sigma) {
		sigma = 0 // Solve will name the bad entry
	}
	plain := *c
	plain.settings.Debias = c.settings.Debias && c.problem.Analysis != nil
	res, err = plain.solve(ctx, sigma, progress)
	if err == nil && res.Status == Infeasible && res.LeastSigma > sigma { // the constraints keep x far from 0
		sigma = 2 * res.LeastSigma
		res, err = plain.solve(ctx, sigma, progress)
	}
	if err != nil || !res.Feasible {
		return res, sigma, err
	}
	c.settings.Start, c.settings.SkipAdjointTest, sigma = res.X, true, res.ResidualNorm
	if c.settings.Debias && res.Status == Converged {
		p := c.problem
		p.Sigma = sigma
		res, err = debiased(ctx, p, c.settings, res)
	}
	return res, sigma, err
}

// The sigmas that a solveSweep chooses. Each is the one before times e^−stride.
const (
	maxSolvedPoints = 40
	// The stride starts at firstStride. It doubles while the nonzeros hardly grow,
	// and halves when they grow by more than quickGrowth of their number.
	firstStride, leastStride, longestStride = 0.1, 0.03, 0.5
	slowGrowth, quickGrowth                 = 0.15, 0.5
	lowestSigma                             = 1e-6 // as a share of the first
	// Once a σ proves too small, so many more close in on the least. What falls, by closingFall
	// in all, is √(σ² − least²): the part of the residual that x could remove.
	closingPoints, closingFall = 12, 0.03
)

// A solveSweep calls Solve at each σ, and so takes any problem.
type solveSweep struct {
	*sweeper
	whole chain
	folds []*heldOutChain

	// queue has the sigmas to come. While adapts is set, each point adds the next.
	queue           []float64
	adapts          bool
	count, nonzeros int // the points so far, and the nonzeros of the last
	top, stride     float64
	last            float64
	limit           int
}

func (w *sweeper) beginSolves(p Problem) sweep {
	return &solveSweep{sweeper: w, whole: chain{p, w.settings}, queue: w.sigmas, adapts: w.sigmas == nil, stride: firstStride / 2}
}

func (s *solveSweep) next(ctx context.Context) (*step, error) {
	res, sigma, err := s.solveWhole(ctx)
	if res == nil || err != nil {
		return nil, err
	}
	at := &step{sigma: sigma, nonzeros: res.Nonzeros, cut: endedByContext(res), result: func() (*Result, error) { return res, nil }}
	if res.Status == Infeasible || at.cut {
		s.queue, s.adapts = nil, false
		return at, nil
	}
	if s.count == 0 {
		s.top, s.limit = sigma, s.sparseLimit(&s.whole.problem)
		if s.folds, err = s.holdOut(s.whole); err != nil {
			return nil, err
		}
	}
	for k, fold := range s.folds {
		if err := fold.advance(ctx, sigma, s.sigmas == nil && s.count == 0, s.report(k+1)); err != nil {
			return nil, err
		}
		at.heldOut, at.cut = append(at.heldOut, fold.squares), at.cut || endedByContext(fold.last)
		if fold.last.Status != Converged && fold.last.Status != Infeasible {
			at.stalled++
		}
	}
	at.crowded = s.sigmas == nil && s.count > 0 && res.Nonzeros > s.limit
	s.plan(sigma, res.Nonzeros)
	return at, nil
}

// report returns the callback for the k-th solve at this σ.
func (s *solveSweep) report(k int) func(Progress) {
	solves, points := len(s.division.weights)+1, s.count+len(s.queue)+1
	if s.adapts {
		points = max(points, maxSolvedPoints/2, s.count+5)
	}
	return s.progress.part(s.count*solves+k, points*solves)
}

// solveWhole returns the answer for all the rows at the next σ, or nil at the end.
func (s *solveSweep) solveWhole(ctx context.Context) (res *Result, sigma float64, err error) {
	if s.adapts && s.count == 0 {
		return s.whole.emptyModel(ctx, s.report(0))
	}
	if len(s.queue) == 0 {
		return nil, 0, nil
	}
	sigma, s.queue = s.queue[0], s.queue[1:]
	res, err = s.whole.solve(ctx, sigma, s.report(0))
	if err != nil || !s.adapts || res.Status != Infeasible || res.LeastSigma <= sigma {
		return res, sigma, err
	}
	least, points := res.LeastSigma, min(closingPoints, maxSolvedPoints-s.count)
	excess := math.Sqrt(max(0, (s.last-least)*(s.last+least)))
	for k := 1; k <= points && excess > 1e-3*least; k++ {
		s.queue = append(s.queue, math.Hypot(least, excess*math.Pow(closingFall, float64(k)/float64(points))))
	}
	s.adapts = false
	return s.solveWhole(ctx)
}

// plan follows a point with the next σ, or with none.
func (s *solveSweep) plan(sigma float64, nonzeros int) {
	switch growth := float64(nonzeros-s.nonzeros) / float64(s.nonzeros+10); {
	case growth <= slowGrowth || s.count == 0:
		s.stride = min(2*s.stride, longestStride)
	case growth > quickGrowth:
		s.stride = max(s.stride/2, leastStride)
	}
	s.count, s.nonzeros, s.last = s.count+1, nonzeros, sigma
	if s.adapts && s.count < maxSolvedPoints && sigma > lowestSigma*s.top {
		s.queue = append(s.queue, sigma*math.Exp(-s.stride))
	}
}
