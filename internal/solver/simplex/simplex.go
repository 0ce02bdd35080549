// Package simplex finishes Ax = b on its exact support, when that is as large as the rows.
//
// A minimiser of a weighted ℓ1 norm on Ax = b is a vertex: it has m nonzeros, whose
// columns form an invertible basis. First-order methods come near it quickly, but need
// very long to tell its smallest entries from zeros. From such a point:
//
//  1. Take the m likeliest columns as the basis, and invert it. Any basis is feasible.
//  2. Find the multipliers, and the column whose correlation most exceeds its cost.
//  3. Let it enter, and go on through the sign changes of the other entries until the
//     norm stops falling (Barrodale and Roberts 1973). The entry then at zero leaves.
//
// A concave φ is reached by graduation, from vertex to vertex.
package simplex

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Options has the method's constants.
type Options struct {
	// Narrowing multiplies the smoothing from level to level.
	Narrowing float64
	// A level that is not the last takes at most LevelPivots for each row, and the whole run Pivots.
	LevelPivots, Pivots float64
}

// Defaults returns the options that suit most problems.
func Defaults() Options { return Options{Narrowing: 0.3, LevelPivots: 0.05, Pivots: 5} }

// Unsuited returns why the method is not for p, or "" if it is. It is collective.
func Unsuited(p *problem.Problem) string {
	switch k := p.K; {
	case !p.Exact() || k.Rows >= k.Width:
		return "it is for Ax = b with more columns than rows"
	case p.Ranks.Many() || k.Height > k.Rows || p.Terms.Starts != nil || p.Boxed():
		return "it takes no constraints, groups or ranks"
	case 16*int64(k.Rows)*int64(k.Rows) > p.Memory.Factor || k.ProductsLeft() < 2*float64(k.Rows):
		return "the basis would exceed the memory or the products"
	}
	return ""
}

// solver is one run.
type solver struct {
	*problem.Problem
	// basis lists the columns, and inverse has a row for each.
	basis   []int
	inverse []float64
	// x, cost and grad go with all the columns; y, column and direction with the rows.
	x, cost, grad, y, column, direction []float64
	kinks                               []kink
}

// A kink is where, along an edge, the entry in one place of the basis changes sign.
type kink struct {
	at    float64
	place int
}

// Run starts near a point with multipliers. The point that it returns has no X if the
// first basis is singular.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options) problem.Point {
	k, t := p.K, p.Terms
	s := &solver{
		Problem: p, x: p.InBox(nil), cost: make([]float64, k.Cols), grad: p.Gradient(),
		y: k.NewVector(), column: k.NewVector(), direction: make([]float64, k.Rows),
	}
	level := separable.Graduation{Level: 1, Width: t.Typical(start.X)}
	level.Weigh(t, s.cost, start.X)
	if !s.crash(start) {
		return problem.Point{}
	}
	budget.Current = func() problem.Point { return problem.Point{X: s.x, Y: s.y} }
	s.refine()
	for pivots, since := 0, 0; float64(pivots) < o.Pivots*float64(k.Rows) && !budget.Spent(); {
		last := t.Convex() || level.Level == separable.Unsmoothed
		if entering := s.price(); entering >= 0 && (last || float64(since) < o.LevelPivots*float64(k.Rows)) && s.pivot(entering) {
			pivots, since = pivots+1, since+1
			budget.Tick(t.Value(s.x), 0, k.Rows)
			continue
		}
		if last && since == 0 {
			break
		}
		if since = 0; !last {
			level.Narrow(t, s.cost, s.x, o.Narrowing)
		}
		level.Weigh(t, s.cost, s.x)
	}
	s.refine()
	s.price()
	return problem.Point{X: s.x, Y: s.y}
}

