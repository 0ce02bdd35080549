package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/leastsquares"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/reweight"
)

// flatAtoms returns the atoms of the answer at which φ has no slope, as MCP and SCAD
// have none for large entries. No descent removes one, although that would lower Φ.
// They are numbered over all ranks, and those that add least to Ax come first.
func (s *search) flatAtoms() (atoms []int, offset int) {
	t := s.Terms
	offset, _ = s.Ranks.Offset(t.Atoms)
	var pairs []float64
	for _, a := range t.Support(s.best.X, nil) {
		if size := t.Magnitude(s.best.X, a); t.Weight.At(a) != 0 && t.Slope(a, size) == 0 {
			pairs = append(pairs, size*math.Sqrt(t.Metric.At(a)), float64(offset+a))
		}
	}
	for _, pair := range slices.SortedStableFunc(slices.Chunk(s.Ranks.Join(pairs), 2), func(a, b []float64) int { return cmp.Compare(a[0], b[0]) }) {
		atoms = append(atoms, int(pair[1]))
	}
	return atoms, offset
}

func (s *search) skipUnlessFlat() string {
	if s.Terms.Phi.Slope(math.MaxFloat32) == 0 && s.converged() {
		if atoms, _ := s.flatAtoms(); len(atoms) > 0 {
			return ""
		}
	}
	return "the penalty is flat at no entry of a converged answer"
}

func (s *search) pruningWork() float64 { return max(s.K.Work, leastWork/30) }

// prune is backward elimination: it drops flat atoms for as long as the others can take
// over. After a success it tries twice as many at once.
func (s *search) prune(budget problem.Budget) *certify.Candidate {
	atoms, offset := s.flatAtoms()
	for count := 1; len(atoms) > 0 && !budget.Spent(); {
		batch := atoms[:min(count, len(atoms))]
		x := s.without(s.best.X, func(a int) bool { return slices.Contains(batch, offset+a) })
		switch c := s.refit(x, budget); {
		case c.Beats(s.best):
			s.best, atoms, count = c, atoms[len(batch):], 2*count
		case count > 1:
			count = 1
		default:
			atoms = atoms[1:]
		}
	}
	return s.best
}

// refit returns a stationary point near least squares on the support of x, or nil if
// that already fits too badly.
func (s *search) refit(x []float64, budget problem.Budget) *certify.Candidate {
	at, residual := leastsquares.Fit(s.Problem, x, budget)
	if at.X == nil || s.Mu == 0 && residual > max(s.Sigma, s.Aim()) || s.Terms.Value(at.X)+s.Mu/2*residual*residual >= s.best.Merit {
		return nil
	}
	if c := s.judge(at.X); c.Converged {
		return c
	}
	return reweight.Run(s.Problem, problem.Point{X: at.X}, budget, reweight.Smoothing(0, 0))
}

func (s *search) skipLastResort() string {
	if !s.leastResidual.Beats(s.best) {
		return "there is a better point than least squares"
	}
	return ""
}

func (s *search) lastResort(problem.Budget) *certify.Candidate { return s.leastResidual }

// lastCheck judges the answer by A itself, and by the demands that were stated.
func (s *search) lastCheck(problem.Budget) *certify.Candidate {
	s.K.DropCopy()
	s.Problem = s.Restated(s.stated)
	s.best = certify.Judge(s.Problem, s.best.Point)
	return s.best
}

// debias replaces the answer with least squares on its support.
func (s *search) debias(budget problem.Budget) *certify.Candidate {
	s.best = Debias(s.Problem, s.best, budget)
	return s.best
}

// Debias returns least squares on the support of an answer, within the bounds and the
// linear constraints. If that cannot be done, it returns the answer with a warning.
func Debias(p *problem.Problem, answer *certify.Candidate, budget problem.Budget) *certify.Candidate {
	if at, _ := leastsquares.Fit(p, answer.X, budget); at.X != nil {
		if c := certify.Debiased(p, at, answer); c != nil {
			return c
		}
	}
	answer.Warnings = append(answer.Warnings, "x is not debiased: least squares on its support did not finish within the limits")
	return answer
}
