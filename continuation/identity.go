package continuation

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/checkpoint"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// An identity tells a checkpoint's problem from any other: its shape exactly, and its
// numbers by random projections. Stored checkpoints depend on every detail of this file.
type identity struct {
	digest uint64
	// sketch has pairs: a value, and the size against which its rounding is judged.
	sketch []float64
	// first is the length of the part that version 1 of the format has.
	first int
}

// owns reports whether the state is one of this problem.
func (id *identity) owns(state *checkpoint.State) bool {
	own := id.sketch
	if state.First {
		own = own[:id.first]
	}
	if state.Digest != id.digest || len(state.Sketch) != len(own) {
		return false
	}
	for i, v := range own {
		if !(math.Abs(state.Sketch[i]-v) <= 1e-9*own[i|1]) {
			return false
		}
	}
	return true
}

// sketcher builds a sketch.
type sketcher struct {
	k      *system.System
	sketch []float64
}

func (s *sketcher) number(v float64) { s.sketch = append(s.sketch, v, v) }

// vector adds the projections of count values, which are spread over the ranks if they go with x.
func (s *sketcher) vector(count int, spread bool, at func(i int) float64) {
	offset := 0
	if spread {
		offset = s.k.Offset
	}
	totals := parallel.Reduce(count, separable.Grain, at, func(at func(int) float64, lo, hi int) (t parallel.Totals) {
		for i := lo; i < hi; i++ {
			if v, probe := at(i), system.Probe(1, offset+i); math.IsInf(v, 0) {
				t.Sum[2] += probe
			} else {
				t.Sum[0], t.Sum[1] = t.Sum[0]+v*probe, t.Sum[1]+v*v
			}
		}
		return t
	})
	if spread {
		totals = s.k.Ranks.Sums(totals)
	}
	sums := totals.Sum
	s.sketch = append(s.sketch, sums[0], math.Sqrt(sums[1]), sums[2], math.Sqrt(float64(s.k.Width)))
}

func (s *sketcher) slice(v []float64, spread bool) {
	s.vector(len(v), spread, func(i int) float64 { return v[i] })
}

// probes returns a random vector whose entries are numbered from first.
func probes(first, count int) []float64 {
	y := make([]float64, count)
	for i := range y {
		y[i] = system.Probe(2, first+i)
	}
	return y
}

// identify fingerprints the problem, if there is a checkpoint. A basis counts as
// substituted into A, and its bounds as inequalities, however it is solved.
func (m *model) identify(p *Problem) error {
	if m.settings.Checkpoint == "" {
		return nil
	}
	stated := &model{spec: m.spec}
	s := &stated.spec
	if p.Basis != nil && s.Analysis != nil {
		s.Analysis = nil
		if err := boundsToInequalities(s); err != nil {
			return err
		}
		if err := stated.substitute(operator.Transpose(p.Basis)); err != nil {
			return err
		}
	}
	if s.Penalty == nil {
		s.Penalty = prox.Sqrt()
	}
	s.Sigma = p.Sigma
	return m.withSystem(system.Config{A: s.A, B: s.Constraints, D: s.Analysis, PackBytes: -1}, func(k *system.System) error {
		id, sketch := &m.identity, &sketcher{k: k}
		sketch.operators(s)
		groups := describeGroups(s, k)
		sketch.entries(s, groups)
		hash := fnv.New64a()
		fmt.Fprint(hash, k.Rows, k.Height, k.Width, groups.count, m.settings.Method, p.Normalize)
		id.digest, id.first = hash.Sum64(), len(sketch.sketch)
		sketch.rest(s, groups)
		id.sketch = sketch.sketch
		return nil
	})
}

// operators adds σ, φ, A, b, and the linear constraints that can bind.
func (s *sketcher) operators(p *problem.Spec) {
	k, image := s.k, mem.Make[float64](s.k.Cols)
	for _, v := range []float64{p.Sigma, p.Mu, p.Penalty.Value(1e-6), p.Penalty.Value(0.7), p.Penalty.Value(1e6)} {
		s.number(v)
	}
	s.slice(p.RHS, false)
	k.TransposeA(system.All, image, probes(0, k.Rows))
	if s.slice(image, true); p.Constraints == nil {
		return
	}
	limits := slices.Clone(p.Limits)
	for i, h := range limits {
		if k.RowScale[i] = 1; math.IsInf(h, 1) {
			k.RowScale[i], limits[i] = 0, 0
		}
	}
	k.TransposeB(system.All, image, probes(k.Rows, len(limits)))
	s.slice(image, true)
	s.slice(limits, false)
}

// grouping has, for each penalised entry, the size of its group and the group's first entry.
type grouping struct {
	count, entries int
	size, first    []int // nil if there are no groups
}

func describeGroups(p *problem.Spec, k *system.System) grouping {
	g := grouping{entries: k.Cols}
	if p.Analysis != nil {
		g.entries, _ = p.Analysis.Dims()
	}
	order, starts := problem.Arrange(p.Groups)
	if g.count = g.entries; starts != nil {
		g.count, g.size, g.first = len(starts)-1, make([]int, g.entries), make([]int, g.entries)
	}
	for a := 0; a+1 < len(starts); a++ {
		for at := starts[a]; at < starts[a+1]; at++ {
			g.size[order.Entry(at)], g.first[order.Entry(at)] = starts[a+1]-starts[a], order.Entry(starts[a])
		}
	}
	_, g.count = k.Ranks.Offset(g.count)
	return g
}

// entries adds the bounds and the weights. An infinite weight counts as bounds of 0.
func (s *sketcher) entries(p *problem.Spec, g grouping) {
	weights := problem.Bound(p.Weights, 1)
	held := func(j int) bool { return p.Analysis == nil && math.IsInf(weights.At(j), 1) }
	for _, bound := range []separable.Field{problem.Bound(p.Lower, math.Inf(-1)), problem.Bound(p.Upper, math.Inf(1))} {
		s.vector(s.k.Cols, true, func(j int) float64 {
			if held(j) {
				return 0
			}
			return bound.At(j)
		})
	}
	s.vector(g.entries, true, func(j int) float64 {
		w := weights.At(j)
		if held(j) {
			w = 1
		}
		if g.size != nil {
			w *= float64(g.size[j])
		}
		return w
	})
}

// rest adds what version 1 left out: which entries share a group, φ at every scale, the
// equalities and the analysis operator.
func (s *sketcher) rest(p *problem.Spec, g grouping) {
	s.vector(g.entries, true, func(j int) float64 {
		if g.first == nil {
			return system.Probe(3, s.k.Offset+j)
		}
		return system.Probe(3, s.k.Offset+g.first[j])
	})
	for exponent := -40.0; exponent <= 40; exponent += 0.5 {
		s.number(p.Penalty.Value(math.Pow(10, exponent)))
	}
	if s.number(float64(p.Equalities)); p.Analysis != nil {
		image := mem.Make[float64](s.k.Cols)
		s.k.TransposeD(image, probes(0, g.entries))
		s.slice(image, true)
	}
}
