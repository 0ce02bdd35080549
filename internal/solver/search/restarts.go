package search

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/amp"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/homotopy"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/reweight"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Once there is an answer, the restarts may take so many times the work of the first
// start, or the least work, which is a few seconds', if that is more. A matrix-free A is
// judged by its count of products, so there Fast allows far less.
const (
	fastTimes, leastWork                 = 3, 3e9
	matrixFreeTimes, matrixFreeLeastWork = 1, 1e8
	thoroughTimes, thoroughLeastWork     = 23, 1.8e10
	unlimited                            = math.MaxFloat64
)

// A price is the work that a restart is expected to take.
type price func(*search) float64

// starts is the price of so many first starts.
func starts(count float64) price { return func(s *search) float64 { return count * s.firstWork } }

// products is the price of so many products with all the columns.
func products(count float64) price {
	return func(s *search) float64 { return count * s.K.Cost(system.All) }
}

// smoothingPrice is that of 30 first starts or, if less, of the hundred or so factorisations
// that it takes, on an ℓ1 support three times as large as the best.
func smoothingPrice(s *search) float64 {
	rows := float64(s.K.Height)
	return min(30*s.firstWork, 100*(newton.FactorWork(rows, min(rows, 3*float64(s.best.Nonzeros)))+5*s.K.Cost(system.All)))
}

// An answer is doubtful if the homotopy met a curvature above coherent, in units of one
// column's, or if it has more nonzeros than the share crowded of the rows.
const coherent, crowded = 10, 0.4

type method = func(*search, problem.Budget) *certify.Candidate

// ifDoubtful returns a restart that runs while a much lower minimum seems likely.
func ifDoubtful(name string, cost price, run method) stage {
	return restart(name, cost, run, func(s *search) string {
		switch {
		case s.Thorough:
		case s.confirmed:
			return "two starts agree"
		case !s.doubtful():
			return cameEasily
		}
		return ""
	})
}

// ifThorough returns a restart that runs only if the caller asks for the effort.
func ifThorough(name string, cost price, run method) stage {
	return restart(name, cost, run, func(s *search) string {
		if !s.Thorough {
			return "the effort is not thorough"
		}
		return ""
	})
}

func restart(name string, cost price, run method, skip func(*search) string) stage {
	return stage{
		name: name,
		skip: func(s *search) string {
			if s.converged() && s.provenMinimum() {
				return globalMinimum
			}
			switch why := skip(s); {
			case why != "":
				return why
			case s.passed(name):
				return ranBefore
			case cost(s) > s.restartWork():
				return "it would cost more than the effort allows"
			}
			return ""
		},
		work: (*search).restartWork,
		run: func(s *search, budget problem.Budget) *certify.Candidate {
			c := run(s, budget)
			s.confirmed = c != nil && c.Converged && s.converged() && math.Abs(c.Merit/s.best.Merit-1) < 1e-4
			return c
		},
	}
}

// provenMinimum reports whether a converged answer is known to be a global minimum.
func (s *search) provenMinimum() bool { return s.Terms.Convex() || s.best.Merit == 0 || s.atOrigin }

// doubtful reports whether a much lower minimum seems likely. A warm start is trusted
// unless it leads to a crowded support.
func (s *search) doubtful() bool {
	switch {
	case !s.converged() || s.restartsEnd > 0 || s.resumedInRestarts() >= 0:
		return true
	case s.atNoise:
		return false
	case s.first == nil:
		return s.lead != nil
	case float64(s.best.Nonzeros) > crowded*float64(s.K.Rows):
		return true
	}
	return s.warm == nil && (!s.first.Converged || s.how.SlowRounds > 0 || s.how.Curvature > coherent)
}

// restartWork returns the work that is left for the restarts.
func (s *search) restartWork() float64 {
	switch {
	case !s.converged():
		return unlimited
	case s.restartsEnd > 0:
	case s.Thorough:
		s.restartsEnd = s.K.Work + max(thoroughTimes*s.firstWork, thoroughLeastWork, s.K.Work)
	case !s.K.Packed():
		s.restartsEnd = s.K.Work + max(matrixFreeTimes*s.firstWork, matrixFreeLeastWork)
	default:
		s.restartsEnd = s.K.Work + max(fastTimes*s.firstWork, leastWork)
	}
	return s.restartsEnd - s.K.Work
}

