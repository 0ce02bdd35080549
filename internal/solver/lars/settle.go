package lars

import (
	"cmp"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/short"
)

// settle minimises the penalty over the support, to the stationarity tol. It
// replaces φ by its tangent, which bounds it from above, moves towards the minimum
// of that, and repeats. An entry that reaches 0 or a bound on the way leaves. A
// support that cannot meet the fit goes to least squares instead, as in Lawson and
// Hanson's method. g must hold the first tangents.
func (c *Coder) settle(tol float64) (settled bool) {
	for range tuning.tangents {
		if c.level = 0; c.reaches() {
			c.level = c.wanted(c.forward(c.g, 0))
		}
		if !c.advance(c.point(c.target, c.level)) {
			continue
		}
		if c.retangent() <= tol || !c.reaches() {
			return true
		}
	}
	return false
}

// advance moves x towards target, and reports whether it got there. Otherwise an
// entry has left the support.
func (c *Coder) advance(target []float64) bool {
	share, place, at := 1.0, -1, 0.0
	for i, t := range target {
		stop := 0.0
		if c.sign[i]*t > 0 {
			if stop = c.far(i); c.sign[i]*(t-stop) <= 0 {
				continue
			}
		}
		if s := (stop - c.x[i]) / (t - c.x[i]); !(s > share) {
			if place, at, share = i, stop, 0; s > 0 {
				share = s
			}
		}
	}
	if place < 0 {
		copy(c.x, target)
		return true
	}
	for i, t := range target {
		c.x[i] += share * (t - c.x[i])
	}
	c.leave(place, at)
	return false
}

// retangent takes the slopes at x, and returns how far they have moved, in the
// units of the stationarity.
func (c *Coder) retangent() float64 {
	var unit, scaled, relative float64
	for i, j := range c.support {
		size := math.Abs(c.x[i])
		slope := c.slope(j, size)
		change := math.Abs(slope - math.Abs(c.g[i]))
		c.g[i] = c.sign[i] * slope
		if v := size * slope; v > unit {
			unit = v
		}
		if v := size * change; v > scaled {
			scaled = v
		}
		if atZero := c.weight[j] * c.origin; change > relative*atZero {
			relative = change / atZero
		}
	}
	if scaled == 0 {
		return relative
	}
	return max(scaled/unit, relative)
}

// descend goes on to a point that is stationary in all entries, to tol: it settles,
// lets in a column that has passed its gate, and repeats.
func (c *Coder) descend(tol float64) bool {
	for c.settle(tol) && c.reaches() && c.steps <= c.limit {
		j, direction := -1, 0.0
		if c.level == 0 {
			j, direction = c.dearestPinned()
		} else if c.mayEnter() {
			j, direction = c.furthestOutside(tol)
		}
		if j < 0 {
			return true
		}
		if !c.add(j, direction, 0) {
			break
		}
	}
	return false
}

// mayEnter reports whether any gate can be passed. If φ is steep, a penalised zero's cannot.
func (c *Coder) mayEnter() bool { return c.origin < steepest || len(c.pinned) > 0 || c.unpenalised }

// dearestPinned serves where the fit does not bind. It returns the pinned column with
// the steepest penalty and the way towards 0, or −1 if the penalty is flat on all.
func (c *Coder) dearestPinned() (column int, direction float64) {
	column = -1
	most := 0.0
	for _, e := range c.pinned {
		if slope := c.slope(e.column, math.Abs(e.value)); slope > most {
			column, direction, most = e.column, -e.value, slope
		}
	}
	return column, direction
}

// furthestOutside returns the column whose entry would gain most by moving, and which
// way. It returns −1 if none has passed its gate by a share of tol.
func (c *Coder) furthestOutside(tol float64) (column int, direction float64) {
	// Outside scales pull and the gates by one factor, so pull is divided by the rest.
	level, scaled := c.level*c.origin, c.weights[:len(c.support)]
	for i := range scaled {
		scaled[i] = c.z[i] / c.origin
	}
	short.Combine(c.pull, 0, c.zeros, scaled, c.q)
	column = -1
	most := 0.0
	for j := 0; ; j++ {
		if j = short.Outside(j, c.corr, c.pull, c.lower, c.upper, level); j == c.width {
			return column, direction
		}
		corr := c.corr[j] + level*c.pull[j]
		gate := level * c.lower[j]
		if corr > gate {
			gate = level * c.upper[j]
		}
		over, left := corr-gate, max(c.left[j], dependent*c.squares[j])
		if over*over > most*left && math.Abs(over) > tol*math.Abs(gate) {
			column, direction, most = j, over, over*over/left
		}
	}
}

// add lets column j enter in the given direction. If its entry is 0, its first
// tangent is taken at the magnitude guess.
func (c *Coder) add(j int, direction, guess float64) bool {
	from, ok := c.enter(j, direction)
	if ok {
		last := len(c.g) - 1
		c.g[last] = c.sign[last] * c.slope(j, math.Abs(cmp.Or(from, guess)))
	}
	return ok
}
