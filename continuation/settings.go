package continuation

import (
	"cmp"
	"time"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Method is the schedule by which the penalty is tightened.
type Method string

// The methods. The empty Method is Adaptive.
const (
	Adaptive  Method = "adaptive"  // from zero, with every constant taken from the data
	Published Method = "published" // sections 4.2 and 5 of the paper as printed
	Quadratic Method = "quadratic" // the inexact penalty (1.3) along the printed schedule
)

// Effort is how hard Adaptive looks for a lower minimum.
type Effort string

// The efforts. The empty Effort is Fast.
const (
	Fast     Effort = "fast"     // one start, and others if it fails or looks doubtful
	Thorough Effort = "thorough" // many starts; never ends above Fast
)

// Settings says how to solve. The zero value of each field is its default.
// The time limit is the context's deadline, and the thread count is GOMAXPROCS.
type Settings struct {
	Method Method
	Effort Effort
	// Start is a warm start. For Published and Quadratic it is x⁰, by default all ones.
	Start []float64
	// Tol bounds the stationarity of a converged answer; by default 1e-4.
	Tol float64
	// MaxIter bounds the iterations in all; by default 1,000,000.
	MaxIter int
	// MaxProducts, if not 0, bounds Result.Products, the last check included. The
	// solve plans for it, so as to have a usable x by then. The status at the limit
	// is IterationLimit. It is at least 20.
	MaxProducts int
	// Debias replaces the answer with least squares on its support, within the
	// bounds and linear constraints. The status remains that of the answer that gave
	// the support. The stationarity and the multipliers become those of least squares.
	Debias bool
	// Memory bounds, in bytes, what the solve and the stock operators allocate.
	// A budget too small for the vectors is an error that gives the size needed.
	Memory int64
	// SkipAdjointTest saves the two products that test a custom operator.
	SkipAdjointTest bool
	// Progress is called on the caller's goroutine after each iteration.
	Progress func(Progress)
	// OnStage is called on the caller's goroutine when a stage ends or is skipped.
	OnStage func(Stage)

	// Checkpoint names a file that gets the state every CheckpointEvery (by
	// default a minute; more often at first) and on an early stop. If it exists, the
	// solve resumes from it; if it is damaged or another problem's, that is an error.
	Checkpoint      string
	CheckpointEvery time.Duration

	// Ranks spreads the solve over processes, which all call Solve together.
	// Each gives its own block of columns of A and B, in rank order, and its own
	// entries of whatever is as long as x; it gets its block of X back. All
	// else is the same on every rank. A label of Groups is local to its rank.
	Ranks parallel.Group

	// Schedule has the constants of Published and Quadratic.
	Schedule Schedule
}

// Schedule has the constants of section 5. A field left zero is as printed.
type Schedule struct {
	Lambda, Mu, Epsilon float64 // λ₀, μ₀ and ε₀: 1
	Rho, Theta          float64 // λ grows by ρ = 2; μ and ε shrink by θ = 1/ρ
	MinEpsilon          float64 // the floor of ε: 1e-6
	StopTol             float64 // the end comes at max((‖r‖² − σ²)₊, ε/100) ≤ 1e-6
	ChangeTol           float64 // a stage needs a relative change of min(ε², 1e-4)
	LMin, LMax          float64 // the range of the BB curvature: 1 and 1e8
	Tau, C              float64 // the line search: 2 and 1e-4
	History             int     // values of F that the line search compares with: M + 1 = 5

	// Feasible is the point to which a stage is reset when it would start above
	// it. By default it is found by least squares.
	Feasible []float64
}

// Progress describes a solve under way.
type Progress struct {
	Iterations   int
	Products     float64
	Objective    float64
	ResidualNorm float64
	Nonzeros     int
	// Done guesses the share of the work that is over, from 0 to 1. It never falls.
	Done float64
	// Warning is a sentence for the user, such as that σ looks too small, or is empty.
	Warning string
}

// filled returns s with the printed constants in the fields left zero.
func (s Schedule) filled() Schedule {
	s.Lambda, s.Mu, s.Epsilon = cmp.Or(s.Lambda, 1), cmp.Or(s.Mu, 1), cmp.Or(s.Epsilon, 1)
	s.Rho = cmp.Or(s.Rho, 2)
	s.Theta = cmp.Or(s.Theta, 1/s.Rho)
	s.MinEpsilon, s.StopTol, s.ChangeTol = cmp.Or(s.MinEpsilon, 1e-6), cmp.Or(s.StopTol, 1e-6), cmp.Or(s.ChangeTol, 1e-4)
	s.LMin, s.LMax = cmp.Or(s.LMin, 1), cmp.Or(s.LMax, 1e8)
	s.Tau, s.C, s.History = cmp.Or(s.Tau, 2), cmp.Or(s.C, 1e-4), cmp.Or(s.History, 5)
	return s
}

// filled returns a copy of s, which may be nil, with the defaults written out.
func (s *Settings) filled() Settings {
	var f Settings
	if s != nil {
		f = *s
	}
	f.Method, f.Effort = cmp.Or(f.Method, Adaptive), cmp.Or(f.Effort, Fast)
	f.Tol, f.MaxIter = cmp.Or(f.Tol, 1e-4), cmp.Or(f.MaxIter, 1_000_000)
	f.CheckpointEvery = cmp.Or(f.CheckpointEvery, time.Minute)
	f.Schedule = f.Schedule.filled()
	return f
}
