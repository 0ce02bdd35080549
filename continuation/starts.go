package continuation

import (
	"math"
	"slices"
)

// A start is another way to a stationary point.
type start struct {
	// cost is about how many first starts' worth of work it takes.
	cost float64
	run  func(s *run) *candidate
}

var (
	patient = pace{stride: 1.03, ratio: 1.3, floor: 1, slack: 0.3, limit: 200}
	// doubtStarts are tried when the first start failed or looks doubtful.
	doubtStarts = []start{
		believing(temper{damping: 0.85, patience: 60}),
		smoothing(annealing{level: 1, shrink: 0.5}),
		growing(patient),
		smoothing(annealing{level: 1, shrink: 0.5, byColumn: true}),
	}
	// thoroughStarts follow them, and then swaps until these no longer help.
	thoroughStarts = []start{
		believing(temper{damping: 1, patience: 300}),
		believing(temper{damping: 0.9, shake: 0.1, patience: 1000}),
		believing(temper{damping: 0.9, shake: 0.2, patience: 1500}),
		believing(temper{damping: 1, shake: 0.15, patience: 1500}),
		believing(temper{damping: 0.8, shake: 0.3, patience: 1500}),
		growing(pace{stride: 1.1, ratio: 1.5, floor: 1.3, slack: 0.05, limit: 200}),
		smoothing(annealing{level: 1, shrink: 0.8}),
		smoothing(annealing{level: 1, shrink: 0.1}),
	}
)

// Once there is an answer, the other starts may take so many times the work spent
// on it, or the least work, which is a few seconds', if that is more.
const (
	fastTimes, fastLeast         = 3, 3e9
	thoroughTimes, thoroughLeast = 20, 1.5e10
	maxSwaps, swapPatience       = 200, 12
)

// laterStarts tries the other starts, leaving out those numbered below first.
// Thorough does just what Fast does before it goes on, so it never ends above it.
func (s *run) laterStarts(first int, doubtful bool) {
	end := math.Inf(1)
	limit := func(times, least float64) { end = s.k.Work + max(times*s.growthWork, least) }
	tried := make([]bool, len(doubtStarts))
	// try reports whether the start ran, and whether it found the best answer again.
	try := func(number int, next start) (ran, confirmed bool) {
		if s.allowance = end; number < first || s.k.Work+next.cost*s.growthWork > end || s.halted() {
			return number < first, false
		}
		s.phase = number
		before, c := s.best, next.run(s)
		s.offer(c)
		return true, c != nil && c.converged && before.converged && math.Abs(c.merit/before.merit-1) < 1e-4
	}
	for i, confirmed := 0, !doubtful; i < len(doubtStarts) && !confirmed && s.refutation == nil; i++ {
		if s.best.converged && math.IsInf(end, 1) {
			limit(fastTimes, fastLeast)
		}
		tried[i], confirmed = try(1+i, doubtStarts[i])
	}
	if s.settings.Effort != Thorough || s.refutation != nil {
		return
	}
	limit(thoroughTimes, thoroughLeast)
	end = max(end, 2*s.k.Work)
	all := slices.Concat(doubtStarts, thoroughStarts)
	for i, next := range all {
		if i >= len(tried) || !tried[i] {
			try(1+i, next)
		}
	}
	for round, since := 0, 0; round < maxSwaps && since < swapPatience && s.best.converged; round++ {
		before := s.best.merit
		if try(1+len(all)+round, swapping(round)); s.best.merit < before*(1-1e-5) {
			since = 0
		} else if 1+len(all)+round >= first {
			since++
		}
	}
}

func growing(p pace) start {
	return start{5, func(s *run) *candidate { return s.regrow(s.inBox(nil), p) }}
}

func smoothing(a annealing) start {
	return start{30, func(s *run) *candidate { return s.reweight(s.inBox(nil), nil, a) }}
}

func believing(t temper) start {
	return start{float64(t.patience) / 20, func(s *run) *candidate {
		if x := s.believe(t); x != nil {
			return s.regrow(x, brisk)
		}
		return nil
	}}
}

// swapping drives a random part of the best support out, and lets other atoms in:
// by turns through growth and through smoothing, and by turns few and many.
func swapping(round int) start {
	share := []float64{0.05, 0.15, 0.4}[round%3]
	return start{2, func(s *run) *candidate {
		best := s.best
		share := max(share, min(1.5/float64(best.Nonzeros), 0.5))
		out := func(atom int) bool { return s.random(1+round, atom) < share && s.terms.Magnitude(best.x, atom) != 0 }
		if round%2 == 1 {
			return s.reweight(best.x, best.y, annealing{level: share / 2, shrink: 0.4, shake: func(atom int) float64 {
				if out(atom) {
					return 10
				}
				return 1
			}})
		}
		x := slices.Clone(best.x)
		for atom := range s.terms.Atoms {
			for j, end := s.terms.Span(atom); j < end && out(atom); j++ {
				x[j] = s.terms.Clamp(j, 0)
			}
		}
		return s.regrow(x, patient)
	}}
}

// regrow grows from x, and has Newton's method finish if that looks worth it.
func (s *run) regrow(x []float64, p pace) *candidate {
	c, how := s.grow(position{x: x}, p)
	if !c.converged && how.landed && (!s.best.converged || c.merit < 1.01*s.best.merit) {
		return s.reweight(c.x, nil, descent)
	}
	return c
}
