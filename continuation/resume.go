package continuation

import (
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"math"
	"time"

	"github.com/sparsesolve/sparsesolve/internal/format/checkpoint"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// A position is where a solve starts or resumes. x is nil if there is no start.
type position struct {
	x, z         []float64
	weight       float64 // θ, or 0 if unknown
	phase, stage int
}

// saver writes the checkpoint.
type saver struct {
	digest      uint64
	sketch      []float64
	began, last time.Time
	err         error
}

// resume returns the checkpoint's position if there is one, and otherwise the warm start.
func (s *run) resume() (position, error) {
	var from position
	if s.ranks.Any(s.settings.Start != nil) {
		from.x = s.inBox(s.order.inward(s.settings.Start))
	}
	path := s.settings.Checkpoint
	if path == "" {
		return from, nil
	}
	s.identify()
	s.saver.began = time.Now()
	s.saver.last = s.saver.began
	state, err := checkpoint.Load(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		state, err = nil, nil
	case err != nil:
		err = inputError{err}
	case !s.owns(state):
		err = badInput("the checkpoint %s belongs to another problem or method; remove it, or name another file", path)
	}
	if err = s.agree(err); err != nil {
		return from, err
	}
	if found, missing := s.ranks.Any(state != nil), s.ranks.Any(state == nil); !found {
		return from, nil
	} else if missing {
		return from, badInput("the checkpoint %s is there for some ranks only; put it on a shared file system", path)
	}
	x := make([]float64, s.k.Cols)
	for i, index := range state.Index {
		if j := int(index) - s.k.Offset; 0 <= j && j < len(x) {
			x[j] = state.Value[i]
		}
	}
	return position{s.inBox(s.order.inward(x)), state.Multipliers, state.Weight, int(state.Phase), int(state.Stage)}, nil
}

// identify fingerprints the problem: its shape exactly, and its numbers by random
// projections, each with the size against which rounding is judged. Stored
// checkpoints depend on every detail of this.
func (s *run) identify() {
	k, t := s.k, s.terms
	hash := fnv.New64a()
	_, atoms := s.ranks.Offset(t.Atoms)
	fmt.Fprint(hash, k.Rows, k.Height, k.Width, atoms, s.settings.Method, s.ranks.Any(t.Scale.Each != nil))
	s.saver.digest = hash.Sum64()

	sketch := []float64{}
	for _, v := range []float64{s.sigma, s.mu, t.Phi.Value(1e-6), t.Phi.Value(0.7), t.Phi.Value(1e6)} {
		sketch = append(sketch, v, v)
	}
	// A vector is spread over the ranks if it is as long as x.
	project := func(count int, spread bool, at func(i int) float64) {
		sums := make([]float64, 3)
		for i := range count {
			place := i
			if spread {
				place = k.Offset + s.order.entry(i)
			}
			if v, probe := at(i), system.Probe(1, place); math.IsInf(v, 0) {
				sums[2] += probe
			} else {
				sums[0], sums[1] = sums[0]+v*probe, sums[1]+v*v
			}
		}
		if spread {
			s.ranks.SumEach(sums)
		}
		sketch = append(sketch, sums[0], math.Sqrt(sums[1]), sums[2], math.Sqrt(float64(k.Width)))
	}
	project(k.Rows, false, func(i int) float64 { return k.RHS[i] })
	y := k.NewVector()
	for i := range y {
		y[i] = system.Probe(2, i)
	}
	k.TransposeA(system.All, s.grad, y[:k.Rows])
	s.gradAtZero = false
	project(k.Cols, true, func(j int) float64 { return s.grad[j] })
	if k.Height > k.Rows {
		// R is taken out again, since it is an estimate that may change.
		h := make([]float64, len(k.RowScale))
		for i, scale := range k.RowScale {
			if scale > 0 {
				y[k.Rows+i], h[i] = y[k.Rows+i]/scale, k.RHS[k.Rows+i]/scale
			}
		}
		k.TransposeB(system.All, s.grad, y[k.Rows:])
		project(k.Cols, true, func(j int) float64 { return s.grad[j] })
		project(len(h), false, func(i int) float64 { return h[i] })
	}
	for _, f := range []*separable.Field{&t.Lower, &t.Upper} {
		project(k.Cols, true, f.At)
	}
	atom := 0
	project(k.Cols, true, func(j int) float64 {
		if _, end := t.Span(atom); j == end {
			atom++
		}
		first, end := t.Span(atom)
		return t.Weight.At(atom) * float64(end-first)
	})
	s.saver.sketch = sketch
}

// owns reports whether the state is one of this problem.
func (s *run) owns(state *checkpoint.State) bool {
	own := s.saver.sketch
	if state.Digest != s.saver.digest || len(state.Sketch) != len(own) || len(state.Index) != len(state.Value) ||
		!(state.Weight >= 0) || !finite(state.Weight) || state.Phase < 0 || state.Stage < 0 {
		return false
	}
	for i, v := range own {
		if !(math.Abs(state.Sketch[i]-v) <= 1e-9*own[i|1]) {
			return false
		}
	}
	for i, v := range state.Value {
		if !finite(v) || state.Index[i] < 0 || state.Index[i] >= int64(s.k.Width) {
			return false
		}
	}
	return true
}

// saveIfDue lets the first rank's clock decide, so that all save together. The
// first intervals are shorter, and double, so that an early kill does not cost all.
func (s *run) saveIfDue() {
	every := s.settings.CheckpointEvery
	interval := min(max(s.saver.last.Sub(s.saver.began), every/8), every)
	if s.k.Raised(system.SaveDue) {
		s.k.Lower(system.SaveDue)
		s.save()
	} else if s.ranks.First() && time.Since(s.saver.last) >= interval {
		s.k.Raise(system.SaveDue)
	}
}

// save writes the best converged answer, or if there is none, the present iterate.
func (s *run) save() {
	if s.settings.Checkpoint == "" || s.current == nil || s.k.Raised(system.Failed) {
		return
	}
	at := s.current()
	if s.best != nil && s.best.converged {
		at = position{x: s.best.x}
	}
	var index, value []float64
	for k, v := range at.x {
		if v != 0 {
			index, value = append(index, float64(s.k.Offset+s.order.entry(k))), append(value, v)
		}
	}
	index, value = s.ranks.Join(index), s.ranks.Join(value)
	if s.ranks.First() {
		state := &checkpoint.State{
			Digest: s.saver.digest, Sketch: s.saver.sketch, Phase: int64(s.phase), Stage: int64(at.stage),
			Weight: at.weight, Index: make([]int64, len(index)), Value: value, Multipliers: at.z,
		}
		for i, j := range index {
			state.Index[i] = int64(j)
		}
		if s.saver.err = checkpoint.Save(s.settings.Checkpoint, state); s.saver.err != nil {
			s.k.Raise(system.Failed)
		}
	}
	s.saver.last = time.Now()
}
