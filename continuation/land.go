package continuation

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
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
func (g *growth) land() landing {
	g.set.Linearised, g.npg.LMin = true, 1e-10
	tol := g.settings.Tol / 2
	if len(g.fit.z) > 0 {
		return g.settleInequalities(tol)
	}
	if g.survey.Free > manyEntries && !g.terms.Convex() {
		// Among many entries, a few are on the brink of vanishing at the final θ, and
		// would take long to go. The proximal map itself removes them at once.
		if end := g.settle(0.3); end != settled {
			return end
		}
		if g.set.Linearised, g.npg.LMin = false, g.floor; !g.spent() {
			g.step(g.theta)
		}
		g.set.Linearised, g.npg.LMin = true, 1e-10
	}
	return g.settle(tol)
}

const manyEntries = 500

// settleInequalities is the method of multipliers around settle, which gets
// stricter each time. κ doubles while the multipliers are slow to settle.
func (g *growth) settleInequalities(tol float64) landing {
	previous := math.Inf(1)
	for loose, updates := 0.1, 0; updates < 200; loose, updates = loose/2, updates+1 {
		if end := g.settle(max(loose, tol)); end != settled {
			return end
		}
		x, _ := g.npg.Point()
		excess := g.excess(g.fit.r, g.set.Size(x))
		if loose <= tol && excess <= 0.5 && g.slackness(g.fit.pull(), g.fit.r) <= tol*g.theta*g.survey.Unit {
			return settled
		}
		change := g.fit.shift()
		if change > previous/2 {
			g.fit.kappa = min(2*g.fit.kappa, maxKappa)
		}
		previous = change
		if change == 0 {
			loose = min(loose, tol)
		}
		g.npg.Reset(x, g.npg.Curvature())
	}
	return gaveUp
}

const maxKappa = 1e4

// settle iterates until the stationarity is within tol. It gives up when for a while
// that has not halved and no entry has left: soon, if Newton's method could take over cheaply.
func (g *growth) settle(tol float64) landing {
	patience := 60
	if free := float64(g.survey.Free); free*free*float64(g.k.Height) > 3e3*g.k.Cost(system.Selected) || g.room.lacking > 0 {
		patience = 400
	}
	g.inspect()
	lowest, fewest, since, first := math.Inf(1), g.survey.Free, 0, g.theta
	for moved := false; !g.flat(); moved = true {
		off := 0.0 // from the boundary, in units that compare with tol
		if g.mu == 0 {
			off = math.Abs(math.Sqrt(g.fit.squared)/g.aim() - 1)
		}
		if g.exact() {
			off = max(off-0.5, 0)
		} else if tol < g.settings.Tol {
			off *= tol / min(sigmaTolerance/2, tol)
		}
		distance := max(g.survey.Stationarity, off)
		if distance <= tol && (moved || len(g.fit.z) == 0) {
			return settled
		}
		if since++; distance < lowest/2 || g.survey.Free < fewest {
			lowest, fewest, since = distance, min(fewest, g.survey.Free), 0
		}
		if g.theta < first/100 && g.height() > 0 {
			return outOfReach
		}
		if since > patience || g.spent() {
			return gaveUp
		}
		if _, ok := g.step(min(max(g.wanted(g.npg.Curvature()), g.theta/2), 2*g.theta)); !ok {
			return gaveUp
		}
	}
	return settled
}

// conclude judges the iterate, with what is already known of it.
func (g *growth) conclude() *candidate {
	g.sync()
	y := g.k.NewVector()
	if g.theta > 0 {
		for i, v := range g.fit.pull() {
			y[i] = v / g.theta
		}
	}
	switch _, grad := g.npg.Point(); {
	case g.exact():
		g.k.TransposeA(system.All, g.grad, y[:g.k.Rows])
	case g.terms.Lipschitz() || len(g.fit.z) > 0 || g.npg.Weight == 0:
		g.k.TransposeA(system.All, g.grad, g.fit.r[:g.k.Rows])
	default:
		separable.Scatter(g.grad, grad, g.cols)
	}
	return g.judgeKnown(g.x, y, g.fit.r, g.settings.Tol)
}
