package prox

import "math"

// Sqrt returns φ(t) = √t, the ℓ1/2 penalty. All its values are equal, so
// p == Sqrt() recognises it.
func Sqrt() Penalty { return sqrt{} }

// With x = v·u² and c = step/(2v√v), f′(x) = 0 is the cubic u³ − u + c = 0.
type sqrt struct{}

const (
	sqrtBeatsZero = 0.2721655269759087 // √(2/27): below this c, the dip is lower than f(0)
	sqrtHasDip    = 0.3849001794597505 // √(4/27): below this c, the cubic has a positive root
)

func (sqrt) String() string          { return "bridge(p=0.5)" }
func (sqrt) Value(t float64) float64 { return math.Sqrt(t) }
func (sqrt) Slope(t float64) float64 { return 0.5 / math.Sqrt(math.Abs(t)) }

func (p sqrt) Prox(v, step, lower, upper float64) float64 {
	a := math.Abs(v)
	// The threshold is 1.5·step^⅔. If both sides overflow or vanish, the test fails.
	if a*a*a < 3.375*step*step && lower <= 0 && upper >= 0 {
		return 0
	}
	if c := step / (2 * a * math.Sqrt(a)); c < sqrtBeatsZero {
		// A minimax fit of the root on this range of c, then one step of
		// Halley's method, which cubes the error: as accurate as the
		// trigonometric form, at a fraction of its cost.
		cc := c * c
		u := 1 - c*(0.49938+0.413199*c+cc*(7.815686*c-0.274808)+cc*cc*(53.315826*c-28.147312))
		uu := u * u
		g, slope := u*(uu-1)+c, 3*uu-1
		u -= g * slope / (slope*slope - 3*u*g)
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
