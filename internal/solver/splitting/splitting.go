// Package splitting minimises a penalty on Dx, for which there is no proximal map.
//
// With weights w in place of φ, the problem is convex and has the saddle form
//
//	min max ⟨q, Dx⟩ + ⟨y, Kx − rhs⟩ − σ‖y_A‖   over x in the box, ‖qₐ‖ ≤ wₐ, y_B ≥ 0.
//
// It is solved by the over-relaxed primal-dual hybrid gradient method (Chambolle and
// Pock 2011, Condat 2013). As in PDLP (Applegate et al. 2021), the method restarts from
// the average of its iterates when that is better, and learns the ratio of its steps
// from how far the variables travel. A concave φ is reached by reweighting as it runs.
package splitting

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
)

// tuning has the method's constants.
var tuning = struct {
	// relaxation lengthens each step. Any value below 2 converges.
	relaxation float64
	// period is the number of steps between audits, each of which costs about two steps.
	// The average is tried at every trialEvery-th, since it costs twice that.
	// It takes in every sampleEvery-th step, as only slow oscillations need it.
	period, trialEvery, sampleEvery int

	// An epoch ends when the error has fallen to sufficient times its first value; or to
	// necessary times, and rises again; or when it has taken the share longest of all the
	// steps. The values are PDLP's.
	sufficient, necessary, longest float64
	// At the end of an epoch a block's ratio is multiplied by the power travelGain of what
	// the distances ask for, and the power errorGain of what the errors ask for. Neither
	// counts as asking for more than a factor of widest.
	// The ratio cannot rise if its block's error is below lopsided times that of x. One
	// that is far ahead of D's falls while the error of x is above unbalanced.
	travelGain, errorGain, widest, lopsided, unbalanced float64

	// Graduation multiplies the smoothing by decay at each audit, or spreads that over slower
	// audits. It waits while an error is above settled, and ends when the weights are within
	// the share near of the slopes.
	decay, slower, settled, near float64
	// After that, the weights are renewed when no error is above lag times theirs, and the
	// smoothing then falls by lateDecay if it has to.
	lag, lateDecay float64
	// lag is divided by calming if no error has been the least for circling steps, and for a
	// quarter of all.
	calming  float64
	circling int

	// firstSteps bounds the search for a feasible start. If none has been seen after
	// doubtAfter steps, the problem may have none.
	firstSteps, doubtAfter int
	// The method has stalled if no error has been the least for patience steps, and for
	// as many as came before. To count as the least, it must be gain times the least before.
	patience int
	gain     float64

	// Under a limit of products, graduation is hurried from when the share hasteFrom of
	// them is left, so as to end when the share hasteTo is.
	hasteFrom, hasteTo float64
	// A landing aims inside the ball by the share overshoot of how far it starts outside, but
	// by no more than the share deepest of σ. It ends halfway to that aim.
	overshoot, deepest float64
	// Lanczos's method approaches an eigenvalue from below. It ends after lanczosSteps, or
	// when a step adds less than the share lanczosGain, and safety makes up for the rest.
	lanczosSteps        int
	lanczosGain, safety float64
	// The search for the multipliers of a given x takes explainSteps, or ends at an error of explainTol.
	explainSteps int
	explainTol   float64
}{
	relaxation: 1.8, period: 20, trialEvery: 3, sampleEvery: 5,
	sufficient: 0.2, necessary: 0.8, longest: 0.36,
	travelGain: 0.5, errorGain: 0.1, widest: 30, lopsided: 1e-3, unbalanced: 0.03,
	decay: 0.89, slower: 4, settled: 1e-2, near: 5e-3,
	lag: 20, lateDecay: 0.3, calming: 4, circling: 500,
	firstSteps: 60, doubtAfter: 1000,
	patience: 50_000, gain: 0.9,
	hasteFrom: 0.75, hasteTo: 0.2, overshoot: 0.25, deepest: 0.1,
	lanczosSteps: 24, lanczosGain: 1e-3, safety: 1.05, explainSteps: 5000, explainTol: 1e-6,
}

