package problem

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// The norms of D's rows are estimated from rowProbes random products. Chance alone
// all but never puts an estimate further above or below their mean than these factors.
const rowProbes, chanceAbove, chanceBelow = 12, 8, 200

// measureAnalysis sets the metric of each atom of Dx to the mean square norm of its
// rows. If the estimates differ by no more than chance explains, all get their mean.
func (p *Problem) measureAnalysis() error {
	t := p.Analysis.Terms
	x, dx, squares := mem.Make[float64](p.K.Cols), mem.Make[float64](p.Analysis.Rows), mem.Make[float64](t.Atoms)
	for probe := range rowProbes {
		FillRandom(x, probe)
		p.K.ApplyD(dx, x)
		parallel.For(t.Atoms, separable.Grain, t, func(t *separable.Terms, lo, hi int) {
			for a := lo; a < hi; a++ {
				first, end := t.Span(a)
				sum := 0.0
				for _, v := range dx[first:end] {
					sum += v * v
				}
				squares[a] += sum / float64(rowProbes*(end-first))
			}
		})
	}
	if err := p.K.Err(); err != nil {
		return err
	}
	if a := slices.IndexFunc(squares, func(v float64) bool { return !(v <= LargestNorm*LargestNorm) }); a >= 0 {
		first, _ := t.Span(a)
		return BadInput("row %d of the analysis operator, counted from 0, or another of its group, holds NaN or a number above %g",
			p.Analysis.Order.Entry(first), LargestNorm)
	}
	mean := cmp.Or(floats.Sum(squares), 1) / float64(max(t.Atoms, 1))
	t.Metric = separable.Field{All: mean}
	if slices.ContainsFunc(squares, func(v float64) bool { return v > chanceAbove*mean || v != 0 && v < mean/chanceBelow }) {
		for a, v := range squares {
			squares[a] = cmp.Or(v, mean)
		}
		t.Metric.Each = squares
	}
	return nil
}

// FillRandom fills v with numbers of mean 0 and variance 1, which depend only on the stream.
func FillRandom(v []float64, stream int) {
	parallel.For(len(v), 4*separable.Grain, v, func(v []float64, lo, hi int) {
		for j := lo; j < hi; j++ {
			v[j] = system.Probe(stream, j)
		}
	})
}

// Held reports whether an infinite weight holds the atom of Dx at zero.
func (a *Analysis) Held(atom int) bool {
	if a.Terms.Upper.Each == nil {
		return false
	}
	first, _ := a.Terms.Span(atom)
	return a.Terms.Upper.Each[first] == 0
}
