// Package design copies a stored matrix into the form in which a regression is
// best fitted one column at a time:
//
//  1. The rows are ordered by fold, so that each fold is a [Span].
//  2. With an intercept, each column loses its mean, and a column of ones is added.
//  3. Each row is multiplied by the root of its weight.
//  4. To normalise, each column is divided by its norm.
//  5. The free columns are made orthonormal, and projected out of the others.
//
// Steps 2 and 5 only change the basis of the unpenalised entries, which stay in
// the model. So the copy serves any subset of the rows, and nothing leaks from
// the rows that are held out. In a sparse matrix, those two steps pass over a
// column unless they would remove most of it.
package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// Spec is a regression in the caller's terms.
type Spec struct {
	Entries fastpath.Entries
	Cols    int
	RHS     []float64
	// Row i belongs to right-hand side i%Sides, and has the weight and the fold at
	// i/Sides. Either list may be nil. Folds are numbered from 0.
	Sides      int
	RowWeights []float64
	Fold       []int

	Intercept, Normalize bool
	Free                 []int // the columns with neither a penalty nor bounds
	Memory               int64 // the most bytes that the copy may take
}

// Matrix is the copy.
type Matrix struct {
	// Columns are the caller's, and then a column of ones for each intercept.
	Columns []Column
	Squares []float64 // their squared norms
	// Scale is what an entry of the caller's x is multiplied by here.
	Scale []float64
	RHS   []float64
	Folds []Span
	// Bytes is the memory that the copy takes.
	Bytes int64

	full []float64 // the columns one after another, if the matrix is dense
	// Column j has lost removed[j][k] times the k-th free column, and b likewise.
	free       []int
	removed    [][]float64
	removedRHS []float64
}

const (
	// denseShare is the share of nonzero entries from which full columns are faster.
	denseShare = 1.0 / listedCost
	// A column is taken for zero if centring leaves less than constant times its
	// norm, or projection less than dependent times: the rest is rounding.
	constant  = 16 * 0x1p-52
	dependent = 1e-12
)

// builder has what only the copying needs. Its vectors are in the order of the copy's rows.
type builder struct {
	Spec
	*Matrix
	place        []int32 // of each of the caller's rows
	root, weight []float64
	sideWeight   float64
	work         []float64 // zero between uses
}

// New returns the copy, or nil if it does not fit in the memory.
func New(s Spec) *Matrix {
	rows := len(s.RHS)
	if rows > math.MaxInt32 {
		return nil
	}
	b := builder{Spec: s, Matrix: new(Matrix), work: make([]float64, rows)}
	b.orderRows()
	if !b.copyEntries() {
		return nil
	}
	b.Scale, b.removed = slices.Repeat([]float64{1}, len(b.Columns)), make([][]float64, s.Cols)
	for j := range s.Cols {
		if b.standardise(j); b.Bytes > s.Memory {
			return nil
		}
	}
	b.addIntercepts()
	rhs := make([]float64, rows)
	for i, v := range s.RHS {
		rhs[b.place[i]] = v
	}
	b.centre(rhs)
	if b.Matrix.RHS = rhs; len(s.Free) > 0 && !b.projectFree() {
		return nil
	}
	for j := range b.Columns {
		b.Squares = append(b.Squares, kernel.SumSquares(b.Columns[j].values))
	}
	return b.Matrix
}

// orderRows keeps the rows of all sides together, so that a row's side is still its number modulo Sides.
func (b *builder) orderRows() {
	rows := len(b.work)
	order := make([]int, rows/b.Sides)
	for i := range order {
		order[i] = i
	}
	if b.Fold != nil {
		slices.SortStableFunc(order, func(i, j int) int { return b.Fold[i] - b.Fold[j] })
	}
	b.place, b.weight, b.root = make([]int32, rows), make([]float64, rows), make([]float64, rows)
	for k, i := range order {
		w := 1.0
		if b.RowWeights != nil {
			w = b.RowWeights[i]
		}
		b.sideWeight += w
		for side := range b.Sides {
			at := k*b.Sides + side
			b.place[i*b.Sides+side], b.weight[at], b.root[at] = int32(at), w, math.Sqrt(w)
		}
		if b.Fold != nil {
			if b.Fold[i] == len(b.Folds) {
				b.Folds = append(b.Folds, Span{Lo: k * b.Sides})
			}
			b.Folds[b.Fold[i]].Hi = (k + 1) * b.Sides
		}
	}
}

