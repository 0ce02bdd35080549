// Package system is the solver's view of its operators: the stack K = [A; RB]
// and the right-hand side [b; Rh], where the diagonal R evens out the rows of B.
//
// It keeps a selection of columns, sums forward products over the ranks, counts
// the work, and notices when an operator fails or the solve should stop.
package system

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A Signal is something that any rank may raise. All learn of it together, at
// the next forward product, with which it travels.
type Signal int

// The signals.
const (
	Failed Signal = iota
	Cancelled
	Expired
	SaveDue
	signals
)

// System is K and its right-hand side.
type System struct {
	// Rows counts the rows of A, and Height those of K.
	Rows, Height int
	// Cols counts this rank's columns, which start at Offset of Width in all.
	Cols, Offset, Width int
	RHS                 []float64
	RowScale            []float64 // R; 0 for a row that is never binding
	Ranks               *ranks.Comm
	// Work counts multiplications, roughly, and is the same on every rank.
	Work float64

	ctx           context.Context
	a, b          *block // b is nil without inequalities
	share         float64
	scaled, extra []float64
	// weights is nil, or multiplies the rows of A.
	weights, weighed []float64
	pending          [signals]float64
	raised           [signals]bool
}

// Config is what a System is made from.
type Config struct {
	A, B operator.LinearOperator // B may be nil
	RHS  []float64
	// Order, if not nil, says that column k of K is column Order[k] of A and B.
	Order []int
	// PackBytes bounds the memory for copies of selected columns.
	PackBytes int64
	Ranks     *ranks.Comm
}

// New returns the system. If there is a B, ScaleRows must come before any product with it.
func New(ctx context.Context, c Config) *System {
	s := &System{ctx: ctx, Ranks: c.Ranks, RHS: c.RHS}
	s.Rows, s.Cols = c.A.Dims()
	s.Height = s.Rows
	s.Offset, s.Width = c.Ranks.Offset(s.Cols)
	if c.B != nil {
		count, _ := c.B.Dims()
		s.Height += count
		s.RHS = append(slices.Clone(c.RHS), make([]float64, count)...)
		s.RowScale, s.scaled = make([]float64, count), make([]float64, count)
		c.PackBytes /= 2
		s.b = newBlock("IneqMatrix", c.B, c)
	}
	s.a = newBlock("A", c.A, c)
	return s
}

// NewVector returns a vector of length Height that can take a forward product.
func (s *System) NewVector() []float64 {
	return mem.Make[float64](s.Height + int(signals))[:s.Height]
}

// Select chooses the columns for the products that do not take all. It is collective.
func (s *System) Select(cols []int) {
	s.share = s.Ranks.Sum(float64(len(cols))) / float64(s.Width)
	s.a.choose(cols)
	if s.b != nil {
		s.b.choose(cols)
	}
}

// Columns says which columns a product takes.
type Columns bool

// The choices.
const (
	All      Columns = true
	Selected Columns = false
)

// Cost returns the Work of one product.
func (s *System) Cost(which Columns) float64 {
	share := s.share
	if which == All {
		share = 1
	}
	cost := overhead + 4*float64(s.Height) + 10*share*float64(s.Width) + s.a.cost(share)
	if s.b != nil {
		cost += s.b.cost(share)
	}
	return cost
}

// ColumnCost returns the Work of a selected product with a single nonzero.
func (s *System) ColumnCost() float64 {
	cost := overhead + 4*float64(s.Height) + s.share*float64(s.Width) + s.a.cost(1/float64(s.Width))
	if s.b != nil {
		cost += s.b.cost(1 / float64(s.Width))
	}
	return cost
}

const overhead = 1000

// Packed reports whether a product with fewer columns costs less.
func (s *System) Packed() bool { return s.a.cost(0) == 0 }

// ApplyFew sets dst to this rank's part of Kx, for a selected x with few
// nonzeros. It is not collective.
func (s *System) ApplyFew(dst, x []float64, nonzeros int) {
	s.applyLocal(Selected, dst, x)
	if s.a.packed && !s.a.indivisible() { // stored operators skip the zeros
		s.a.columns -= float64(len(x) - nonzeros)
	}
}

