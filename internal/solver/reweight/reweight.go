// Package reweight minimises Φ by iteratively reweighted ℓ1 (Candès, Wakin and Boyd
// 2008). Package newton takes steps on weighted ℓ1 problems under all the constraints,
// with the weights φ′(|xᵢ| + ε) of the last x, while the smoothing ε shrinks to nothing.
//
// Each of those problems lies above the smoothed Φ and touches it at x, so at the end
// this is a descent method. No conditioning slows it, but its steps cost the most.
package reweight

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// Options has the method's constants. Start from Smoothing or Descent.
type Options struct {
	// Level is the first ε, relative to the largest entry, and Shrink its factor from one
	// level to the next. From 1 up, plain ℓ1 comes first.
	Level, Shrink float64
	// ByColumn measures ε in each column's own units.
	ByColumn bool
	// Bias, if not nil, multiplies an atom's weight for the first BiasedLevels.
	Bias         func(atom int) float64
	BiasedLevels int
	// A level gets LevelSteps proximal steps once x is feasible and MaxLevelSteps in all.
	// The last, which has no smoothing, gets FinalSteps.
	LevelSteps, MaxLevelSteps, FinalSteps int
	// ε falls by a further factor of Leap below the level Late, and below Early if the
	// support has stayed for StillLevels.
	Leap, Early, Late float64
	StillLevels       int
	// A level is over when entries of Small times ε would close the violation, and the
	// drift is Drift times the typical slope. At the last, FinalDrift holds until x is feasible.
	Small, Drift, FinalDrift float64
	// The last level gives up if the error has not fallen by the factor Gain in Patience steps.
	Gain     float64
	Patience int
}

// Smoothing returns the options that start from the given level.
func Smoothing(level, shrink float64) Options {
	return Options{
		Level: level, Shrink: shrink, BiasedLevels: 2, LevelSteps: 3, MaxLevelSteps: 40, FinalSteps: 400,
		Leap: 30, Early: 3e-2, Late: 1e-5, StillLevels: 2, Small: 0.3, Drift: 0.03, FinalDrift: 0.003, Gain: 1.5, Patience: 50,
	}
}

// Descent returns the options that finish what another method began.
func Descent() Options { return Smoothing(1e-3, 0.1) }

// Direct returns the options that skip the smoothing, for a start that has its support.
func Direct() Options { return Smoothing(0, 0) }

// unsmoothed is the last level. It only keeps the weights of zeros finite.
const unsmoothed = 1e-14

// solver is one run.
type solver struct {
	*problem.Problem
	Options
	budget problem.Budget
	inner  *newton.Solver
}

// Run starts from a point, which it leaves unchanged. It returns nil if there is no
// memory or no budget for it.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options) *certify.Candidate {
	if p.Memory.Lacking > 0 || budget.Spent() {
		return nil
	}
	s := &solver{Problem: p, Options: o, budget: budget, inner: newton.For(p, budget)}
	budget.Current = func() problem.Point { return problem.Point{X: s.inner.X} }
	if p.Terms.Convex() || s.Level < unsmoothed {
		s.Level = unsmoothed
	}
	s.weigh(start.X)
	s.inner.Start(newton.Fit{Radius: p.Radius(), Mu: p.Mu}, start.X, start.Y, s.inner.FirstStep(p, start.X))
	if s.Level < 1 && !p.Terms.Convex() {
		s.approach()
	}
	s.graduate()
	s.Level, s.ByColumn, s.Bias = unsmoothed, false, nil
	return s.finish()
}

// approach takes steps with the first weights until x is nearly feasible. While
// the multipliers build up, entries shrink; new weights would lose them for good.
func (s *solver) approach() {
	goal := newton.Errors{Drift: math.Inf(1)}
	for steps := 0; steps < s.MaxLevelSteps && !s.budget.Spent(); steps++ {
		move := s.inner.Step(goal)
		if move.Solved && move.Violation <= s.goal(s.Terms.Size(s.inner.X), max(s.Level, Descent().Level)).Violation {
			return
		}
	}
}

