package system

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/operator"
)

// block is this rank's columns of A or of B.
type block struct {
	name   string
	op     operator.LinearOperator
	order  []int
	traits fastpath.Traits
	// whole is the Work of a product over all ranks; if divisible, a selection
	// costs its share of that.
	whole     float64
	divisible bool
	// stock says that the operator is the library's own on every rank.
	stock bool

	subset operator.Subset // nil if the operator offers none
	packed bool            // the subset holds the selection
	cols   []int           // the selection, as the operator counts columns
	spread []float64       // all zeros between products
	gather []float64
	input  []float64 // the copy that an operator of unknown make is given

	columns float64 // how many have been multiplied
	err     error
}

// transformWork is the Work supposed for each row and column of a matrix-free operator.
const transformWork = 15

func newBlock(name string, op operator.LinearOperator, c Config) *block {
	b := &block{name: name, op: op, order: c.Order, traits: fastpath.TraitsOf(op)}
	if s, ok := op.(operator.Subsetter); ok && c.PackBytes >= 0 {
		b.subset = s.NewSubset(c.PackBytes)
	}
	rows, cols := op.Dims()
	work := float64(b.traits.Entries)
	if work == 0 {
		work = transformWork * float64(rows+cols)
	}
	b.whole = c.Ranks.Sum(work)
	b.divisible, b.stock = !c.Ranks.Any(b.indivisible()), !c.Ranks.Any(!b.traits.Verified)
	return b
}

// indivisible reports whether a product costs the same with any selection.
func (b *block) indivisible() bool {
	return b.subset == nil || b.traits.Verified && b.traits.Entries == 0
}

func (b *block) cost(share float64) float64 {
	if b.divisible {
		return share * b.whole
	}
	return b.whole
}

func (b *block) choose(cols []int) {
	b.cols = mem.Resize(b.cols, len(cols))
	copy(b.cols, cols)
	if b.order != nil {
		for k, j := range cols {
			b.cols[k] = b.order[j]
		}
	}
	b.pack()
}

// pack hands the selection to the operator's subset, if that can hold it.
func (b *block) pack() {
	defer b.catchFault()
	b.packed = false
	b.packed = b.subset != nil && len(b.cols) > 0 && b.err == nil && b.subset.Select(b.cols)
}

// route returns the operator for a product, and the places of the vector's
// entries among its columns, or nil if they are the same.
func (b *block) route(which Columns) (op operator.LinearOperator, at []int) {
	_, cols := b.op.Dims()
	switch {
	case which == All:
		op, at = b.op, b.order
	case !b.packed:
		op, at = b.op, b.cols
	case b.indivisible():
		op = b.subset
	default:
		op, cols = b.subset, len(b.cols)
	}
	b.columns += float64(cols)
	return op, at
}

// skipped takes the zeros of the last selected x off the count, if the operator is
// a stored one, which does not read their columns.
func (b *block) skipped(zeros int) {
	if b.packed && !b.indivisible() && b.err == nil {
		b.columns -= float64(zeros)
	}
}

func (b *block) apply(which Columns, dst, x []float64) {
	if len(x) == 0 || b.err != nil {
		clear(dst)
		return
	}
	defer b.catchFault()
	op, at := b.route(which)
	if at == nil {
		op.Apply(dst, b.lend(x))
	} else {
		_, cols := op.Dims()
		b.spread = mem.Resize(b.spread, cols)
		separable.Scatter(b.spread, x, at)
		op.Apply(dst, b.lend(b.spread))
		for _, j := range at {
			b.spread[j] = 0
		}
	}
	b.inspect("Apply", dst, x)
}

func (b *block) transpose(which Columns, dst, y []float64) {
	if len(dst) == 0 || b.err != nil {
		clear(dst)
		return
	}
	defer b.catchFault()
	op, at := b.route(which)
	if at == nil {
		op.ApplyTranspose(dst, b.lend(y))
		b.inspect("ApplyTranspose", dst, y)
	} else {
		_, cols := op.Dims()
		b.gather = mem.Resize(b.gather, cols)
		op.ApplyTranspose(b.gather, b.lend(y))
		b.inspect("ApplyTranspose", b.gather, y)
		separable.Gather(dst, b.gather, at)
	}
}

// lend returns the input of a product. An operator of unknown make gets a copy, so
// that one which writes to its input cannot change the solver's vectors.
func (b *block) lend(v []float64) []float64 {
	if b.traits.Verified {
		return v
	}
	b.input = mem.Resize(b.input, len(v))
	copy(b.input, v)
	return b.input
}

// inspect records an operator's error, or a result that is not finite although
// the input was of modest size. A stock operator's entries were seen with its norms.
func (b *block) inspect(method string, dst, input []float64) {
	if err := fastpath.Err(b.op); err != nil {
		b.err = fmt.Errorf("the operator %s failed: %w", b.name, err)
	} else if !b.traits.Verified && !(kernel.SumSquares(dst) < math.Inf(1)) && kernel.SumSquares(input) < 1e100 {
		for i, v := range dst {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				b.err = fmt.Errorf("the operator %s returned %g in entry %d of %s, from a finite vector", b.name, v, i, method)
				break
			}
		}
	}
	if b.err != nil {
		clear(dst)
	}
}

// catchFault, when deferred, turns a fault in mapped memory into the block's
// error. Any other panic goes on.
func (b *block) catchFault() {
	r := recover()
	if fault, ok := r.(interface{ Addr() uintptr }); ok && fault.Addr() >= 1<<16 {
		b.err = fmt.Errorf("the entries of %s can no longer be read: its file has shrunk or become unavailable", b.name)
	} else if r != nil {
		panic(r)
	}
}
