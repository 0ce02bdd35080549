package continuation

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/nlp"
)

// maxStages ends a schedule that cannot meet its stopping rule. With the printed
// constants, λ/μ is then 4¹⁰⁰.
const maxStages = 100

// published runs the penalty method of section 4.2 with the rules of section 5.
func (s *run) published(from position) {
	plan := s.settings.Schedule
	x := from.x
	if x == nil {
		x = s.inBox(slices.Repeat([]float64{1}, s.k.Cols))
	}
	feasible := s.feasiblePoint()
	if s.refutation != nil {
		return
	}
	terms := *s.terms
	terms.Metric = separable.Field{All: 1}
	f := &exactPenalty{k: s.k, sigma: s.sigma, quadratic: s.settings.Method == Quadratic, r: s.k.NewVector(), y: s.k.NewVector()}
	npg := &nlp.NPG{F: f, P: &terms, LMin: plan.LMin, LMax: plan.LMax, Tau: plan.Tau, C: plan.C, History: plan.History, Ranks: s.ranks.Group}
	stage, ended := from.stage, false
	s.current = func() position {
		now, _ := npg.Point()
		return position{x: slices.Clone(now), stage: stage}
	}
	for ; !ended && float64(stage)*math.Log2(plan.Rho) < maxStages; stage++ {
		k := float64(stage)
		f.hinge = hinge{plan.Lambda * math.Pow(plan.Rho, k), plan.Mu * math.Pow(plan.Theta, k)}
		epsilon := max(plan.Epsilon*math.Pow(plan.Theta, k), plan.MinEpsilon)
		ceiling := f.Value(feasible) + terms.Value(feasible)
		npg.Reset(x, 1)
		if smooth, penalty := npg.Values(); !(smooth+penalty <= ceiling) {
			npg.Reset(feasible, 1)
		}
		s.stage(npg, f, &terms, epsilon)
		x, _ = npg.Point()
		if s.cut {
			break
		}
		ended = max(f.infeasibility(), epsilon/100) <= plan.StopTol
	}
	c := s.judge(slices.Clone(x), slices.Clone(f.y), s.settings.Tol)
	if ended && !c.Feasible {
		if near := s.project(c.x); near != nil {
			c = s.judge(near, slices.Clone(f.y), s.settings.Tol)
		}
	}
	c.converged = ended && c.Feasible
	s.best = c
}

// Section 5 has no inequalities. Their hinges make the late stages so stiff that
// its rule is out of reach, so with them a stage also ends when crawlWindow
// iterations lower F by less than the share crawlGain.
const crawlWindow, crawlGain = 500, 1e-5

// stage runs NPG until x is stationary to √ε and F has all but stopped changing.
func (s *run) stage(npg *nlp.NPG, f *exactPenalty, terms *separable.Terms, epsilon float64) {
	mark := math.Inf(1)
	for i := 0; !s.halted(); i++ {
		smooth, penalty := npg.Values()
		before := smooth + penalty
		move, ok := npg.Step()
		x, grad := npg.Point()
		survey := terms.Survey(x, grad, nil, 1)
		smooth, penalty = npg.Values()
		s.tick(penalty, math.Sqrt(f.squared), survey.Free)
		change := math.Abs(smooth+penalty-before) / max(1, math.Abs(smooth+penalty))
		if s.k.Height > s.k.Rows && i%crawlWindow == 0 {
			if !(smooth+penalty < mark*(1-crawlGain)) {
				return
			}
			mark = smooth + penalty
		}
		if !ok || move.SquaredDistance == 0 ||
			survey.Scaled <= math.Sqrt(epsilon) && change <= min(epsilon*epsilon, s.settings.Schedule.ChangeTol) {
			return
		}
	}
}

// feasiblePoint returns the caller's, or A†b, or failing those a point of least residual.
func (s *run) feasiblePoint() []float64 {
	var x []float64
	if given := s.settings.Schedule.Feasible; s.ranks.Any(given != nil) {
		x = s.inBox(s.order.inward(given))
	} else {
		x = s.inBox(s.lsqr())
	}
	r := s.k.NewVector()
	s.k.Residual(system.All, r, x)
	if s.excess(r, s.terms.Size(x)) > 1 {
		if c := s.leastResidual(x); c != nil {
			return c.x
		}
	}
	return x
}
