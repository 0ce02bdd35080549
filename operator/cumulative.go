package operator

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// CumulativeSum returns the running sums yᵢ = x₀ + … + xᵢ of n entries. If y is
// piecewise constant, x is sparse.
func CumulativeSum(n int) (LinearOperator, error) {
	if err := checkShape("a cumulative sum", n); err != nil {
		return nil, err
	}
	return &cumulativeMap{extent: extent{n, n}}, nil
}

type cumulativeMap struct {
	extent
	carries spare.Slices[float64]
}

func (c *cumulativeMap) Apply(dst, x []float64) {
	c.mustFit(x, dst)
	c.scan(scanPass{dst: dst, src: x, step: 1})
}

func (c *cumulativeMap) ApplyTranspose(dst, y []float64) {
	c.mustFit(dst, y)
	c.scan(scanPass{dst: dst, src: y, first: len(y) - 1, step: -1})
}

// A scanPass visits the entries first, first + step, and so on.
type scanPass struct {
	dst, src, carries []float64
	first, step       int
}

// scan sums within each block, and then adds the total of the blocks before.
func (c *cumulativeMap) scan(p scanPass) {
	p.carries = c.carries.Get((c.rows-1)/entryGrain + 1)
	defer c.carries.Put(p.carries)
	parallel.For(c.rows, entryGrain, p, func(p scanPass, lo, hi int) {
		sum := 0.0
		for k := lo; k < hi; k++ {
			i := p.first + k*p.step
			sum += p.src[i]
			p.dst[i] = sum
		}
		p.carries[lo/entryGrain] = sum
	})
	for b := 1; b < len(p.carries); b++ {
		p.carries[b] += p.carries[b-1]
	}
	parallel.For(c.rows-entryGrain, entryGrain, p, func(p scanPass, lo, hi int) {
		carry := p.carries[lo/entryGrain]
		for k := entryGrain + lo; k < entryGrain+hi; k++ {
			p.dst[p.first+k*p.step] += carry
		}
	})
}

func (c *cumulativeMap) ColumnNorms(dst []float64) bool {
	for j := range dst {
		dst[j] = math.Sqrt(float64(c.rows - j))
	}
	return true
}

func (c *cumulativeMap) sampledNorms(dst []float64, keep []int) bool {
	counts := make([]float64, c.rows)
	for _, i := range keep {
		counts[i]++
	}
	c.ApplyTranspose(dst, counts)
	for j, square := range dst {
		dst[j] = math.Sqrt(square)
	}
	return true
}
