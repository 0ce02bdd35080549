package continuation

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/system"
)

// brisk is the pace of the first start.
var brisk = pace{stride: tune("STRIDE", 1.4), ratio: tune("RATIO", 4), floor: tune("FLOOR", 1.5), slack: tune("SLACK", 0.3), limit: 40}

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
	warm, doubtful := s.best, from.phase > 0
	if warm == nil || !warm.converged {
		doubtful = s.firstStart(from) || doubtful
	}
	if warm != nil && warm.Feasible && s.best.merit > warm.merit { // it went uphill
		s.offer(s.reweight(warm.x, nil, descent))
	}
	if s.refutation != nil || s.best.converged && (s.terms.Convex() || s.best.merit == 0) {
		return
	}
	if doubtful = doubtful || !s.best.converged; doubtful || s.settings.Effort == Thorough {
		s.laterStarts(from.phase, doubtful)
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
	c, how := s.grow(from, brisk)
	s.growthWork = s.k.Work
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
