package prox

import "math"

// twoThirds is φ(t) = t^⅔. With x = v·u³ and c = ⅔·step/v^(4/3), f′(x) = 0 is the
// quartic u⁴ − u + c = 0, which Ferrari's method solves through the one real
// root of m³ − cm − 1/8.
type twoThirds struct{}

func (twoThirds) String() string { return "bridge(p=2/3)" }

func (twoThirds) Value(t float64) float64 {
	root := math.Cbrt(t)
	return root * root
}

func (twoThirds) Slope(t float64) float64 { return 2.0 / 3 / math.Cbrt(math.Abs(t)) }

func (p twoThirds) Prox(v, step, lower, upper float64) float64 {
	// The threshold is 2(⅔·step)^¾. If both sides overflow or vanish, the test fails.
	if vv := v * v; vv*vv < 128.0/27*step*step*step && lower <= 0 && upper >= 0 {
		return 0
	}
	return onBox(p, v, step, lower, upper)
}

func (p twoThirds) minimise(v, step, lo, hi float64) float64 {
	c := step / v * p.Slope(v)
	discriminant := 1.0/256 - c*c*c/27
	if discriminant <= 0 {
		return lo
	}
	w := math.Cbrt(1.0/16 + math.Sqrt(discriminant))
	m := w + c/(3*w)
	k := math.Sqrt(2 * m)
	u := (k + math.Sqrt(max(2/k-2*m, 0))) / 2
	return lowerOf(p, v, step, lo, hi, v*(1-c/u))
}
