package projection

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// cancelled is the share of a column's length below which too few digits survive
// projecting each product. Such a column, like one of Unix times beside an
// intercept, is projected once and stored.
const cancelled = 1e-3

// Operator is PA. It belongs to one solve.
type Operator struct {
	operator.LinearOperator // A
	space                   Subspace
	norms                   []float64 // or nil
	stored                  []storedColumn
	x, y                    []float64
}

type storedColumn struct {
	j       int
	entries []float64 // nil if they are zero
}

// New returns PA, for the A of k. norms is nil, or has those of A's columns, which it
// turns into those of PA. The spanned columns are known to lie in the subspace. It stores at
// most maxBytes, and is collective.
func New(k *system.System, a operator.LinearOperator, space Subspace, norms []float64, spanned []int, maxBytes int64) *Operator {
	o := &Operator{LinearOperator: a, space: space, norms: norms, y: make([]float64, k.Rows)}
	inside, left := mem.Make[float64](k.Cols), mem.Make[float64](k.Cols)
	for q := range space.directions() {
		k.TransposeA(system.All, left, q)
		for j, v := range left {
			inside[j] = math.Hypot(inside[j], v)
		}
	}
	if k.Ranks.Any(norms == nil && k.Cols > 0) { // one random product tells the order of each norm
		for i := range o.y {
			o.y[i] = system.Probe(3, i)
		}
		k.TransposeA(system.All, left, Project(space, o.y))
	} else {
		for j, norm := range norms {
			norms[j] = math.Sqrt(max((norm-inside[j])*(norm+inside[j]), 0x1p-52*norm*norm))
		}
		left = norms
	}
	for _, j := range spanned {
		o.store(j, nil)
		inside[j] = 0
	}
	var doubtful []int
	room := float64(maxBytes) / float64(8*k.Rows)
	if !k.Packed() {
		room = min(room, k.ProductsLeft()/2)
	}
	for j, v := range left {
		if math.Abs(v) < cancelled*inside[j] && float64(len(doubtful)) < room {
			doubtful = append(doubtful, j)
		}
	}
	k.EachColumn(doubtful, func(j int, column []float64) { o.store(j, Project(space, column)) })
	slices.SortFunc(o.stored, func(a, b storedColumn) int { return a.j - b.j })
	return o
}

func (o *Operator) store(j int, column []float64) {
	norm := math.Sqrt(kernel.SumSquares(column))
	if norm == 0 {
		column = nil
	}
	if o.stored = append(o.stored, storedColumn{j, column}); o.norms != nil {
		o.norms[j] = norm
	}
}

// Apply sets dst to PAx.
func (o *Operator) Apply(dst, x []float64) {
	rest := x
	if len(o.stored) > 0 {
		o.x = mem.Resize(o.x, len(x))
		rest = o.x
		copy(rest, x)
		for _, c := range o.stored {
			rest[c.j] = 0
		}
	}
	o.LinearOperator.Apply(dst, rest)
	o.space.Remove(dst)
	for _, c := range o.stored {
		kernel.Axpy(x[c.j], c.entries, dst)
	}
}

// ApplyTranspose sets dst to AᵀPy.
func (o *Operator) ApplyTranspose(dst, y []float64) {
	copy(o.y, y)
	o.space.Remove(o.y)
	o.LinearOperator.ApplyTranspose(dst, o.y)
	for _, c := range o.stored {
		dst[c.j] = kernel.Dot(c.entries, y)
	}
}

// Traits returns those of A.
func (o *Operator) Traits() fastpath.Traits { return fastpath.TraitsOf(o.LinearOperator) }

// Err returns the failure of A.
func (o *Operator) Err() error { return fastpath.Err(o.LinearOperator) }

// NewSubset returns the projection of a subset of A, or nil.
func (o *Operator) NewSubset(maxBytes int64) operator.Subset {
	if s, ok := o.LinearOperator.(operator.Subsetter); ok {
		if part := s.NewSubset(maxBytes); part != nil {
			return &subset{Operator{LinearOperator: part, space: o.space, y: o.y}, part, o}
		}
	}
	return nil
}

type subset struct {
	Operator
	part  operator.Subset
	whole *Operator
}

func (s *subset) Select(cols []int) bool {
	s.stored = s.stored[:0]
	for k := 0; k < len(cols) && len(s.whole.stored) > 0; k++ {
		if at, ok := slices.BinarySearchFunc(s.whole.stored, cols[k], func(c storedColumn, j int) int { return c.j - j }); ok {
			s.stored = append(s.stored, storedColumn{k, s.whole.stored[at].entries})
		}
	}
	return s.part.Select(cols)
}
