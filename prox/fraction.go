package prox

import "fmt"

// Fraction returns φ(t) = αt/(1 + αt) for α > 0. Entries well above 1/α each cost about 1.
func Fraction(alpha float64) (Penalty, error) {
	if err := above("fraction", "alpha", alpha, 0); err != nil {
		return nil, err
	}
	return fraction{alpha}, nil
}

type fraction struct{ alpha float64 }

func (p fraction) String() string          { return fmt.Sprintf("fraction(alpha=%g)", p.alpha) }
func (p fraction) Value(t float64) float64 { return t / (1/p.alpha + t) }

func (p fraction) Slope(t float64) float64 {
	slope, _ := p.derivatives(t)
	return slope
}

func (p fraction) Prox(v, step, lower, upper float64) float64 {
	return onBox(p, v, step, lower, upper)
}

func (p fraction) minimise(v, step, lo, hi float64) float64 {
	return lowerOf(p, v, step, lo, hi, newtonDip(p, v, step))
}

func (p fraction) derivatives(t float64) (slope, curvature float64) {
	shrink := 1 / (1 + p.alpha*t)
	slope = p.alpha * shrink * shrink
	return slope, -2 * p.alpha * shrink * slope
}
