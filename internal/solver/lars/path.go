package lars

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/short"
)

// followPath solves the problem for a linear φ. The solution is piecewise linear in
// θ (Osborne, Presnell and Turlach, "A new approach to variable selection in least
// squares problems", 2000). From θ = ∞ down, it finds the next θ at which a column
// enters or an entry reaches 0 or a bound, until the fit is met first.
func (c *Coder) followPath() bool {
	for c.steps <= c.limit {
		k := len(c.support)
		squares := c.forward(c.g, k)
		level, place, at := c.nextToLeave(c.wanted(squares))
		switch j, direction := c.nextToEnter(level); {
		case j >= 0:
			if _, ok := c.enter(j, direction); ok {
				c.g[k] = c.sign[k] * c.weight[j]
				c.forward(c.g, k)
				short.Combine(c.pull, 1, c.pull, c.z[k:k+1], c.rowOfQ(k))
			} else if k == c.room {
				return false
			} else {
				c.shut(j)
			}
		case place >= 0:
			c.leave(place, at)
			c.z[k-1] = -c.z[k-1]
			short.Combine(c.pull, 1, c.pull, c.z[k-1:k], c.rowOfQ(k-1))
		default:
			c.measure()
			c.point(c.x, c.wanted(squares))
			c.keep(c.wanted(squares) / c.origin)
			return c.reaches()
		}
	}
	return false
}

// nextToLeave returns the highest level above floor at which a place of the support
// reaches 0 or a bound, the place and that value. Otherwise it returns floor and −1.
func (c *Coder) nextToLeave(floor float64) (level float64, place int, at float64) {
	level, place = floor, -1
	// x is end − θ·rate. One sweep solves for both.
	k := len(c.support)
	end, rate := c.target[:k], c.rate[:k]
	copy(end, c.y)
	copy(rate, c.z)
	for i := k - 1; i >= 0; i-- {
		e, r := end[i]*c.inverse[i], rate[i]*c.inverse[i]
		row := c.l[i*c.room:][:i]
		end, rate = end[:len(row)], rate[:len(row)]
		for p, l := range row {
			end[p] -= l * e
			rate[p] -= l * r
		}
		stop := 0.0
		if c.sign[i]*r > 0 {
			stop = c.far(i)
		}
		if (e-stop)*r > level*r*r {
			level, place, at = (e-stop)/r, i, stop
		}
	}
	return level, place, at
}

// nextToEnter returns the column that passes its gate at the highest level above
// floor, and which way it moves. Otherwise it returns −1.
func (c *Coder) nextToEnter(floor float64) (column int, direction float64) {
	column = -1
	level := max(floor, 1e-200) // 0 times an infinite gate is not a number
	for j := 0; ; j++ {
		if j = short.Outside(j, c.corr, c.pull, c.lower, c.upper, level); j == len(c.corr) {
			return column, direction
		}
		gate := c.lower[j]
		if c.corr[j] > 0 {
			gate = c.upper[j]
		}
		// A column that is outside at every higher level too is there by rounding.
		if crossing := c.corr[j] / (gate - c.pull[j]); crossing > level && !math.IsInf(crossing, 1) {
			level, column, direction = crossing, j, c.corr[j]
		}
	}
}
