package homotopy

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// A landing is how an attempt to land ended.
type landing int

const (
	settled    landing = iota
	outOfReach         // the support cannot bring the residual down to σ
	gaveUp
)

// land brings a frozen support to a KKT point on ‖Ax − b‖ = σ. No fixed θ need do
// that (Example 3.1), so each step takes the θ that ends on the boundary. With Φ
// replaced by its tangent no entry jumps, and BB steps may be as long as they like.
func (s *solver) land() landing {
	s.set.Linearised, s.npg.LMin = true, 1e-10
	tol := s.Tol / 2
	if len(s.fit.z) > 0 {
		return s.settleInequalities(tol)
	}
	if s.survey.Free > s.LargeSupport && !s.Terms.Convex() {
		if end := s.settle(s.Rough); end != settled {
			return end
		}
		if s.set.Linearised, s.npg.LMin = false, s.MinCurvature; !s.spent() {
			s.step(s.theta)
		}
		s.set.Linearised, s.npg.LMin = true, 1e-10
	}
	return s.settle(tol)
}

// settleInequalities is the method of multipliers around settle, which gets
// stricter each time. κ doubles while the multipliers are slow to settle.
func (s *solver) settleInequalities(tol float64) landing {
	previous := math.Inf(1)
	for loose, updates := s.FirstUpdate, 0; updates < s.MaxUpdates; loose, updates = loose/2, updates+1 {
		if end := s.settle(max(loose, tol)); end != settled {
			return end
		}
		x, _ := s.npg.Point()
		excess := s.Excess(s.fit.r, s.set.Size(x))
		if loose <= tol && excess <= 0.5 && s.Slackness(s.fit.pull(), s.fit.r) <= tol*s.theta*s.survey.Unit {
			return settled
		}
		change := s.fit.shift()
		if change > previous/2 {
			s.fit.kappa = min(2*s.fit.kappa, s.MaxKappa)
		}
		previous = change
		if change == 0 {
			loose = min(loose, tol)
		}
		s.npg.Reset(x, s.npg.Curvature())
	}
	return gaveUp
}

// settle iterates until the stationarity is within tol. It gives up when for a while
// that has not halved and no entry has left: soon, if Newton's method could take over cheaply.
func (s *solver) settle(tol float64) landing {
	patience := s.Patience
	if free := float64(s.survey.Free); free*free*float64(s.K.Height) > s.GramProducts*s.K.Cost(system.Selected) || s.Memory.Lacking > 0 {
		patience = s.LongPatience
	}
	s.inspect()
	lowest, fewest, since, first := math.Inf(1), s.survey.Free, 0, s.theta
	for moved := false; !s.flat(); moved = true {
		off := 0.0 // from the boundary, in units that compare with tol
		if s.Mu == 0 {
			off = math.Abs(math.Sqrt(s.fit.squared)/s.Aim() - 1)
		}
		if s.Exact() {
			off = max(off-0.5, 0)
		} else if tol < s.Tol {
			off *= tol / min(s.SigmaSlack()/2, tol)
		}
		distance := max(s.survey.Stationarity, off)
		if distance <= tol && (moved || len(s.fit.z) == 0) {
			return settled
		}
		if since++; distance < lowest/2 || s.survey.Free < fewest {
			lowest, fewest, since = distance, min(fewest, s.survey.Free), 0
		}
		if s.theta < s.OutOfReach*first && s.height() > 0 {
			return outOfReach
		}
		if since > patience || s.spent() {
			return gaveUp
		}
		if _, ok := s.step(min(max(s.wanted(s.npg.Curvature()), s.theta/2), 2*s.theta)); !ok {
			return gaveUp
		}
	}
	return settled
}
