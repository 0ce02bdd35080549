// Package nlp minimises f(x) + θP(x), for a smooth f and a P with a proximal
// map, by the nonmonotone proximal gradient method with Barzilai–Borwein steps.
//
// It is Algorithm 1 of Chen, Lu and Pong, "Penalty methods for a class of
// non-Lipschitz optimization problems", SIAM J. Optim. 26(3), 2016. From x,
//
//	u = argmin ⟨∇f(x), u − x⟩ + (L/2)‖u − x‖² + θP(u),
//
// where L starts at the BB curvature and grows by τ until
//
//	F(u) ≤ max{F at the last few iterates} − (c/2)‖u − x‖².
//
// Neither term need be convex. The caller runs the loop and decides when to stop.
package nlp

import (
	"cmp"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Smooth is the term f.
type Smooth interface {
	// Value returns f(x).
	Value(x []float64) float64
	// Gradient sets dst to ∇f(x). It always follows Value at the same x, and so
	// may use what that computed.
	Gradient(dst, x []float64)
}

// Proximal is the term P, with the norm in which steps are measured.
type Proximal interface {
	// Value returns P(x).
	Value(x []float64) float64
	// Step sets dst to the u that minimises ⟨grad, u⟩ + (curvature/2)‖u − x‖² +
	// weight·P(u), and returns P(u) and ‖u − x‖². An upper bound on P that is
	// tight at x may stand for it in the minimisation.
	Step(dst, x, grad []float64, curvature, weight float64) (value, squaredDistance float64)
}

// NPG is one run of the method. Set F and P, call Reset, then call Step
// repeatedly. A constant left zero takes the paper's value.
type NPG struct {
	F Smooth
	P Proximal
	// Weight is θ > 0; zero stands for 1. Like LMin and LMax, it may change between steps.
	Weight     float64
	LMin, LMax float64 // the range of the first L tried: 1 and 1e8
	Tau, C     float64 // the line search's τ > 1 and c: 2 and 1e-4
	History    int     // how many values of F it compares with, M + 1: 5
	// Ranks, if not nil, holds x in blocks. F and P then return totals over all.
	Ranks parallel.Group

	x, grad, trial, trialGrad []float64
	past                      []values // a ring; the newest is at steps%len(past)
	steps                     int
	bb                        float64
	shared                    [1]float64
}

// values keeps the terms apart, so that the past can be judged by a new θ.
type values struct{ f, p float64 }

// Move describes an accepted step.
type Move struct {
	Curvature       float64 // the L that passed the line search
	SquaredDistance float64
}

// rounding is the rise in F, relative to F, that cannot be told from a fall.
const rounding = 1e-14

// maxGrowth ends a line search that has raised L by this factor.
const maxGrowth = 1e60

// Reset starts from a copy of x, which must have a finite P, with the given
// first curvature. It allocates only if x is longer than any before. It panics
// if Tau or History is out of range.
func (s *NPG) Reset(x []float64, curvature float64) {
	if !(cmp.Or(s.Tau, 2) > 1) || s.History < 0 { // the line search would never end, or have no past
		panic("nlp: Tau must be above 1, and History not negative")
	}
	for _, v := range [...]*[]float64{&s.x, &s.grad, &s.trial, &s.trialGrad} {
		*v = mem.Resize(*v, len(x))
	}
	copy(s.x, x)
	s.past = mem.Resize(s.past, cmp.Or(s.History, 5))
	now := values{s.F.Value(s.x), s.P.Value(s.x)}
	for i := range s.past {
		s.past[i] = now
	}
	s.F.Gradient(s.grad, s.x)
	s.bb = curvature
}

// Step takes one iteration, and allocates nothing. If no L gives a descent, it
// reports false and x stays.
func (s *NPG) Step() (Move, bool) {
	weight := cmp.Or(s.Weight, 1)
	highest := math.Inf(-1)
	for _, v := range s.past {
		highest = max(highest, v.f+weight*v.p)
	}
	highest += rounding * math.Abs(highest)
	first := s.Curvature()
	for l := first; l < first*maxGrowth; l *= cmp.Or(s.Tau, 2) {
		p, squared := s.P.Step(s.trial, s.x, s.grad, l, weight)
		f := s.F.Value(s.trial)
		if f+weight*p <= highest-cmp.Or(s.C, 1e-4)/2*squared {
			s.accept(values{f, p}, squared)
			return Move{l, squared}, true
		}
		if math.IsNaN(squared) || math.IsNaN(highest) {
			break
		}
	}
	s.F.Value(s.x) // so that what f keeps belongs to x again
	return Move{}, false
}

func (s *NPG) accept(now values, squared float64) {
	s.steps++
	s.past[s.steps%len(s.past)] = now
	s.F.Gradient(s.trialGrad, s.trial)
	s.shared[0] = parallel.Reduce(len(s.x), 1<<14, s, secant).Sum[0]
	if s.Ranks != nil {
		s.Ranks.Sum(s.shared[:])
	}
	if bb := s.shared[0] / squared; !math.IsNaN(bb) {
		s.bb = bb
	}
	s.x, s.trial = s.trial, s.x
	s.grad, s.trialGrad = s.trialGrad, s.grad
}

// secant sums the numerator of the BB curvature, ⟨u − x, ∇f(u) − ∇f(x)⟩.
func secant(s *NPG, lo, hi int) (t parallel.Totals) {
	x, g, h := s.x[lo:hi], s.grad[lo:hi], s.trialGrad[lo:hi]
	sum := 0.0
	for i, u := range s.trial[lo:hi] {
		sum += (u - x[i]) * (h[i] - g[i])
	}
	t.Sum[0] = sum
	return t
}

// Point returns x and ∇f(x). They are to be read only, and last until the next step.
func (s *NPG) Point() (x, grad []float64) { return s.x, s.grad }

// Values returns f(x) and P(x).
func (s *NPG) Values() (f, p float64) {
	now := s.past[s.steps%len(s.past)]
	return now.f, now.p
}

// Curvature returns the L that the next step will try first.
func (s *NPG) Curvature() float64 {
	return min(max(s.bb, cmp.Or(s.LMin, 1)), cmp.Or(s.LMax, 1e8))
}
