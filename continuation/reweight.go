package continuation

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// An annealing is a start that smooths Φ. It solves weighted ℓ1 problems with the
// weights φ′(|xᵢ| + ε) of the last x, while ε shrinks to nothing. Each lies above
// the smoothed Φ and touches it at x, so at the end this is a descent method.
type annealing struct {
	// level is the first ε, relative to the largest entry. From 1 up, the start
	// solves plain ℓ1 first.
	level  float64
	shrink float64
	// byColumn measures ε in each column's own units.
	byColumn bool
	// shake, if not nil, multiplies an atom's weight for the first few steps.
	shake func(atom int) float64
}

// descent is the annealing that only finishes what another start began.
var descent = annealing{level: 1e-3, shrink: 0.1}

const (
	finalLevel = 1e-14
	// A level gets stepsPerLevel proximal steps at most, and the end finalSteps.
	stepsPerLevel = 3
	stubbornSteps = 40
	finalSteps    = 400
	shakenLevels  = 2
)

// reweight runs an annealing from x, with multipliers y or nil.
func (s *run) reweight(x, y []float64, a annealing) *candidate {
	n := s.newton()
	if n == nil || s.spent() {
		return nil
	}
	s.current = func() position { return position{x: n.X} }
	if s.terms.Convex() {
		a = annealing{level: finalLevel}
	}
	s.weigh(n, x, a)
	n.Start(newton.Fit{Radius: s.radius(), Mu: s.mu}, x, y, s.firstStep(n, x))
	if a.level < 1 && !s.terms.Convex() {
		s.approach(n, a.level)
	}
	goal := newton.Errors{}
	for levels, steps, still, nonzeros := 0, 0, 0, -1; a.level > finalLevel && !s.spent(); {
		move := n.Step(goal)
		if steps++; !move.Solved && steps < stubbornSteps {
			continue
		}
		size := s.terms.Size(n.X)
		goal = s.goal(n, size, a.level)
		feasible := move.Violation <= goal.Violation || s.excess(n.Residual(), size) <= 1
		if feasible && (move.Drift <= goal.Drift || steps >= stepsPerLevel && levels > 0) || steps >= stubbornSteps {
			if still++; size.Nonzeros != nonzeros {
				still, nonzeros = 0, size.Nonzeros
			}
			a.level = min(a.level, 1) * a.shrink
			if still >= 2 && a.level < 3e-2 || a.level < 1e-5 {
				a.level /= 30
			}
			if steps, levels = 0, levels+1; levels == shakenLevels {
				a.shake = nil
			}
		}
		goal.Violation /= 10 // the next level will ask for more
		s.weigh(n, n.X, a)
	}
	return s.finish(n)
}

// approach takes steps with the first weights until x is nearly feasible. While
// the multipliers build up, entries shrink; new weights would lose them for good.
func (s *run) approach(n *newton.Solver, level float64) {
	goal := newton.Errors{Drift: math.Inf(1)}
	for steps := 0; steps < stubbornSteps && !s.spent(); steps++ {
		move := n.Step(goal)
		if move.Solved && move.Violation <= s.goal(n, s.terms.Size(n.X), max(level, descent.level)).Violation {
			return
		}
	}
}

// goal returns the errors at which a level is over. The entries that would close
// the violation must be small beside ε, or the next weights would shut them out.
func (s *run) goal(n *newton.Solver, size separable.Size, level float64) newton.Errors {
	if size.Nonzeros == 0 {
		return newton.Errors{}
	}
	small := 0.3 * min(level, 0.3) * size.Norm / math.Sqrt(float64(size.Nonzeros))
	return newton.Errors{
		Violation: small * small / (small + 2*s.sigma),
		Drift:     0.03 * s.weighted(n) / n.Length(),
	}
}