func (b *builder) copyEntries() bool {
	rows, cols, total := len(b.work), b.Cols, 0
	if b.Intercept {
		cols += b.Sides
	}
	counts := make([]int, b.Cols)
	b.Entries(func(_, j int, _ float64) { counts[j]++; total++ })
	dense := float64(total) >= denseShare*float64(rows)*float64(b.Cols)
	const perColumn, perRow = 128, 64 // the bytes of the lists kept beside the entries
	b.Bytes = 12 * int64(total)
	if dense {
		b.Bytes = 8 * int64(rows) * int64(cols)
	}
	if b.Bytes += perColumn*int64(cols) + perRow*int64(rows); b.Bytes > b.Memory {
		return false
	}
	b.Columns = make([]Column, cols)
	place := b.place
	if dense {
		full := mem.Make[float64](rows * cols)
		b.Entries(func(i, j int, v float64) { full[j*rows+int(place[i])] += v })
		for j := range b.Columns {
			b.Columns[j].values = full[j*rows:][:rows]
		}
		b.full = full
		return true
	}
	indices, values := mem.Make[int32](total), mem.Make[float64](total)
	for j, n := range counts {
		b.Columns[j] = Column{indices[:0:n], values[:0:n]}
		indices, values = indices[n:], values[n:]
	}
	b.Entries(func(i, j int, v float64) {
		c := &b.Columns[j]
		c.rows, c.values = append(c.rows, place[i]), append(c.values, v)
	})
	for j := range counts {
		b.Columns[j].merge(b.work)
	}
	return true
}

// standardise does steps 2 to 4 for one column.
func (b *builder) standardise(j int) {
	c := &b.Columns[j]
	var norm float64
	if b.full != nil {
		norm = b.centre(c.values)
	} else if squares, ofMeans := b.sparseSquares(c); ofMeans > squares/2 {
		b.rewrite(c, func(v []float64) { norm = b.centre(v) })
	} else {
		norm = math.Sqrt(squares - ofMeans)
		for e, i := range c.rows {
			c.values[e] *= b.root[i]
		}
	}
	if b.Normalize && norm > 0 {
		b.Scale[j] = norm
		floats.Scale(1/norm, c.values)
	}
}

// sparseSquares returns the weighted sum of squares of c, and the part that centring would remove.
func (b *builder) sparseSquares(c *Column) (squares, ofMeans float64) {
	sums := b.work[:b.Sides]
	defer clear(sums)
	for e, i := range c.rows {
		weighted := b.weight[i] * c.values[e]
		squares += weighted * c.values[e]
		sums[int(i)%b.Sides] += weighted
	}
	if b.Intercept {
		ofMeans = kernel.SumSquares(sums) / b.sideWeight
	}
	return squares, ofMeans
}

// rewrite lets change work on the column as a full vector.
func (b *builder) rewrite(c *Column, change func(v []float64)) {
	if b.full != nil {
		change(c.values)
		return
	}
	c.AddOutside(b.work, 1, Span{})
	change(b.work)
	*c = listed(b.work)
	b.Bytes += 12 * int64(cap(c.values))
	clear(b.work)
}

// centre does steps 2 and 3 for a full vector, and returns its norm. The mean is
// measured from one of the entries, so a large offset costs no digits.
func (b *builder) centre(v []float64) float64 {
	ofMeans := 0.0
	first := slices.IndexFunc(b.weight, func(w float64) bool { return w > 0 })
	for side := 0; b.Intercept && side < b.Sides; side++ {
		origin, mean := v[first+side], 0.0
		for i := side; i < len(v); i += b.Sides {
			mean += b.weight[i] * (v[i] - origin)
		}
		mean /= b.sideWeight
		for i := side; i < len(v); i += b.Sides {
			v[i] = v[i] - origin - mean
		}
		ofMeans += b.sideWeight * (origin + mean) * (origin + mean)
	}
	if b.RowWeights != nil {
		floats.Mul(v, b.root)
	}
	squares := kernel.SumSquares(v)
	if squares <= constant*constant*ofMeans {
		clear(v)
		return 0
	}
	return math.Sqrt(squares)
}

