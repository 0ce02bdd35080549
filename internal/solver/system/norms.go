package system

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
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
	for _, b := range []*block{s.a, s.b, s.d} {
		if b == nil || b.traits.Verified || s.Cols == 0 || s.Stopped() {
			continue
		}
		b.columns += 2 * float64(s.Cols)
		if err := operator.CheckAdjoint(b.op); fastpath.Err(b.op) != nil {
			b.inspect("", nil, nil) // that is the operator's failure, not a wrong adjoint
		} else if err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
	}
	return nil
}

// EachColumn passes some of this rank's columns of A to visit, which may change but
// not keep them. It is not collective, and it undoes the selection.
func (s *System) EachColumn(cols []int, visit func(j int, column []float64)) {
	const batch = 32
	column, unit := make([]float64, s.Rows), make([]float64, batch)
	for some := range slices.Chunk(cols, batch) {
		s.a.choose(some)
		for k, j := range some {
			unit[k] = 1
			s.a.apply(Selected, column, unit[:len(some)])
			s.a.skipped(len(some) - 1)
			unit[k] = 0
			visit(j, column)
		}
	}
}

const (
	fewProbes  = 8
	manyProbes = 40
)

// KnownNorms sets norms to those of A's columns, if the operator knows them. If
// it can, and grad is not nil, it also sets that to Aᵀy in the same pass.
func (s *System) KnownNorms(norms, grad, y []float64) (known, fused bool) {
	known, fused = s.a.knownNorms(norms, grad, y)
	s.Work += s.Cost(All)
	return !s.Ranks.Any(!known), !s.Ranks.Any(!fused)
}

func (b *block) knownNorms(norms, grad, y []float64) (known, fused bool) {
	defer b.catchFault()
	if f, ok := b.op.(fastpath.FusedNormer); ok && b.order == nil && grad != nil {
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
		for probes := 1; !s.Stopped(); probes++ {
			for i := range y {
				y[i] = Probe(probes, i)
			}
			add()
			s.Poll()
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
			s.applyLocal(All, y[:s.Height], scratch)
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
