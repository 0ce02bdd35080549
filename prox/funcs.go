package prox

import "math"

// FromFuncs returns the penalty with the given φ and φ′, which must be as
// [Penalty] describes. Its proximal map is a global search that calls them some
// dozens of times for a nonzero result; implement [Penalty] if you have a formula.
func FromFuncs(value, slope func(t float64) float64) Penalty {
	return &funcs{value, slope}
}

type funcs struct{ value, slope func(float64) float64 }

func (p *funcs) Value(t float64) float64 { return p.value(t) }
func (p *funcs) Slope(t float64) float64 { return p.slope(t) }

func (p *funcs) Prox(v, step, lower, upper float64) float64 {
	return onBox(p, v, step, lower, upper)
}

// A knot is a point x with its height step·φ(x).
type knot struct{ x, height float64 }

// above returns f(k) − f(base).
func (k knot) above(base knot, v float64) float64 {
	return (k.x-base.x)*((k.x-v)+(base.x-v))/2 + (k.height - base.height)
}

// A cell is an interval of the search. A concave φ lies above its chord, so f
// lies above the parabola that has the chord in φ's place; floor is its lowest point.
type cell struct{ left, right, floor knot }

func newCell(left, right knot, v float64) cell {
	chord := (right.height - left.height) / (right.x - left.x)
	floor := left
	if x := v - chord; x >= right.x {
		floor = right
	} else if x > left.x {
		floor = knot{x, left.height + chord*(x-left.x)}
	}
	return cell{left, right, floor}
}

func (p *funcs) minimise(v, step, lo, hi float64) float64 {
	whole := newCell(knot{lo, step * p.value(lo)}, knot{hi, step * p.value(hi)}, v)
	x := whole.floor.x // at an end, the floor touches f
	if lo < x && x < hi {
		x = p.search(v, step, whole)
	}
	return p.polish(v, step, lo, hi, x)
}

// search is branch and bound: it splits the cell with the lowest floor until no
// floor is below the best point by more than rounding.
func (p *funcs) search(v, step float64, whole cell) float64 {
	best := whole.left
	if whole.right.above(best, v) < 0 {
		best = whole.right
	}
	var room [32]cell
	cells := append(room[:0], whole)
	for range 256 { // reached only where f is flat to many digits
		open, lowest, depth := cells[:0], -1, 0.0
		for _, c := range cells {
			if d := c.floor.above(best, v); d < -0x1p-50*best.height {
				if d < depth {
					lowest, depth = len(open), d
				}
				open = append(open, c)
			}
		}
		if lowest < 0 {
			break
		}
		c := open[lowest]
		margin := (c.right.x - c.left.x) / 16
		x := min(max(c.floor.x, c.left.x+margin), c.right.x-margin)
		middle := knot{x, step * p.value(x)}
		if middle.above(best, v) < 0 {
			best = middle
		}
		open[lowest] = newCell(c.left, middle, v)
		cells = append(open, newCell(middle, c.right, v)) //nolint:gocritic // open is cells, filtered in place.
	}
	return best.x
}

// polish goes downhill from x to a root of f′ or an end of [lo, hi]. Values alone
// place a minimiser only to √ε.
func (p *funcs) polish(v, step, lo, hi, x float64) float64 {
	slope := derivative(p, v, step, x)
	if slope == 0 || math.IsNaN(slope) {
		return x
	}
	downhill := func(y float64) bool { return derivative(p, v, step, y)*math.Copysign(1, slope) > 0 }
	var past float64
	for stride := math.Copysign(max(math.Abs(slope), 0x1p-52*x), slope); ; stride *= 2 {
		past = min(max(x-stride, lo), hi)
		if past == x {
			return x
		}
		if !downhill(past) {
			break
		}
		x = past
	}
	for math.Abs(past-x) > 0x1p-52*v {
		middle := (x + past) / 2
		if middle == x || middle == past {
			break
		}
		if downhill(middle) {
			x = middle
		} else {
			past = middle
		}
	}
	return past
}
