package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/equilibrate"
	"github.com/sparsesolve/sparsesolve/internal/solver/homotopy"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/oamp"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/reweight"
)

// The reasons for skipping that several stages have.
const (
	alreadyConverged = "there is a converged answer"
	globalMinimum    = "the answer is a global minimum"
	cameEasily       = "the first answer came easily"
	ranBefore        = "it ran before the checkpoint"
	notNear          = "no point is near enough to finish"
	noMemory         = "the memory budget has no room for it"
)

func (s *search) converged() bool { return s.best != nil && s.best.Converged }
func (s *search) feasible() bool  { return s.best != nil && s.best.Feasible }

func (s *search) judge(x []float64) *certify.Candidate {
	return certify.Judge(s.Problem, problem.Point{X: x})
}

func (s *search) judgeStart(problem.Budget) *certify.Candidate { return s.judge(s.InBox(s.Start)) }

func (s *search) skipIfConverged() string {
	if s.converged() {
		return alreadyConverged
	}
	return ""
}

// The origin, or the point of the box nearest to it, has the least Φ of all. So if it
// is feasible, it is the answer.
func (s *search) skipOrigin() string {
	switch {
	case s.Mu > 0 && s.RHSNorm > 0:
		return "the problem is penalised"
	case s.RHSNorm > s.Sigma*(1+problem.SigmaTolerance) && (!s.Boxed() || s.Terms.Size(s.InBox(nil)).Nonzeros == 0):
		return "zero does not fit b"
	}
	return ""
}

func (s *search) judgeOrigin(problem.Budget) *certify.Candidate {
	c := s.judge(s.InBox(nil))
	if s.atOrigin = c.Converged; !c.Converged {
		return nil
	}
	return c
}

func (s *search) skipWarmStart() string {
	switch {
	case s.Start == nil:
		return "none was given"
	case s.finishing():
	case s.Resume != nil && !s.Resume.Answer && (s.Resume.Theta > 0 || s.Resume.State != nil || s.Resume.Stage == orthogonalAMP):
		return "the checkpoint is in the middle of a stage"
	}
	return s.skipIfConverged()
}

func (s *search) judgeWarmStart(problem.Budget) *certify.Candidate {
	at := problem.Point{X: slices.Clone(s.Start)}
	if s.Resume != nil {
		at.Y, at.Split, at.Dual = s.Resume.Y, s.Resume.Split, s.Resume.Dual
	}
	if s.finishing() {
		at.Theta = s.Resume.Theta
		return s.follow(certify.Judge(s.Problem, at), true)
	}
	s.warm = certify.Judge(s.Problem, at)
	return s.warm
}

func (s *search) skipOrthogonalAMP() string {
	switch {
	case s.converged():
		return alreadyConverged
	case s.Start != nil && (s.Resume == nil || s.Resume.Stage != orthogonalAMP):
		return "it takes no warm start"
	}
	return oamp.Unsuited(s.Problem)
}

// orthogonalAMP stands in for the first homotopy, which would take twice the work, if it converges.
func (s *search) orthogonalAMP(budget problem.Budget) *certify.Candidate {
	start, _ := s.resumed()
	at, how := oamp.Run(s.Problem, start, budget, oamp.Defaults)
	if s.Start = nil; at.X == nil {
		if s.remark = "dropped: " + how.Ended; how.Rough != nil && s.Memory.Lacking == 0 {
			s.remark, s.rough, s.roughError = "left a rough estimate: "+how.Ended, how.Rough, how.Error
		}
		return nil
	}
	c := certify.Judge(s.Problem, at)
	if s.atNoise = c.Converged; c.Converged {
		s.first, s.firstWork, s.how = c, 2*s.K.Work, homotopy.Outcome{Landed: true}
	}
	return c
}

func (s *search) firstOptions() homotopy.Options {
	if s.Terms.Convex() {
		return homotopy.Convex()
	}
	return homotopy.Fast()
}

func (s *search) skipHomotopy() string {
	if s.resumingIn(douglasName, acceleratedName) || s.finishing() {
		return ranBefore
	}
	return s.skipIfConverged()
}

// firstHomotopy gives up at the first sign that another method would do better, if there
// is memory for one.
func (s *search) firstHomotopy(budget problem.Budget) *certify.Candidate {
	start, ok := s.resumed()
	if !ok {
		start.X = s.Start
	}
	if start.X == nil {
		start.X = s.origin(budget)
	}
	o := s.firstOptions()
	if s.Memory.Lacking == 0 {
		o.MaxSlowRounds, o.MaxCurvature = 0, coherent
		// Where the method suits, it needs about half of these steps. Half of a limit is left for the others.
		decades := math.Log10(max(s.RHSNorm/cmp.Or(s.Aim(), 1), 1))
		o.MaxSteps, o.LeaveProducts = int(80+20*min(decades, 10)), min(s.K.ProductsLeft()/2, math.MaxFloat64)
	}
	s.first, s.how = homotopy.Run(s.Problem, start, budget, o)
	s.firstWork = s.K.Work
	return s.follow(s.first, s.how.Landed)
}

