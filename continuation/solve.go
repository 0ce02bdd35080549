package continuation

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Solve finds a sparse x that meets the problem's constraints. settings may be nil.
//
// An error means that there is no answer: the input is bad, an operator failed,
// or the checkpoint could not be written. Infeasibility, a limit and a cancelled
// context are not errors; they are the Status of a Result with the best x so far.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	return solve(ctx, &p, settings.filled(), 0)
}

// SolvePenalized minimises λ‖Ax − b‖² + Σ wᵢφ(xᵢ), the form (1.3), within the
// problem's bounds and inequalities. It ignores Sigma, and takes only the
// Adaptive method.
func SolvePenalized(ctx context.Context, p Problem, lambda float64, settings *Settings) (*Result, error) {
	s := settings.filled()
	if !finite(lambda) || lambda <= 0 {
		return nil, badInput("lambda is %g; it must be finite and positive", lambda)
	}
	if s.Method != Adaptive {
		return nil, badInput("the method %s needs sigma; a given lambda takes only %s", s.Method, Adaptive)
	}
	p.Sigma = 0
	return solve(ctx, &p, s, lambda)
}

func solve(ctx context.Context, p *Problem, settings Settings, lambda float64) (*Result, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	m, err := newModel(ctx, p, &settings, lambda)
	if err != nil {
		return nil, err
	}
	s := newRun(m, settings)
	from, err := s.resume()
	if err != nil {
		return nil, err
	}
	if settings.Method == Adaptive {
		s.search(from)
	} else {
		s.published(from)
	}
	result := s.verdict()
	if s.cut {
		s.save()
	}
	if settings.Debias && (result.Status == Converged || result.Status == Stalled) {
		s.debias()
	}
	if err := m.agree(s.failure()); err != nil {
		return nil, err
	}
	result.X, result.Evidence = m.order.outward(s.best.x), s.best.Evidence
	result.Iterations, result.Products = s.iterations, m.ranks.Sum(m.k.Products())
	return result, nil
}

// verdict says why the run ended.
func (s *run) verdict() *Result {
	switch {
	case s.refutation != nil:
		return s.refutation
	case s.cut && s.k.Raised(system.Cancelled):
		return &Result{Status: Interrupted, Reason: "the solve was interrupted"}
	case s.cut && s.k.Raised(system.Expired):
		return &Result{Status: TimeLimit, Reason: "the time limit was reached"}
	case s.cut:
		return &Result{Status: IterationLimit, Reason: fmt.Sprintf("the limit of %d iterations was reached", s.settings.MaxIter)}
	case s.best.converged:
		return &Result{Status: Converged}
	}
	reason := fmt.Sprintf("no step makes progress, with the stationarity at %.2g", s.best.Stationarity)
	if !s.best.Feasible {
		reason = fmt.Sprintf("no step makes progress, and x is not feasible: ‖Ax − b‖ is %.7g for a sigma of %.7g", s.best.ResidualNorm, s.sigma)
		if s.best.InequalityViolation > 0 {
			reason += fmt.Sprintf(", and Bx exceeds h by %.2g", s.best.InequalityViolation)
		}
	}
	if s.room.lacking > 0 {
		reason += "; Newton's method might go on, with a memory budget of " + megabytes(s.room.lacking)
	}
	return &Result{Status: Stalled, Reason: reason}
}
