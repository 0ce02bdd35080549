package operator

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// DCT returns the orthonormal DCT-II of a signal, a row-major image or a volume
// of any size. Its transpose is its inverse.
func DCT(shape ...int) (LinearOperator, error) {
	if err := checkShape("a DCT", shape...); err != nil {
		return nil, err
	}
	return cosineAlong(squeezed(shape)), nil
}

func cosineAlong(shape []int) LinearOperator {
	if len(shape) == 1 {
		return newCosineMap(shape[0])
	}
	return newKronecker(newCosineMap(shape[0]), cosineAlong(shape[1:]))
}

type cosineMap struct {
	orthonormal
	plan *fft.Plan
}

func newCosineMap(n int) *cosineMap { return &cosineMap{newOrthonormal(n), fft.NewCosine(n)} }

func (c *cosineMap) Apply(dst, x []float64)          { c.plan.Forward(dst, x) }
func (c *cosineMap) ApplyTranspose(dst, y []float64) { c.plan.Adjoint(dst, y) }

func (c *cosineMap) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Scratch: c.plan.Bytes()}
}

// PartialDCT returns the rows keep of [DCT](n), as a [Selection] would take them.
func PartialDCT(n int, keep []int) (LinearOperator, error) {
	rows, err := Selection(n, keep)
	if err != nil {
		return nil, err
	}
	whole, err := DCT(n)
	if err != nil {
		return nil, err
	}
	return Product(rows, whole)
}

// cosineMinor is some rows and columns of a DCT. The transform's passes read and
// write the compact vectors directly.
type cosineMinor struct {
	extent
	plan                  *fft.Plan
	coefficients, entries *fft.Picks // nil entries are all of them
}

func (c *cosineMinor) Apply(dst, x []float64) { c.plan.ForwardAt(dst, c.coefficients, x, c.entries) }

func (c *cosineMinor) ApplyTranspose(dst, y []float64) {
	c.plan.AdjointAt(dst, c.entries, y, c.coefficients)
}

// Traits reports no entries: a product costs a transform, however few the columns.
func (c *cosineMinor) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Scratch: c.plan.Bytes() + c.coefficients.Bytes()}
}

type partialCosine struct {
	cosineMinor
	keep []int
}

func newPartialCosine(plan *fft.Plan, s *selectionMap) *partialCosine {
	coefficients := plan.CoefficientPicks()
	coefficients.Set(s.keep)
	return &partialCosine{cosineMinor{s.extent, plan, coefficients, nil}, s.keep}
}

// ColumnNorms uses 2cos²θ = 1 + cos 2θ. The square of row k is 1/n plus a
// multiple of row 2k, which past the end is minus row 2n − 2k; so the squared
// norms are one inverse transform.
func (c *partialCosine) ColumnNorms(dst []float64) bool {
	n := c.cols
	weight := 1 / math.Sqrt(2*float64(n))
	fillWith(dst, 0)
	for _, k := range c.keep {
		switch {
		case k == 0 || 2*k == n:
		case 2*k < n:
			dst[2*k] += weight
		default:
			dst[2*(n-k)] -= weight
		}
	}
	c.plan.Adjoint(dst, dst)
	parallel.For(n, entryGrain, operands{dst: dst, c: float64(c.rows) / float64(n)}, func(o operands, lo, hi int) {
		for j := lo; j < hi; j++ {
			square := o.c + o.dst[j]
			if square < 1e-14*o.c { // the rounding error of a zero column
				square = 0
			}
			o.dst[j] = math.Sqrt(square)
		}
	})
	return true
}

func (c *partialCosine) NewSubset(int64) Subset {
	return &cosineSubset{cosineMinor{extent{c.rows, 0}, c.plan, c.coefficients, c.plan.SignalPicks()}}
}

type cosineSubset struct{ cosineMinor }

func (s *cosineSubset) Select(cols []int) bool {
	s.cols = len(cols)
	s.entries.Set(cols)
	return true
}
