package system

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/mem"
	"github.com/sparsesolve/sparsesolve/internal/separable"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Uniform returns a number in [0, 1) that depends only on its arguments, so that
// every rank and every split of the columns sees the same.
func Uniform(stream, index int) float64 {
	z := (uint64(index)+1)*0x9e3779b97f4a7c15 + uint64(stream)*0xd1b54a32d192ed03
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return float64((z^z>>31)>>11) / (1 << 53)
}

// Probe returns Uniform with mean 0 and variance 1. Unlike random signs, these
// do not cancel exactly in a column of ones.
func Probe(stream, index int) float64 { return (Uniform(stream, index) - 0.5) * math.Sqrt(12) }

// Verify runs the adjoint test on this rank's operators that are not stock ones.
func (s *System) Verify() error {
	for _, b := range []*block{s.a, s.b} {
		if b == nil || b.traits.Verified || s.Cols == 0 {
			continue
		}
		b.columns += 2 * float64(s.Cols)
		if err := operator.CheckAdjoint(b.op); err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
	}
	return nil
}

const (
	fewProbes  = 8
	manyProbes = 40
)

// KnownNorms sets norms to those of A's columns, if the operator knows them. If
// it can, it also sets grad to Aᵀy in the same pass.
func (s *System) KnownNorms(norms, grad, y []float64) (known, fused bool) {
	known, fused = s.a.knownNorms(norms, grad, y)
	s.Work += s.Cost(All)
	return !s.Ranks.Any(!known), !s.Ranks.Any(!fused)
}

func (b *block) knownNorms(norms, grad, y []float64) (known, fused bool) {
	defer b.catchFault()
	if f, ok := b.op.(fastpath.FusedNormer); ok && b.order == nil {
		f.NormsAndTranspose(norms, grad, y)
		fused = true
	} else if n, ok := b.op.(operator.ColumnNormer); !ok || !n.ColumnNorms(norms) {
		return false, false
	}
	b.columns += float64(len(norms))
	if b.order != nil {
		copy(norms, separable.Gather(nil, norms, b.order))
	}
	return true, fused
}

// MeasureNorms finds the norms of A's columns from products: exactly, if that
// takes few or the caller insists, and otherwise from random probes.
func (s *System) MeasureNorms(norms, scratch []float64, exactly bool) {
	clear(norms)
	y := s.NewVector()[:s.Rows]
	add := func() {
		s.TransposeA(All, scratch, y)
		for j, v := range scratch {
			norms[j] += v * v
		}
	}
	switch fewest := min(s.Rows, s.Width); {
	case !exactly && fewest > manyProbes:
		for probes := 1; ; probes++ {
			for i := range y {
				y[i] = Probe(probes, i)
			}
			add()
			if (probes == fewProbes || probes == manyProbes) && s.shrinkEstimates(norms, probes) {
				break
			}
		}
	case fewest == s.Rows:
		for i := 0; i < s.Rows && !s.Stopped(); i++ {
			y[i] = 1
			add()
			y[i] = 0
			s.Poll()
		}
	default:
		clear(scratch)
		for j := 0; j < s.Cols && s.ctx.Err() == nil; j++ {
			scratch[j] = 1
			s.a.apply(All, y, scratch)
			scratch[j] = 0
			for _, v := range y {
				norms[j] += v * v
			}
		}
	}
	for j, v := range norms {
		norms[j] = math.Sqrt(v)
	}
}

// shrinkEstimates turns sums of squares into squared norms. Their logarithms are
// drawn towards their mean by the share of their variance that chance explains,
// so that equal columns get equal estimates. If the columns really differ and
// there have been few probes, it changes nothing and reports false.
func (s *System) shrinkEstimates(sums []float64, probes int) bool {
	all := s.Ranks.Sums(parallel.Reduce(len(sums), separable.Grain, sums, func(sums []float64, lo, hi int) (t parallel.Totals) {
		for _, v := range sums[lo:hi] {
			if v != 0 {
				log := math.Log(v)
				t.Sum[0]++
				t.Sum[1] += log
				t.Sum[2] += log * log
			}
		}
		return t
	}))
	k := float64(probes)
	mean := all.Sum[1] / all.Sum[0]
	variance := all.Sum[2]/all.Sum[0] - mean*mean
	chance := 2 / (k - 1) // of the logarithm of χ² with k degrees of freedom
	trust := 1 - chance/max(variance, chance)
	if trust > 0.25 && probes == fewProbes {
		return false
	}
	unbias := math.Exp(1/k) / k
	for j, v := range sums {
		if v != 0 {
			sums[j] = math.Exp(mean+trust*(math.Log(v)-mean)) * unbias
		}
	}
	return true
}

// ScaleRows sets R so that the rows of RB have about norm 1 in the inverse of the
// metric, as A's columns have. It returns the plain norms of the rows of RB.
// size is the length given to a row that is zero, so that its h still counts.
func (s *System) ScaleRows(t *separable.Terms, h []float64, size float64) []float64 {
	plain := s.rowNorms(t, func(int) float64 { return 1 })
	scaled := s.rowNorms(t, func(a int) float64 { return 1 / math.Sqrt(t.Metric.At(a)) })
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

// rowNorms returns the norms of B's rows, with each atom's columns times its
// factor. They are exact if there are few rows, and otherwise estimates.
func (s *System) rowNorms(t *separable.Terms, factor func(a int) float64) []float64 {
	const probes = 2 * fewProbes
	count := len(s.RowScale)
	norms, y, x := make([]float64, count), make([]float64, count), mem.Make[float64](s.Cols)
	each := func(visit func(j int, factor float64)) {
		for a := range t.Atoms {
			for j, end := t.Span(a); j < end; j++ {
				visit(j, factor(a))
			}
		}
	}
	if count <= probes {
		for i := range y {
			y[i] = 1
			s.b.transpose(All, x, y)
			y[i] = 0
			each(func(j int, factor float64) { norms[i] += x[j] * factor * x[j] * factor })
		}
		s.Ranks.SumEach(norms)
	} else {
		for probe := range probes {
			each(func(j int, factor float64) { x[j] = factor * Probe(probe, s.Offset+j) })
			s.b.apply(All, y, x)
			s.Ranks.SumEach(y)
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
