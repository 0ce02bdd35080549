package prox

import "math"

// Throughout, f(x) = (x − v)²/2 + step·φ(|x|) is what a proximal map minimises.

// A halfLine minimises f where signs play no part.
type halfLine interface {
	// minimise returns the global minimiser of f on [lo, hi], given
	// 0 ≤ lo < hi ≤ v < ∞ and step > 0.
	minimise(v, step, lo, hi float64) float64
}

// onBox reduces a proximal map on a box to the half line. Both terms of f grow
// as x leaves the segment from 0 to v, so only that segment matters.
func onBox[P halfLine](p P, v, step, lower, upper float64) float64 {
	if v < 0 {
		return 0 - onBox(p, -v, step, 0-upper, 0-lower) // 0 − x never gives −0
	}
	lo, hi := max(lower, 0), min(upper, v)
	switch {
	case math.IsNaN(v):
		return v
	case hi <= lo:
		return min(lo, upper)
	case step == 0 || math.IsInf(v, 1):
		return hi
	}
	return p.minimise(v, step, lo, hi)
}

// lowerOf returns the minimiser on [lo, hi] of an f that may rise at first, then
// falls until dip, and rises from there; dip is 0 if f never falls. That is the
// shape of f whenever φ′ is convex.
func lowerOf[P Penalty](p P, v, step, lo, hi, dip float64) float64 {
	if !(dip > lo) {
		return lo
	}
	x := min(dip, hi)
	// The slope decides what values cannot when x is within √ε of lo.
	if derivative(p, v, step, lo) < 0 || rise(p, v, step, lo, x) < 0 {
		return x
	}
	return lo
}

// derivative returns f′(x) for x ≥ 0.
func derivative[P Penalty](p P, v, step, x float64) float64 {
	return x - v + step*p.Slope(x)
}

// rise returns the mean slope of f between 0 ≤ a < b. Unlike f(b) − f(a), it
// squares nothing, and so neither overflows nor loses x beside a much larger v.
func rise[P Penalty](p P, v, step, a, b float64) float64 {
	return (a+b)/2 - v + step*((p.Value(b)-p.Value(a))/(b-a))
}

// A curved penalty has a convex φ′, and gives φ′(t) and φ″(t) together.
type curved interface {
	derivatives(t float64) (slope, curvature float64)
}

// newtonDip returns the local minimiser of f in (0, v], or 0 if there is none.
// As f′ is convex and f′(v) ≥ 0, Newton's iterates fall from v to its largest
// root without passing it. Leaving the region x > 0, f″ > 0 proves there is no root.
func newtonDip[P curved](p P, v, step float64) float64 {
	x := v
	for range 100 { // a double root takes about 55
		slope, curvature := p.derivatives(x)
		first, second := x-v+step*slope, 1+step*curvature
		move := first / second
		if !(second > 0 && move < x) {
			return 0
		}
		if move <= 0x1p-50*x {
			return x - move
		}
		x -= move
	}
	return x
}
