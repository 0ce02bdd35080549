package problem

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// A Meter counts the iterations of a whole solve, and knows when it must end.
type Meter struct {
	K                   *system.System
	Iterations, MaxIter int
	// OnTick, if not nil, is called after each iteration. Verbose says that it wants the figures.
	OnTick  func(objective, residual float64, nonzeros int)
	Verbose bool
	// Current returns the iterate of the method that is running, for a checkpoint.
	// Each method sets it. The slices are to be read only, before the next iteration.
	Current func() Point
	// Cut says that a limit ended something that would have gone on.
	Cut bool
}

// Halted reports whether the whole solve must end. It is to be asked only by code
// that would otherwise go on. All ranks get the same answer.
func (m *Meter) Halted() bool {
	m.Cut = m.Cut || m.K.Stopped() || m.Iterations >= m.MaxIter
	return m.Cut
}

// Tick ends an iteration. It is collective.
func (m *Meter) Tick(objective, residual float64, nonzeros int) {
	m.Iterations++
	if m.OnTick != nil {
		m.OnTick(objective, residual, nonzeros)
	}
}

// Allow returns the budget that ends after so much more work.
func (m *Meter) Allow(work float64) Budget { return Budget{m, m.K.Work + work} }

// A Budget is a method's share of a solve. It is in work, which is counted and not
// timed, so that the answer does not depend on the machine's load.
type Budget struct {
	*Meter
	End float64 // the System's Work at which it is spent
}

// Spent reports whether the method must end.
func (b Budget) Spent() bool { return b.Halted() || b.K.Work > b.End }

// Within returns the budget cut down to so much more work.
func (b Budget) Within(work float64) Budget { return Budget{b.Meter, min(b.End, b.K.Work+work)} }

// Unlimited returns a budget that ends only with the context.
func (p *Problem) Unlimited() Budget {
	return (&Meter{K: p.K, MaxIter: math.MaxInt}).Allow(math.Inf(1))
}
