package prox

import (
	"fmt"
	"math"
)

// Logistic returns φ(t) = log(1 + αt) for α > 0. It is like ℓ1 for entries well below 1/α.
func Logistic(alpha float64) (Penalty, error) {
	if err := above("logistic", "alpha", alpha, 0); err != nil {
		return nil, err
	}
	return logistic{alpha}, nil
}

type logistic struct{ alpha float64 }

func (p logistic) String() string          { return fmt.Sprintf("logistic(alpha=%g)", p.alpha) }
func (p logistic) Value(t float64) float64 { return math.Log1p(p.alpha * t) }
func (p logistic) Slope(t float64) float64 { return p.alpha / (1 + p.alpha*t) }

func (p logistic) Prox(v, step, lower, upper float64) float64 {
	return onBox(p, v, step, lower, upper)
}

// With the shift d = v − x and w = v + 1/α, f′(x) = 0 is d² − wd + step = 0. The
// dip is at its smaller root, in the form that does not cancel.
func (p logistic) minimise(v, step, lo, hi float64) float64 {
	reach := p.Slope(v) // 1/w
	first := step * reach
	discriminant := 1 - 4*first*reach
	if discriminant <= 0 {
		return lo
	}
	return lowerOf(p, v, step, lo, hi, v-2*first/(1+math.Sqrt(discriminant)))
}
