package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/subset"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// SolveNonzeros looks for the least ‖Ax − b‖ with at most k penalised entries of x
// nonzero, or k groups. It ignores Sigma. Entries of weight 0 do not count.
//
// It adds one at a time and then swaps them, so that without bounds the residual is
// no worse than that of orthogonal matching pursuit. Penalty, Normalize and the size
// of a weight then change only the Objective. With linear constraints, Analysis or Ranks,
// or if k columns do not fit in the memory, it looks instead for the least σ at
// which [Solve] keeps at most k.
//
// Converged says that X is least squares on its support, to which the Stationarity
// refers, or leaves at most 1e-9‖b‖, and not that no other support is better. With Analysis, X is the answer of
// Solve at its own residual. The Method must be Adaptive, and there can be no Checkpoint.
func SolveNonzeros(ctx context.Context, p Problem, k int, settings *Settings) (*Result, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	s := settings.filled()
	switch p.Sigma = 0; {
	case k < 0:
		return nil, badInput("the number of nonzeros is %d; it must not be negative", k)
	case s.Method != Adaptive:
		return nil, badInput("the method %s needs sigma; a given number of nonzeros takes only %s", s.Method, Adaptive)
	case s.Checkpoint != "":
		return nil, badInput("a checkpoint belongs to one sigma, so a search for a number of nonzeros cannot have one")
	}
	if onlyBounds(&p) && s.Ranks == nil && (p.Basis == nil || p.Lower == nil && p.Upper == nil) {
		if res, err := bestSubset(ctx, &p, k, &s); res != nil || err != nil {
			return res, err
		}
	}
	return leastSigmaFor(ctx, p, k, s)
}

// bestSubset returns nil if the search is too large.
func bestSubset(ctx context.Context, p *Problem, k int, s *Settings) (*Result, error) {
	m, err := stateModel(ctx, p, s, 0)
	if err != nil {
		return nil, err
	}
	a := atomsOf(p)
	search := subset.Problem{Atoms: a.columns, Lower: a.lower, Upper: a.upper, K: k}
	for _, weight := range a.weights {
		search.Free = append(search.Free, weight == 0)
	}
	if forced := search.Forced(); forced > k {
		return nil, badInput("the bounds keep %d entries from zero, which is more than the %d nonzeros allowed", forced, k)
	}
	if search.Bytes(len(p.RHS)) > cmp.Or(s.Memory, defaultWorkBytes) {
		return nil, nil
	}
	err = m.withSystem(m.columnsOfA(), func(k *system.System) error { return m.findNorms(k, true) })
	if tooCostly := errors.Is(err, ErrInput) && m.spec.Norms == nil; tooCostly || err != nil && ctx.Err() != nil {
		return nil, nil //nolint:nilerr // the bisection needs no norms, and reports an interruption as a status
	}
	if err = cmp.Or(err, m.projectUnpenalised()); err != nil {
		return nil, err
	}
	search.RHS, search.Norms = m.spec.RHS, slices.Clone(m.spec.Norms)
	if err := m.build(); err != nil {
		return nil, err
	}
	res := new(Result)
	m.connect(&search, res)
	x, ended := subset.Run(ctx, &search)
	return m.subsetAnswer(res, x, ended)
}

// connect gives a search the model's products, and its limits and progress.
func (m *model) connect(search *subset.Problem, res *Result) {
	k, y, done := m.K, m.K.NewVector(), 0.0
	search.Cost = k.Cost(system.All)
	search.Apply = func(dst, x []float64) {
		k.Apply(system.All, y, m.Order.Inward(x))
		copy(dst, y)
	}
	search.ApplyTranspose = func(dst, y []float64) {
		k.TransposeA(system.All, dst, y)
		copy(dst, m.Order.Outward(dst))
	}
	search.Step = func(x []float64, residual, share float64) bool {
		if k.Stopped() || k.ProductsLeft() < 2 || res.Iterations >= m.settings.MaxIter {
			return false
		}
		if res.Iterations++; m.settings.Progress != nil {
			done = max(done, share)
			m.settings.Progress(Progress{
				Iterations: res.Iterations, Products: k.Products(), Objective: m.Terms.Value(m.Order.Inward(x)),
				ResidualNorm: residual, Nonzeros: floats.Count(func(v float64) bool { return v != 0 }, x), Done: done,
			})
		}
		return true
	}
}

