package continuation

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/projection"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// normalize makes the penalty act on ‖aⱼ‖xⱼ. An entry by itself only needs its scale.
// The entries of a group differ in theirs, so for groups ‖aⱼ‖xⱼ becomes the unknown.
func (m *model) normalize(p *Problem) error {
	if !p.Normalize {
		return nil
	}
	s := &m.spec
	var scales []float64
	err := m.withSystem(system.Config{A: s.A, PackBytes: -1}, func(k *system.System) error {
		if err := s.Ranks.Agree(m.findNorms(k, true), ErrInput); err != nil {
			return err
		}
		mean, err := problem.MeanSquare(k, s.Norms, nil)
		scales = make([]float64, k.Cols)
		for j, norm := range s.Norms {
			scales[j] = problem.Filled(norm, cmp.Or(mean, 1))
		}
		return err
	})
	if _, starts := problem.Arrange(s.Groups); err != nil || starts == nil {
		s.Scales = scales
		return err
	}
	floats.Div(s.Norms, scales)
	inverse := slices.Repeat([]float64{1}, len(scales))
	floats.Div(inverse, scales)
	m.rewrites = append(m.rewrites, rewrite{
		inward: func(x []float64) []float64 { return floats.MulTo(make([]float64, len(x)), x, scales) },
		outward: func(res *Result) error {
			res.X = floats.MulTo(make([]float64, len(res.X)), res.X, inverse)
			return nil
		},
	})
	return m.substitute(operator.Diagonal(inverse))
}

// substitute changes the unknown to the u for which x = Tu.
func (m *model) substitute(t operator.LinearOperator) (err error) {
	s := &m.spec
	if s.A, err = operator.Product(s.A, t); err == nil && s.Constraints != nil {
		s.Constraints, err = operator.Product(s.Constraints, t)
	}
	return err
}

// projectUnpenalised takes out the columns that have weight 0 and no constraint. They
// become empty, and are fitted by least squares on the way back. If that is too dear,
// the methods fit them like any others.
func (m *model) projectUnpenalised() error {
	s := &m.spec
	if s.Analysis != nil || !s.Ranks.Any(slices.Contains(s.Weights, 0)) {
		return nil
	}
	free, err := m.unconstrained()
	if err != nil {
		return err
	}
	var span *projection.Span
	a, b := s.A, s.RHS
	before, count := s.Ranks.Offset(len(free))
	if count == 0 || s.Ranks.Any(!projection.Affordable(len(b), count, m.columnBytes())) || s.MaxProducts > 0 && 8*count > s.MaxProducts {
		return nil
	}
	s.Weights = slices.Clone(s.Weights)
	for _, j := range free {
		s.Weights[j] = 1
	}
	cleared := func(x []float64) []float64 {
		x = slices.Clone(x)
		for _, j := range free {
			x[j] = 0
		}
		return x
	}
	m.rewrites = append(m.rewrites, rewrite{inward: cleared, outward: func(res *Result) error {
		res.X = cleared(res.X)
		r, err := m.misfit(a, b, res.X)
		if err != nil {
			return err
		}
		for k, v := range span.Coefficients(r)[before:][:len(free)] {
			res.X[free[k]] = v
		}
		if res.EqualityMultipliers != nil {
			res.EqualityMultipliers = projection.Project(span, res.EqualityMultipliers)
		}
		res.Nonzeros = int(s.Ranks.Sum(float64(floats.Count(func(v float64) bool { return v != 0 }, res.X))))
		r, err = m.misfit(a, b, res.X)
		m.remeasure(res, problem.Norm(r), problem.Norm(b), "rounding the coefficients of nearly dependent unpenalised columns")
		return err
	}})
	return m.withSystem(m.columnsOfA(), func(k *system.System) error {
		err := m.findNorms(k, false)
		span = projection.SpanOf(k, free)
		m.project(k, span, free)
		return err
	})
}

// unconstrained lists the entries of weight 0 that, with all their group, have no bound
// and no part in a linear constraint.
func (m *model) unconstrained() (free []int, err error) {
	s := &m.spec
	involved := make([]float64, len(s.Weights))
	if s.Constraints != nil {
		k := system.New(m.ctx, system.Config{A: s.Constraints, PackBytes: -1, Ranks: s.Ranks})
		y := make([]float64, k.Rows)
		for i := range y {
			y[i] = system.Probe(4, i)
		}
		if s.Weights != nil {
			k.TransposeA(system.All, involved, y)
		}
		err = s.Ranks.Agree(k.Err(), ErrInput)
	}
	lower, upper := problem.Bound(s.Lower, math.Inf(-1)), problem.Bound(s.Upper, math.Inf(1))
	held := map[int]bool{} // by label
	for j, w := range s.Weights {
		switch {
		case w != 0:
		case involved[j] == 0 && !finite(lower.At(j)) && !finite(upper.At(j)):
			free = append(free, j)
		case s.Groups != nil:
			held[s.Groups[j]] = true
		}
	}
	return slices.DeleteFunc(free, func(j int) bool { return s.Groups != nil && held[s.Groups[j]] }), err
}
