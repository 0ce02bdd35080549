// Package search decides which method runs when, and keeps the best point so far.
// All of the deciding is in the tables of table.go. This file walks down one of them.
package search

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/exactpenalty"
	"github.com/sparsesolve/sparsesolve/internal/solver/homotopy"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Settings says how to search. Points are in the solver's order.
type Settings struct {
	// Printed is nil for the adaptive method. Otherwise the paper's schedule runs, on
	// the inexact penalty if Quadratic.
	Printed          *exactpenalty.Options
	Quadratic        bool
	Thorough, Debias bool
	Start            []float64 // in the box, or nil
	MaxIter          int
	Progress         func(Progress)
	OnStage          func(Stage)
	Resume           *Position
	Checkpoint       *Checkpoint
}

// Stage has the fields of continuation.Stage, which defines them.
type Stage struct {
	Name           string
	Products       float64
	Objective      float64
	Ended, Skipped string
}

// An Ending says why a search ended. The values are those of continuation.Status.
type Ending string

// The endings.
const (
	Converged      Ending = "converged"
	Infeasible     Ending = "infeasible"
	IterationLimit Ending = "iteration_limit"
	TimeLimit      Ending = "time_limit"
	Interrupted    Ending = "interrupted"
	Stalled        Ending = "stalled"
)

// Outcome is the best point, and how the search came by it.
type Outcome struct {
	*certify.Candidate
	Ending     Ending
	Reason     string
	LeastSigma float64
	Stages     []Stage
	Iterations int
}

// A stage is one row of a table.
type stage struct {
	name string
	// skip returns why the stage is not to run, or "".
	skip func(*search) string
	// work returns its budget. If nil, it has no limit of its own.
	work func(*search) float64
	// run returns a candidate, or nil.
	run func(*search, problem.Budget) *certify.Candidate
}

// search is what the stages know of each other.
type search struct {
	*problem.Problem
	Settings
	// stated is the problem as it was given. The embedded one is relaxed if A has noise.
	stated *problem.Problem
	noise  float64
	meter  problem.Meter
	best   *certify.Candidate

	// atOrigin says that the origin is the answer.
	atOrigin bool
	// warm is the judged warm start, or nil.
	warm *certify.Candidate
	// atNoise says that orthogonal AMP brought its error down to the noise in b. If it came
	// only part of the way, rough is its estimate, with an error of roughError an entry.
	atNoise    bool
	rough      []float64
	roughError float64
	// first is the end of the first homotopy, or nil. how is the way it went, and
	// firstWork what it took, by which the other stages are priced.
	first     *certify.Candidate
	how       homotopy.Outcome
	firstWork float64
	// lead is the point that the finishing stages start from, and landed says that it came near σ.
	lead   *certify.Candidate
	landed bool
	// uneven says that the rows differ much in size, and projected that Douglas–Rachford has run.
	uneven, projected bool
	// confirmed says that two starts have ended at the best answer.
	confirmed bool
	// restartsEnd is the Work at which the restarts must end, once that is decided.
	restartsEnd float64
	// leastResidual is a feasible point. It is dense, and so only a last resort.
	leastResidual *certify.Candidate
	refutation    *leastsquares.Refutation

	// restartNames are in the order of their table.
	restartNames []string

	running  string
	remark   string // how the running stage ended, if it knows better than its candidate
	err      error
	stages   []Stage
	reported float64 // the products that the stages so far account for
	done     float64
}

// mostCopied bounds the bytes of a matrix-free A that are kept. A product with more
// would take longer than most operators do.
const mostCopied = 512 << 20

// Run searches. An error is an operator's failure, or the checkpoint's. It is collective.
func Run(p *problem.Problem, settings Settings) (*Outcome, error) {
	s := &search{Problem: p, stated: p, Settings: settings}
	if s.Printed == nil && s.Analysis == nil {
		if s.noise = p.Noise(); s.noise > 0 {
			s.Problem = p.Relaxed(s.noise)
		}
		p.K.AllowCopies(min(p.Memory.Columns/2, mostCopied))
	}
	s.meter = problem.Meter{K: p.K, MaxIter: s.MaxIter, OnTick: s.tick, Verbose: s.Progress != nil || p.Ranks.Many()}
	for _, row := range restarts {
		s.restartNames = append(s.restartNames, row.name)
	}
	if s.Resume != nil {
		p.K.Work += s.Resume.Work
		s.firstWork = s.Resume.Work
	}
	s.record(Stage{Name: "set-up", Ended: "done"})
	for _, row := range s.table() {
		if s.take(row); s.err != nil {
			return nil, s.err
		}
	}
	if s.best == nil { // a limit came before any stage ended
		if s.take(stage{name: "start", run: (*search).judgeStart}); s.err != nil {
			return nil, s.err
		}
	}
	if s.K.Copied() || s.noise > 0 {
		s.take(lastCheck)
	}
	out := s.verdict()
	if s.meter.Cut {
		s.save()
	}
	if s.Debias && (out.Ending == Converged || out.Ending == Stalled) {
		s.take(debias)
	}
	if warning := s.sigmaWarning(s.best.ResidualNorm, s.best.Nonzeros); warning != "" && s.refutation == nil {
		s.best.Warnings = append(s.best.Warnings, warning)
	}
	out.Candidate, out.Stages, out.Iterations = s.best, s.stages, s.meter.Iterations
	return out, p.Agree(s.failure())
}