// Options adapts a run. The zero value is good.
type Options struct {
	// Refute, if not nil, is called at most once, when no feasible point can be found. It
	// reports whether it has proved that there is none, which ends the run.
	Refute func(x []float64) bool
	// Slow graduates a concave φ more slowly.
	Slow bool
}

// A run is the method's state.
type run struct {
	*problem.Problem
	options Options
	budget  problem.Budget

	stepper  *stepper
	auditor  *certify.Auditor
	lander   *lander
	schedule schedule
	epoch    epoch

	now, trial problem.Point
	found      certify.Conditions // of now, at the last audit
	objective  float64            // and these of its Split
	nonzeros   int

	steps, nextLanding int
	// reserve is the number of products that are kept for the last landing.
	reserve float64
	// The least error so far, the step that reached it, and the last at which the weights were calmed.
	record             float64
	recordStep, calmed int
}

// Run returns a point that is converged or else, if it can find one, feasible. A start
// with a State goes on where that run was. Of any other, only X is used, which may be nil.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, options Options) problem.Point {
	r := newRun(p, start, budget, options)
	for r.advance() {
		if answer, ok := r.converged(); ok {
			return answer
		}
		if r.stalled() || r.refuted() {
			break
		}
		r.adapt()
	}
	return r.last()
}

// Explain returns x with the multipliers that suit it best, of those that the method
// passes on its way from x to the nearest solution.
func Explain(p *problem.Problem, x []float64, budget problem.Budget) problem.Point {
	r := newRun(p, problem.Point{X: x}, budget, Options{})
	r.schedule.skip(r.now.Split)
	best, least := problem.Point{X: x}, math.Inf(1)
	for r.steps < tuning.explainSteps && r.advance() {
		at := r.now
		at.X = x
		if found := r.auditor.Audit(at); found.Stationarity()+found.Gap < least {
			if least = found.Stationarity() + found.Gap; best.Y == nil {
				best = newPoint(p)
			}
			copyPoint(best, at)
		}
		if r.found.Optimal(tuning.explainTol) {
			break
		}
		r.adapt()
	}
	return best
}

func newRun(p *problem.Problem, start problem.Point, budget problem.Budget, options Options) *run {
	r := &run{
		Problem: p, options: options, budget: budget, auditor: certify.NewAuditor(p), lander: newLander(p),
		now: newPoint(p), trial: newPoint(p), record: math.Inf(1),
	}
	copy(r.now.X, p.InBox(start.X))
	budget.Current = func() problem.Point { return problem.Point{X: r.now.X} }
	r.stepper = newStepper(p)
	left := p.K.ProductsLeft()
	r.lander.start(r.now.X)
	if !math.IsInf(left, 1) {
		r.reserve = r.lander.reserve(left)
	}
	p.K.ApplyD(r.now.Split, r.now.X)
	r.schedule = newSchedule(p, r.stepper.weights, r.now.Split, options.Slow)
	r.stepper.guessRatios(r.now.Split, r.lander.curvature)
	r.resume(start)
	r.epoch = newEpoch(p)
	r.epoch.begin(r.now, r.steps, math.Inf(1))
	r.found.ResidualNorm = problem.Norm(r.lander.r[:p.K.Rows])
	budget.Current = r.checkpoint
	return r
}

// advance takes the steps up to the next audit, and that audit. It reports false if
// the budget ends first. The last step is not relaxed, so that it ends in the box.
func (r *run) advance() bool {
	if r.budget.Verbose {
		t := r.Analysis.Terms
		r.objective, r.nonzeros = t.Value(r.now.Split), t.Size(r.now.Split).Nonzeros
	}
	for left := tuning.period; left > 0; left-- {
		if !r.affords(2) {
			return false
		}
		relaxation := tuning.relaxation
		if left == 1 {
			relaxation = 1
		}
		r.stepper.step(r.now, relaxation)
		if r.steps++; r.steps%tuning.sampleEvery == 0 {
			r.epoch.add(r.now)
		}
		r.budget.Tick(r.objective, r.found.ResidualNorm, r.nonzeros)
	}
	if !r.affords(2) {
		return false
	}
	r.found = r.auditor.Audit(r.now)
	return true
}

