package operator

import (
	"fmt"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Kronecker returns A ⊗ B, which takes a row-major matrix X to AXBᵀ. With
// B = [Identity](k) it applies A to each of the k columns of X.
func Kronecker(a, b LinearOperator) (LinearOperator, error) {
	if err := checkOperands("a Kronecker product", []LinearOperator{a, b}); err != nil {
		return nil, err
	}
	ea, eb := extentOf(a), extentOf(b)
	if max(ea.rows, ea.cols) > maxSide/max(eb.rows, eb.cols, 1) {
		return nil, fmt.Errorf("the Kronecker product of %v and %v is too large: a side may be at most %d", ea, eb, maxSide)
	}
	if isIdentity(b) {
		if eb.rows == 1 {
			return a, nil
		}
		switch a := a.(type) {
		case identityMap:
			return Identity(ea.rows * eb.rows), nil
		case *selectionMap:
			return a.widened(eb.rows), nil
		case *gradientMap:
			if eb.rows > 0 {
				return newGradientMap(a.shape, a.channels*eb.rows), nil
			}
		}
	}
	return newKronecker(a, b), nil
}

type kroneckerMap struct {
	composite
	// rightFirst says that Apply forms XBᵀ before it uses A, and ApplyTranspose
	// the reverse, which is done if that makes the smaller matrix in between.
	rightFirst bool
	// shared says which parts may work on several lines at once: the stock
	// operators that are matrix-free. A stored matrix has threads of its own.
	shared [2]bool
	panels *spare.Slices[float64]
}

func newKronecker(a, b LinearOperator) *kroneckerMap {
	ea, eb := extentOf(a), extentOf(b)
	k := &kroneckerMap{
		composite:  newComposite(extent{ea.rows * eb.rows, ea.cols * eb.cols}, 0, a, b),
		rightFirst: ea.cols*eb.rows <= ea.rows*eb.cols,
		panels:     new(spare.Slices[float64]),
	}
	if ea.rows != ea.cols && !isIdentity(b) {
		k.workLen = min(ea.cols*eb.rows, ea.rows*eb.cols)
	}
	for i, part := range k.parts {
		t := fastpath.TraitsOf(part)
		k.shared[i] = t.Verified && t.Entries == 0
	}
	return k
}

func (k *kroneckerMap) Apply(dst, x []float64) {
	k.mustFit(x, dst)
	k.multiply(false, dst, x)
}

func (k *kroneckerMap) ApplyTranspose(dst, y []float64) {
	k.mustFit(dst, y)
	k.multiply(true, dst, y)
}

func (k *kroneckerMap) multiply(adjoint bool, dst, src []float64) {
	if len(dst) == 0 || len(src) == 0 {
		clear(dst)
		return
	}
	left := linePass{op: k.parts[0], adjoint: adjoint, shared: k.shared[0], panels: k.panels}
	right := linePass{op: k.parts[1], adjoint: adjoint, shared: k.shared[1]}
	work := k.work.Get(k.workLen)
	defer k.work.Put(work)
	switch {
	case isIdentity(right.op):
		left.onColumns(dst, src)
	case isIdentity(left.op):
		right.onRows(dst, src)
	case k.workLen == 0: // A is square
		right.onRows(dst, src)
		left.onColumns(dst, dst)
	case k.rightFirst != adjoint:
		right.onRows(work, src)
		left.onColumns(dst, work)
	default:
		left.onColumns(work, src)
		right.onRows(dst, work)
	}
}

func (k *kroneckerMap) orthogonal() bool { return allOrthogonal(k.parts) }

func (k *kroneckerMap) ColumnNorms(dst []float64) bool {
	left, right := mem.Make[float64](extentOf(k.parts[0]).cols), mem.Make[float64](extentOf(k.parts[1]).cols)
	if !normsOf(k.parts[0], left) || !normsOf(k.parts[1], right) {
		return false
	}
	for i, u := range left {
		for j, v := range right {
			dst[i*len(right)+j] = u * v
		}
	}
	return true
}

func (k *kroneckerMap) Traits() fastpath.Traits {
	t := k.composite.Traits()
	ea, eb := extentOf(k.parts[0]), extentOf(k.parts[1])
	timesA, timesB := eb.cols, ea.rows
	if k.rightFirst {
		timesA, timesB = eb.rows, ea.cols
	}
	t.Entries = int64(timesA)*fastpath.TraitsOf(k.parts[0]).Entries + int64(timesB)*fastpath.TraitsOf(k.parts[1]).Entries
	t.Scratch += 8 * int64(min(timesA, panelWidth)) * int64(panelPitch(ea.rows)+panelPitch(ea.cols))
	return t
}

// NewSubset narrows A to the rows of X that the selection touches.
func (k *kroneckerMap) NewSubset(maxBytes int64) Subset {
	return groupedSubset(k, k.parts[:1], extentOf(k.parts[1]).cols, maxBytes, func(parts []LinearOperator) LinearOperator {
		narrow := newKronecker(parts[0], k.parts[1])
		narrow.work, narrow.panels = k.work, k.panels
		narrow.shared[0] = false // a subset belongs to one goroutine
		return narrow
	})
}

// A linePass applies an operator to every row or column of a row-major matrix.
type linePass struct {
	op              LinearOperator
	adjoint, shared bool
	panels          *spare.Slices[float64]
	dst, src        []float64
}

// grain is the number of items in a block, of count items with so many entries each.
func (p linePass) grain(count, entries int) int {
	if !p.shared {
		return count
	}
	return entryGrain / 4 / entries
}

func (p linePass) onRows(dst, src []float64) {
	p.dst, p.src = dst, src
	out, in := sides(p.op, p.adjoint)
	parallel.For(len(src)/in, p.grain(len(src)/in, max(out, in)), p, func(p linePass, lo, hi int) {
		out, in := sides(p.op, p.adjoint)
		for i := lo; i < hi; i++ {
			act(p.op, p.adjoint, p.dst[i*out:][:out], p.src[i*in:][:in])
		}
	})
}

// panelWidth is the number of columns that are copied out together: two cache lines.
const panelWidth = 16

// onColumns allows dst to be src.
func (p linePass) onColumns(dst, src []float64) {
	p.dst, p.src = dst, src
	out, in := sides(p.op, p.adjoint)
	panels := (len(src)/in-1)/panelWidth + 1
	parallel.For(panels, p.grain(panels, panelWidth*max(out, in)), p, func(p linePass, lo, hi int) {
		out, in := sides(p.op, p.adjoint)
		cols := len(p.src) / in
		work := p.panels.Get(min(cols, panelWidth) * (panelPitch(out) + panelPitch(in)))
		defer p.panels.Put(work)
		for first := lo * panelWidth; first < min(hi*panelWidth, cols); first += panelWidth {
			width := min(panelWidth, cols-first)
			from, to := panel{work, in, width}, panel{work[width*panelPitch(in):], out, width}
			from.read(p.src[first:], cols)
			for j := range width {
				act(p.op, p.adjoint, to.column(j), from.column(j))
			}
			to.write(p.dst[first:], cols)
		}
	})
}
