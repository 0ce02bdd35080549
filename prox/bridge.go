package prox

import (
	"fmt"
	"math"
)

// Bridge returns φ(t) = tᵖ for 0 < p ≤ 1. A smaller p is closer to counting
// nonzeros, and has more local minima. Bridge(0.5) is [Sqrt] and Bridge(1) is [L1].
func Bridge(p float64) (Penalty, error) {
	switch {
	case !(p > 0 && p <= 1):
		return nil, fmt.Errorf("the bridge penalty needs 0 < p ≤ 1, but p is %g", p)
	case p == 1:
		return L1(), nil
	case p == 0.5:
		return Sqrt(), nil
	case p == 2.0/3:
		return twoThirds{}, nil
	}
	return bridge{p: p, threshold: math.Pow(2-p, 2-p) / math.Pow(2-2*p, 1-p)}, nil
}

// Zero is the global minimiser of f when |v|^(2−p) ≤ threshold·step.
type bridge struct{ p, threshold float64 }

func (b bridge) String() string          { return fmt.Sprintf("bridge(p=%g)", b.p) }
func (b bridge) Value(t float64) float64 { return math.Pow(t, b.p) }
func (b bridge) Slope(t float64) float64 { return b.p * math.Pow(t, b.p-1) }

func (b bridge) Prox(v, step, lower, upper float64) float64 {
	return onBox(b, v, step, lower, upper)
}

func (b bridge) minimise(v, step, lo, hi float64) float64 {
	if lo == 0 && v*math.Exp((1-b.p)*math.Log(v)) < b.threshold*step {
		return 0
	}
	return lowerOf(b, v, step, lo, hi, newtonDip(b, v, step))
}

func (b bridge) derivatives(t float64) (slope, curvature float64) {
	slope = b.Slope(t)
	return slope, (b.p - 1) * slope / t
}
