package certify

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// Debiased returns the evidence for a point of least squares on the support of an
// answer, or nil if no product is left. The stationarity and the multipliers are those
// of that least-squares problem. The duality gap is the new objective's distance from
// the lower bound that the answer proved.
func Debiased(p *problem.Problem, at problem.Point, answer *Candidate) *Candidate {
	c := &Candidate{Point: at, Converged: answer.Converged}
	e := examination{Problem: p, c: c}
	if !p.K.Check(func() {
		e.residual()
		c.Y = p.K.CloneVector(at.Y)
		copy(c.Y, e.r[:p.K.Rows])
		e.gradient()
	}) {
		return nil
	}
	var support separable.Terms
	cols := support.Restrict(e.terms, e.terms.Support(e.x, nil), nil)
	support.Weight = separable.Field{}
	on := func(v []float64) []float64 {
		if v == nil {
			return nil
		}
		return separable.Gather(nil, v, cols)
	}
	unit := separable.Resolution{Floor: c.ResidualNorm + problem.ZeroSigmaTolerance*p.RHSNorm}
	c.Stationarity = support.SurveyWith(on(e.x), on(e.grad), on(e.other), 1, unit).Stationarity
	c.setMultipliers(p, e.r, 1)
	c.Multiplier, c.EqualityMultipliers, c.DualityGap = 0, nil, answer.DualityGap
	if c.Merit > 0 && !math.IsNaN(c.DualityGap) {
		c.DualityGap = max(1-answer.Merit*(1-answer.DualityGap)/c.Merit, 0)
	}
	return c
}
