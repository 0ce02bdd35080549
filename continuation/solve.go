package continuation

import (
	"context"
	"runtime/debug"
	"time"

	"github.com/sparsesolve/sparsesolve/internal/solver/exactpenalty"
	"github.com/sparsesolve/sparsesolve/internal/solver/search"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Solve finds a sparse x that meets the problem's constraints. settings may be nil.
//
// An error means that there is no answer: the input is bad, an operator failed,
// or the checkpoint could not be written. Infeasibility, a limit and a cancelled
// context are not errors; they are the Status of a Result with the best x so far.
// A panic in an operator or a callback goes on through Solve, to its caller.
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
	began := time.Now()
	m, err := unmeasuredModel(ctx, p, &settings, lambda)
	if err != nil {
		return nil, err
	}
	plan, err := m.plan(began)
	if err != nil {
		return nil, err
	}
	out, err := search.Run(m.Problem, plan)
	if err != nil {
		return nil, err
	}
	res := &Result{Status: Status(out.Ending), Reason: out.Reason, LeastSigma: out.LeastSigma, Iterations: out.Iterations}
	for _, stage := range out.Stages {
		res.Stages = append(res.Stages, Stage(stage))
	}
	if err := m.answer(res, out.Candidate); err != nil {
		return nil, err
	}
	if spent := res.Products - m.K.Products(); spent > 0 {
		res.Stages = append(res.Stages, Stage{Name: "unpenalised fit", Products: spent, Objective: res.Objective, Ended: "done"})
		if settings.OnStage != nil {
			settings.OnStage(res.Stages[len(res.Stages)-1])
		}
	}
	return res, nil
}

// plan states the settings in the solver's terms, and reads the checkpoint.
func (m *model) plan(began time.Time) (search.Settings, error) {
	s := m.settings
	plan := search.Settings{Thorough: s.Effort == Thorough, Debias: s.Debias, MaxIter: s.MaxIter}
	if m.Ranks.Any(s.Start != nil) {
		plan.Start = m.InBox(m.inward(s.Start))
	}
	if s.Method != Adaptive {
		printed := exactpenalty.Options(s.Schedule)
		printed.Feasible = m.inward(printed.Feasible)
		plan.Printed, plan.Quadratic = &printed, s.Method == Quadratic
	}
	if s.Progress != nil {
		plan.Progress = func(p search.Progress) { s.Progress(Progress(p)) }
	}
	if s.OnStage != nil {
		plan.OnStage = func(stage search.Stage) { s.OnStage(Stage(stage)) }
	}
	if s.Checkpoint == "" {
		return plan, nil
	}
	plan.Checkpoint = &search.Checkpoint{Began: began, Every: s.CheckpointEvery, Save: m.save}
	var err error
	if plan.Resume, err = m.resume(); plan.Resume != nil {
		plan.Start = plan.Resume.X
	}
	return plan, err
}
