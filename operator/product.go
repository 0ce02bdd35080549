package operator

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// Product returns the matrix product of the factors: the last acts first.
// A [Selection] times a one-dimensional [DCT] becomes a [PartialDCT].
func Product(factors ...LinearOperator) (LinearOperator, error) {
	if err := checkOperands("a product", factors); err != nil {
		return nil, err
	}
	var parts []LinearOperator
	for i, f := range factors {
		if i > 0 {
			if left, right := extentOf(factors[i-1]), extentOf(f); left.cols != right.rows {
				return nil, fmt.Errorf("factor %d of the product is %v and factor %d is %v: %d columns do not match %d rows",
					i, left, i+1, right, left.cols, right.rows)
			}
		}
		parts = appendFactor(parts, f)
	}
	switch len(parts) {
	case 0:
		return factors[0], nil
	case 1:
		return parts[0], nil
	}
	return newChain(parts...), nil
}

// appendFactor multiplies by f on the right, simplifying where it can.
func appendFactor(parts []LinearOperator, f LinearOperator) []LinearOperator {
	switch f := f.(type) {
	case identityMap:
		return parts
	case *chain:
		for _, part := range f.parts {
			parts = appendFactor(parts, part)
		}
		return parts
	case *cosineMap:
		if last := len(parts) - 1; last >= 0 {
			if s, ok := parts[last].(*selectionMap); ok {
				return append(parts[:last], newPartialCosine(f.plan, s))
			}
		}
	}
	return append(parts, f)
}

// A chain is a product of two or more parts. The vector between parts i and
// i+1 lies at the start of the work space if i is even, and at its end if not.
type chain struct{ composite }

func newChain(parts ...LinearOperator) *chain {
	var longest [2]int
	for i, part := range parts[1:] {
		longest[i%2] = max(longest[i%2], extentOf(part).rows)
	}
	e := extent{extentOf(parts[0]).rows, extentOf(parts[len(parts)-1]).cols}
	return &chain{newComposite(e, longest[0]+longest[1], parts...)}
}

func (c *chain) between(i int, work []float64) []float64 {
	_, n := c.parts[i].Dims()
	if i%2 == 0 {
		return work[:n]
	}
	return work[len(work)-n:]
}

func (c *chain) Apply(dst, x []float64) {
	work := c.work.Get(c.workLen)
	defer c.work.Put(work)
	for i := len(c.parts) - 1; i > 0; i-- {
		next := c.between(i-1, work)
		c.parts[i].Apply(next, x)
		x = next
	}
	c.parts[0].Apply(dst, x)
}

func (c *chain) ApplyTranspose(dst, y []float64) {
	work := c.work.Get(c.workLen)
	defer c.work.Put(work)
	last := len(c.parts) - 1
	for i, part := range c.parts[:last] {
		next := c.between(i, work)
		part.ApplyTranspose(next, y)
		y = next
	}
	c.parts[last].ApplyTranspose(dst, y)
}

func (c *chain) orthogonal() bool { return allOrthogonal(c.parts) }

func (c *chain) ColumnNorms(dst []float64) bool { return productNorms(c.parts, dst) }

// productNorms takes off the outer factors whose effect on the norms is known.
func productNorms(parts []LinearOperator, dst []float64) bool {
	last := len(parts) - 1
	if last == 0 {
		return normsOf(parts[0], dst)
	}
	if isOrthogonal(parts[0]) {
		return productNorms(parts[1:], dst)
	}
	if d, ok := parts[last].(*diagonalMap); ok {
		if !productNorms(parts[:last], dst) {
			return false
		}
		for j, v := range d.d {
			dst[j] *= math.Abs(v)
		}
		return true
	}
	if s := columnSelection(parts[last]); s != nil {
		all := mem.Make[float64](s.cols)
		if !productNorms(parts[:last], all) {
			return false
		}
		s.Apply(dst, all)
		return true
	}
	s, selects := parts[0].(*selectionMap)
	sampler, samples := parts[1].(rowSampler)
	return last == 1 && selects && samples && sampler.sampledNorms(dst, s.keep)
}

// columnSelection returns S if a is Sᵀ for a selection S, and otherwise nil.
func columnSelection(a LinearOperator) *selectionMap {
	if t, ok := a.(*transposedMap); ok {
		s, _ := t.parts[0].(*selectionMap)
		return s
	}
	return nil
}

// NewSubset narrows the last factor, and a diagonal one together with the rest.
func (c *chain) NewSubset(maxBytes int64) Subset {
	last := len(c.parts) - 1
	left := c.parts[:last:last]
	rebuild := func(parts ...LinearOperator) LinearOperator {
		narrow := newChain(parts...)
		narrow.work = c.work
		return narrow
	}
	d, ok := c.parts[last].(*diagonalMap)
	if !ok {
		return wrappedSubset(c, c.parts[last], maxBytes, func(sub LinearOperator, _ []int) LinearOperator {
			return rebuild(append(left, sub)...)
		})
	}
	rest := left[0]
	if len(left) > 1 {
		rest = newChain(left...)
	}
	var weights []float64
	return wrappedSubset(c, rest, maxBytes, func(sub LinearOperator, cols []int) LinearOperator {
		weights = mem.Resize(weights, len(cols))
		gatherInto(weights, d.d, cols)
		return rebuild(sub, Diagonal(weights))
	})
}
