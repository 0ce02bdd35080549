package problem

import (
	"cmp"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// By how much a converged point may miss the constraints.
const (
	SigmaTolerance      = 1e-6  // of σ
	ZeroSigmaTolerance  = 1e-9  // of ‖b‖, when σ is 0
	InequalityTolerance = 1e-6  // of the row's scale
	EqualityTolerance   = 1e-12 // of the row's scale
)

// SigmaSlack returns the share of σ by which the residual may exceed it.
func (p *Problem) SigmaSlack() float64 { return max(SigmaTolerance, p.blur) }

// Exact reports whether σ is too small for the direction of Ax − b to be known
// in floating point. The multipliers are then those of Ax = b.
func (p *Problem) Exact() bool { return p.Mu == 0 && p.Sigma <= 1e-10*p.RHSNorm }

// Radius is that of the ball for a method that can hold Ax = b itself.
func (p *Problem) Radius() float64 {
	if p.Exact() {
		return 0
	}
	return p.Sigma
}

// Aim returns the residual at which a method that cannot should end.
func (p *Problem) Aim() float64 {
	switch {
	case p.Sigma == 0:
		return ZeroSigmaTolerance / 5 * p.RHSNorm
	case p.Exact():
		return p.Sigma / 2
	}
	return p.Sigma * (1 - min(p.SigmaSlack(), p.Tol)/10)
}

// Excess returns how far the residuals r = Kx − rhs miss the constraints, in units
// of the tolerances. So x is feasible if it is at most 1.
func (p *Problem) Excess(r []float64, x separable.Size) float64 {
	excess := p.LinearExcess(r, x)
	switch residual := Norm(r[:p.K.Rows]); {
	case p.Mu > 0:
	case p.Sigma > 0:
		excess = max(excess, (residual/p.Sigma-1)/p.SigmaSlack())
	case residual != 0:
		excess = max(excess, residual/(ZeroSigmaTolerance*cmp.Or(p.RHSNorm, x.Norm)))
	}
	return excess
}

// LinearExcess is Excess for Bx ≤ h and Cx = d alone. A row's scale is |hᵢ| or, if
// more, what Bᵢx is for a random x of this length. As that rests on an estimate of
// ‖Bᵢ‖, only half the tolerance is used.
func (p *Problem) LinearExcess(r []float64, x separable.Size) (excess float64) {
	k, typical := p.K, x.Plain/math.Sqrt(float64(p.K.Width))
	for i := k.Rows; i < k.Height; i++ {
		if over := math.Abs(k.Outside(i, r[i])); over != 0 {
			tolerance := InequalityTolerance
			if i >= k.FirstEquality {
				tolerance = EqualityTolerance
			}
			excess = max(excess, over/(tolerance/2*max(math.Abs(k.RHS[i]), p.rowNorms[i-k.Rows]*typical)))
		}
	}
	return excess
}

// Slackness returns the largest product of an inequality's multiplier and its slack.
func (p *Problem) Slackness(y, r []float64) (largest float64) {
	for i := p.K.Rows; i < p.K.FirstEquality; i++ {
		largest = max(largest, -y[i]*r[i])
	}
	return largest
}
