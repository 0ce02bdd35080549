package lars

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/short"
)

// search minimises a concave φ, and reports whether it found a stationary point.
//
//  1. Add the strongest column until the fit is met, and descend from there.
//  2. Add more, for as long as that lowers the objective.
//  3. If the support is so large that an early choice may have been wrong, graduate.
func (c *Coder) search() bool {
	c.bestMerit, c.level = math.Inf(1), c.fit.Level
	for !c.reaches() {
		if !c.addStrongest() {
			return false
		}
	}
	c.extend()
	if float64(len(c.best)) > tuning.doubtful*float64(c.rows) {
		c.graduate()
	}
	return !math.IsInf(c.bestMerit, 1)
}

// extend offers the present point, and then those with one more column each, until
// one is no better than the best.
func (c *Coder) extend() {
	c.offer()
	for improved := true; improved; {
		improved = c.addStrongest() && c.offer()
	}
}

// graduate forgets the greedy choices. It minimises φ(t + ε), which for a large ε is
// nearly ℓ1, and follows the minimum as ε falls (Candès, Wakin and Boyd, "Enhancing
// sparsity by reweighted ℓ1 minimization", 2008).
func (c *Coder) graduate() {
	width := 0.0
	for _, e := range c.best {
		width = max(width, tuning.firstWidth*c.terms.Scale.At(e.column)*math.Abs(e.value))
	}
	for range tuning.widths {
		if c.terms.Phi.Slope(width) > 0 {
			c.smooth(width)
			c.retangent()
			c.descend(tuning.roughTol)
		}
		width /= 2
	}
	c.smooth(0)
	c.retangent()
	c.settle(tuning.roughTol)
	c.extend()
}

// addStrongest adds the column that lowers the residual most for its penalty, and
// reports whether there is one.
func (c *Coder) addStrongest() bool {
	if c.level > 0 {
		short.Combine(c.pull, 0, c.zeros, c.z[:len(c.support)], c.q)
	}
	for c.steps <= c.limit && len(c.support) < c.room {
		j := short.Strongest(c.corr, c.pull, c.down, c.up, c.left, c.level)
		if j < 0 {
			break
		}
		if move := (c.corr[j] + c.level*c.pull[j]) / c.left[j]; c.add(j, move, move) {
			c.settle(tuning.roughTol)
			return true
		}
		c.down[j], c.up[j] = 0, 0
	}
	return false
}

// offer descends to a stationary point, and keeps it if it is the best so far.
func (c *Coder) offer() (kept bool) {
	if !c.mayEnter() && !(c.merit() < c.bestMerit) { // descending will change little
		return false
	}
	if c.measure(); !c.descend(c.tol / 2) {
		return false
	}
	merit := c.merit()
	if kept = merit < c.bestMerit*(1-c.tol); kept {
		c.bestMerit = merit
		c.keep(c.level)
	}
	return kept
}

// merit returns what is minimised.
func (c *Coder) merit() (sum float64) {
	for _, e := range c.pinned {
		sum += c.terms.Cost(e.column, math.Abs(e.value))
	}
	for i, j := range c.support {
		sum += c.terms.Cost(j, math.Abs(c.x[i]))
	}
	if level := c.fit.Level; level > 0 {
		sum += (c.rest/level + level*c.forward(c.g, len(c.g))) / 2
	}
	return sum
}
