// Package newton solves the convex problems that first-order steps cannot:
//
//	minimise Σ cₐ‖xₐ‖  subject to  ‖Ax − b‖ ≤ σ,  Bx ≤ h,  Cx = d,  l ≤ x ≤ u,
//
// or the same with μ‖Ax − b‖²/2 added in place of the first constraint.
//
// It is the proximal method of multipliers. With a slack s = Kx − rhs in the set
// C of the constraints, each step moves from the centre (x̄, s̄, ȳ) to the saddle
// point of
//
//	Σ cₐ‖xₐ‖ + ⟨y, Kx − rhs − s⟩ + (‖x − x̄‖² + ‖s − s̄‖²)/2t − a‖y − ȳ‖²/2.
//
// For a given y, x is a soft threshold and s a projection. What remains is a
// smooth concave function of y, which semismooth Newton steps maximise. Their
// systems involve only the nonzeros of x, and no conditioning slows them.
package newton

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Fit says how Ax − b is treated: held in a ball, or if Mu > 0, penalised.
type Fit struct{ Radius, Mu float64 }

// Solver holds one problem and its iterate.
type Solver struct {
	// Cost is c, by atom, and may change between steps. +Inf holds an atom at zero.
	Cost []float64
	// X is the iterate, which always lies in the box.
	X []float64
	// Accuracy is the error in Kx that does not matter.
	Accuracy float64
	// Tick is called after each Newton iteration, and ends the step by reporting false.
	Tick func() bool

	k    *system.System
	p    *separable.Terms
	fit  Fit
	t, a float64
	// unsolved says that the last step did not finish, and the next goes on with it.
	unsolved bool
	// length is ‖x‖ in the metric.
	length float64
	// tRange bounds t.
	tRange [2]float64
	// longest is the largest ‖y‖² since g was computed afresh.
	longest float64

	// metric is that of the proximal term, by atom.
	metric []float64
	// Kᵀy is g + dg, and y is ȳ + dy. Keeping the change apart keeps its digits.
	centre, g, dg, q         []float64
	yCentre, dy              []float64
	sCentre, s, sTrial       []float64
	residual, ascent, change []float64

	active     separable.Terms
	atoms      []int
	cols       []int
	compact    []float64
	linearised hessian
}

// New returns a solver that may use factorBytes for dense factorisations.
func New(k *system.System, p *separable.Terms, factorBytes int64) *Solver {
	s := &Solver{k: k, p: p, Cost: mem.Make[float64](p.Atoms), metric: mem.Make[float64](p.Atoms)}
	for _, v := range []*[]float64{&s.X, &s.centre, &s.g, &s.dg, &s.q} {
		*v = mem.Make[float64](k.Cols)
	}
	for _, v := range []*[]float64{&s.yCentre, &s.dy, &s.sCentre, &s.s, &s.sTrial, &s.residual, &s.ascent, &s.change} {
		*v = k.NewVector()
	}
	s.linearised.init(s, factorBytes)
	return s
}

// Start centres the solver at x, and at y unless that is nil. step is the first
// t: about the length of x in the metric over the length of y.
func (s *Solver) Start(fit Fit, x, y []float64, step float64) {
	s.fit, s.t, s.a, s.longest = fit, step, step/tuning.firstCondition, 0
	s.tRange = [2]float64{step * tuning.shortest, step * tuning.longest}
	copy(s.centre, x)
	copy(s.X, x)
	clear(s.yCentre)
	copy(s.yCentre, y)
	for _, v := range [...][]float64{s.dy, s.dg, s.q, s.change} {
		clear(v)
	}
	s.k.ApplyTranspose(system.All, s.g, s.yCentre)
	s.k.Residual(system.All, s.residual, x)
	s.project(s.sCentre, s.residual)
	s.linearised.expectDirect, s.unsolved = 0, false
}

// Errors are the two ways in which a step's end falls short of a solution.
type Errors struct {
	// Violation is the distance of Kx − rhs from the slack.
	Violation float64
	// Drift is ‖x − x̄‖/t, which is how far y is from being a multiplier for x.
	Drift float64
}

// Move describes one step.
type Move struct {
	Errors
	// Solved reports whether Newton's method found the saddle point. If not, the
	// centre has stayed, and X means little.
	Solved bool
}

// Step finds the saddle point and moves the centre there. The next step will
// press on whichever error is above its goal.
func (s *Solver) Step(goal Errors) Move { return s.step(goal, true) }

// Probe is Step with the centre of x and s held. Repeated, it finds the
// multipliers that best suit that centre.
func (s *Solver) Probe() Move { return s.step(Errors{}, false) }

