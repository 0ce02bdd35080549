package separable

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Step is the proximal gradient step of nlp.Proximal, in the metric.
func (t *Terms) Step(dst, x, grad []float64, curvature, weight float64) (value, squaredDistance float64) {
	body := stepEntries
	if t.Starts != nil {
		body = stepGroups
	} else if t.plainSqrt() && weight > 0 {
		body = stepSqrt
	}
	p := pass{Terms: t, dst: dst, x: x, grad: grad, curvature: curvature, weight: weight}
	all := t.Ranks.Sums(parallel.Reduce(t.Atoms, Grain, p, body))
	return all.Sum[0], all.Sum[1]
}

// stepSqrt is stepEntries for the plain square root.
func stepSqrt(p pass, lo, hi int) (sum parallel.Totals) {
	step := kernel.SqrtStep
	if p.Linearised {
		step = kernel.SqrtTangentStep
	}
	sum.Sum[0], sum.Sum[1] = step(p.dst[lo:hi], p.x[lo:], p.grad[lo:], p.Metric.Each[lo:], p.curvature, p.weight)
	return sum
}

func stepEntries(p pass, lo, hi int) (sum parallel.Totals) {
	var value, squared float64
	for j := lo; j < hi; j++ {
		d, x := p.Metric.At(j), p.x[j]
		step := 1 / (p.curvature * d)
		u := p.shrink(j, x-step*p.grad[j], step*p.weight, math.Abs(x), p.Lower.At(j), p.Upper.At(j))
		p.dst[j] = u
		value += p.Cost(j, math.Abs(u))
		squared += d * (u - x) * (u - x)
	}
	sum.Sum[0], sum.Sum[1] = value, squared
	return sum
}

// stepGroups projects each group on its bounds, which form a cone, and then
// shrinks its norm.
func stepGroups(p pass, lo, hi int) (sum parallel.Totals) {
	for a := lo; a < hi; a++ {
		first, end := p.Span(a)
		d := p.Metric.At(a)
		step := 1 / (p.curvature * d)
		for j := first; j < end; j++ {
			p.dst[j] = p.Clamp(j, p.x[j]-step*p.grad[j])
		}
		length, factor := norm(p.dst[first:end]), 0.0
		if length != 0 {
			factor = p.shrink(a, length, step*p.weight, norm(p.x[first:end]), 0, math.Inf(1)) / length
		}
		for j := first; j < end; j++ {
			p.dst[j] = p.dst[j]*factor + 0 // adding 0 turns −0 into 0
			sum.Sum[1] += d * (p.dst[j] - p.x[j]) * (p.dst[j] - p.x[j])
		}
		sum.Sum[0] += p.Cost(a, length*factor)
	}
	return sum
}

// shrink returns the u in [lower, upper] that minimises (u − v)²/2 + step·Cost(a, |u|).
// If the terms are linearised, the tangent is that at the magnitude from.
func (t *Terms) shrink(a int, v, step, from, lower, upper float64) float64 {
	if t.Linearised {
		u := 0.0
		if rest := math.Abs(v) - step*t.Slope(a, from); !(rest <= 0) {
			u = math.Copysign(rest, v)
		}
		return min(max(u, lower), upper)
	}
	s := t.Scale.At(a)
	step *= t.Weight.At(a)
	if s == 1 {
		return t.Phi.Prox(v, step, lower, upper)
	}
	switch u := t.Phi.Prox(s*v, step*s*s, s*lower, s*upper); u {
	case s * lower:
		return lower
	case s * upper:
		return upper
	default:
		return min(max(u/s, lower), upper)
	}
}
