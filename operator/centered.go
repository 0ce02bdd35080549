package operator

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Centered returns A with the mean of each column taken off that column, as
// (I − 11ᵀ/m)A: a sparse matrix stays sparse. Fitting a centred b with it is
// the same as fitting b with A and a free intercept.
//
// A column whose mean dwarfs its spread, such as Unix times, would lose its
// digits in those products. If A knows its column norms, up to 32 such columns
// are found on first use, and kept as centred copies.
func Centered(a LinearOperator) LinearOperator {
	rows, _ := a.Dims()
	return &centeredMap{chain: newChain(meanRemover{extent{rows, rows}}, a)}
}

type centeredMap struct {
	*chain // (I − 11ᵀ/m)A

	once     sync.Once
	products LinearOperator // the chain, or the same with some columns replaced
	norms    []float64      // nil if they are not known
}

// The square of a centred norm is ‖a‖² − (Σaᵢ)²/m. If that is under cancelled
// times ‖a‖², too few digits are left, and the column is formed by a product,
// for up to maxFormed columns.
const (
	cancelled = 1e-8
	maxFormed = 32
)

func (c *centeredMap) prepared() LinearOperator {
	c.once.Do(c.prepare)
	return c.products
}

func (c *centeredMap) Apply(dst, x []float64)          { c.prepared().Apply(dst, x) }
func (c *centeredMap) ApplyTranspose(dst, y []float64) { c.prepared().ApplyTranspose(dst, y) }

func (c *centeredMap) NewSubset(maxBytes int64) Subset { return subsetOf(c.prepared(), maxBytes) }

func (c *centeredMap) ColumnNorms(dst []float64) bool {
	c.prepared()
	copy(dst, c.norms)
	return c.norms != nil
}

func (c *centeredMap) prepare() {
	c.products = c.chain
	a, norms := c.parts[1], mem.Make[float64](c.cols)
	if !normsOf(a, norms) {
		return
	}
	ones, sums := mem.Make[float64](c.rows), mem.Make[float64](c.cols)
	fillWith(ones, 1/math.Sqrt(float64(c.rows)))
	a.ApplyTranspose(sums, ones)
	var doubtful []int
	for j, norm := range norms {
		if norm == 0 {
			continue
		}
		share := sums[j] / norm
		if left := 1 - share*share; left < cancelled {
			doubtful = append(doubtful, j)
		} else {
			norms[j] *= math.Sqrt(left)
		}
	}
	if len(doubtful) > maxFormed {
		return
	}
	if c.norms = norms; doubtful != nil {
		c.replace(doubtful)
	}
}

// replace takes the columns out of the chain, and adds centred copies of them.
func (c *centeredMap) replace(cols []int) {
	formed, weights := mem.Make[float64](c.rows*len(cols)), mem.Make[float64](c.cols)
	for k, j := range cols {
		column := formed[k*c.rows:][:c.rows]
		weights[j] = 1
		c.chain.Apply(column, weights)
		weights[j], c.norms[j] = 0, floats.Norm(column, 2)
	}
	fillWith(weights, 1)
	for _, j := range cols {
		weights[j] = 0
	}
	copies, _ := NewDense(c.rows, len(cols), formed, ColMajor) // the sizes agree
	c.products = newBlockMap(arrangement{sameRows: true, sameCols: true}, []LinearOperator{
		newChain(c.parts[0], c.parts[1], Diagonal(weights)),
		newChain(copies, &selectionMap{extent{len(cols), c.cols}, cols, true}),
	})
}

// meanRemover is I − 11ᵀ/m.
type meanRemover struct{ extent }

func (r meanRemover) Apply(dst, x []float64) {
	r.mustFit(x, dst)
	if len(x) == 0 {
		return
	}
	// Measuring from the first entry takes a constant vector to exact zeros.
	offset := parallel.Reduce(len(x), entryGrain, x, func(x []float64, lo, hi int) (t parallel.Totals) {
		sum, first := 0.0, x[0]
		for _, v := range x[lo:hi] {
			sum += v - first
		}
		t.Sum[0] = sum
		return t
	}).Sum[0] / float64(len(x))
	parallel.For(len(x), entryGrain, operands{dst: dst, src: x, c: offset}, func(o operands, lo, hi int) {
		first := o.src[0]
		for i := lo; i < hi; i++ {
			o.dst[i] = o.src[i] - first - o.c
		}
	})
}

func (r meanRemover) ApplyTranspose(dst, y []float64) { r.Apply(dst, y) }
