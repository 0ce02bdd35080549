package separable

import (
	"math"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// LinearBound serves duality, for a linear φ. It returns the largest α ≤ 1 for
// which αg outweighs the slope only where x sits on a bound, and then the
// minimum of P(u) + α⟨g, u⟩ over the box.
//
// No α can do that for an unpenalised atom unless gₐ is exactly zero. Such an
// atom is held where it is in x. noise is the rounding error of g per unit column.
func (t *Terms) LinearBound(x, grad []float64, noise float64) (alpha, minimum float64) {
	p := pass{Terms: t, x: x, grad: grad, Resolution: Resolution{Noise: noise}}
	excess := t.Ranks.Max(parallel.Reduce(t.Atoms, Grain, p, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			pull, room := p.pull(a)
			if slope := p.Slope(a, 0); slope > 0 && p.Magnitude(p.x, a) < room {
				raise(&sum.Max[0], (pull-p.Noise*math.Sqrt(p.Metric.At(a)))/slope)
			}
		}
		return sum
	}).Max[0])
	p.weight = 1 / max(excess, 1)
	return p.weight, t.Ranks.Sum(parallel.Reduce(t.Atoms, Grain, p, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			sum.Sum[0] += p.lowest(a)
		}
		return sum
	}).Sum[0])
}

func (p *pass) lowest(a int) (value float64) {
	slope := p.Slope(a, 0)
	if slope == 0 {
		first, end := p.Span(a)
		for j := first; j < end; j++ {
			value += p.weight * p.grad[j] * p.x[j]
		}
		return value
	}
	if p.Starts != nil {
		return 0
	}
	at := func(u float64) float64 { return slope*math.Abs(u) + p.weight*p.grad[a]*u }
	far := p.Upper.At(a)
	if p.grad[a] > 0 {
		far = p.Lower.At(a)
	}
	if p.Magnitude(p.x, a) < math.Abs(far) { // α has seen to it that this end is no lower
		far = p.x[a]
	}
	return min(at(p.Clamp(a, 0)), at(far))
}

// BoxBound returns the minimum of ⟨g, u − x⟩ over the box, leaving where they are in
// x the entries for which it is unbounded or |gⱼ|/√dⱼ is negligible. leak is the
// largest |gⱼ|/√dⱼ among those.
func (t *Terms) BoxBound(x, grad []float64, negligible float64) (minimum, leak float64) {
	p := pass{Terms: t, x: x, grad: grad, weight: negligible}
	all := t.Ranks.Totals(parallel.Reduce(t.Atoms, Grain, p, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			first, end := p.Span(a)
			for j := first; j < end; j++ {
				g, u := p.grad[j], p.Upper.At(j)
				if g > 0 {
					u = p.Lower.At(j)
				}
				if size := math.Abs(g) / math.Sqrt(p.Metric.At(a)); math.IsInf(u, 0) || size <= p.weight {
					raise(&sum.Max[0], size)
					u = p.x[j]
				}
				sum.Sum[0] += g * (u - p.x[j])
			}
		}
		return sum
	}))
	return all.Sum[0], all.Max[0]
}
