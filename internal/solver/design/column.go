package design

import "github.com/sparsesolve/sparsesolve/internal/numeric/kernel"

// A Column is full, with a value for each row, or lists the rows of its values.
// The zero Column is all zeros.
type Column struct {
	rows   []int32 // nil if the column is full
	values []float64
}

// A Span is the rows from Lo up to Hi.
type Span struct{ Lo, Hi int }

func (s Span) holds(row int32) bool { return uint(int(row)-s.Lo) < uint(s.Hi-s.Lo) }

// listedCost is the time of a listed entry beside that of one in a full column.
const listedCost = 6

// Cost is the time of one pass over the column, in multiplications of a full one.
func (c *Column) Cost() int { return len(c.values) + (listedCost-1)*len(c.rows) }

// Dot returns the inner product with v.
func (c *Column) Dot(v []float64) (sum float64) {
	if c.rows == nil {
		return kernel.Dot(c.values, v)
	}
	for e, value := range c.values[:len(c.rows)] {
		sum += value * v[c.rows[e]]
	}
	return sum
}

// AddWithin adds alpha times the column to dst, on the rows of s alone.
func (c *Column) AddWithin(dst []float64, alpha float64, s Span) {
	if c.rows == nil && c.values != nil {
		kernel.Axpy(alpha, c.values[s.Lo:s.Hi], dst[s.Lo:s.Hi])
	}
	for e, i := range c.rows {
		if s.holds(i) {
			dst[i] += alpha * c.values[e]
		}
	}
}

// AddOutside adds alpha times the column to dst, on all rows but those of s.
func (c *Column) AddOutside(dst []float64, alpha float64, s Span) {
	if c.rows == nil && c.values != nil {
		kernel.Axpy(alpha, c.values[:s.Lo], dst)
		kernel.Axpy(alpha, c.values[s.Hi:], dst[s.Hi:])
	}
	for e, i := range c.rows {
		if !s.holds(i) {
			dst[i] += alpha * c.values[e]
		}
	}
}

// Erase zeroes the entries of dst that adding the column could have changed.
func (c *Column) Erase(dst []float64) {
	if c.rows == nil {
		clear(dst[:len(c.values)])
	}
	for _, i := range c.rows {
		dst[i] = 0
	}
}

// listed returns a copy of v that leaves out its zeros.
func listed(v []float64) (c Column) {
	for i, value := range v {
		if value != 0 {
			c.rows, c.values = append(c.rows, int32(i)), append(c.values, value)
		}
	}
	return c
}

// merge sums the values of repeated rows. sums is zero before and after.
func (c *Column) merge(sums []float64) {
	c.AddOutside(sums, 1, Span{})
	kept := 0
	for _, i := range c.rows {
		if sums[i] != 0 {
			c.rows[kept], c.values[kept], sums[i] = i, sums[i], 0
			kept++
		}
	}
	if c.rows, c.values = c.rows[:kept], c.values[:kept]; kept == 0 {
		*c = Column{}
	}
}
