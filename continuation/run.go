package continuation

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
)

// run is what all methods share while they solve a model: the limits, the
// progress, and the best candidate so far.
type run struct {
	*model
	settings   Settings
	iterations int
	best       *candidate
	// lastResort is a point of least residual.
	lastResort *candidate
	// refutation is set once the problem is proven infeasible.
	refutation *Result

	// allowance is the Work at which the present start is abandoned.
	allowance float64
	// growthWork is what the first start took, by which the others are priced.
	growthWork float64
	// cut says that a limit ended something that would have gone on.
	cut  bool
	done float64

	// phase is the number of the present start, and current describes its iterate.
	phase   int
	current func() position
	saver   saver
	second  *newton.Solver
}

func newRun(m *model, settings Settings) *run {
	return &run{model: m, settings: settings, allowance: math.Inf(1)}
}

// halted reports whether the whole solve must end. It is asked only by code that
// would otherwise go on, and all ranks get the same answer.
func (s *run) halted() bool {
	s.cut = s.cut || s.k.Stopped() || s.iterations >= s.settings.MaxIter
	return s.cut
}

// spent reports whether the present start must end.
func (s *run) spent() bool { return s.halted() || s.k.Work > s.allowance }

// tick ends an iteration. It is collective.
func (s *run) tick(objective, residual float64, nonzeros int) {
	s.iterations++
	if s.settings.Checkpoint != "" {
		s.saveIfDue()
	}
	if s.settings.Progress == nil {
		return
	}
	// Most of the work goes into bringing the residual down, evenly on a log scale.
	share := math.Log(s.rhsNorm/residual) / math.Log(s.rhsNorm/s.aim())
	if share > 0 {
		s.done = max(s.done, 0.75*min(share, 1))
	}
	s.done += (1 - s.done) / float64(100+4*s.iterations) * s.done
	s.settings.Progress(Progress{
		Iterations: s.iterations, Products: s.k.Products() * float64(s.k.Width) / float64(max(s.k.Cols, 1)),
		Objective: objective, ResidualNorm: residual, Nonzeros: nonzeros, Done: s.done,
	})
}

// aim returns the residual at which the first-order steps land.
func (s *run) aim() float64 {
	switch {
	case s.sigma == 0:
		return equalityTolerance / 5 * s.rhsNorm
	case s.exact():
		return s.sigma / 2
	}
	return s.sigma * (1 - min(1e-7, s.settings.Tol/10))
}

// offer keeps c if it is the best so far.
func (s *run) offer(c *candidate) {
	if c != nil && c.beats(s.best) {
		s.best = c
	}
}

func (s *run) failure() error {
	if err := s.k.Err(); err != nil {
		return err
	}
	return s.saver.err
}

// newton returns the second-order solver, or nil if the memory budget has no room for it.
func (s *run) newton() *newton.Solver {
	if s.second != nil || s.room.lacking > 0 {
		return s.second
	}
	n := newton.New(s.k, s.terms, s.room.factor)
	n.Accuracy = 1e-3 * min(sigmaTolerance, s.settings.Tol) * s.sigma
	n.Tick = func() bool {
		if s.spent() {
			return false
		}
		s.tickNewton()
		return true
	}
	s.second = n
	return n
}

func (s *run) tickNewton() {
	if n := s.second; s.settings.Progress != nil || s.ranks.Many() {
		s.tick(s.terms.Value(n.X), norm(n.Residual()[:s.k.Rows]), s.terms.Size(n.X).Nonzeros)
	} else {
		s.tick(0, 0, 0)
	}
}
