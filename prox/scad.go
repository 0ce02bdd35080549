package prox

import (
	"cmp"
	"fmt"
)

// SCAD returns Fan and Li's smoothly clipped absolute deviation, for scale > 0
// and gamma > 2 (commonly 3.7). Its slope is scale up to t = scale, and then
// falls linearly to nothing at gamma·scale.
func SCAD(scale, gamma float64) (Penalty, error) {
	if err := cmp.Or(above("SCAD", "scale", scale, 0), above("SCAD", "gamma", gamma, 2)); err != nil {
		return nil, err
	}
	return scad{scale, gamma}, nil
}

type scad struct{ scale, gamma float64 }

func (p scad) String() string { return fmt.Sprintf("scad(scale=%g, gamma=%g)", p.scale, p.gamma) }

func (p scad) Value(t float64) float64 {
	t = min(t, p.gamma*p.scale)
	past := max(t-p.scale, 0)
	return p.scale*t - past*past/(2*(p.gamma-1))
}

func (p scad) Slope(t float64) float64 {
	return min(p.scale, max(p.gamma*p.scale-t, 0)/(p.gamma-1))
}

func (p scad) Prox(v, step, lower, upper float64) float64 {
	return onBox(p, v, step, lower, upper)
}

// φ′ is not convex, so f may have two dips: the soft threshold, and v itself.
func (p scad) minimise(v, step, lo, hi float64) float64 {
	end := p.gamma * p.scale
	soft := min(max(v-step*p.scale, lo), hi)
	if soft >= p.scale {
		return lowerOf(p, v, step, max(lo, p.scale), hi, rampDip(v, step, end, p.gamma-1))
	}
	if v > end && hi > p.scale && rise(p, v, step, soft, hi) < 0 {
		return hi
	}
	return soft
}
