package continuation

import (
	"math"

	"github.com/sparsesolve/sparsesolve/nlp"
)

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
