// Package douglas is Douglas–Rachford splitting (Lions and Mercier 1979), for an A whose
// rows are orthogonal and equally long. The projection P on ‖Ax − b‖ ≤ σ then costs two
// products, whatever σ is. One step from the point v is
//
//	x = P(v),   u = shrink(2x − v),   v ← v + ρ(u − x).
//
// x is always feasible and u always sparse, and they meet at a minimiser. That makes it
// the method for a nearly sparse signal with little or no noise, where a penalty on the
// residual would need a weight without end. A concave φ is reached by graduation.
package douglas

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Options has the method's constants.
type Options struct {
	// Relaxation is ρ. Any value below 2 converges.
	Relaxation float64
	// BlockSteps is the number of steps between changes of the costs and of the step length.
	BlockSteps int
	// Threshold is that of shrink, as a share of the geometric mean of the nonzeros.
	// After each block it moves by the power Gain of what is missing.
	Threshold, Gain float64
	// ℓ1 takes ConvexBlocks. After each later block, Narrowing multiplies the smoothing.
	ConvexBlocks int
	Narrowing    float64
	// Under a limit of products, ℓ1 ends when it has taken ConvexShare times the blocks that
	// are left, and the smoothing falls fast enough to be multiplied by Span in the rest.
	ConvexShare, Span float64
	// The run ends when ‖u − x‖ is Met times ‖x‖, or has not halved for Patience blocks
	// and for as many as came before.
	Met      float64
	Patience int
	// LastWork bounds the work of the last level, if another method can finish.
	LastWork float64
}

// Defaults returns the options that suit most problems.
func Defaults() Options {
	return Options{
		Relaxation: 1.7, BlockSteps: 10, Threshold: 0.5, Gain: 0.3, ConvexBlocks: 30,
		Narrowing: 0.9, ConvexShare: 1.0 / 3, Span: 1e-4, Met: 1e-10, Patience: 100, LastWork: math.Inf(1),
	}
}

// RowSquare returns the c for which AAᵀ = cI, or 0 if there is none. It takes two products.
func RowSquare(p *problem.Problem) float64 {
	k, y, back := p.K, make([]float64, p.K.Rows), p.K.NewVector()
	problem.FillRandom(y, 7)
	image := p.Gradient()
	k.TransposeA(system.All, image, y)
	k.Apply(system.All, back, image)
	c := kernel.Dot(y, back) / kernel.SumSquares(y)
	if kernel.Axpy(-c, y, back); !(problem.Norm(back[:k.Rows]) < 1e-12*c*problem.Norm(y)) {
		return 0
	}
	return c
}

// solver is one run.
type solver struct {
	*problem.Problem
	Options
	separable.Graduation
	rowSquare float64

	// v − x is normal to the ball, and equals Aᵀpull.
	v, normal, u, cost, pull []float64
	// length multiplies the costs to give the thresholds.
	length float64
	// lastWork is what the last level has taken.
	lastWork float64
}

// Run starts from a point, which has a Theta and a Y if a run was stopped there. It returns
// the last u with its multipliers, and the last x. rowSquare comes from RowSquare.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options, rowSquare float64) (sparse problem.Point, feasible []float64) {
	s := &solver{
		Problem: p, Options: o, rowSquare: rowSquare,
		v: p.InBox(start.X), u: start.X, normal: p.Gradient(), cost: mem.Make[float64](p.Terms.Atoms), pull: p.K.NewVector(),
	}
	s.resume(start)
	budget.Current = s.position
	record, recordBlocks := math.Inf(1), 0
	for blocks := 1; !budget.Spent(); blocks++ {
		began := p.K.Work
		apart := s.block(budget)
		if s.graduate(blocks, apart) {
			recordBlocks = blocks
			continue
		}
		s.lastWork += p.K.Work - began
		if apart < record/2 {
			record, recordBlocks = apart, blocks
		}
		if !(apart > s.Met) || s.lastWork > s.LastWork || blocks > recordBlocks+max(s.Patience, recordBlocks) {
			break
		}
	}
	if s.length == 0 {
		return problem.Point{X: s.u}, nil
	}
	return s.position(), s.feasible()
}

// graduate reports whether the costs are still changing. It keeps the smoothing above the
// typical entry until u has all but met x, for small entries could then no longer enter.
func (s *solver) graduate(blocks int, apart float64) bool {
	left := s.K.ProductsLeft() / float64(2*s.BlockSteps)
	switch {
	case s.Terms.Convex() || s.Level == separable.Unsmoothed:
		return false
	case s.Level == 0 && float64(blocks) < min(float64(s.ConvexBlocks), s.ConvexShare*left):
		return true
	case s.Level > 0 && s.Width < s.Terms.Typical(s.u) && apart > math.Sqrt(s.Met):
		return false
	}
	s.Narrow(s.Terms, s.cost, s.u, min(s.Narrowing, math.Pow(s.Span, 1/max(left, 1))))
	return true
}

