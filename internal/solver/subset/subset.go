// Package subset looks for the least ‖Ax − b‖ within l ≤ x ≤ u when at most K
// atoms may be nonzero. An atom is one entry of x or a group of them.
//
//  1. Add one atom at a time, and fit least squares on those chosen.
//  2. For each chosen atom, try the best other in its place, and keep the swap if
//     the residual falls. Repeat until none does.
//
// This is done twice, and the lower residual wins. First, step 1 adds the atom
// most correlated with the residual: orthogonal matching pursuit (Pati, Rezaiifar
// and Krishnaprasad, 1993). Then it adds the one that lowers the residual most:
// forward selection, which step 2 makes Miller's sequential replacement.
package subset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
)

var tuning = struct {
	// A pull is known to rounding·‖b‖ per unit column.
	rounding float64
	// A column with less than dependent of its length outside the span of the others is not used.
	// What is outside is known, before the column is fetched, to a share resolved of its square.
	dependent, resolved float64
	// A swap must lower the squared residual by a share gain.
	gain float64
	// The swaps may take swapShare times the work of step 1, or swapWork multiplications if that is more.
	swapShare, swapWork float64
}{rounding: 1e-13, dependent: 1e-10, resolved: 1e-13, gain: 1e-9, swapShare: 10, swapWork: 2e9}

// Problem states the search.
type Problem struct {
	// Apply sets dst to Ax and ApplyTranspose to Aᵀy. Each costs about Cost multiplications.
	Apply, ApplyTranspose func(dst, v []float64)
	Cost                  float64
	RHS                   []float64
	Norms                 []float64 // of the columns

	// Atoms lists the columns of each atom. Those in none stay at zero.
	Atoms [][]int
	// Free atoms are always in the model, and do not count.
	Free         []bool
	Lower, Upper []float64 // by column
	K            int

	// Step is called after each addition or trial of a swap, with a guess at the
	// share of the work that is done. The search ends if it reports false.
	Step func(x []float64, residualNorm, done float64) bool
}

// Bytes returns the most memory that the search takes, if A has so many rows.
func (p *Problem) Bytes(rows int) int64 {
	cols, free, widest := len(p.Lower), 0, 0
	for a, atom := range p.Atoms {
		if widest = max(widest, len(atom)); p.Free[a] {
			free += len(atom)
		}
	}
	entries := min(free+min(p.K, len(p.Atoms))*widest, rows, cols)
	return 2 * 8 * int64(entries+8) * int64(rows+cols+entries)
}

// Forced returns the number of atoms that count, and that their bounds keep from zero.
func (p *Problem) Forced() (count int) {
	for a, free := range p.Free {
		if !free && p.forced(a) {
			count++
		}
	}
	return count
}

// Run returns the best x that it finds, and whether the search ran to its end.
func Run(ctx context.Context, p *Problem) (x []float64, ended bool) {
	s := search{Problem: p, ctx: ctx, unit: make([]float64, len(p.Norms)), floor: tuning.rounding * math.Sqrt(kernel.SumSquares(p.RHS))}
	best, trial, least := &fit{search: &s}, &fit{search: &s}, math.Inf(1)
	for round, byGain := range []bool{false, true} {
		s.work, s.done = 0, float64(round)/2
		best.start()
		best.selectForward(byGain)
		best, trial = s.swap(best, trial)
		if !s.stopped {
			best.refresh()
			best.settle()
		}
		if squares := best.squares(); squares < least || x == nil {
			x, least = slices.Clone(best.x), squares
		}
		if s.stopped || least <= s.floor*s.floor {
			break
		}
	}
	return x, !s.stopped
}

type search struct {
	*Problem
	ctx        context.Context
	unit       []float64 // zero between uses
	floor      float64   // the error of a pull per unit column
	work, done float64
	stopped    bool
}

// proceed reports a step, and whether there may be another.
func (s *search) proceed(f *fit, share float64) bool {
	s.stopped = s.stopped || !s.Step(f.x, math.Sqrt(f.squares()), s.done+share/2) || s.ctx.Err() != nil
	return !s.stopped
}

// selectForward is step 1. With bounds, an atom can fall back to zero and make room for another.
func (f *fit) selectForward(byGain bool) {
	for rounds := 0; f.counted < f.K && rounds < 4*min(f.K, len(f.Atoms)) && f.proceed(f, float64(f.counted)/float64(f.K)/2); rounds++ {
		atom, _ := f.candidate(byGain, -1)
		if atom < 0 {
			return
		}
		f.choose(atom)
		f.refit()
	}
}

// candidate returns the atom that is best to add, other than except, or −1. If byGain is
// set, its score is the fall of the squared residual: exactly so for one entry without bounds.
func (f *fit) candidate(byGain bool, except int) (atom int, score float64) {
	atom = -1
	for a, cols := range f.Atoms {
		if f.isChosen[a] || a == except {
			continue
		}
		sum := 0.0
		for _, j := range cols {
			if pull, squares := f.inwardPull(j), f.Norms[j]*f.Norms[j]; pull != 0 && byGain {
				sum += pull * pull / max(f.outside[j], tuning.resolved*squares)
			} else if pull != 0 {
				sum += pull * pull / squares
			}
		}
		if sum > score {
			atom, score = a, sum
		}
	}
	return atom, score
}

// swap is step 2. It tries the weakest atoms first, and returns the better fit and the spare one.
func (s *search) swap(best, trial *fit) (_, _ *fit) {
	limit := s.work + max(tuning.swapShare*s.work, tuning.swapWork)
	for improved := true; improved; {
		improved = false
		for _, a := range best.weakestFirst() {
			if s.work > limit || !s.proceed(best, 0.5+s.work/limit/2) {
				return best, trial
			}
			if !best.isChosen[a] {
				continue
			}
			trial.copyOf(best)
			trial.drop(a)
			goal := (1-tuning.gain)*best.squares() - s.floor*s.floor
			other, gain := trial.candidate(true, a)
			if other < 0 || len(s.Atoms[other]) == 1 && trial.squares()-gain >= goal {
				continue
			}
			trial.choose(other)
			if trial.refit(); trial.squares() < goal {
				best, trial, improved = trial, best, true
				best.selectForward(true)
			}
		}
	}
	return best, trial
}

// weakestFirst lists the chosen atoms that may be dropped.
func (f *fit) weakestFirst() []int {
	strength := func(a int) (sum float64) {
		for _, j := range f.Atoms[a] {
			sum += math.Abs(f.x[j]) * f.Norms[j]
		}
		return sum
	}
	atoms := slices.DeleteFunc(slices.Clone(f.chosen), f.forced)
	slices.SortStableFunc(atoms, func(a, b int) int { return cmp.Compare(strength(a), strength(b)) })
	return atoms
}

func (p *Problem) forced(a int) bool {
	return p.Free[a] || slices.ContainsFunc(p.Atoms[a], func(j int) bool { return p.Lower[j] > 0 || p.Upper[j] < 0 })
}