// graduate goes through the levels, and skips some once the support has settled.
func (s *solver) graduate() {
	n, goal := s.inner, newton.Errors{}
	for levels, steps, still, nonzeros := 0, 0, 0, -1; s.Level > unsmoothed && !s.budget.Spent(); {
		move := n.Step(goal)
		if steps++; !move.Solved && steps < s.MaxLevelSteps {
			continue
		}
		size := s.Terms.Size(n.X)
		goal = s.goal(size, s.Level)
		feasible := move.Violation <= goal.Violation || s.Excess(n.Residual(), size) <= 1
		if feasible && (move.Drift <= goal.Drift || steps >= s.LevelSteps && levels > 0) || steps >= s.MaxLevelSteps {
			if still++; size.Nonzeros != nonzeros {
				still, nonzeros = 0, size.Nonzeros
			}
			s.Level = min(s.Level, 1) * s.Shrink
			if still >= s.StillLevels && s.Level < s.Early || s.Level < s.Late {
				s.Level /= s.Leap
			}
			if steps, levels = 0, levels+1; levels == s.BiasedLevels {
				s.Bias = nil
			}
		}
		goal.Violation /= 10 // the next level will ask for more
		s.weigh(n.X)
	}
}

// goal returns the errors at which a level is over. The entries that would close
// the violation must be small beside ε, or the next weights would shut them out.
func (s *solver) goal(size separable.Size, level float64) newton.Errors {
	if size.Nonzeros == 0 {
		return newton.Errors{}
	}
	small := s.Small * min(level, s.Small) * size.Norm / math.Sqrt(float64(size.Nonzeros))
	return newton.Errors{Violation: small * small / (small + 2*s.Sigma), Drift: s.Drift * s.typicalSlope()}
}

// finish takes steps with the weights of Φ itself until the evidence holds.
func (s *solver) finish() (best *certify.Candidate) {
	n, lowest, since := s.inner, math.Inf(1), 0
	move, goal := newton.Move{Solved: true}, newton.Errors{}
	for step := 0; step < s.FinalSteps && since < s.Patience; step++ {
		if move.Solved {
			s.weigh(n.X)
		}
		if !s.budget.Spent() {
			move = n.Step(goal)
			n.Tick()
		}
		y := s.K.NewVector()
		n.Multipliers(y)
		c := certify.Judge(s.Problem, problem.Point{X: n.X, Y: y})
		if c.Beats(best) {
			if best != nil {
				c.X = append(best.X[:0], c.X...)
			} else {
				c.X = slices.Clone(c.X)
			}
			best = c
		}
		if c.Converged || s.budget.Spent() {
			break
		}
		if goal.Drift = 0; !c.Feasible && move.Solved { // feasibility comes first
			goal.Drift = s.FinalDrift * s.typicalSlope()
		}
		if since++; max(c.Stationarity/s.Tol, c.Excess) < lowest/s.Gain {
			lowest, since = max(c.Stationarity/s.Tol, c.Excess), 0
		}
	}
	return best
}

// weigh sets the ℓ1 weights for x.
func (s *solver) weigh(x []float64) {
	t, cost := s.Terms, s.inner.Cost
	unit := t.Scale.At
	if s.ByColumn {
		unit = func(atom int) float64 { return math.Sqrt(t.Metric.At(atom)) }
	}
	largest, column := 0.0, 0.0
	for atom := range t.Atoms {
		u := unit(atom)
		largest, column = max(largest, u*t.Magnitude(x, atom)), max(column, t.Metric.At(atom)/(u*u))
	}
	if largest = s.Ranks.Max(largest); largest == 0 {
		largest = newton.Reach(s.Problem) / math.Sqrt(s.Ranks.Max(column))
	}
	for atom := range t.Atoms {
		smoothing := min(s.Level, 1) * largest / unit(atom)
		if s.Level >= 1 {
			cost[atom] = t.Cost(atom, smoothing) / smoothing
		} else {
			cost[atom] = t.Slope(atom, t.Magnitude(x, atom)+smoothing)
		}
		if s.Bias != nil {
			cost[atom] *= s.Bias(atom)
		}
	}
	s.K.Work += 30 * float64(s.K.Width)
}

// typicalSlope returns Σ cₐ‖xₐ‖ over the length of x, which is in the units of Drift.
func (s *solver) typicalSlope() float64 {
	sum := 0.0
	for atom, c := range s.inner.Cost {
		if magnitude := s.Terms.Magnitude(s.inner.X, atom); magnitude != 0 {
			sum += c * magnitude
		}
	}
	return s.Ranks.Sum(sum) / s.inner.Length()
}
