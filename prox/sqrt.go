package prox

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
)

// Sqrt returns φ(t) = √t, the ℓ1/2 penalty. All its values are equal, so
// p == Sqrt() recognises it.
func Sqrt() Penalty { return sqrt{} }

// With x = v·u² and c = step/(2v√v), f′(x) = 0 is the cubic u³ − u + c = 0.
type sqrt struct{}

// sqrtHasDip is √(4/27): below this c, the cubic has a positive root.
const sqrtHasDip = 0.3849001794597505

func (sqrt) String() string          { return "bridge(p=0.5)" }
func (sqrt) Value(t float64) float64 { return math.Sqrt(t) }
func (sqrt) Slope(t float64) float64 { return 0.5 / math.Sqrt(math.Abs(t)) }

func (p sqrt) Prox(v, step, lower, upper float64) float64 {
	a := math.Abs(v)
	// The threshold is 1.5·step^⅔. If both sides overflow or vanish, the test fails.
	if a*a*a < 3.375*step*step && lower <= 0 && upper >= 0 {
		return 0
	}
	if c := step / (2 * a * math.Sqrt(a)); c < kernel.SqrtBeatsZero {
		u := kernel.SqrtRoot(c)
		if x := v * (u * u); lower <= x && x <= upper {
			return x
		}
	}
	return onBox(p, v, step, lower, upper)
}

func (p sqrt) minimise(v, step, lo, hi float64) float64 {
	c := step / v / (2 * math.Sqrt(v))
	if c >= sqrtHasDip {
		return lo
	}
	u := 2 / math.Sqrt(3) * math.Cos(math.Acos(-c/sqrtHasDip)/3)
	return lowerOf(p, v, step, lo, hi, v*(1-c/u))
}