func (s *Solver) step(goal Errors, advance bool) Move {
	var (
		primal, dual, previous float64
		stuck, count           int
		solved                 bool
	)
	if !s.unsolved {
		s.stretch()
	}
	for ; ; count++ {
		var size float64
		primal, dual, size = s.evaluate()
		gap := math.Sqrt(kernel.SumSquares(s.ascent))
		enough := max(tuning.inexact*math.Sqrt(s.a*(primal+dual)), s.Accuracy, 4e-16*size)
		if solved = gap <= enough || stuck >= tuning.maxStuck; solved || count == tuning.maxNewton || math.IsNaN(gap) || !s.Tick() {
			break
		}
		s.linearised.solve(s.change, s.ascent, min(max(tuning.linearMargin*enough/gap, tuning.tightestSolve), tuning.loosestSolve))
		s.k.ApplyTranspose(system.All, s.q, s.change)
		length := s.search()
		kernel.Axpy(length, s.change, s.dy)
		kernel.Axpy(length, s.q, s.dg)
		if gap < 1e-13*size && gap > previous/2 || length == 0 { // rounding has the last word
			stuck++
		}
		previous = gap
	}
	s.unsolved = !solved
	move := Move{Errors{Drift: math.Sqrt(primal / s.t)}, solved}
	for i, r := range s.residual[s.firstConstraint():] {
		move.Violation += square(r - s.s[s.firstConstraint()+i])
	}
	move.Violation = math.Sqrt(move.Violation)
	if !solved {
		s.t, s.a = max(s.t/tuning.retreat, s.tRange[0]), s.a*2
		return move
	}
	if advance {
		copy(s.centre, s.X)
		copy(s.sCentre, s.s)
		s.adapt(move.Errors, goal, count, primal > dual)
	} else {
		s.a = max(s.a/tuning.probeTightening, s.t/tuning.maxCondition)
	}
	kernel.Axpy(1, s.dy, s.yCentre)
	kernel.Axpy(1, s.dg, s.g)
	copy(s.change, s.dy)
	clear(s.dy)
	clear(s.dg)
	if length := kernel.SumSquares(s.yCentre); length < 1e-6*s.longest { // g has the rounding of the longest y
		s.k.ApplyTranspose(system.All, s.g, s.yCentre)
		s.longest = length
	} else {
		s.longest = max(s.longest, length)
	}
	return move
}

// adapt sets the next steps. A smaller a brings feasibility and costs little. A
// longer t brings optimality, but lets more entries change at once, which makes
// Newton's method slow; so it grows only while it is needed and that has it easy.
func (s *Solver) adapt(move, goal Errors, iterations int, primalIsSlower bool) {
	next := tuning.paces[slices.IndexFunc(tuning.paces, func(p pace) bool { return s.linearised.struggled || iterations > p.iterations })]
	s.linearised.struggled = false
	rough, infeasible := move.Drift > goal.Drift, move.Violation > goal.Violation
	if rough {
		s.t *= next.lengthen
	} else if iterations > tuning.easyIterations {
		s.t /= 2
	}
	if s.t = min(max(s.t, s.tRange[0]), s.tRange[1]); infeasible {
		s.a /= next.tighten
	}
	if s.t/s.a > tuning.maxCondition && infeasible && (!rough || !primalIsSlower) {
		s.t = max(s.a*tuning.maxCondition, s.tRange[0])
	}
	s.a = max(s.a, s.t/tuning.maxCondition)
}

// evaluate sets x, s and the ascent direction for the current y. It returns the
// squared lengths of the primal and dual moves in the method's own norm, and the
// size of the terms in Kx − rhs.
func (s *Solver) evaluate() (primal, dual, size float64) {
	moved, length := s.threshold()
	s.length = math.Sqrt(length)
	s.atoms = s.atoms[:0]
	for a := range s.p.Atoms {
		if s.p.Magnitude(s.X, a) != 0 {
			s.atoms = append(s.atoms, a)
		}
	}
	s.cols = s.active.Restrict(s.p, s.atoms, s.cols)
	s.k.Select(s.cols)
	s.compact = separable.Gather(s.compact, s.X, s.cols)
	s.k.Residual(system.Selected, s.residual, s.compact)
	s.k.Work += s.k.Cost(system.All) / 2 // the passes over x
	s.slack(s.s, 0)
	first := s.firstConstraint()
	for i := range first {
		s.ascent[i] = s.residual[i] - (s.yCentre[i]+s.dy[i])/s.fit.Mu
	}
	for i := first; i < s.k.Height; i++ {
		s.ascent[i] = s.residual[i] - s.s[i] - s.a*s.dy[i]
		moved += square(s.s[i] - s.sCentre[i])
		dual += s.a * square(s.dy[i])
	}
	return moved / s.t, dual, math.Hypot(s.active.Size(s.compact).Norm, math.Sqrt(kernel.SumSquares(s.k.RHS[:s.k.Rows])))
}

// firstConstraint returns the first row of K that has a slack.
func (s *Solver) firstConstraint() int {
	if s.fit.Mu > 0 {
		return s.k.Rows
	}
	return 0
}

// slack sets dst to the slack at y + length·change, and returns the norm of the
// ball's part before its projection.
func (s *Solver) slack(dst []float64, length float64) float64 {
	for i := s.firstConstraint(); i < len(dst); i++ {
		dst[i] = s.sCentre[i] + s.t*(s.yCentre[i]+(s.dy[i]+length*s.change[i]))
	}
	return s.project(dst, dst)
}

func (s *Solver) project(dst, v []float64) (reach float64) {
	m := s.k.Rows
	if s.fit.Mu == 0 {
		factor := 1.0
		if reach = math.Sqrt(kernel.SumSquares(v[:m])); reach > s.fit.Radius {
			factor = s.fit.Radius / reach
		}
		for i, r := range v[:m] {
			dst[i] = factor * r
		}
	}
	for i := m; i < len(dst); i++ {
		dst[i] = v[i] - s.k.Outside(i, v[i])
	}
	return reach
}

// Multipliers sets dst to y. Those of the inequalities are not negative, and are
// exactly zero where there is slack.
func (s *Solver) Multipliers(dst []float64) {
	for i := range dst {
		dst[i] = s.yCentre[i] + s.dy[i]
		if s.k.Rows <= i && i < s.k.FirstEquality && (s.s[i] < 0 || dst[i] < 0) {
			dst[i] = 0
		}
	}
}

// Length returns ‖x‖ in the metric whose inverse measures Drift.
func (s *Solver) Length() float64 { return s.length }

// Residual returns Kx − rhs, to be read only.
func (s *Solver) Residual() []float64 { return s.residual }

// LastChange returns how the last solved step changed y, to be read only. If the
// constraints cannot be met, it tends to a proof of that.
func (s *Solver) LastChange() []float64 { return s.change }

func square(v float64) float64 { return v * v }