// affords reports whether so many products may be spent on anything but landing.
func (r *run) affords(products float64) bool {
	if r.K.ProductsLeft() < r.reserve+products {
		r.budget.Cut = true
		return false
	}
	return !r.budget.Spent()
}

// converged returns the answer if the last audit found one, or all but its feasibility
// and a landing supplies that. Landings that fail take at most a third of the time.
func (r *run) converged() (problem.Point, bool) {
	if r.found.Excess <= 1 {
		r.lander.seen = true
		return r.now, r.found.Optimal(r.Tol)
	}
	if !r.found.Optimal(r.Tol) || r.steps < r.nextLanding {
		return r.now, false
	}
	at := r.now
	at.X = r.trial.X
	copy(at.X, r.now.X)
	r.lander.pinned = true // a bound that x left would no longer balance its part of the gradient
	taken, feasible := r.lander.land(at.X, max(r.steps/2, tuning.firstSteps), r.reserve+2)
	r.lander.pinned = false
	r.nextLanding = r.steps + 2*taken
	if !feasible || !r.affords(2) {
		return at, false
	}
	found := r.auditor.Audit(at)
	return at, found.Excess <= 1 && found.Optimal(r.Tol)
}

// stalled reports whether the error has ceased to fall, as it does at rounding. Long before
// that, it takes a pause for a cycle between the weights and the iterate, and calms it: if each
// convex problem is solved well enough before the next is set, Φ can only fall.
func (r *run) stalled() bool {
	worst := max(r.found.Stationarity(), r.found.Gap/certify.GapTolerance)
	if worst < tuning.gain*r.record || r.steps == r.epoch.origin+tuning.period {
		r.record, r.recordStep = worst, r.steps
	}
	if r.schedule.phase == exact && r.steps-max(r.recordStep, r.calmed) > max(tuning.circling, r.steps/4) {
		r.schedule.eagerness /= tuning.calming
		r.calmed = r.steps
	}
	return math.IsNaN(worst) || r.steps-r.recordStep > max(tuning.patience, r.recordStep)
}

// refuted reports whether the problem has been proved infeasible. The proof is asked for
// only if a landing has come to rest outside the constraints, or a long one has failed.
func (r *run) refuted() bool {
	l, refute := r.lander, r.options.Refute
	if refute == nil || l.seen || !l.stuck && r.steps < tuning.doubtAfter {
		return false
	}
	r.options.Refute = nil
	x := r.trial.X
	copy(x, r.now.X)
	if _, feasible := l.land(x, tuning.doubtAfter/2, r.reserve); feasible || !l.hopeless || !r.affords(2) {
		return false
	}
	proved := refute(x)
	r.budget.Current = r.checkpoint
	return proved
}

// last returns the iterate, made feasible if that can be done.
func (r *run) last() problem.Point {
	x := r.now.X
	for j, v := range x {
		x[j] = r.Terms.Clamp(j, v)
	}
	if _, feasible := r.lander.land(x, max(r.steps/2, tuning.firstSteps), 0); !feasible {
		r.lander.retreat(x)
	}
	return r.checkpoint()
}

// checkpoint returns the iterate with what resume needs.
func (r *run) checkpoint() problem.Point {
	at, s, ratio := r.now, &r.schedule, &r.stepper.ratio
	at.State = []float64{ratio[onD], ratio[onA], ratio[onB], s.smoothing, float64(s.phase), float64(r.steps)}
	return at
}

func (r *run) resume(from problem.Point) {
	const length = 6
	state, rows := from.State, r.Analysis.Rows
	if len(state) != length || len(from.Y) != r.K.Height || len(from.Split) != rows || len(from.Dual) != rows {
		return
	}
	copyPoint(r.now, from)
	s := &r.schedule
	copy(r.stepper.ratio[:], state)
	s.smoothing, s.phase, r.steps = state[3], phase(state[4]), int(state[5])
	r.recordStep, r.epoch.origin = r.steps, r.steps
	s.reweigh(r.now.Split)
}
