package continuation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// model is a checked Problem in the solver's terms.
type model struct {
	k     *system.System
	terms *separable.Terms
	ranks *ranks.Comm
	order layout
	room  budget

	sigma float64
	// mu is 2λ in the penalised form (1.3), and otherwise 0.
	mu      float64
	rhsNorm float64
	// rowNorms are the Euclidean norms of the scaled inequalities.
	rowNorms []float64
	// grad is room for a product with Aᵀ. While gradAtZero, it holds Aᵀb.
	grad       []float64
	gradAtZero bool
}

// maxExactNorms bounds the products that Normalize may spend on norms.
const maxExactNorms = 1 << 14

// newModel checks the input and measures the operators. It is collective, and all
// ranks get the same error.
func newModel(ctx context.Context, p *Problem, s *Settings, lambda float64) (*model, error) {
	m := &model{ranks: &ranks.Comm{Group: s.Ranks}, sigma: p.Sigma, mu: 2 * lambda}
	c := &checker{}
	if p.A == nil {
		c.failf("the problem has no A")
	} else {
		_, c.cols = p.A.Dims()
	}
	c.offset, _ = m.ranks.Offset(c.cols)
	if c.err == nil {
		c.problem(p, !m.ranks.Many())
		c.settings(s)
	}
	if c.err == nil {
		m.terms, m.order = newTerms(p, c)
		m.terms.Ranks = m.ranks
	}
	if c.err == nil {
		m.room, c.err = newBudget(p, m.terms, s)
	}
	if err := m.agree(c.err); err != nil {
		return nil, err
	}
	if shape := float64(len(p.RHS)) + float64(len(p.IneqRHS))/(1<<30); m.ranks.Any(m.ranks.Max(shape) != shape) {
		return nil, badInput("the ranks' blocks of A or of B differ in their number of rows")
	}
	m.room.agree(m.ranks)
	config := system.Config{A: p.A, RHS: p.RHS, Order: m.order, PackBytes: m.room.pack, Ranks: m.ranks}
	if len(p.IneqRHS) > 0 {
		config.B = p.IneqMatrix
	}
	m.k = system.New(ctx, config)
	m.rhsNorm = norm(p.RHS)
	if !s.SkipAdjointTest {
		if err := m.agree(m.verify()); err != nil {
			return nil, err
		}
	}
	if err := m.measure(ctx, p.Normalize); err != nil {
		return nil, err
	}
	if config.B != nil {
		m.rowNorms = m.k.ScaleRows(m.terms, p.IneqRHS, cmp.Or(m.rhsNorm, 1))
		if i := slices.IndexFunc(m.rowNorms, func(v float64) bool { return !finite(v) }); i >= 0 {
			return nil, badInput("row %d of B in Bx ≤ h, counted from 0, holds NaN or an infinity", i)
		}
	}
	return m, m.agree(m.k.Err())
}

func (m *model) agree(err error) error { return m.ranks.Agree(err, ErrInput) }

func (m *model) verify() error {
	if err := m.k.Verify(); err != nil {
		return inputError{err}
	}
	return nil
}

// measure finds the norms of A's columns, and from them the metric and the scale.
func (m *model) measure(ctx context.Context, normalize bool) error {
	k, t := m.k, m.terms
	norms := mem.Make[float64](k.Cols)
	m.grad = mem.Make[float64](k.Cols)
	known, fused := k.KnownNorms(norms, m.grad, k.RHS[:k.Rows])
	if m.gradAtZero = fused; !known {
		if normalize && min(k.Rows, k.Width) > maxExactNorms {
			return badInput("to normalize needs the norms of A's columns, which this operator does not give; "+
				"measuring them would take %d products, and the limit is %d", min(k.Rows, k.Width), maxExactNorms)
		}
		k.MeasureNorms(norms, m.grad, normalize)
		if normalize && m.ranks.Any(ctx.Err() != nil) { // without all the norms, there is no objective to report
			return m.agree(ctx.Err())
		}
	}
	all := parallel.Reduce(k.Cols, 4*separable.Grain, norms, func(norms []float64, lo, hi int) (t parallel.Totals) {
		for _, v := range norms[lo:hi] {
			t.Sum[0] += v * v
		}
		return t
	})
	err := k.Err()
	if err == nil && !(all.Sum[0] < largestNorm*largestNorm) {
		if j := slices.IndexFunc(norms, func(v float64) bool { return !(v <= largestNorm) }); j >= 0 {
			err = badInput("column %d of A, counted from 0, has the norm %g; its entries must be finite, and its norm at most %g",
				k.Offset+m.order.entry(j), norms[j], largestNorm)
		}
	}
	if err = m.agree(err); err != nil {
		return err
	}
	mean := m.ranks.Sum(all.Sum[0]) / float64(k.Width)
	if mean < smallestNorm*smallestNorm { // A is zero, or so small that its squares are
		k.TransposeA(system.All, m.grad, k.RHS[:k.Rows])
		if m.ranks.Any(slices.ContainsFunc(m.grad, func(v float64) bool { return v != 0 })) || mean != 0 {
			return badInput("the columns of A are too small; choose units that put their norms above %g", smallestNorm)
		}
	}
	if normalize {
		t.Scale.Each = mem.Make[float64](t.Atoms)
	}
	m.setMetric(norms, cmp.Or(mean, 1), t.Scale.Each)
	return nil
}

// setMetric turns the columns' norms into the metric, in place, and leaves the
// atoms' norms in lengths unless that is nil. An empty column counts as one of the
// mean squared norm. Each value is shaken by up to 1%, since equal steps would
// keep equal columns at the saddle point where they share one entry.
func (m *model) setMetric(norms []float64, mean float64, lengths []float64) {
	t := m.terms
	for a := 0; t.Starts != nil && a < t.Atoms; a++ {
		first, end := t.Span(a)
		norms[a] = norm(norms[first:end]) / math.Sqrt(float64(end-first))
	}
	t.Metric.Each = norms[:t.Atoms]
	parallel.For(m.terms.Atoms, 4*separable.Grain, m, func(m *model, lo, hi int) {
		for a := lo; a < hi; a++ {
			length := t.Metric.Each[a]
			if length*length < 1e-100*mean {
				length = math.Sqrt(mean)
			}
			if lengths != nil {
				lengths[a] = length
			}
			t.Metric.Each[a] = length * length * (0.99 + 0.02*m.random(0, a))
		}
	})
}

// random returns a number in [0, 1) for an atom, the same on any split over ranks.
func (m *model) random(stream, atom int) float64 {
	first, _ := m.terms.Span(atom)
	return system.Uniform(stream, m.k.Offset+first)
}

// inBox returns a copy of x, or of zero if x is nil, moved into the box.
func (m *model) inBox(x []float64) []float64 {
	v := mem.Make[float64](m.k.Cols)
	if t := m.terms; x == nil && t.Lower.Each == nil && t.Upper.Each == nil && t.Clamp(0, 0) == 0 {
		return v
	}
	copy(v, x)
	for j := range v {
		v[j] = m.terms.Clamp(j, v[j])
	}
	return v
}

// exact reports whether σ is too small for the direction of Ax − b to be known
// in floating point. The multipliers are then those of Ax = b.
func (m *model) exact() bool { return m.mu == 0 && m.sigma <= 1e-10*m.rhsNorm }

func norm(v []float64) float64 { return math.Sqrt(kernel.SumSquares(v)) }
