package separable

import (
	"math"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// A Graduation leads from ℓ1 to φ through the smoothed penalties Σ wₐφ(sₐ‖xₐ‖ + ε), each
// of which is replaced by its tangent. A wide ε hides φ's many local minima, and as it
// narrows, x is drawn into a low one (Blake and Zisserman's graduated nonconvexity).
type Graduation struct {
	// Level is 0 for ℓ1, and counts the narrowings until it is Unsmoothed.
	Level int
	// Width is ε.
	Width float64
}

// Unsmoothed is the last level.
const Unsmoothed = math.MaxInt32

const (
	// firstWidth is ε as a share of the largest entry, while the level is 0 and at 1.
	firstWidth = 0.5
	// Once the smoothing changes the weighted norm of x by less than the share slight, it
	// narrows twice as fast, and below negligible it is dropped. Sooner than that, many
	// small entries would vanish at once. What is left, lastWidth, keeps costs finite.
	slight, negligible, lastWidth = 0.03, 0.003, 1e-14
)

// Weigh sets the ℓ1 costs of the present level at x, and returns the weighted norm of x.
func (g *Graduation) Weigh(t *Terms, cost, x []float64) float64 {
	return t.tangents(cost, x, g.Width, g.Level == 0)
}

// Rescale gives level 0 the scale of x. It returns the cost of an atom at zero, of weight and scale 1.
func (g *Graduation) Rescale(t *Terms, x []float64) float64 {
	if g.Level == 0 {
		if g.Width = firstWidth * t.largest(x); g.Width == 0 {
			g.Width = 1
		}
	}
	return t.slopeAtZero(g.Width, g.Level == 0)
}

// Narrow goes to the next level, with ε multiplied by factor. It overwrites cost.
func (g *Graduation) Narrow(t *Terms, cost, x []float64, factor float64) {
	last := max(lastWidth*t.largest(x), 1e-200)
	switch effect := 1 - t.tangents(cost, x, g.Width, false)/t.tangents(cost, x, last, false); {
	case !(effect > negligible) || g.Width < last:
		g.Level, g.Width = Unsmoothed, last
		return
	case g.Level == 0:
	case effect < slight:
		g.Width *= factor * factor
	default:
		g.Width *= factor
	}
	g.Level++
}

// Typical returns the geometric mean of φ's arguments among the nonzero atoms, or 1 if there are none.
func (t *Terms) Typical(x []float64) float64 {
	sums := t.Ranks.Sums(parallel.Reduce(t.Atoms, Grain, pass{Terms: t, x: x}, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			if size := p.Scale.At(a) * p.Magnitude(p.x, a); size != 0 {
				sum.Sum[0] += math.Log(size)
				sum.Sum[1]++
			}
		}
		return sum
	})).Sum
	return math.Exp(sums[0] / max(sums[1], 1))
}

// largest returns the largest argument of φ among the penalised atoms.
func (t *Terms) largest(x []float64) float64 {
	return t.Ranks.Max(parallel.Reduce(t.Atoms, Grain, pass{Terms: t, x: x}, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			if size := p.Scale.At(a) * p.Magnitude(p.x, a); size > sum.Max[0] && p.Weight.At(a) != 0 {
				sum.Max[0] = size
			}
		}
		return sum
	}).Max[0])
}

// tangents sets cost to the slopes of the smoothed penalty Σ wₐφ(sₐ‖xₐ‖ + ε) at x, which
// are the weights of the ℓ1 norm that touches it there. If linear, each is the slope of
// φ's chord from 0 to ε instead. It returns the weighted norm of x.
func (t *Terms) tangents(cost, x []float64, epsilon float64, linear bool) float64 {
	type smoothed struct {
		pass
		epsilon float64
		linear  bool
	}
	arg := smoothed{pass{Terms: t, dst: cost, x: x}, epsilon, linear}
	return t.Ranks.Sum(parallel.Reduce(t.Atoms, Grain, arg, func(p smoothed, lo, hi int) (sum parallel.Totals) {
		atZero := p.slopeAtZero(p.epsilon, p.linear)
		for a := lo; a < hi; a++ {
			s, size, slope := p.Scale.At(a), p.Magnitude(p.x, a), atZero
			if size != 0 && !p.linear {
				slope = p.Phi.Slope(s*size + p.epsilon)
			}
			p.dst[a] = p.Weight.At(a) * s * slope
			sum.Sum[0] += p.dst[a] * size
		}
		return sum
	}).Sum[0])
}

// slopeAtZero returns the cost that tangents gives to an atom at zero, of weight and scale 1.
func (t *Terms) slopeAtZero(epsilon float64, linear bool) float64 {
	if linear {
		return t.Phi.Value(epsilon) / epsilon
	}
	return t.Phi.Slope(epsilon)
}
