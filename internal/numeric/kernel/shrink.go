package kernel

import "math"

// SqrtBeatsZero is √(2/27). The proximal map of step·√|x| takes v to 0 unless
// c = step/(2|v|√|v|) is below it, and then to v·u² for the largest root u of u³ − u + c.
const SqrtBeatsZero = 0.2721655269759087

// sqrtFit is a minimax fit of (1 − u)/c up to SqrtBeatsZero, lowest power first.
var sqrtFit = [...]float64{0.49938, 0.413199, -0.274808, 7.815686, -28.147312, 53.315826}

// SqrtRoot returns u for 0 ≤ c < SqrtBeatsZero: the fit, then one step of Halley's
// method, which cubes the error. That is as accurate as the trigonometric form,
// at a fraction of its cost.
func SqrtRoot(c float64) float64 {
	cc, p := c*c, &sqrtFit
	u := 1 - c*(p[0]+p[1]*c+cc*(p[2]+p[3]*c)+cc*cc*(p[4]+p[5]*c))
	uu := u * u
	g, slope := u*(uu-1)+c, 3*uu-1
	return u - g*slope/(slope*slope-3*u*g)
}

// SqrtStep takes a proximal gradient step for the penalty weight·Σ√|xⱼ|, in which
// entry j has the step length 1/(curvature·metric[j]). It returns Σ√|dstⱼ| and
// Σ metric[j]·(dstⱼ − xⱼ)². dst may be x.
func SqrtStep(dst, x, grad, metric []float64, curvature, weight float64) (value, squaredDistance float64) {
	n := len(dst)
	return sqrtStep(dst, x[:n], grad[:n], metric[:n], curvature, weight, false)
}

// SqrtTangentStep is SqrtStep with each root replaced by its tangent at x, so that zeros stay.
func SqrtTangentStep(dst, x, grad, metric []float64, curvature, weight float64) (value, squaredDistance float64) {
	n := len(dst)
	return sqrtStep(dst, x[:n], grad[:n], metric[:n], curvature, weight, true)
}

func sqrtStepPlain(dst, x, grad, metric []float64, curvature, weight float64, tangent bool) (value, squaredDistance float64) {
	for j, from := range x {
		step := 1 / (curvature * metric[j])
		v := from - step*grad[j]
		to, size := 0*v, math.Abs(v) // a NaN goes on
		if tangent {
			to = math.Copysign(max(size-step*weight/(2*math.Sqrt(math.Abs(from))), 0), v)
		} else if c := step * weight / (2 * size * math.Sqrt(size)); c < SqrtBeatsZero {
			u := SqrtRoot(c)
			to = v * (u * u)
		}
		dst[j] = to + 0 // adding 0 turns −0 into 0
		value += math.Sqrt(math.Abs(to))
		squaredDistance += metric[j] * (to - from) * (to - from)
	}
	return value, squaredDistance
}

// KeyShift takes the bits of a positive number to a key of 16 that keeps its
// order: the exponent, and five bits of the mantissa.
const KeyShift = 47

// SqrtPrices sets keys[j] to the key of the price |gⱼ|·√(factor·|gⱼ|/metric[j]),
// to 0 if that is NaN, or to the largest key if xⱼ is not zero. It returns the
// highest price where x is zero.
func SqrtPrices(keys []uint16, x, grad, metric []float64, factor float64) (top float64) {
	n := len(keys)
	return sqrtPrices(keys, x[:n], grad[:n], metric[:n], factor)
}

func sqrtPricesPlain(keys []uint16, x, grad, metric []float64, factor float64) (top float64) {
	for j, g := range grad {
		g = math.Abs(g)
		switch price := g * math.Sqrt(factor*g/metric[j]); {
		case x[j] != 0:
			keys[j] = math.MaxUint16
		case price > 0:
			keys[j], top = uint16(math.Float64bits(price)>>KeyShift), max(top, price)
		default:
			keys[j] = 0
		}
	}
	return top
}
