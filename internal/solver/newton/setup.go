package newton

import (
	"cmp"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
)

// For returns a solver of p whose iterations count against the budget, or nil if
// the memory has no room for one.
func For(p *problem.Problem, budget problem.Budget) *Solver {
	if p.Memory.Lacking > 0 {
		return nil
	}
	s := New(p.K, p.Terms, p.Memory.Factor)
	if p.K.FirstEquality == p.K.Height {
		s.Accuracy = tuning.negligible * min(p.SigmaSlack(), p.Tol) * p.Sigma
	}
	s.Tick = func() bool {
		switch {
		case budget.Spent():
			return false
		case budget.Verbose:
			budget.Tick(p.Terms.Value(s.X), problem.Norm(s.residual[:p.K.Rows]), p.Terms.Size(s.X).Nonzeros)
		default:
			budget.Tick(0, 0, 0)
		}
		return true
	}
	return s
}

// Reach is about how large Kx has to be.
func Reach(p *problem.Problem) float64 {
	squares := p.RHSNorm * p.RHSNorm
	for i := p.K.Rows; i < p.K.Height; i++ {
		squares += square(p.K.Outside(i, -p.K.RHS[i]))
	}
	return cmp.Or(math.Sqrt(squares), p.Sigma, 1)
}

// FirstStep returns the proximal step that would move a typical entry of x by its
// own length, at the present costs.
func (s *Solver) FirstStep(p *problem.Problem, x []float64) float64 {
	size := s.p.Size(x)
	length := max(size.Norm, Reach(p))
	if objective := s.p.Value(x); objective > 0 && size.Norm > length/10 {
		return size.Norm * size.Norm / objective
	}
	logs, count := 0.0, 0.0
	for atom, c := range s.Cost {
		if c > 0 && problem.Finite(c) {
			logs, count = logs+math.Log(c/math.Sqrt(s.p.Metric.At(atom))), count+1
		}
	}
	return length / math.Exp(p.Ranks.Sum(logs)/max(p.Ranks.Sum(count), 1))
}
