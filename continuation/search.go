package continuation

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/system"
)

// The paces of the first start and of the later ones.
var (
	brisk   = pace{stride: tune("STRIDE", 1.4), ratio: tune("RATIO", 4), floor: tune("FLOOR", 1.5), slack: tune("SLACK", 0.3), limit: 40}
	patient = pace{stride: 1.1, ratio: 1.5, floor: 1.2, slack: 0.05, limit: 200}
)

// search is the adaptive method: one start, and others if that fails, looks
// doubtful, or the effort is Thorough.
func (s *run) search(from position) {
	origin := s.inBox(nil)
	if s.mu == 0 && s.feasibleOrigin(origin) {
		s.offer(s.judge(origin, nil, s.settings.Tol))
		return
	}
	if from.x == nil {
		from.x = origin
	} else if from.weight == 0 {
		s.offer(s.judge(slices.Clone(from.x), nil, s.settings.Tol))
	}
	doubtful := false
	if s.best == nil || !s.best.converged {
		doubtful = s.firstStart(from)
	}
	if s.refutation != nil || s.best.converged && (s.terms.Convex() || s.best.merit == 0) {
		return
	}
	if doubtful || !s.best.converged || s.settings.Effort == Thorough {
		s.laterStarts(from.phase)
	}
}

// feasibleOrigin reports whether the point of the box nearest zero, which has the
// least Φ of all, meets the constraints.
func (s *run) feasibleOrigin(origin []float64) bool {
	size := s.terms.Size(origin)
	if size.Nonzeros == 0 && s.rhsNorm > s.sigma*(1+sigmaTolerance) {
		return false
	}
	r := s.k.NewVector()
	s.k.Residual(system.All, r, origin)
	return s.excess(r, size) <= 1
}

// firstStart grows a support, and has Newton's method finish if NPG cannot. It
// reports whether a much lower minimum seems likely.
func (s *run) firstStart(from position) (doubtful bool) {
	c, how := s.grow(from, brisk, s.terms)
	s.offer(c)
	if c.converged {
		return how.crawls > 0 || how.peak > coherent || float64(c.Nonzeros) > crowded*float64(s.k.Rows)
	}
	if !how.landed && !s.best.Feasible {
		s.offer(s.leastResidual(c.x))
	}
	if s.refutation == nil && (how.landed || s.terms.Convex()) {
		s.allowance = s.k.Work + max(30*s.k.Work, 1e9)
		if s.terms.Convex() {
			s.allowance = math.Inf(1)
		}
		s.offer(s.reweight(c.x, nil, descent))
		s.allowance = math.Inf(1)
		if !s.best.Feasible && how.landed {
			s.offer(s.leastResidual(c.x))
		}
	}
	return true
}

// A first start is doubtful if the curvature passed coherent, in units of one
// column's, or the support passed crowded, as a share of the rows.
const coherent, crowded = 10, 0.4

// laterStarts tries the other starts, from number first on.
func (s *run) laterStarts(first int) {
	smooth := func(a annealing) func() *candidate {
		return func() *candidate { return s.reweight(s.inBox(nil), nil, a) }
	}
	starts := []func() *candidate{
		smooth(annealing{level: 1, shrink: 0.5}),
		func() *candidate { return s.regrow(position{x: s.inBox(nil)}, patient) },
		smooth(annealing{level: 1, shrink: 0.5, byColumn: true}),
	}
	budget := s.k.Work + max(s.k.Work, 2e10)
	for s.phase = max(first, 1); s.phase <= len(starts) && !s.halted(); s.phase++ {
		if s.allowance = math.Inf(1); s.best.converged {
			s.allowance = budget
		}
		s.offer(starts[s.phase-1]())
		trace("start", s.phase, "best", s.best.merit, s.best.converged, "work", s.k.Work)
	}
}

// regrow is grow, finished by Newton's method if it comes near.
func (s *run) regrow(from position, p pace) *candidate {
	c, how := s.grow(from, p, s.terms)
	if !c.converged && how.landed && (!s.best.converged || c.merit < 1.1*s.best.merit) {
		return s.reweight(c.x, nil, descent)
	}
	return c
}
