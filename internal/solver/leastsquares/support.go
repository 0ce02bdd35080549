package leastsquares

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
)

// onSupport starts Newton's method at x with no penalty, and x's penalised zeros held.
func onSupport(p *problem.Problem, x []float64, budget problem.Budget, fit newton.Fit, step float64) *newton.Solver {
	n := newton.For(p, budget)
	if n == nil {
		return nil
	}
	for atom := range n.Cost {
		if p.Terms.Magnitude(x, atom) == 0 && p.Terms.Weight.At(atom) != 0 {
			n.Cost[atom] = math.Inf(1)
		}
	}
	n.Start(fit, x, nil, step)
	return n
}

// Project returns a feasible point near x on the same support, or nil.
func Project(p *problem.Problem, x []float64, budget problem.Budget) []float64 {
	n := onSupport(p, x, budget, newton.Fit{Radius: p.Radius()}, 1)
	for step := 0; n != nil && step < tuning.projectionSteps && !budget.Spent(); step++ {
		n.Step(newton.Errors{})
		if p.Excess(n.Residual(), p.Terms.Size(n.X)) <= 0.5 {
			return n.X
		}
	}
	return nil
}

// Fit returns the point of least residual on the support of x and the unpenalised
// atoms, within the other constraints, with its residual. Its X is nil if it did not finish.
func Fit(p *problem.Problem, x []float64, budget problem.Budget) (at problem.Point, residual float64) {
	n := onSupport(p, x, budget, newton.Fit{Mu: 1}, tuning.fitStep)
	for step := 0; n != nil && step < tuning.maxSteps && !budget.Spent(); step++ {
		move, r, size := n.Step(newton.Errors{}), n.Residual(), p.Terms.Size(n.X)
		residual = problem.Norm(r[:p.K.Rows])
		if move.Solved && move.Drift <= tuning.fitTol*residual+1e-14*size.Norm && p.LinearExcess(r, size) <= 1 && !p.K.Stopped() {
			at = problem.Point{X: n.X, Y: p.K.NewVector()}
			n.Multipliers(at.Y)
			break
		}
	}
	return at, residual
}