// take runs or skips a stage, and keeps its candidate if that is the best so far.
func (s *search) take(row stage) {
	report := Stage{Name: row.name}
	if row.skip != nil {
		if report.Skipped = s.whyNot(row); report.Skipped != "" {
			s.record(report)
			return
		}
	}
	work := math.Inf(1)
	if row.work != nil {
		work = row.work(s)
	}
	if row.name != orthogonalAMP { // which is worth running because it needs no norms
		if s.err = s.Measure(); s.err != nil {
			return
		}
	}
	s.running, s.meter.Current, s.remark = row.name, nil, ""
	budget := s.meter.Allow(work)
	c := row.run(s, budget)
	s.offer(c)
	switch {
	case s.refutation != nil:
		report.Ended = "proved the problem infeasible"
	case c != nil && c.Converged:
		report.Ended = "converged"
	case s.meter.Cut:
		report.Ended = "stopped at the solve's limit"
	case s.K.Work > budget.End:
		report.Ended = "spent its budget"
	case s.remark != "":
		report.Ended = s.remark
	case c == nil:
		report.Ended = "found no point"
	case c.Feasible:
		report.Ended = "feasible, not stationary"
	default:
		report.Ended = "not feasible"
	}
	if c != nil {
		report.Objective = c.Objective
	}
	s.record(report)
}

// whyNot adds the reasons for skipping that hold for every stage.
func (s *search) whyNot(row stage) string {
	if s.refutation != nil {
		return "the problem is infeasible"
	}
	if s.meter.Cut {
		return "a limit was reached"
	}
	if why := row.skip(s); why != "" {
		return why
	}
	if s.best != nil && s.meter.Halted() {
		return "a limit was reached"
	}
	return ""
}

func (s *search) offer(c *certify.Candidate) {
	if c.Beats(s.best) {
		s.best = c
	}
}

func (s *search) record(report Stage) {
	if report.Skipped == "" {
		s.K.Poll()
		report.Products = s.K.Products() - s.reported
		s.reported += report.Products
	}
	if s.stages = append(s.stages, report); s.OnStage != nil {
		s.OnStage(report)
	}
}

func (s *search) failure() error {
	if err := cmp.Or(s.K.Err(), s.err); err != nil || s.Checkpoint == nil {
		return err
	}
	return s.Checkpoint.err
}

// verdict says why the search ended.
func (s *search) verdict() *Outcome {
	switch cut := s.meter.Cut; {
	case s.refutation != nil:
		return &Outcome{Ending: Infeasible, Reason: s.refutation.Reason, LeastSigma: s.refutation.LeastSigma}
	case cut && s.K.Raised(system.Cancelled):
		return &Outcome{Ending: Interrupted, Reason: "the solve was interrupted"}
	case cut && s.K.Raised(system.Expired):
		return &Outcome{Ending: TimeLimit, Reason: "the time limit was reached"}
	case cut && s.meter.Iterations >= s.MaxIter:
		return &Outcome{Ending: IterationLimit, Reason: fmt.Sprintf("the limit of %d iterations was reached", s.MaxIter)}
	case cut:
		return &Outcome{Ending: IterationLimit, Reason: "the limit of products was reached"}
	case s.best.Converged:
		return &Outcome{Ending: Converged}
	}
	reason := fmt.Sprintf("no step makes progress, with the stationarity at %.2g", s.best.Stationarity)
	if s.best.Stationarity <= s.Tol && s.best.DualityGap > 0 {
		reason = fmt.Sprintf("no step makes progress, with the duality gap at %.2g", s.best.DualityGap)
	}
	if !s.best.Feasible {
		reason = fmt.Sprintf("no step makes progress, and x is not feasible: ‖Ax − b‖ is %.7g for a sigma of %.7g", s.best.ResidualNorm, s.Sigma)
		if s.best.InequalityViolation > 0 {
			reason += fmt.Sprintf(", and a linear constraint is missed by %.2g", s.best.InequalityViolation)
		}
	}
	if s.noise > 0 {
		reason += fmt.Sprintf("; the products with A are accurate only to %.1g, and x is as good as that allows", s.noise)
	}
	if s.Memory.Lacking > 0 {
		reason += "; Newton's method might go on, with a memory budget of " + problem.Megabytes(s.Memory.Lacking)
	}
	return &Outcome{Ending: Stalled, Reason: reason}
}
