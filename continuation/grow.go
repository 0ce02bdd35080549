package continuation

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/kernel"
	"github.com/sparsesolve/sparsesolve/internal/separable"
	"github.com/sparsesolve/sparsesolve/internal/system"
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
var margin = tune("MARGIN", 0.6)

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

const maxRounds = 300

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
	var stagnation struct{ theta, squared float64 }
	for round, landings := 0, 0; round < maxRounds && !g.spent(); round++ {
		lowest, newcomers := g.choose()
		if g.landed {
			landings++
		}
		last := g.landed && newcomers <= g.survey.Free/g.tolerated() || landings > 3
		alive := last && newcomers == 0 && g.height() <= touching || g.descend(lowest)
		if alive && last && g.height() <= touching || g.flat() {
			switch theta := g.theta; g.land() {
			case outOfReach:
				g.theta, g.landed = theta/g.stride, false
				g.crawls++
			case gaveUp:
				return g.conclude(), g.outcome
			case settled:
				if c := g.conclude(); c.converged || landings > 12 {
					return c, g.outcome
				}
			}
		}
		if g.landed || g.fit.squared < 0.98*stagnation.squared || round == 0 {
			stagnation.theta, stagnation.squared = g.theta, g.fit.squared
		}
		if !alive || g.crawls > 3 || g.survey.Free > 2*g.k.Height+g.k.Width/100 || g.theta < 1e-4*stagnation.theta {
			break
		}
		trace("descended")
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
	return int(tune("TOLERATED", 50))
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
	trace("priced")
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
	_, atoms := g.ranks.Offset(g.terms.Atoms)
	limit := max(float64(g.survey.Free)*tune("CAPK", 1), float64(g.k.Rows)*tune("CAPM", 0.1), 16) * float64(atoms) / float64(g.k.Width)
	var cut float64
	g.atoms, cut, newcomers = g.screen.Choose(g.terms, g.atoms, margin*lowest, g.theta, int(limit)+1)
	lowest = max(lowest, min(cut, g.theta/g.stride))
	g.cols = g.set.Restrict(g.terms, g.atoms, g.cols)
	g.k.Select(g.cols)
	g.compact = separable.Gather(g.compact, g.x, g.cols)
	g.gathered = separable.Gather(g.gathered, g.grad, g.cols)
	g.fit.known = append([]float64{}, g.gathered[:0]...)
	if len(g.gathered) > 0 {
		g.fit.known = g.gathered
	}
	g.npg.Reset(g.compact, g.npg.Curvature())
	g.k.Work += 10 * float64(g.k.Width)
	if !g.landed {
		g.theta = max(min(g.theta, top), lowest, min(g.wanted(g.floor), g.theta))
	}
	trace("round", "top", top, "theta", g.theta, "lowest", lowest, "set", len(g.cols), "free", g.survey.Free, "new", newcomers, "r/σ", math.Sqrt(g.fit.squared)/g.aim(), "its", g.iterations, "prod", g.k.Products(), g.landed)
	return lowest, newcomers
}

// descend runs one round, with θ no lower than lowest. It reports false if no step helps.
func (g *growth) descend(lowest float64) bool {
	g.set.Linearised, g.npg.LMin = false, g.floor
	g.inspect()
	// Entries that jump in or out upset the aim, so each reversal of θ halves its swing.
	swing, rising := g.stride, false
	if g.landed {
		swing = math.Sqrt(swing)
	}
	for i, near := 0, 0; !g.flat() && !g.spent(); i++ {
		if i == g.limit {
			g.crawls++
			break
		}
		want := max(g.wanted(g.npg.Curvature()), lowest)
		if up := want > g.theta; up != rising && i > 0 {
			swing, rising = math.Sqrt(swing), up
		} else if rising = up; up || !g.landed {
			swing = min(math.Pow(swing, 1.5), g.stride)
		}
		free := g.survey.Free
		move, ok := g.step(min(max(want, g.theta/swing), g.theta*swing))
		if !ok {
			return false
		}
		g.peak = max(g.peak, move.Curvature)
		height := g.height()
		if g.landed = height <= nearing; g.landed {
			near++
		}
		small := move.Curvature*math.Sqrt(move.SquaredDistance) <= g.slack*math.Sqrt(g.survey.GG)
		steady := math.Abs(float64(g.survey.Free-free)) <= float64(free)/500
		if small && (g.theta == lowest || math.Abs(height) <= touching && steady) || near >= g.limit/5 && height <= touching {
			break
		}
	}
	return true
}

// The heights at which the boundary is near, and at which the support can be frozen.
const nearing, touching = 0.03, 0.005

// height returns how far the residual is above its aim, as a share of that. In the
// penalised form, it is how far θ is above its own.
func (g *growth) height() float64 {
	if g.mu > 0 {
		return g.theta*g.mu - 1
	}
	return math.Sqrt(g.fit.squared)/g.aim() - 1
}

// step takes one iteration at the given θ.
func (g *growth) step(theta float64) (nlp.Move, bool) {
	g.theta, g.npg.Weight = theta, theta
	move, ok := g.npg.Step()
	g.inspect()
	_, objective := g.npg.Values()
	g.k.Work += 40 * float64(g.survey.Free)
	g.tick(objective, math.Sqrt(g.fit.squared), g.survey.Free)
	if verbose > 1 {
		trace("  it", "theta", theta, "L", move.Curvature, "free", g.survey.Free, "r/σ", math.Sqrt(g.fit.squared)/g.aim(), "kkt", g.survey.Stationarity, "obj", objective)
	}
	return move, ok
}

func (g *growth) inspect() {
	x, grad := g.npg.Point()
	g.survey = g.set.Survey(x, grad, nil, 1/g.theta)
}

// wanted returns the θ with which a step of this curvature L would end on the
// boundary, or 0 if it cannot get there. With g the gradient and s the slope of Φ
// on the support, the step −(g + θs)/L changes ‖r‖² by about (θ²‖s‖² − ‖g‖²)/L.
func (g *growth) wanted(curvature float64) float64 {
	if g.mu > 0 {
		return 1 / g.mu
	}
	room := curvature*(g.aim()*g.aim()-g.fit.squared) + g.survey.GG
	if !(room > 0) {
		return 0
	}
	return math.Sqrt(room / g.survey.SS)
}

// flat reports whether x is inside the ball with no slope left to go down.
func (g *growth) flat() bool {
	return g.mu == 0 && g.survey.SS == 0 && math.Sqrt(g.fit.squared) <= g.aim() && g.survey.Free > 0
}

// sync brings x up to date.
func (g *growth) sync() {
	x, _ := g.npg.Point()
	separable.Scatter(g.x, x, g.cols)
}