// origin returns zero, but with the unpenalised atoms fitted. Gradient steps would be
// slow to do that if they are collinear, and let other atoms in meanwhile.
func (s *search) origin(budget problem.Budget) []float64 {
	x := s.InBox(nil)
	if s.Ranks.Any(slices.Contains(s.Terms.Weight.Each, 0)) {
		if at, _ := leastsquares.Fit(s.Problem, x, budget.Within(leastWork/10)); at.X != nil {
			return at.X
		}
	}
	return x
}

// trialWork is for a short cut that may fail: a few times the work so far, or a fraction of a second.
func (s *search) trialWork() float64 { return max(10*s.K.Work, leastWork/10) }

func (s *search) skipEvenRows() string {
	switch {
	case s.converged():
		return alreadyConverged
	case s.first == nil:
		return ranBefore
	case s.Mu > 0 || s.RHSNorm == 0:
		return "there is no ball to reshape"
	case s.Memory.Lacking > 0:
		return noMemory
	case s.how.Landed && s.warm != nil:
		return "the warm start led to the boundary"
	}
	return ""
}

// evenRows grows a support with the rows evened out, and solves the true problem from there.
func (s *search) evenRows(budget problem.Budget) *certify.Candidate {
	weights := equilibrate.Weights(s.Problem)
	if s.uneven = weights != nil; !s.uneven {
		s.remark = "dropped: the rows are even already"
		return nil
	}
	even, undo := equilibrate.Weighed(s.Problem, weights)
	c, how := homotopy.Run(even, problem.Point{X: s.InBox(nil)}, budget, s.firstOptions())
	if undo(); !how.Landed {
		return nil
	}
	start := problem.Point{X: c.X}
	if s.firstWork = s.K.Work; !s.Terms.Convex() { // the support as it is may do
		if c = reweight.Run(s.Problem, start, budget.Within(s.trialWork()), reweight.Direct()); c != nil && c.Converged {
			return c
		}
	}
	c, how = homotopy.Run(s.Problem, start, budget, s.firstOptions())
	return s.follow(c, how.Landed)
}

func (s *search) skipLanding() string {
	switch {
	case s.converged():
		return alreadyConverged
	case s.lead == s.first && s.Memory.Lacking > 0:
		return "the homotopy has run to its end"
	case s.full():
		return "the support is too large for gradient steps"
	}
	return ""
}

// landing takes the homotopy on from the lead, down to any σ and to the full accuracy.
func (s *search) landing(budget problem.Budget) *certify.Candidate {
	c, how := homotopy.Run(s.Problem, problem.Point{X: slices.Clone(s.lead.X), Theta: s.lead.Theta}, budget, s.firstOptions())
	if c.Beats(s.lead) {
		s.follow(c, how.Landed)
	}
	return c
}

// A homotopy that came nowhere near the boundary may mean that the problem is infeasible.
func (s *search) skipIfLanded() string {
	if s.landed && !s.converged() {
		return "the residual came near sigma"
	}
	return s.skipIfFeasible()
}

func (s *search) skipIfFeasible() string {
	switch {
	case s.feasible() || s.leastResidual != nil:
		return "there is a feasible point"
	case s.Memory.Lacking > 0:
		return noMemory
	}
	return ""
}

// feasibility finds a feasible point, or a proof that there is none.
func (s *search) feasibility(budget problem.Budget) *certify.Candidate {
	x, refutation := leastsquares.Feasible(s.Problem, s.best.X, budget)
	if x == nil {
		return nil
	}
	if s.leastResidual, s.refutation = s.judge(x), refutation; refutation != nil {
		s.best = s.leastResidual
		return s.best
	}
	return nil
}

func (s *search) skipNewton() string {
	switch {
	case s.converged():
		return alreadyConverged
	case s.Memory.Lacking > 0:
		return noMemory
	case !s.landed && !s.Terms.Convex() && s.warm == nil:
		return notNear
	}
	return ""
}

// A convex problem has one answer, so nothing is saved for other starts.
func (s *search) newtonWork() float64 {
	if s.Terms.Convex() {
		return unlimited
	}
	return max(30*s.K.Work, leastWork)
}

// newton finishes the homotopy or, if that led nowhere, the warm start.
func (s *search) newton(budget problem.Budget) *certify.Candidate {
	if s.projected {
		return reweight.Run(s.Problem, s.lead.Point, budget, reweight.Direct())
	}
	if s.landed || s.Terms.Convex() {
		return reweight.Run(s.Problem, s.lead.Point, budget, reweight.Descent())
	}
	return reweight.Run(s.Problem, problem.Point{X: s.warm.X}, budget, reweight.Smoothing(0.03, 0.3))
}

func (s *search) skipUnlessUphill() string {
	if s.warm == nil || !s.warm.Feasible || s.best.Merit <= s.warm.Merit {
		return "no warm start is lower than the answer"
	}
	return ""
}

func (s *search) descendFromWarmStart(budget problem.Budget) *certify.Candidate {
	return reweight.Run(s.Problem, problem.Point{X: s.warm.X}, budget, reweight.Descent())
}
