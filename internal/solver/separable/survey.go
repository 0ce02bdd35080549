package separable

import (
	"math"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// A Survey compares a gradient g with the slope s = ∇P(x) + other, for the
// condition s + μg = 0.
type Survey struct {
	// GG, GS and SS are inner products in the inverse of the metric, over the
	// nonzero atoms' entries that are strictly inside their bounds.
	GG, GS, SS float64
	// Fit is the μ that minimises ‖x∘(s + μg)‖ over the same entries, or NaN if
	// x∘g is zero there, which is when the qualification (4.9) fails.
	Fit float64
	// Free counts those entries.
	Free int
	// Scaled is the largest ‖xₐ‖‖eₐ‖, the left side of (4.8).
	Scaled float64
	// Unit is the largest ‖xₐ‖·Slope, in which (4.8) is measured.
	Unit float64
	// Stationarity is the largest of these, where e is the distance of
	// −(μg + other) from the subdifferential of P and the box:
	//
	//   - ‖xₐ‖‖eₐ‖/Unit, which is (4.8);
	//   - ‖eₐ‖ over the atom's slope at 0, which also covers atoms left at zero;
	//   - for atoms of weight 0, ‖eₐ‖ over the largest slope, both per unit column.
	Stationarity float64
}

// Survey examines x at the multiplier mu. other may be nil.
func (t *Terms) Survey(x, grad, other []float64, mu float64) Survey {
	return t.SurveyWith(x, grad, other, mu, Resolution{})
}

// A Resolution says what is too small to tell, per unit column.
type Resolution struct {
	// Floor is the least slope that serves as a unit of measure. It is for where Φ
	// may be flat although μ is not zero.
	Floor float64
	// Noise is the rounding error of μg, which is taken off each ‖eₐ‖.
	Noise float64
}

// SurveyWith is Survey at a given resolution.
func (t *Terms) SurveyWith(x, grad, other []float64, mu float64, r Resolution) Survey {
	p := pass{Terms: t, x: x, grad: grad, other: other, weight: mu, Resolution: r}
	body := surveyAtoms
	if t.plainSqrt() {
		body = surveySqrt
	}
	all := t.Ranks.Totals(parallel.Reduce(t.Atoms, Grain, p, body))
	unit, scaled, relative := all.Max[0], all.Max[1], all.Max[2]
	s := Survey{GG: all.Sum[0], GS: all.Sum[1], SS: all.Sum[2], Fit: -all.Sum[3] / all.Sum[4], Free: int(all.Sum[5]), Scaled: scaled, Unit: unit}
	s.Stationarity = max(ratio(scaled, unit), relative)
	if free := all.Max[3]; free != 0 {
		s.Stationarity = max(s.Stationarity, free/max(t.steepest(x), r.Floor))
	}
	return s
}

func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

func surveyAtoms(p pass, lo, hi int) (sum parallel.Totals) {
	origin := p.Phi.Slope(0)
	steep := math.IsInf(origin, 1)
	for a := lo; a < hi; a++ {
		magnitude, w := p.Magnitude(p.x, a), p.Weight.At(a)
		if magnitude == 0 && steep && w != 0 {
			continue
		}
		slope := p.Slope(a, magnitude)
		e := p.imbalance(&sum, a, magnitude, slope)
		if p.Noise > 0 && e > 0 {
			e = max(e-p.Noise*math.Sqrt(p.Metric.At(a)), 0)
		}
		if p.Floor > 0 {
			slope = max(slope, p.Floor*math.Sqrt(p.Metric.At(a)))
		}
		raise(&sum.Max[0], magnitude*slope)
		raise(&sum.Max[1], magnitude*e)
		switch {
		case w == 0:
			raise(&sum.Max[3], e/math.Sqrt(p.Metric.At(a)))
		case !steep && e != 0:
			raise(&sum.Max[2], e/(w*p.Scale.At(a)*origin))
		}
	}
	return sum
}

// surveySqrt is surveyAtoms for the plain square root, where only nonzeros count.
func surveySqrt(p pass, lo, hi int) (sum parallel.Totals) {
	var places batch
	for ; lo < hi; lo += batchLen {
		for _, i := range places.nonzero(p.x[lo:min(lo+batchLen, hi)]) {
			j := lo + int(i)
			g, d, magnitude := p.grad[j], p.Metric.Each[j], math.Abs(p.x[j])
			slope := 0.5 / math.Sqrt(magnitude)
			s := math.Copysign(slope, p.x[j])
			if p.other != nil {
				s += p.other[j]
			}
			inverse, e := 1/d, math.Abs(s+p.weight*g)
			sum.Sum[0] += g * g * inverse
			sum.Sum[1] += g * s * inverse
			sum.Sum[2] += s * s * inverse
			sum.Sum[3] += magnitude * g * magnitude * s
			sum.Sum[4] += magnitude * g * magnitude * g
			sum.Sum[5]++
			if p.Resolution != (Resolution{}) {
				e, slope = max(e-p.Noise*math.Sqrt(d), 0), max(slope, p.Floor*math.Sqrt(d))
			}
			raise(&sum.Max[0], magnitude*slope)
			raise(&sum.Max[1], magnitude*e)
		}
	}
	return sum
}

// nonzero is above for the entries that are not zero.
//
//go:noinline
func (b *batch) nonzero(x []float64) []uint8 {
	n := 0
	for i, v := range x {
		b[uint8(n)] = uint8(i)
		n += int((math.Float64bits(v)&math.MaxInt64 + math.MaxInt64) >> 63)
	}
	return b[:n]
}

// raise sets *top to v if that is larger or NaN. It is quicker than max.
func raise(top *float64, v float64) {
	if v > *top || math.IsNaN(v) {
		*top = v
	}
}

// imbalance returns ‖eₐ‖, and adds atom a's share to the sums of a Survey.
func (p *pass) imbalance(sum *parallel.Totals, a int, magnitude, slope float64) float64 {
	first, end := p.Span(a)
	squares, inverse, along := 0.0, 0.0, 0.0
	if magnitude != 0 {
		inverse, along = 1/p.Metric.At(a), slope/magnitude
	}
	e := 0.0
	for j := first; j < end; j++ {
		x, g := p.x[j], p.grad[j]
		s := along * x
		if p.other != nil {
			s += p.other[j]
		}
		e = s + p.weight*g
		if inside := p.Inside(j, x); inside && magnitude != 0 {
			sum.Sum[5]++
			sum.Sum[0] += g * g * inverse
			sum.Sum[1] += g * s * inverse
			sum.Sum[2] += s * s * inverse
			sum.Sum[3] += magnitude * g * magnitude * s
			sum.Sum[4] += magnitude * g * magnitude * g
		} else if !inside && (e > 0 && x <= p.Lower.At(j) || e < 0 && x >= p.Upper.At(j)) {
			e = 0 // the bound takes it up
		}
		squares += e * e
	}
	if e = math.Abs(e); end-first > 1 {
		e = math.Sqrt(squares)
	}
	if magnitude == 0 {
		return max(e-slope, 0)
	}
	return e
}

// steepest returns the largest finite slope per unit column.
func (t *Terms) steepest(x []float64) float64 {
	return t.Ranks.Max(parallel.Reduce(t.Atoms, Grain, pass{Terms: t, x: x}, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			if slope := p.Slope(a, p.Magnitude(p.x, a)); !math.IsInf(slope, 1) {
				raise(&sum.Max[0], slope/math.Sqrt(p.Metric.At(a)))
			}
		}
		return sum
	}).Max[0])
}
