package system

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// ScaleRows sets R so that the rows of RB have about norm 1 in the inverse of the
// metric, as A's columns have. It returns the plain norms of the rows of RB.
// size is the length given to a row that is zero, so that its h still counts.
func (s *System) ScaleRows(t *separable.Terms, h []float64, size float64) []float64 {
	plain := s.rowNorms(s.b, t, func(int) float64 { return 1 })
	scaled := s.rowNorms(s.b, t, func(a int) float64 { return 1 / math.Sqrt(t.Metric.At(a)) })
	for i, length := range scaled {
		if length == 0 {
			length = math.Abs(h[i]) / size
		}
		if length == 0 || math.IsInf(h[i], 1) {
			s.RowScale[i], s.RHS[s.Rows+i], plain[i] = 0, size, 0
			continue
		}
		s.RowScale[i], s.RHS[s.Rows+i] = 1/length, h[i]/length
		plain[i] /= length
	}
	return plain
}

// RowNorms returns the norms of A's rows, for x in the units of the penalty.
func (s *System) RowNorms(t *separable.Terms) []float64 {
	s.Work += 2 * fewProbes * s.Cost(All)
	return s.rowNorms(s.a, t, func(a int) float64 { return 1 / t.Scale.At(a) })
}

// MapRows replaces A and b with MA and Mb, until undo is called. M is symmetric, and
// rowMap multiplies by it in place.
func (s *System) MapRows(rowMap func(v []float64)) (undo func()) {
	plain := s.RHS
	s.RHS = slices.Clone(plain)
	rowMap(s.RHS[:s.Rows])
	s.rowMap, s.mapped = rowMap, make([]float64, s.Rows)
	return func() { s.RHS, s.rowMap, s.mapped = plain, nil, nil }
}

// rowNorms returns the norms of a block's rows, with each atom's columns times its
// factor. They are exact if there are few rows, and otherwise estimates.
func (s *System) rowNorms(b *block, t *separable.Terms, factor func(a int) float64) []float64 {
	const probes = 2 * fewProbes
	count, _ := b.op.Dims()
	norms, y, x := make([]float64, count), make([]float64, count), mem.Make[float64](s.Cols)
	each := func(visit func(j int, factor float64)) {
		for a := range t.Atoms {
			for j, end := t.Span(a); j < end; j++ {
				visit(j, factor(a))
			}
		}
	}
	if count <= probes && (b != s.a || s.ProductsLeft() > probes) {
		for i := range y {
			y[i] = 1
			b.transpose(All, x, y)
			y[i] = 0
			each(func(j int, factor float64) { norms[i] += x[j] * factor * x[j] * factor })
		}
		s.Ranks.SumEach(norms)
	} else {
		for probe := 0; probe < probes && !s.Stopped(); probe++ {
			each(func(j int, factor float64) { x[j] = factor * Probe(probe, s.Offset+j) })
			b.apply(All, y, x)
			s.Ranks.SumEach(y)
			s.Poll()
			for i, v := range y {
				norms[i] += v * v / probes
			}
		}
	}
	for i, v := range norms {
		norms[i] = math.Sqrt(v)
	}
	return norms
}