func (s *System) applyLocal(which Columns, dst, x []float64) {
	s.a.apply(which, dst[:s.Rows], x)
	if s.weights != nil {
		floats.Mul(dst[:s.Rows], s.weights)
	}
	if s.b != nil {
		tail := dst[s.Rows:]
		s.b.apply(which, tail, x)
		for i, r := range s.RowScale {
			tail[i] *= r
		}
	}
}

// Apply sets dst, which came from NewVector, to Kx.
func (s *System) Apply(which Columns, dst, x []float64) {
	s.Work += s.Cost(which)
	s.applyLocal(which, dst, x)
	s.exchange(dst)
}

// Poll passes on the signals without a product.
func (s *System) Poll() { s.exchange(make([]float64, 0, signals)) }

// exchange sums v over the ranks, with the signals in its spare capacity.
func (s *System) exchange(v []float64) {
	if s.Err() != nil {
		s.Raise(Failed)
	}
	if err := s.ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
		s.Raise(Expired)
	} else if err != nil {
		s.Raise(Cancelled)
	}
	all := v[:len(v)+int(signals)]
	copy(all[len(v):], s.pending[:])
	s.Ranks.SumEach(all)
	for i, count := range all[len(v):] {
		s.raised[i] = s.raised[i] || count > 0
	}
}

// Raise raises a signal.
func (s *System) Raise(signal Signal) { s.pending[signal] = 1 }

// Raised reports whether every rank knows of the signal.
func (s *System) Raised(signal Signal) bool { return s.raised[signal] }

// Lower withdraws a signal. Every rank must do so.
func (s *System) Lower(signal Signal) { s.pending[signal], s.raised[signal] = 0, false }

// Stopped reports whether the solve must end.
func (s *System) Stopped() bool { return s.raised[Failed] || s.raised[Cancelled] || s.raised[Expired] }

// Residual sets r to Kx − RHS, and returns ‖Ax − b‖².
func (s *System) Residual(which Columns, r, x []float64) float64 {
	s.Apply(which, r, x)
	kernel.Axpy(-1, s.RHS[s.Rows:], r[s.Rows:])
	type pair struct{ r, b []float64 }
	return parallel.Reduce(s.Rows, 1<<14, pair{r, s.RHS}, func(p pair, lo, hi int) (t parallel.Totals) {
		kernel.Axpy(-1, p.b[lo:hi], p.r[lo:hi])
		t.Sum[0] = kernel.SumSquares(p.r[lo:hi])
		return t
	}).Sum[0]
}

// ApplyTranspose sets dst to Kᵀy.
func (s *System) ApplyTranspose(which Columns, dst, y []float64) {
	s.TransposeA(which, dst, y[:s.Rows])
	if tail := y[s.Rows:]; slices.ContainsFunc(tail, func(v float64) bool { return v != 0 }) {
		s.extra = mem.Resize(s.extra, len(dst))
		s.TransposeB(which, s.extra, tail)
		kernel.Axpy(1, s.extra, dst)
	}
}

// TransposeA sets dst to Aᵀy.
func (s *System) TransposeA(which Columns, dst, y []float64) {
	s.Work += s.Cost(which)
	if s.weights != nil {
		y = floats.MulTo(s.weighed, s.weights, y)
	}
	s.a.transpose(which, dst, y)
}

// TransposeB sets dst to (RB)ᵀz.
func (s *System) TransposeB(which Columns, dst, z []float64) {
	for i, r := range s.RowScale {
		s.scaled[i] = r * z[i]
	}
	s.b.transpose(which, dst, s.scaled)
}

// Products returns this rank's share of the products with A so far.
func (s *System) Products() float64 { return s.a.columns / math.Max(float64(s.Width), 1) }

// Err returns the first failure of an operator on this rank.
func (s *System) Err() error {
	if s.a.err == nil && s.b != nil {
		return s.b.err
	}
	return s.a.err
}
