package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// changeBasis makes the coefficients the unknown. Bounds on the signal would then be as
// many inequalities, so with bounds the signal stays the unknown, and W becomes the
// analysis operator.
func (m *model) changeBasis(p *Problem) error {
	if p.Basis == nil {
		return nil
	}
	if err := m.verifyBasis(p.Basis); err != nil {
		return err
	}
	s, synthesis := &m.spec, operator.Transpose(p.Basis)
	signal := func(x []float64) []float64 {
		v := mem.Make[float64](len(x))
		synthesis.Apply(v, x)
		return v
	}
	bounded := slices.ContainsFunc(p.Lower, finite) || slices.ContainsFunc(p.Upper, finite)
	if bounded && m.settings.Method == Adaptive && !p.Normalize && !m.settings.Debias {
		s.Analysis, s.Needs.AllColumns = p.Basis, true
		m.rewrites = append(m.rewrites, rewrite{inward: signal, outward: func(res *Result) error {
			if res.Signal, res.X, res.Coefficients = res.X, res.Coefficients, nil; res.X == nil {
				res.X = mem.Make[float64](len(res.Signal))
				p.Basis.Apply(res.X, res.Signal)
			}
			return fastpath.Err(p.Basis)
		}})
		return nil
	}
	a, b := s.A, s.RHS
	m.rewrites = append(m.rewrites, rewrite{outward: func(res *Result) error {
		if res.Signal = signal(res.X); bounded {
			return m.clip(res, p, a, b)
		}
		return fastpath.Err(p.Basis)
	}})
	if err := boundsToInequalities(s); err != nil {
		return err
	}
	return m.substitute(synthesis)
}

// verifyBasis tests that WᵀWx = x for a random x.
func (m *model) verifyBasis(w operator.LinearOperator) error {
	if m.settings.SkipAdjointTest {
		return nil
	}
	if !fastpath.TraitsOf(w).Verified {
		if err := operator.CheckAdjoint(w); err != nil {
			return badInput("the basis: %w", err)
		}
	}
	n, _ := w.Dims()
	x, image := mem.Make[float64](n), mem.Make[float64](n)
	for j := range x {
		x[j] = system.Probe(5, j)
	}
	w.Apply(image, x)
	back := mem.Make[float64](n)
	w.ApplyTranspose(back, image)
	if off := floats.Distance(back, x, 2) / problem.Norm(x); !(off <= 1e-4) {
		return badInput("the basis is not orthonormal: WᵀWx differs from x by %.2g of its length; give such an operator as Analysis", off)
	}
	return nil
}

// boundsToInequalities moves each finite bound into Bx ≤ h, below the rows that are there.
func boundsToInequalities(s *problem.Spec) error {
	_, n := s.A.Dims()
	inequalities := len(s.Limits) - s.Equalities
	var blocks []operator.LinearOperator
	var limits []float64
	for _, side := range []struct {
		values []float64
		sign   float64
	}{{s.Upper, 1}, {s.Lower, -1}} {
		var entries []int
		bound := problem.Bound(side.values, math.Inf(1))
		for j := 0; j < n && side.values != nil; j++ {
			if finite(bound.At(j)) {
				entries, limits = append(entries, j), append(limits, side.sign*bound.At(j))
			}
		}
		if entries == nil {
			continue
		}
		rows, err := operator.Selection(n, entries)
		if err != nil {
			return err
		}
		blocks = append(blocks, operator.Scale(side.sign, rows))
	}
	if s.Lower, s.Upper = nil, nil; blocks == nil {
		return nil
	}
	if s.Constraints != nil {
		blocks = slices.Insert(blocks, 0, s.Constraints)
	}
	stacked, err := operator.VStack(blocks...)
	if err == nil && s.Equalities > 0 { // they stay at the bottom
		order := make([]int, len(s.Limits)+len(limits))
		for i := range order {
			order[i] = i
		}
		var reorder operator.LinearOperator
		if reorder, err = operator.Selection(len(order), slices.Concat(order[:inequalities], order[len(s.Limits):], order[inequalities:len(s.Limits)])); err == nil {
			stacked, err = operator.Product(reorder, stacked)
		}
	}
	s.Constraints, s.Limits = stacked, slices.Insert(slices.Clone(s.Limits), inequalities, limits...)
	return err
}

// clip moves the signal into its bounds, which as inequalities hold only to a tolerance.
func (m *model) clip(res *Result, p *Problem, a operator.LinearOperator, b []float64) error {
	lower, upper := problem.Bound(p.Lower, math.Inf(-1)), problem.Bound(p.Upper, math.Inf(1))
	for j, v := range res.Signal {
		res.Signal[j] = min(max(v, lower.At(j)), upper.At(j))
	}
	if res.InequalityMultipliers = res.InequalityMultipliers[:len(p.IneqRHS)]; len(p.IneqRHS) == 0 {
		res.InequalityMultipliers = nil
	}
	r, err := m.misfit(a, b, res.Signal)
	for i, factor := range rowFactors(p) {
		if p.Intercept {
			r[i] -= res.Intercepts[i%len(res.Intercepts)]
		}
		r[i] *= factor
	}
	m.remeasure(res, problem.Norm(r), problem.Norm(b), "clipping the signal to its bounds")
	return err
}
