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

// The stages of this file take atoms out of a converged answer that no descent would.

// A sized is a penalised atom of the answer, numbered over all ranks, with about what it adds to Ax.
type sized struct {
	atom int
	size float64
}

// smallestFirst lists the answer's penalised atoms whose slope is kept.
func (s *search) smallestFirst(keep func(slope float64) bool) (atoms []sized) {
	t := s.Terms
	offset, _ := s.Ranks.Offset(t.Atoms)
	var pairs []float64
	for _, a := range t.Support(s.best.X, nil) {
		if size := t.Magnitude(s.best.X, a); t.Weight.At(a) != 0 && keep(t.Slope(a, size)) {
			pairs = append(pairs, float64(offset+a), size*math.Sqrt(t.Metric.At(a)))
		}
	}
	for pair := range slices.Chunk(s.Ranks.Join(pairs), 2) {
		atoms = append(atoms, sized{int(pair[0]), pair[1]})
	}
	slices.SortStableFunc(atoms, func(a, b sized) int { return cmp.Compare(a.size, b.size) })
	return atoms
}

// fitWithout returns least squares on the answer's support less some atoms, with its
// residual. Its X is nil if that cannot be feasible.
func (s *search) fitWithout(atoms []sized, budget problem.Budget) (problem.Point, float64) {
	offset, _ := s.Ranks.Offset(s.Terms.Atoms)
	out := map[int]bool{}
	for _, a := range atoms {
		out[a.atom-offset] = true
	}
	at, residual := leastsquares.Fit(s.Problem, s.without(s.best.X, func(a int) bool { return out[a] }), budget)
	if s.Mu == 0 && residual > max(s.Sigma, s.Aim()) {
		at.X = nil
	}
	return at, residual
}

func (s *search) pruningWork() float64 { return max(s.K.Work, leastWork/30) }

// flatAtoms lists those at which φ has no slope, as MCP and SCAD have none for large entries.
func (s *search) flatAtoms() []sized {
	return s.smallestFirst(func(slope float64) bool { return slope == 0 })
}

func (s *search) skipUnlessFlat() string {
	if s.Terms.Phi.Slope(math.MaxFloat32) != 0 || !s.converged() || len(s.flatAtoms()) == 0 {
		return "it is for the large entries of a converged answer under MCP or SCAD"
	}
	return ""
}

// prune is backward elimination: it drops flat atoms for as long as the others can take
// over. After a success it tries twice as many at once.
func (s *search) prune(budget problem.Budget) *certify.Candidate {
	for atoms, count := s.flatAtoms(), 1; len(atoms) > 0 && !budget.Spent(); {
		batch := atoms[:min(count, len(atoms))]
		switch c := s.descendWithout(batch, budget); {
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

// descendWithout returns a stationary point that lacks the atoms, or nil if it would not be lower.
func (s *search) descendWithout(atoms []sized, budget problem.Budget) *certify.Candidate {
	at, residual := s.fitWithout(atoms, budget)
	if at.X == nil || s.Terms.Value(at.X)+s.Mu/2*residual*residual >= s.best.Merit {
		return nil
	}
	if c := s.judge(at.X); c.Converged {
		return c
	}
	return reweight.Run(s.Problem, problem.Point{X: at.X}, budget, reweight.Direct())
}

func (s *search) skipExactSupport() string {
	if !s.converged() || !s.Exact() || !s.Terms.Convex() || !s.Ranks.Any(s.Terms.Starts != nil) {
		return "it is for a converged answer to group ℓ1 with Ax = b"
	}
	return ""
}

// exactSupport drops the groups that are there only within the tolerance. At a degenerate
// optimum Φ rises with the square of such a group, so it can be as large as √Tol. The
// support is cut at each wide gap in the sizes below that, from the top down.
func (s *search) exactSupport(budget problem.Budget) *certify.Candidate {
	const gap = 5
	atoms := s.smallestFirst(func(float64) bool { return true })
	for cut := len(atoms) - 1; cut > 0 && !budget.Spent(); cut-- {
		if below := atoms[cut-1].size; below > math.Sqrt(s.Tol)*atoms[len(atoms)-1].size || atoms[cut].size < gap*below {
			continue
		}
		at, _ := s.fitWithout(atoms[:cut], budget)
		if at.X == nil {
			continue
		}
		c := certify.Judge(s.Problem, problem.Point{X: at.X, Y: s.K.CloneVector(s.best.Y)})
		if !c.Converged {
			c = leastsquares.Multipliers(s.Problem, at.X, budget)
		}
		if c.Converged {
			s.best = c
			break
		}
	}
	return s.best
}
