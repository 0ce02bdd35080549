// Package system is the solver's view of its operators: the stack K = [A; RB]
// and the right-hand side [b; Rh], where the diagonal R evens out the rows of B.
// Here B has the inequalities, and below them the equalities.
//
// It keeps a selection of columns, sums forward products over the ranks, counts
// the work, and notices when an operator fails or the solve should stop.
package system

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// System is K and its right-hand side.
type System struct {
	// Rows counts the rows of A, and Height those of K.
	Rows, Height int
	// FirstEquality is the row of K at which the inequalities end.
	FirstEquality int
	// Cols counts this rank's columns, which start at Offset of Width in all.
	Cols, Offset, Width int
	RHS                 []float64
	RowScale            []float64 // R; 0 for a row that is never binding
	Ranks               *ranks.Comm
	// Work counts multiplications, roughly, and is the same on every rank.
	Work float64

	ctx     context.Context
	a, b, d *block // b and d may be nil
	// original is A itself, which a is too until A is copied.
	original      *block
	order         []int
	share         float64
	scaled, extra []float64
	// rowMap is nil, or the M of MapRows.
	rowMap  func(v []float64)
	mapped  []float64
	pending [signals]float64
	raised  [signals]bool
	account account
	copies  copies
	unit    []float64
}

// Config is what a System is made from.
type Config struct {
	// B may be nil, and its last rows are Equalities. D is nil, or the operator inside the penalty.
	A, B, D    operator.LinearOperator
	Equalities int
	RHS        []float64
	// Products is how many have been spent already, and MaxProducts their limit or 0.
	Products    float64
	MaxProducts int
	// Order, if not nil, says that column k of K is column Order[k] of A and B.
	Order []int
	// PackBytes bounds the memory for copies of selected columns. If negative, the
	// operators are asked for no subsets.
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
	s.FirstEquality = s.Height - c.Equalities
	s.a = newBlock("A", c.A, c)
	s.original, s.order = s.a, c.Order
	if c.D != nil {
		s.d = newBlock("Analysis", c.D, c)
	}
	s.account = newAccount(c)
	s.Poll()
	return s
}

// NewVector returns a vector of length Height that can take a forward product.
func (s *System) NewVector() []float64 {
	return mem.Make[float64](s.Height + trailer)[:s.Height]
}

// CloneVector returns a NewVector with the entries of v.
func (s *System) CloneVector(v []float64) []float64 {
	clone := s.NewVector()
	copy(clone, v)
	return clone
}

// Outside returns the part of the residual v of row i, below A, that breaks its
// constraint. That is also the nearest value that the row's multiplier may take.
func (s *System) Outside(i int, v float64) float64 {
	if v < 0 && i < s.FirstEquality {
		return 0
	}
	return v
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

const overhead = 1000

// Packed reports whether a product with fewer columns costs less.
func (s *System) Packed() bool { return s.a.cost(0) == 0 }

// ApplyFew sets dst to this rank's part of Kx, for a selected x with few
// nonzeros. It is not collective.
func (s *System) ApplyFew(dst, x []float64, nonzeros int) {
	switch {
	case s.applyKept(dst[:s.Rows], x):
	case s.refused():
		clear(dst[:s.Rows])
	default:
		s.a.apply(Selected, dst[:s.Rows], x)
		s.a.skipped(len(x) - nonzeros)
	}
	s.complete(Selected, dst, x)
}

func (s *System) applyLocal(which Columns, dst, x []float64) {
	if s.refused() {
		clear(dst)
		return
	}
	s.a.apply(which, dst[:s.Rows], x)
	s.complete(which, dst, x)
}

// complete turns Ax into Kx.
func (s *System) complete(which Columns, dst, x []float64) {
	if s.rowMap != nil {
		s.rowMap(dst[:s.Rows])
	}
	if s.b != nil {
		tail := dst[s.Rows:]
		s.b.apply(which, tail, x)
		floats.Mul(tail, s.RowScale)
	}
}

// Apply sets dst, which came from NewVector, to Kx.
func (s *System) Apply(which Columns, dst, x []float64) {
	s.copyIfDue()
	s.Work += s.Cost(which)
	s.applyLocal(which, dst, x)
	s.exchange(dst)
}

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
	if s.Work += s.Cost(which); s.refused() {
		clear(dst)
		return
	}
	if s.rowMap != nil {
		y = append(s.mapped[:0], y...)
		s.rowMap(y)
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

// ApplyD sets dst to Dx. It counts as work, but not as a product.
func (s *System) ApplyD(dst, x []float64) {
	s.Work += s.d.whole
	s.d.apply(All, dst, x)
}

// TransposeD sets dst to Dᵀq.
func (s *System) TransposeD(dst, q []float64) {
	s.Work += s.d.whole
	s.d.transpose(All, dst, q)
}

// Stock reports whether the operators are the library's own, whose subsets need no check.
func (s *System) Stock() bool { return s.a.stock && (s.b == nil || s.b.stock) }

// StockA is Stock for A alone.
func (s *System) StockA() bool { return s.original.stock }

// Err returns the first failure of an operator on this rank.
func (s *System) Err() error {
	for _, b := range [...]*block{s.original, s.a, s.b, s.d} {
		if b != nil && b.err != nil {
			return b.err
		}
	}
	return nil
}
