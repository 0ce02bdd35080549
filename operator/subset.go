package operator

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// derivedSubset is the Subset of a composite operator: the same construction on
// subsets of its parts.
type derivedSubset struct {
	whole LinearOperator
	// derive selects in the parts and returns the operator on them, or nil.
	derive  func(cols []int) LinearOperator
	current LinearOperator // nil while there are no columns
}

func (s *derivedSubset) Select(cols []int) bool {
	s.current = nil
	if len(cols) > 0 {
		s.current = s.derive(cols)
	}
	return s.current != nil || len(cols) == 0
}

func (s *derivedSubset) Dims() (rows, cols int) {
	if s.current == nil {
		return extentOf(s.whole).rows, 0
	}
	return s.current.Dims()
}

func (s *derivedSubset) Apply(dst, x []float64) {
	if s.current == nil {
		clear(dst)
		return
	}
	s.current.Apply(dst, x)
}

func (s *derivedSubset) ApplyTranspose(dst, y []float64) {
	if s.current != nil {
		s.current.ApplyTranspose(dst, y)
	}
}

func (s *derivedSubset) Err() error { return fastpath.Err(s.whole) }

func (s *derivedSubset) Traits() fastpath.Traits {
	if s.current == nil {
		return fastpath.TraitsOf(s.whole)
	}
	return fastpath.TraitsOf(s.current)
}

// subsetOf returns a new subset of a, or nil.
func subsetOf(a LinearOperator, maxBytes int64) Subset {
	if s, ok := a.(Subsetter); ok {
		return s.NewSubset(maxBytes)
	}
	return nil
}

// wrappedSubset returns the subset of a whole whose columns are those of part,
// transformed by wrap. It is nil if part has none.
func wrappedSubset(whole, part LinearOperator, maxBytes int64, wrap func(sub LinearOperator, cols []int) LinearOperator) Subset {
	sub := subsetOf(part, maxBytes)
	if sub == nil {
		return nil
	}
	return &derivedSubset{whole: whole, derive: func(cols []int) LinearOperator {
		if !sub.Select(cols) {
			return nil
		}
		return wrap(sub, cols)
	}}
}

// placement is the operator whose column k is column at[k] of another, for
// distinct at[k]. Like a subset, it belongs to one goroutine.
type placement struct {
	composite
	at     []int
	spread []float64
}

// over points p at a, and returns p, or a itself if the two are equal.
func (p *placement) over(a LinearOperator, at []int) LinearOperator {
	e := extentOf(a)
	same := len(at) == e.cols
	for k := 0; same && k < len(at); k++ {
		same = at[k] == k
	}
	if same {
		return a
	}
	p.extent, p.parts, p.workLen = extent{e.rows, len(at)}, append(p.parts[:0], a), e.cols
	p.at, p.spread = at, mem.Resize(p.spread, e.cols)
	return p
}

func (p *placement) Apply(dst, x []float64) {
	p.mustFit(x, dst)
	scatterInto(p.spread, x, p.at, true)
	p.parts[0].Apply(dst, p.spread)
}

func (p *placement) ApplyTranspose(dst, y []float64) {
	p.mustFit(dst, y)
	p.parts[0].ApplyTranspose(p.spread, y)
	gatherInto(dst, p.spread, p.at)
}

// groupedSubset returns the subset of a whole whose columns size·j, …, size·j +
// size − 1 come from column j of each part; rebuild makes it from other parts.
// It is nil unless all parts have subsets.
func groupedSubset(whole LinearOperator, parts []LinearOperator, size int, maxBytes int64, rebuild func(parts []LinearOperator) LinearOperator) Subset {
	subs, narrowed := make([]Subset, len(parts)), make([]LinearOperator, len(parts))
	for i, part := range parts {
		if subs[i] = subsetOf(part, maxBytes/int64(len(parts))); subs[i] == nil {
			return nil
		}
		narrowed[i] = subs[i]
	}
	var (
		rank       = make([]int, extentOf(parts[0]).cols) // one more than a group's place in groups
		groups, at []int
		placed     placement
	)
	return &derivedSubset{whole: whole, derive: func(cols []int) LinearOperator {
		for _, j := range groups {
			rank[j] = 0
		}
		groups, at = groups[:0], at[:0]
		for _, col := range cols {
			j := col / size
			if rank[j] == 0 {
				groups = append(groups, j)
				rank[j] = len(groups)
			}
			at = append(at, (rank[j]-1)*size+col%size)
		}
		for _, sub := range subs {
			if !sub.Select(groups) {
				return nil
			}
		}
		return placed.over(rebuild(narrowed), at)
	}}
}
