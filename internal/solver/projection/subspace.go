// Package projection takes unpenalised columns out of a problem.
//
// If the columns F cost nothing and have no bounds, their best coefficients for any
// x are those of least squares, and the residual that is left is P(Ax − b), where P
// projects away from the span of F. So the problem with PA and Pb has the same
// answers, whatever the units of F and however collinear it is. This is the variable
// projection of Golub and Pereyra (1973); for an intercept, P takes off the mean.
package projection

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Rounding is the share of a vector's length that storing and projecting it may
// leave behind. What is smaller is taken for zero.
const Rounding = 16 * 0x1p-52

// A Subspace is the span of the unpenalised columns.
type Subspace interface {
	// Remove subtracts from v its part in the subspace.
	Remove(v []float64)
	// directions yields vectors q for which Σ⟨q, a⟩² is the squared length of the
	// part of a column a in the subspace.
	directions() iter.Seq[[]float64]
}

// Project returns Pv, or zeros if no more than rounding is left. The second pass takes
// off the error of the first, which is large beside a small remainder.
func Project(s Subspace, v []float64) []float64 {
	rest := slices.Clone(v)
	s.Remove(rest)
	s.Remove(rest)
	if kernel.SumSquares(rest) <= Rounding*Rounding*kernel.SumSquares(v) {
		clear(rest)
	}
	return rest
}

// Constants is the span of one constant for each right-hand side, in rows that have
// been multiplied by factors. Row i belongs to side i%sides, and so does each column.
type Constants struct {
	factors []float64
	squares []float64 // of the factors, by side
	sums    []float64
}

// NewConstants takes a factor for each row.
func NewConstants(factors []float64, sides int) *Constants {
	c := &Constants{factors: factors, squares: make([]float64, sides), sums: make([]float64, sides)}
	for i, f := range factors {
		c.squares[i%sides] += f * f
	}
	return c
}

// Coefficients returns the constants that fit v best. They last until the next call.
func (c *Constants) Coefficients(v []float64) []float64 {
	if sides := len(c.sums); sides == 1 {
		c.sums[0] = kernel.Dot(c.factors, v)
	} else {
		clear(c.sums)
		for i, f := range c.factors {
			c.sums[i%sides] += f * v[i]
		}
	}
	floats.Div(c.sums, c.squares)
	return c.sums
}

// Remove subtracts from v the constants that fit it best.
func (c *Constants) Remove(v []float64) {
	means := c.Coefficients(v)
	if len(means) == 1 {
		kernel.Axpy(-means[0], c.factors, v)
		return
	}
	for i, f := range c.factors {
		v[i] -= f * means[i%len(means)]
	}
}

func (c *Constants) directions() iter.Seq[[]float64] {
	q := make([]float64, len(c.factors))
	for i, f := range c.factors {
		q[i] = f / math.Sqrt(c.squares[i%len(c.squares)])
	}
	return slices.Values([][]float64{q})
}

// Span is the span of some columns, as their QR factorisation by Gram–Schmidt.
type Span struct {
	q [][]float64
	// r has a column for each that was added. It is nil for one that the earlier ones span.
	r [][]float64
}

// dependent is the share of a column below which what is new in it is not used. Its
// coefficient would be so large that x, once rounded, no longer gave the fit.
const dependent = 1e-12

// maxWork bounds the multiplications for orthogonalising the columns of a Span.
const maxWork = 2e10

// Affordable reports whether the Span of so many columns is within that bound and the memory.
func Affordable(rows, count int, maxBytes int64) bool {
	entries := float64(rows) * float64(count)
	return 16*entries <= float64(maxBytes) && entries*float64(count) <= maxWork
}

// SpanOf returns the span of all ranks' listed columns of A. It is collective.
func SpanOf(k *system.System, cols []int) *Span {
	var columns []float64
	k.EachColumn(cols, func(_ int, column []float64) { columns = append(columns, column...) })
	s := new(Span)
	for column := range slices.Chunk(k.Ranks.Join(columns), k.Rows) {
		s.add(column)
	}
	return s
}

func (s *Span) add(column []float64) {
	rest, r := slices.Clone(column), make([]float64, len(s.q)+1)
	for range 2 {
		for i, q := range s.q {
			along := kernel.Dot(q, rest)
			kernel.Axpy(-along, q, rest)
			r[i] += along
		}
	}
	length := floats.Norm(rest, 2)
	if !(length > dependent*floats.Norm(column, 2)) {
		s.r = append(s.r, nil)
		return
	}
	floats.Scale(1/length, rest)
	r[len(s.q)] = length
	s.q, s.r = append(s.q, rest), append(s.r, r)
}

// Coefficients returns those of the columns that fit v best, with 0 for the dependent ones.
func (s *Span) Coefficients(v []float64) []float64 {
	rest, along, x := slices.Clone(v), make([]float64, len(s.q)), make([]float64, len(s.r))
	for i, q := range s.q {
		along[i] = kernel.Dot(q, rest)
		kernel.Axpy(-along[i], q, rest)
	}
	for j, r := range slices.Backward(s.r) {
		if last := len(r) - 1; r != nil {
			x[j] = along[last] / r[last]
			kernel.Axpy(-x[j], r[:last], along)
		}
	}
	return x
}

// Remove subtracts from v its part in the span.
func (s *Span) Remove(v []float64) {
	for _, q := range s.q {
		kernel.Axpy(-kernel.Dot(q, v), q, v)
	}
}

func (s *Span) directions() iter.Seq[[]float64] { return slices.Values(s.q) }