func (b *builder) addIntercepts() {
	for side := range len(b.Columns) - b.Cols {
		b.rewrite(&b.Columns[b.Cols+side], func(v []float64) {
			for i := side; i < len(v); i += b.Sides {
				v[i] = b.root[i] / math.Sqrt(b.sideWeight)
			}
		})
	}
}

// projectFree is step 5. It reports whether the memory sufficed.
func (b *builder) projectFree() bool {
	if b.Bytes += 8 * int64(len(b.Free)) * int64(2*len(b.work)+b.Cols); b.Bytes > b.Memory {
		return false
	}
	var basis [][]float64
	isFree := make([]bool, b.Cols)
	for _, j := range b.Free {
		isFree[j] = true
		b.rewrite(&b.Columns[j], func(v []float64) {
			b.centreWeighted(v)
			b.removed[j] = project(v, basis)
			if norm := math.Sqrt(kernel.SumSquares(v)); norm > 0 {
				floats.Scale(1/norm, v)
				b.removed[j] = append(b.removed[j], norm)
				b.free, basis = append(b.free, j), append(basis, slices.Clone(v))
			}
		})
	}
	for j := range b.Cols {
		c, inSpan := &b.Columns[j], 0.0
		for k := 0; b.full == nil && k < len(basis); k++ {
			along := c.Dot(basis[k])
			inSpan += along * along
		}
		if !isFree[j] && (b.full != nil || inSpan > kernel.SumSquares(c.values)/2) {
			b.rewrite(c, func(v []float64) { b.removed[j] = project(v, basis) })
		}
		if b.Bytes > b.Memory {
			return false
		}
	}
	b.removedRHS = project(b.Matrix.RHS, basis)
	return true
}

// centreWeighted centres a sparse column that standardise passed over.
func (b *builder) centreWeighted(v []float64) {
	for side := b.Cols; b.full == nil && side < len(b.Columns); side++ {
		ones := &b.Columns[side]
		ones.AddOutside(v, -ones.Dot(v), Span{})
	}
}

// project takes the orthonormal basis out of v, by Gram–Schmidt twice, and returns how much of each vector.
func project(v []float64, basis [][]float64) []float64 {
	before, removed := kernel.SumSquares(v), make([]float64, len(basis))
	for range 2 {
		for k, q := range basis {
			along := kernel.Dot(q, v)
			kernel.Axpy(-along, q, v)
			removed[k] += along
		}
	}
	if kernel.SumSquares(v) <= dependent*dependent*before {
		clear(v)
	}
	return removed
}

// Restore sets dst to the caller's x for the x of a fit to the copy.
func (m *Matrix) Restore(dst, x []float64) {
	copy(dst, x)
	along := slices.Clone(m.removedRHS)
	for k, j := range m.free {
		along[k], dst[j] = along[k]+x[j], 0
	}
	for j, v := range dst {
		if v != 0 {
			kernel.Axpy(-v, m.removed[j], along)
		}
	}
	for k, j := range slices.Backward(m.free) {
		dst[j] = along[k] / m.removed[j][k]
		kernel.Axpy(-dst[j], m.removed[j], along)
	}
	floats.Div(dst, m.Scale[:len(dst)])
}

// Dense reports whether all the columns are full.
func (m *Matrix) Dense() bool { return m.full != nil }

// Gram returns the lower triangle of AᵀA over some rows of a dense matrix, row by row.
func (m *Matrix) Gram(s Span) []float64 {
	const block = 512 // rows at a time
	n := len(m.Columns)
	gram, packed := mem.Make[float64](n*n), mem.Make[float64](n*min(block, s.Hi-s.Lo))
	for lo := s.Lo; lo < s.Hi; lo += block {
		length := min(block, s.Hi-lo)
		for j := range m.Columns {
			copy(packed[j*length:], m.Columns[j].values[lo:lo+length])
		}
		linalg.Gram(gram, packed, n, length)
	}
	return gram
}

// SquaredResidual returns ‖Ax − b‖² over some rows. work is as long as b.
func (m *Matrix) SquaredResidual(x []float64, s Span, work []float64) float64 {
	part := work[s.Lo:s.Hi]
	defer clear(part)
	copy(part, m.RHS[s.Lo:s.Hi])
	for j, v := range x {
		if v != 0 {
			m.Columns[j].AddWithin(work, -v, s)
		}
	}
	return kernel.SumSquares(part)
}
