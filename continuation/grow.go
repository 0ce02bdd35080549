package continuation

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/nlp"
)

// A pace says how a support is grown.
type pace struct {
	// θ falls by stride at each iteration, and by ratio between full products.
	stride, ratio float64
	// floor is the least curvature, in units of a column's own. A lower one lets
	// entries in and out more readily.
	floor float64
	// A round ends when the step is this small beside the gradient, or at the limit.
	slack float64
	limit int
}

// margin is the share of a round's θ down to which atoms join the working set.
const margin = 0.85

// growth is one start of the adaptive method. It minimises f + θΦ for a falling
// θ, in rounds: a full product prices the atoms at zero, and NPG then runs on the
// support and the dearest of those. Once ‖Ax − b‖ can reach σ, that sets θ.
type growth struct {
	*run
	pace
	x     []float64 // all columns; brought up to date after each round
	theta float64

	fit    *fit
	npg    nlp.NPG
	screen separable.Screen
	set    separable.Terms
	survey separable.Survey // of the iterate, on the working set

	atoms, cols       []int
	compact, gathered []float64

	outcome
}

// outcome says how a growth went.
type outcome struct {
	// landed says that the residual came near σ, and crawls counts the rounds that hit their limit.
	landed bool
	crawls int
	// peak is the highest curvature met, which is high if the columns are coherent.
	peak float64
}

// A growth gives up after so many rounds, crawls, or rounds at the boundary. After
// soonLanding of the last, it lands even if atoms still come and go.
const maxRounds, maxCrawls, maxLandings, soonLanding = 300, 3, 12, 3

// grow runs from a position, whose x it takes over.
func (s *run) grow(from position, p pace) (*candidate, outcome) {
	g := &growth{run: s, pace: p, x: from.x, theta: from.weight, fit: newFit(s.k)}
	g.npg = nlp.NPG{F: g.fit, P: &g.set, Ranks: s.ranks.Group}
	copy(g.fit.z, from.z)
	s.current = func() position {
		g.sync()
		return position{x: g.x, weight: g.theta, z: g.fit.z}
	}
	g.begin()
	var stagnation struct{ theta, squared float64 } // when the residual last fell
	for round, landings := 0, 0; round < maxRounds && !g.spent(); round++ {
		lowest, newcomers := g.choose()
		if g.landed {
			landings++
		}
		last := g.landed && newcomers <= g.survey.Free/g.tolerated() || landings > soonLanding
		alive := last && newcomers == 0 && g.height() <= touching || g.descend(lowest)
		if alive && last && g.height() <= touching || g.flat() {
			switch theta := g.theta; g.land() {
			case outOfReach:
				g.theta, g.landed = theta/g.stride, false
				g.crawls++
			case gaveUp:
				return g.conclude(), g.outcome
			case settled:
				if c := g.conclude(); c.converged || landings > maxLandings {
					return c, g.outcome
				}
			}
		}
		if g.landed || g.fit.squared < 0.98*stagnation.squared || round == 0 {
			stagnation.theta, stagnation.squared = g.theta, g.fit.squared
		}
		swollen, stagnant := g.survey.Free > 2*g.k.Height+g.k.Width/100, g.theta < 1e-4*stagnation.theta
		if !alive || g.crawls > maxCrawls || swollen || stagnant {
			break
		}
		g.sync()
		g.fit.shift()
		g.k.ApplyTranspose(system.All, g.grad, g.fit.pull())
	}
	return g.conclude(), g.outcome
}

// tolerated is the part of the support that may yet want to enter when the last
// round begins. A convex solve checks again at its end, so it can be bolder.
func (g *growth) tolerated() int {
	if g.terms.Convex() {
		return 5
	}
	return 50
}

// begin finds the residual and the full gradient at the start.
func (g *growth) begin() {
	k, f := g.k, g.fit
	atZero := !g.ranks.Any(kernel.SumSquares(g.x) != 0)
	if atZero {
		kernel.Axpy(-1, k.RHS, f.r)
		f.squared = g.rhsNorm * g.rhsNorm
	} else {
		f.squared = k.Residual(system.All, f.r, g.x)
	}
	if atZero && g.gradAtZero && len(f.z) == 0 {
		kernel.Axpy(-2, g.grad, g.grad)
	} else {
		k.ApplyTranspose(system.All, g.grad, f.pull())
	}
	g.gradAtZero = false
	if !atZero && g.theta == 0 { // the θ that a warm start suggests
		g.survey = g.terms.Survey(g.x, g.grad, nil, 0)
		if want := max(-g.survey.GS/g.survey.SS, g.wanted(g.floor)); finite(want) {
			g.theta = want
		}
	}
}

// choose selects the working set. It returns the lowest θ that the set is good
// for, and how many atoms would enter at the present θ.
func (g *growth) choose() (lowest float64, newcomers int) {
	top := g.screen.Price(g.terms, g.x, g.grad, g.floor)
	if g.theta == 0 {
		g.theta = top
	}
	if g.theta == 0 { // nothing pulls but the atoms that are kept anyway
		g.theta = 1e-6 * g.fit.squared / max(g.terms.Value(g.x), 1e-100)
	}
	lowest = max(min(g.theta, top), g.theta/1e3) / g.ratio
	if g.landed {
		lowest = g.theta / 1.25
	} else if g.mu > 0 {
		lowest = max(lowest, 1/g.mu)
	}
	// Most early candidates are only crosstalk, so the set at most doubles.
	_, atoms := g.ranks.Offset(g.terms.Atoms)
	limit := max(float64(g.survey.Free), 0.15*float64(g.k.Rows), 16) * float64(atoms) / float64(g.k.Width)
	var cut float64
	g.atoms, cut, newcomers = g.screen.Choose(g.terms, g.atoms, margin*lowest, g.theta, int(limit)+1)
	lowest = max(lowest, min(cut, g.theta/g.stride))
	g.cols = g.set.Restrict(g.terms, g.atoms, g.cols)
	g.k.Select(g.cols)
	g.compact = separable.Gather(g.compact, g.x, g.cols)
	g.gathered = separable.Gather(g.gathered, g.grad, g.cols)
	g.fit.primed, g.fit.known = true, g.gathered
	g.npg.Reset(g.compact, g.npg.Curvature())
	g.k.Work += 10 * float64(g.k.Width)
	if !g.landed {
		g.theta = max(min(g.theta, top), lowest, min(g.wanted(g.floor), g.theta))
	}
	return lowest, newcomers
}

// sync brings x up to date.
func (g *growth) sync() {
	x, _ := g.npg.Point()
	separable.Scatter(g.x, x, g.cols)
}