// finish takes steps with the weights of Φ itself until the evidence holds.
func (s *run) finish(n *newton.Solver) (best *candidate) {
	lowest, since := math.Inf(1), 0
	move, goal := newton.Move{Solved: true}, newton.Errors{}
	for step := 0; step < finalSteps && since < finalSteps/8; step++ {
		if move.Solved {
			s.weigh(n, n.X, annealing{level: finalLevel})
		}
		if !s.spent() {
			move = n.Step(goal)
		}
		if !s.spent() {
			s.tickNewton()
		}
		y := s.k.NewVector()
		n.Multipliers(y)
		c := s.judge(n.X, y, s.settings.Tol)
		if c.beats(best) {
			if best != nil {
				c.x = append(best.x[:0], c.x...)
			} else {
				c.x = slices.Clone(c.x)
			}
			best = c
		}
		if c.converged || s.spent() {
			break
		}
		if goal.Drift = 0; !c.Feasible && move.Solved { // feasibility comes first
			goal.Drift = 0.003 * s.weighted(n) / n.Length()
		}
		if since++; max(c.Stationarity/s.settings.Tol, c.excess) < lowest/1.5 {
			lowest, since = max(c.Stationarity/s.settings.Tol, c.excess), 0
		}
	}
	return best
}

// radius is that of the ball for Newton's method, which can hold Ax = b itself.
func (s *run) radius() float64 {
	if s.exact() {
		return 0
	}
	return s.sigma
}

// weigh sets the ℓ1 weights for x.
func (s *run) weigh(n *newton.Solver, x []float64, a annealing) {
	t := s.terms
	unit := t.Scale.At
	if a.byColumn {
		unit = func(atom int) float64 { return math.Sqrt(t.Metric.At(atom)) }
	}
	largest, column := 0.0, 0.0
	for atom := range t.Atoms {
		u := unit(atom)
		largest, column = max(largest, u*t.Magnitude(x, atom)), max(column, t.Metric.At(atom)/(u*u))
	}
	if largest = s.ranks.Max(largest); largest == 0 {
		largest = s.reach() / math.Sqrt(s.ranks.Max(column))
	}
	for atom := range t.Atoms {
		smoothing := min(a.level, 1) * largest / unit(atom)
		if a.level >= 1 {
			n.Cost[atom] = t.Cost(atom, smoothing) / smoothing
		} else {
			n.Cost[atom] = t.Slope(atom, t.Magnitude(x, atom)+smoothing)
		}
		if a.shake != nil {
			n.Cost[atom] *= a.shake(atom)
		}
	}
	s.k.Work += 30 * float64(s.k.Width)
}

// reach is about how large Kx has to be.
func (s *run) reach() float64 {
	squares := s.rhsNorm * s.rhsNorm
	for _, h := range s.k.RHS[s.k.Rows:] {
		squares += min(h, 0) * min(h, 0)
	}
	return cmp.Or(math.Sqrt(squares), s.sigma, 1)
}

// weighted returns Σ cₐ‖xₐ‖.
func (s *run) weighted(n *newton.Solver) (sum float64) {
	for atom, c := range n.Cost {
		if magnitude := s.terms.Magnitude(n.X, atom); magnitude != 0 {
			sum += c * magnitude
		}
	}
	return s.ranks.Sum(sum)
}

// firstStep returns the proximal step that would move a typical entry by its own length.
func (s *run) firstStep(n *newton.Solver, x []float64) float64 {
	size := s.terms.Size(x)
	length := max(size.Norm, s.reach())
	if objective := s.terms.Value(x); objective > 0 && size.Norm > length/10 {
		return size.Norm * size.Norm / objective
	}
	logs, count := 0.0, 0.0
	for atom, c := range n.Cost {
		if c > 0 && finite(c) {
			logs, count = logs+math.Log(c/math.Sqrt(s.terms.Metric.At(atom))), count+1
		}
	}
	return length / math.Exp(s.ranks.Sum(logs)/max(s.ranks.Sum(count), 1))
}