// block renews the costs and the step length, and takes its steps. It returns the last ‖u − x‖/‖x‖.
func (s *solver) block(budget problem.Budget) (apart float64) {
	s.Rescale(s.Terms, s.u)
	s.Weigh(s.Terms, s.cost, s.u)
	for i := 0; i < s.BlockSteps && !budget.Spent(); i++ {
		if s.project(); i == 0 {
			s.setLength()
		}
		sums := s.Ranks.Sums(parallel.Reduce(s.Terms.Atoms, separable.Grain, s, (*solver).step)).Sum
		s.K.Work += 10 * float64(s.K.Width)
		apart = math.Sqrt(sums[0] / sums[1])
		objective := 0.0
		if budget.Verbose {
			objective = s.Terms.Value(s.u)
		}
		budget.Tick(objective, s.Radius()+math.Sqrt(s.rowSquare*sums[0]), int(sums[2]))
	}
	return apart
}

// project sets normal to v − P(v).
func (s *solver) project() {
	outside := max(1-s.radius()/math.Sqrt(s.K.Residual(system.All, s.pull, s.v)), 0)
	if math.IsNaN(outside) {
		outside = 0
	}
	floats.Scale(outside/s.rowSquare, s.pull)
	s.K.TransposeA(system.All, s.normal, s.pull)
}

func (s *solver) radius() float64 { return min(s.Radius(), s.Aim()) }

// setLength makes the thresholds a fixed share of the entries. The normal is the length
// times the multipliers, so it changes in proportion, and x stays.
func (s *solver) setLength() {
	var logs, count float64
	for a, c := range s.cost {
		if size := s.Terms.Magnitude(s.u, a); size != 0 && c != 0 {
			logs, count = logs+math.Log(size/c), count+1
		}
	}
	length := s.Threshold * math.Exp(s.Ranks.Sum(logs)/s.Ranks.Sum(count))
	switch {
	case s.length == 0 && length > 0:
		s.length = length
	case s.length == 0:
		s.length = s.Threshold * s.RHSNorm / math.Sqrt(s.rowSquare*float64(s.K.Width)) / s.Rescale(s.Terms, s.u)
	case length > 0:
		factor := math.Pow(length/s.length, s.Gain)
		kernel.Axpy(factor-1, s.normal, s.v)
		floats.Scale(factor, s.normal)
		floats.Scale(factor, s.pull)
		s.length *= factor
	}
}

// step sets u and moves v. It sums ‖u − x‖², ‖x‖² and the nonzeros of u.
func (s *solver) step(lo, hi int) (t parallel.Totals) {
	terms := s.Terms
	for a := lo; a < hi; a++ {
		first, end := terms.Span(a)
		size, factor := 0.0, 0.0
		for j := first; j < end; j++ {
			if s.u[j] = s.v[j] - 2*s.normal[j]; terms.Starts != nil { // a group's bounds form a cone
				s.u[j] = terms.Clamp(j, s.u[j])
			}
			size += s.u[j] * s.u[j]
		}
		if threshold := s.length * s.cost[a]; size > threshold*threshold {
			factor = 1 - threshold/math.Sqrt(size)
			t.Sum[2] += float64(end - first)
		}
		for j := first; j < end; j++ {
			u, x := terms.Clamp(j, factor*s.u[j]+0), s.v[j]-s.normal[j]
			s.u[j], s.v[j] = u, s.v[j]+s.Relaxation*(u-x)
			t.Sum[0] += (u - x) * (u - x)
			t.Sum[1] += x * x
		}
	}
	return t
}

// feasible turns v into P(v).
func (s *solver) feasible() []float64 {
	s.project()
	kernel.Axpy(-1, s.normal, s.v)
	return s.v
}

// position returns u, with what resume needs.
func (s *solver) position() problem.Point {
	y := s.K.NewVector()
	if s.length > 0 {
		kernel.Axpy(1/s.length, s.pull, y)
	}
	return problem.Point{X: s.u, Y: y, Step: s.Level, State: []float64{s.length, s.Width, s.lastWork}}
}

// resume sets v to u plus the normal that goes with the multipliers.
func (s *solver) resume(at problem.Point) {
	if at.Y != nil && len(at.State) == 3 && at.State[0] > 0 && at.State[1] > 0 {
		s.Level, s.length, s.Width, s.lastWork = at.Step, at.State[0], at.State[1], at.State[2]
		s.K.TransposeA(system.All, s.normal, at.Y)
		kernel.Axpy(s.length, s.normal, s.v)
	}
}