// crash chooses and inverts the first basis: the largest entries, and then the zeros
// that are nearest to entering. It reports whether that is invertible.
func (s *solver) crash(start problem.Point) bool {
	k, m := s.K, s.K.Rows
	k.TransposeA(system.All, s.grad, start.Y)
	order := make([]int, k.Cols)
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(math.Abs(start.X[j]), math.Abs(start.X[i])),
			cmp.Compare(math.Abs(s.grad[j])/s.cost[j], math.Abs(s.grad[i])/s.cost[i]))
	})
	s.basis, s.inverse = order[:m], make([]float64, m*m)
	matrix := mat.NewDense(m, m, s.inverse)
	stopped := func() bool {
		k.Poll()
		return k.Stopped()
	}
	for place, j := range s.basis {
		if s.fetch(j); place%32 == 0 && stopped() {
			return false
		}
		matrix.SetCol(place, s.column)
	}
	k.Work += float64(m) * float64(m) * float64(m)
	return linalg.Invert(s.inverse, m, stopped)
}

// fetch sets column to column j of A.
func (s *solver) fetch(j int) {
	s.K.Select([]int{j})
	s.K.Apply(system.Selected, s.column, []float64{1})
}

func (s *solver) row(place int) []float64 { return s.inverse[place*s.K.Rows:][:s.K.Rows] }

// grain is the number of the inverse's rows in a block.
const grain = 64

// solve sets direction to the inverse times column.
func (s *solver) solve() {
	parallel.For(s.K.Rows, grain, s, func(s *solver, lo, hi int) {
		for place := lo; place < hi; place++ {
			s.direction[place] = kernel.Dot(s.row(place), s.column)
		}
	})
}

// refine corrects x by its residual, which also takes off the rounding of the updates.
func (s *solver) refine() {
	for range 2 {
		if s.K.Residual(system.All, s.column, s.x); s.K.Stopped() {
			return
		}
		s.solve()
		for place, j := range s.basis {
			s.x[j] -= s.direction[place]
		}
	}
}

// price sets the multipliers, and returns the column that is to enter, or −1 at the optimum.
func (s *solver) price() (entering int) {
	clear(s.y)
	for place, j := range s.basis {
		kernel.Axpy(-math.Copysign(s.cost[j], s.x[j]), s.row(place), s.y)
	}
	s.K.TransposeA(system.All, s.grad, s.y)
	s.K.Work += 3 * float64(len(s.inverse))
	for _, j := range s.basis {
		s.grad[j] = 0
	}
	entering, steepest := -1, 0.0
	for j, g := range s.grad {
		if gain := (math.Abs(g) - s.cost[j]*(1+s.Tol/2)) / math.Sqrt(s.Terms.Metric.At(j)); gain > steepest {
			entering, steepest = j, gain
		}
	}
	return entering
}

// pivot lets column j enter. It reports false if no other would leave.
func (s *solver) pivot(j int) bool {
	s.fetch(j)
	s.solve()
	sign := -math.Copysign(1, s.grad[j])
	s.kinks = s.kinks[:0]
	for place, i := range s.basis {
		if rate := sign * s.direction[place]; rate*math.Copysign(1, s.x[i]) > 0 {
			s.kinks = append(s.kinks, kink{s.x[i] / rate, place})
		}
	}
	slices.SortFunc(s.kinks, func(a, b kink) int { return cmp.Compare(a.at, b.at) })
	slope := s.cost[j] - math.Abs(s.grad[j])
	stop := slices.IndexFunc(s.kinks, func(k kink) bool {
		slope += 2 * s.cost[s.basis[k.place]] * math.Abs(s.direction[k.place])
		return slope >= 0
	})
	if stop < 0 || s.K.Stopped() {
		return false
	}
	length, leaving := sign*s.kinks[stop].at, s.kinks[stop].place
	for place, i := range s.basis {
		s.x[i] -= length * s.direction[place]
	}
	s.x[s.basis[leaving]], s.x[j], s.basis[leaving] = 0, length, j
	floats.Scale(1/s.direction[leaving], s.row(leaving))
	parallel.For(s.K.Rows, grain, leaving, func(leaving, lo, hi int) {
		for place := lo; place < hi; place++ {
			if place != leaving {
				kernel.Axpy(-s.direction[place], s.row(leaving), s.row(place))
			}
		}
	})
	return true
}
