// Package certify turns a point and its multipliers into evidence: the objective,
// the feasibility, the stationarity and, for ℓ1, the duality gap.
//
// No method reports on its own iterate. This package imports none, and forms Ax − b
// itself, so a fault in a method can cost an answer but cannot make one look right.
package certify

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Evidence has the fields of continuation.Evidence, which defines them.
type Evidence struct {
	Objective           float64
	ResidualNorm        float64
	Nonzeros            int
	InequalityViolation float64
	Feasible            bool

	Stationarity          float64
	Multiplier            float64
	EqualityMultipliers   []float64
	InequalityMultipliers []float64
	EqMultipliers         []float64
	AnalysisMultipliers   []float64
	DualityGap            float64

	Warnings []string
}

// A Candidate is a point with its evidence.
type Candidate struct {
	problem.Point
	Evidence
	// Merit is what is minimised, and Excess how far the constraints are missed, in
	// units of their tolerances.
	Merit, Excess float64
	Converged     bool
}

// Beats reports whether c is a better answer than other. Either may be nil.
func (c *Candidate) Beats(other *Candidate) bool {
	switch {
	case c == nil || other == nil:
		return c != nil
	case c.Converged != other.Converged:
		return c.Converged
	case c.Feasible != other.Feasible:
		return c.Feasible
	case c.Feasible:
		return c.Merit < other.Merit
	}
	return c.Excess < other.Excess
}

// Judge computes the evidence for a point, whose Y is a guess or nil, with at most two
// products. The candidate keeps the slices. Judge borrows the problem's gradient, and
// changes the selection of columns.
func Judge(p *problem.Problem, at problem.Point) *Candidate {
	if p.Analysis != nil {
		return judgeAnalysis(p, at)
	}
	c := &Candidate{Point: at, Excess: math.Inf(1)}
	p.K.Check(func() {
		e := examination{Problem: p, c: c}
		e.residual()
		e.gradient()
		e.conditions()
	})
	return c
}

// An examination is the work on one candidate.
type examination struct {
	*problem.Problem
	c *Candidate
	r []float64 // Kx − rhs

	// The columns that are looked at: all, or the support and the unpenalised.
	which system.Columns
	terms *separable.Terms
	x     []float64
	// grad is Aᵀr, or Aᵀy if σ is 0. other is what the rows below A add, or nil.
	grad, other []float64
}

// residual forms Kx − rhs, and the figures that need no multiplier. Columns at which x
// is zero are not read, unless that would mean trusting a subset of unknown make.
func (e *examination) residual() {
	k, c := e.K, e.c
	e.which, e.terms, e.x, e.r = system.All, e.Terms, c.X, k.NewVector()
	atoms := e.Terms.Support(c.X, nil)
	count := e.Ranks.Sum(float64(len(atoms)))
	if count == 0 || k.Stock() && 2*count < e.Ranks.Sum(float64(e.Terms.Atoms)) {
		e.which, e.terms = system.Selected, new(separable.Terms)
		cols := e.terms.Restrict(e.Terms, atoms, nil)
		e.x = separable.Gather(nil, c.X, cols)
		k.Select(cols)
	}
	k.Residual(e.which, e.r, e.x)
	size := e.terms.Size(e.x)
	c.Objective, c.Nonzeros = e.terms.Value(e.x), size.Nonzeros
	c.describe(e.Problem, e.r, size)
}

// describe fills in what follows from the objective and the residuals r.
func (c *Candidate) describe(p *problem.Problem, r []float64, size separable.Size) {
	k := p.K
	c.ResidualNorm = problem.Norm(r[:k.Rows])
	c.Merit = c.Objective + p.Mu/2*c.ResidualNorm*c.ResidualNorm
	c.Excess = p.Excess(r, size)
	c.Feasible, c.InequalityViolation = c.Excess <= 1, 0
	for i := k.Rows; i < k.Height; i++ {
		if over := math.Abs(k.Outside(i, r[i])); over > 0 && k.RowScale[i-k.Rows] > 0 {
			c.InequalityViolation = max(c.InequalityViolation, over/k.RowScale[i-k.Rows])
		}
	}
}

// gradient forms the products with the transposes. If φ is steep at 0, every zero is
// stationary, and the support is enough.
func (e *examination) gradient() {
	k, y := e.K, e.c.Y
	if e.Terms.Lipschitz() {
		e.which, e.terms, e.x = system.All, e.Terms, e.c.X
	}
	pull := e.r
	if e.Exact() && y != nil {
		pull = y
	}
	e.grad = e.Gradient()[:len(e.x)]
	k.TransposeA(e.which, e.grad, pull[:k.Rows])
	if y != nil && slices.ContainsFunc(y[k.Rows:], func(z float64) bool { return z != 0 }) {
		for i := k.Rows; i < k.Height; i++ {
			y[i] = k.Outside(i, y[i])
		}
		e.other = mem.Make[float64](len(e.x))
		k.TransposeB(e.which, e.other, y[k.Rows:])
	}
}