// subsetAnswer certifies x as least squares on its support.
func (m *model) subsetAnswer(res *Result, x []float64, ended bool) (*Result, error) {
	m.Sigma = math.MaxFloat64 // no residual is infeasible
	unproven := &certify.Candidate{Evidence: certify.Evidence{DualityGap: math.NaN()}}
	c := certify.Debiased(m.Problem, problem.Point{X: m.Order.Inward(x), Y: m.K.NewVector()}, unproven)
	switch err := m.ctx.Err(); {
	case m.K.Err() != nil:
		return nil, m.K.Err()
	case c == nil:
		return nil, badInput("the limit of %d products leaves none to check the answer", m.settings.MaxProducts)
	case ended && (c.Stationarity <= m.Tol || c.ResidualNorm <= problem.ZeroSigmaTolerance*m.RHSNorm):
		res.Status = Converged
	case errors.Is(err, context.DeadlineExceeded):
		res.Status, res.Reason = TimeLimit, "the time limit was reached"
	case err != nil:
		res.Status, res.Reason = Interrupted, "the solve was interrupted"
	case !ended:
		res.Status, res.Reason = IterationLimit, "the limit on the iterations or the products was reached"
	default:
		res.Status, res.Reason = Stalled, fmt.Sprintf("least squares on the support ends with the stationarity at %.2g", c.Stationarity)
	}
	if err := m.answer(res, c); err != nil {
		return nil, err
	}
	res.Stages = []Stage{{Name: "subset selection", Products: res.Products, Objective: res.Objective, Ended: string(res.Status)}}
	if m.settings.OnStage != nil {
		m.settings.OnStage(res.Stages[0])
	}
	return res, nil
}

// The search over σ ends with it known to a share sigmaResolution, or at lowestSigma
// of the empty model's. It takes about usualSolves.
const sigmaResolution, usualSolves = 2e-3, 14

// leastSigmaFor bisects on σ, and fits least squares on the last support that had at most k atoms.
func leastSigmaFor(ctx context.Context, p Problem, k int, s Settings) (*Result, error) {
	s.Debias = false
	c, progress := chain{p, s}, sweepProgress{report: s.Progress, sweeps: 1}
	best, high, err := c.emptyModel(ctx, progress.part(0, usualSolves))
	if err != nil || best.Status != Converged {
		return best, err
	}
	if count := countAtoms(&p, best, s.Ranks); count > k {
		best.Status, best.Feasible = Stalled, false
		best.Reason = fmt.Sprintf("the sparsest x found within the constraints has %d nonzeros, not %d", count, k)
		if p.Penalty != nil && !math.IsInf(p.Penalty.Slope(0), 1) {
			best.Reason += "; the default penalty may find a sparser one"
		}
		return best, nil
	}
	total := *best
	for low, floor, solves := 0.0, lowestSigma*high, 1; high > floor && high-low > sigmaResolution*high; solves++ {
		if c.settings.Start = best.X; s.MaxProducts > 0 {
			if c.settings.MaxProducts = s.MaxProducts - int(math.Ceil(total.Products)); c.settings.MaxProducts < fewestProducts {
				total.Status, total.Reason = IterationLimit, fmt.Sprintf("the limit of %d products was reached", s.MaxProducts)
				break
			}
		}
		sigma := (low + high) / 2
		res, err := c.solve(ctx, sigma, progress.part(solves, max(usualSolves, solves+2)))
		if err != nil {
			return nil, err
		}
		total.Iterations, total.Products, total.Stages = total.Iterations+res.Iterations, total.Products+res.Products, append(total.Stages, res.Stages...)
		if endedByContext(res) || res.Status == IterationLimit {
			total.Status, total.Reason = res.Status, res.Reason
			break
		}
		if res.Status == Converged && countAtoms(&p, res, s.Ranks) <= k {
			best, high = res, min(sigma, res.ResidualNorm)
		} else {
			low = max(sigma, min(res.LeastSigma, high))
		}
	}
	best.Status, best.Reason, best.Iterations, best.Products, best.Stages = total.Status, total.Reason, total.Iterations, total.Products, total.Stages
	if p.Analysis != nil || best.Status != Converged {
		return best, nil
	}
	p.Sigma, s.SkipAdjointTest = high, true
	res, err := debiased(ctx, p, s, best)
	if err == nil {
		res.DualityGap = math.NaN()
	}
	return res, err
}

// countAtoms counts the penalised entries or groups of an answer that are not zero. It is collective.
func countAtoms(p *Problem, res *Result, group parallel.Group) int {
	sparse, count, seen := res.X, 0.0, map[int]bool{}
	if p.Analysis != nil {
		sparse = res.Coefficients
	}
	for j, v := range sparse {
		if v == 0 || p.Weights != nil && p.Weights[j] == 0 || p.Groups != nil && seen[p.Groups[j]] {
			continue
		}
		if count++; p.Groups != nil {
			seen[p.Groups[j]] = true
		}
	}
	return int((&ranks.Comm{Group: group}).Sum(count))
}
