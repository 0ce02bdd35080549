package continuation

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// brisk is the pace of the first start.
var brisk = pace{stride: 1.6, ratio: 6, floor: 1.3, slack: 0.4, limit: 40}

// convexPace is that for ℓ1. Its entries shrink rather than jump, so long steps are
// safe; but unless each round converges, the support swells past the rows.
var convexPace = pace{stride: 3, ratio: 4, floor: 0.1, slack: 0.05, limit: 80}

func (s *run) firstPace() pace {
	if s.terms.Convex() {
		return convexPace
	}
	return brisk
}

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
		doubtful = s.firstStart(from, warm) || doubtful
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
	if !s.cut {
		s.offer(s.lastResort)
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
// reports whether a much lower minimum seems likely. A warm start is trusted
// unless it leads to a crowded support.
func (s *run) firstStart(from position, warm *candidate) (doubtful bool) {
	c, how := s.grow(from, s.firstPace())
	s.growthWork = s.k.Work
	s.offer(c)
	if !c.converged {
		s.rescue(c, how, warm)
	}
	if !s.best.converged || float64(s.best.Nonzeros) > crowded*float64(s.k.Rows) {
		return true
	}
	return warm == nil && (!c.converged || how.crawls > 0 || how.peak > coherent)
}

// A first start is doubtful if the curvature passed coherent, in units of one
// column's, or the support passed crowded, as a share of the rows.
const coherent, crowded = 10, 0.4

// rescue follows a growth that did not converge. One that came nowhere near the
// boundary is not worth finishing, but may mean that the problem is infeasible.
func (s *run) rescue(c *candidate, how outcome, warm *candidate) {
	if !how.landed || warm == nil {
		if s.offer(s.equilibrated()); s.best.converged {
			return
		}
	}
	if !how.landed {
		s.proveFeasible(c.x)
	}
	if s.refutation != nil {
		return
	}
	if !s.terms.Convex() {
		s.allowance = s.k.Work + max(30*s.k.Work, fastLeast)
	}
	if how.landed || s.terms.Convex() {
		s.offer(s.reweight(c.x, nil, descent))
	} else if warm != nil {
		s.offer(s.reweight(warm.x, nil, annealing{level: 0.03, shrink: 0.3}))
	}
	s.allowance = math.Inf(1)
	s.proveFeasible(c.x)
}

// proveFeasible looks for a feasible point, or a proof that there is none, unless
// it has been done. Such a point is dense, and so is kept only as a last resort.
func (s *run) proveFeasible(x []float64) {
	if !s.best.Feasible && s.lastResort == nil {
		s.lastResort = s.leastResidual(x)
	}
}
