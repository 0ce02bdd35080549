package problem

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// The range of ‖b‖ and of the columns' norms in which no square overflows.
const (
	LargestNorm  = 1e40
	SmallestNorm = 1e-40
)

// readNorms sets the metric from the norms of A's columns, if those are given or known.
// Otherwise they are estimated, now or later.
func (p *Problem) readNorms(s *Spec) error {
	k, norms := p.K, p.Order.Inward(s.Norms)
	p.gradient = mem.Make[float64](k.Cols)
	if p.Ranks.Any(norms != nil) {
		return p.useNorms(norms)
	}
	norms = mem.Make[float64](k.Cols)
	var known bool
	if known, p.atZero = k.KnownNorms(norms, p.gradient, k.RHS[:k.Rows]); known {
		return p.useNorms(norms)
	}
	p.unmeasured, p.atZero, p.Terms.Metric = true, false, separable.Field{}
	if s.DeferProbes && s.Constraints == nil && s.Analysis == nil {
		return nil
	}
	return p.Measure()
}

// Measure estimates the norms of A's columns from random products, if that was put off.
// Until then the metric is 0. It is collective.
func (p *Problem) Measure() error {
	if !p.unmeasured {
		return nil
	}
	p.unmeasured = false
	norms := mem.Make[float64](p.K.Cols)
	p.K.MeasureNorms(norms, p.Gradient(), false)
	return p.useNorms(norms)
}

func (p *Problem) useNorms(norms []float64) error {
	k := p.K
	if err := p.Agree(k.Err()); err != nil {
		return err
	}
	mean, err := MeanSquare(k, norms, p.Order)
	if err != nil {
		return err
	}
	if mean < SmallestNorm*SmallestNorm && !k.Stopped() { // A is zero, or so small that its squares are
		if p.Ranks.Any(slices.ContainsFunc(p.Correlations(), func(v float64) bool { return v != 0 })) || mean != 0 {
			return BadInput("the columns of A are too small; choose units that put their norms above %g", SmallestNorm)
		}
	}
	p.setMetric(norms, cmp.Or(mean, 1))
	return nil
}

// MeanSquare returns the mean square of the norms of A's columns, or an error that
// names a column whose norm is out of range. It is collective.
func MeanSquare(k *system.System, norms []float64, order Layout) (float64, error) {
	sum := parallel.Reduce(len(norms), 4*separable.Grain, norms, func(norms []float64, lo, hi int) (t parallel.Totals) {
		for _, v := range norms[lo:hi] {
			t.Sum[0] += v * v
		}
		return t
	}).Sum[0]
	var err error
	if !(sum < LargestNorm*LargestNorm) {
		if j := slices.IndexFunc(norms, func(v float64) bool { return !(v <= LargestNorm) }); j >= 0 {
			err = BadInput("column %d of A, counted from 0, has the norm %g; its entries must be finite, and its norm at most %g",
				k.Offset+order.Entry(j), norms[j], LargestNorm)
		}
	}
	return k.Ranks.Sum(sum) / float64(k.Width), k.Ranks.Agree(err, ErrInput)
}

// Filled returns a column's norm, or for an empty column the root of the mean square.
func Filled(norm, meanSquare float64) float64 {
	if norm*norm < 1e-100*meanSquare {
		return math.Sqrt(meanSquare)
	}
	return norm
}

// setMetric turns the columns' norms into the metric, in place. Each value is shaken
// by up to 1%, since equal steps would keep equal columns at the saddle point where
// they share one entry.
func (p *Problem) setMetric(norms []float64, meanSquare float64) {
	t := p.Terms
	for a := 0; t.Starts != nil && a < t.Atoms; a++ {
		first, end := t.Span(a)
		norms[a] = Norm(norms[first:end]) / math.Sqrt(float64(end-first))
	}
	t.Metric.Each = norms[:t.Atoms]
	parallel.For(t.Atoms, 4*separable.Grain, p, func(p *Problem, lo, hi int) {
		for a := lo; a < hi; a++ {
			length := Filled(t.Metric.Each[a], meanSquare)
			t.Metric.Each[a] = length * length * (0.99 + 0.02*p.Random(0, a))
		}
	})
}

// MapRows returns the problem with MA, Mb and the given σ, where rowMap multiplies by a
// symmetric M in place. The two share their operators, so p may not be used until undo
// is called.
func (p *Problem) MapRows(rowMap func(v []float64), sigma float64) (mapped *Problem, undo func()) {
	undo = p.K.MapRows(rowMap)
	q, terms, k := *p, *p.Terms, p.K
	q.Terms, q.gradient, q.atZero = &terms, p.Gradient(), false
	q.Sigma, q.RHSNorm = sigma, Norm(k.RHS[:k.Rows])
	norms := mem.Make[float64](k.Cols)
	k.MeasureNorms(norms, q.gradient, false)
	q.setMetric(norms, cmp.Or(p.Ranks.Sum(math.Pow(Norm(norms), 2))/float64(k.Width), 1))
	return &q, undo
}