// resumedInRestarts returns the row at which the checkpoint was made, or −1.
func (s *search) resumedInRestarts() int {
	if s.Resume == nil {
		return -1
	}
	return slices.Index(s.restartNames, s.Resume.Stage)
}

func (s *search) passed(name string) bool {
	return slices.Index(s.restartNames, name) < s.resumedInRestarts()
}

func fromZero(o homotopy.Options) method {
	return func(s *search, budget problem.Budget) *certify.Candidate {
		return s.homotopyFrom(s.InBox(nil), budget, o)
	}
}

func smoothing(o reweight.Options, byColumn bool) method {
	o.ByColumn = byColumn
	return func(s *search, budget problem.Budget) *certify.Candidate {
		return reweight.Run(s.Problem, problem.Point{X: s.InBox(nil)}, budget, o)
	}
}

// cheapWork is that of a homotopy which is worth trying even from a poor start.
const cheapWork = 1e8

func messagePassing(variants ...amp.Options) method {
	return func(s *search, budget problem.Budget) (best *certify.Candidate) {
		cheap := s.firstWork <= cheapWork
		for _, o := range variants {
			o.KeepStuck = o.Perturbation == 0 && cheap
			x := amp.Run(s.Problem, budget, o)
			if x != nil && (cheap || s.Thorough || !s.converged() || s.Terms.Value(x) < s.best.Merit) {
				if c := s.homotopyFrom(x, budget, homotopy.Fast()); c.Beats(best) {
					best = c
				}
			}
		}
		return best
	}
}

// homotopyFrom runs a homotopy from x, and has Newton's method finish if that looks worth it.
func (s *search) homotopyFrom(x []float64, budget problem.Budget, o homotopy.Options) *certify.Candidate {
	c, how := homotopy.Run(s.Problem, problem.Point{X: x}, budget, o)
	if !c.Converged && how.Landed && (!s.converged() || c.Merit < 1.01*s.best.Merit) {
		return reweight.Run(s.Problem, problem.Point{X: c.X}, budget, reweight.Descent())
	}
	return c
}

// swaps drives random parts of the best support out and lets other atoms in, until
// many tries in a row have gained nothing.
func (s *search) swaps(budget problem.Budget) *certify.Candidate {
	const tries, patience = 200, 12
	for try, since := 0, 0; try < tries && since < patience && s.converged() && !budget.Spent(); try++ {
		before := s.best.Merit
		if s.offer(s.swap(try, budget)); s.best.Merit < before*(1-1e-5) {
			since = 0
		} else {
			since++
		}
	}
	return s.best
}

// swap goes by turns through homotopy and through smoothing, and by turns drives out few and many.
func (s *search) swap(try int, budget problem.Budget) *certify.Candidate {
	best := s.best
	share := max([]float64{0.05, 0.15, 0.4}[try%3], min(1.5/float64(best.Nonzeros), 0.5))
	out := func(atom int) bool { return s.Random(1+try, atom) < share && s.Terms.Magnitude(best.X, atom) != 0 }
	if try%2 == 1 {
		o := reweight.Smoothing(share/2, 0.4)
		o.Bias = func(atom int) float64 {
			if out(atom) {
				return 10
			}
			return 1
		}
		return reweight.Run(s.Problem, best.Point, budget, o)
	}
	return s.homotopyFrom(s.without(best.X, out), budget, homotopy.Slow())
}

// without returns a copy of x in which some atoms are as near zero as the box allows.
func (s *search) without(x []float64, out func(atom int) bool) []float64 {
	x = slices.Clone(x)
	for atom := range s.Terms.Atoms {
		for j, end := s.Terms.Span(atom); j < end && out(atom); j++ {
			x[j] = s.Terms.Clamp(j, 0)
		}
	}
	return x
}
