package newton

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// factor is the Cholesky factor of I + VVᵀ or, if V has fewer columns than rows,
// of I + VᵀV. The columns come from products, so any operator will do.
type factor struct {
	room     float64 // how many numbers it may hold
	size     int
	narrow   bool
	lower    []float64
	diagonal []float64
	// columns is all of V if narrow, and otherwise a batch of it, transposed.
	columns []float64
	weights []float64
}

const (
	batch = 128
	// blockedGain is how much faster blocked kernels multiply than a product does.
	blockedGain = 6
)

// price returns the Work of building the factor, and whether there is room for it.
func (f *factor) price(h *hessian) (work float64, possible bool) {
	// Across ranks, only VVᵀ is a sum of local parts.
	f.narrow = h.free < h.k.Height && !h.k.Ranks.Many()
	rows, cols := float64(h.k.Height), float64(h.free)
	size, held := rows, rows*batch
	if f.narrow {
		size, held = cols, rows*cols
	}
	f.size = int(size)
	work, products := h.k.FetchCost(h.free)
	return work + FactorWork(rows, cols), size*size+held <= f.room && products < h.k.ProductsLeft()
}

// FactorWork returns the Work of factorising for so many rows and nonzeros, once the columns are at hand.
func FactorWork(rows, cols float64) float64 {
	size := min(rows, cols)
	return (rows*cols*size/2+size*size*size/6)/blockedGain + 4*size*size
}

// build reports whether it could factorise.
func (f *factor) build(h *hessian) bool {
	n := f.size
	f.lower = mem.Resize(f.lower, n*n)
	clear(f.lower)
	if f.narrow {
		f.gramOfColumns(h)
	} else {
		f.gramOfRows(h)
	}
	// The factorisation overwrites the lower triangle; the upper keeps a copy.
	f.diagonal = mem.Resize(f.diagonal, n)
	for i := range n {
		f.diagonal[i] = f.lower[i*n+i]
		for j := range i {
			f.lower[j*n+i] = f.lower[i*n+j]
		}
	}
	for shift := 1e-15; shift < 1e-3; shift *= 100 {
		for i := range n {
			f.lower[i*n+i] = 1 + (1+shift)*f.diagonal[i]
		}
		if linalg.Cholesky(f.lower, n) {
			return true
		}
		for i := range n {
			for j := range i {
				f.lower[i*n+j] = f.lower[j*n+i]
			}
		}
	}
	return false
}

// eachColumn computes this rank's nonzero columns of V in turn.
func eachColumn(h *hessian, visit func(column []float64)) {
	clear(h.inner)
	for a := range h.active.Atoms {
		first, end := h.active.Span(a)
		for k := first; k < end; k++ {
			if !h.active.Inside(k, h.compact[k]) {
				continue
			}
			h.inner[k] = 1
			h.weigh(h.inner, a, true)
			h.k.ApplyFew(h.image, h.inner, end-first)
			clear(h.inner[first:end])
			h.whiten(h.image, h.image)
			visit(h.image)
		}
	}
}

func (f *factor) gramOfColumns(h *hessian) {
	f.columns = mem.Resize(f.columns, f.size*h.k.Height)[:0]
	eachColumn(h, func(column []float64) { f.columns = append(f.columns, column...) })
	linalg.Gram(f.lower, f.columns, f.size, h.k.Height)
}

func (f *factor) gramOfRows(h *hessian) {
	f.columns = mem.Resize(f.columns, f.size*batch)
	clear(f.columns)
	held := 0
	flush := func() {
		linalg.Gram(f.lower, f.columns, f.size, batch)
		clear(f.columns)
		held = 0
	}
	eachColumn(h, func(column []float64) {
		for i, v := range column {
			f.columns[i*batch+held] = v
		}
		if held++; held == batch {
			flush()
		}
	})
	if held > 0 {
		flush()
	}
	h.k.Ranks.SumEach(f.lower)
}

// solve replaces v with (I + VVᵀ)⁻¹v, which is also v − V(I + VᵀV)⁻¹Vᵀv.
func (f *factor) solve(v []float64) {
	if !f.narrow {
		linalg.CholeskySolve(f.lower, f.size, v)
		return
	}
	f.weights = mem.Resize(f.weights, f.size)
	columns := kernel.Lines[float64]{Data: f.columns, Stride: len(v)}
	columns.Dots(f.weights, nil, v, 0, 0)
	linalg.CholeskySolve(f.lower, f.size, f.weights)
	for k := range f.weights {
		f.weights[k] = -f.weights[k]
	}
	columns.Axpys(v, nil, f.weights, 0, 0)
}
