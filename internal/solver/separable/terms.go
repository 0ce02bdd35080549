// Package separable has the passes over x that involve the penalty and the box,
//
//	P(x) = Σ wₐ φ(sₐ‖xₐ‖)  on  l ≤ x ≤ u.
//
// An atom a is one entry of x, or a group of consecutive entries. Every pass is
// parallel, and its totals are taken over all ranks.
package separable

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// Grain is the number of atoms in one block of a pass.
const Grain = 1 << 12

// A Field has a value for each index: Each[i], or All if Each is nil.
type Field struct {
	Each []float64
	All  float64
}

// At returns the value at index i.
func (f *Field) At(i int) float64 {
	if f.Each != nil {
		return f.Each[i]
	}
	return f.All
}

func (f *Field) gather(from *Field, at []int) {
	f.All = from.All
	if from.Each == nil {
		f.Each = nil
		return
	}
	f.Each = Gather(f.Each, from.Each, at)
}

// Terms is P, with the diagonal metric ‖x‖² = Σ dₐ‖xₐ‖² in which steps are taken.
type Terms struct {
	Phi prox.Penalty
	// Starts is nil if each atom is one entry. Otherwise atom a is the entries
	// from Starts[a] up to Starts[a+1].
	Starts                []int
	Atoms                 int
	Weight, Scale, Metric Field // w, s and d, by atom
	Lower, Upper          Field // by entry; in a group, 0 or infinite
	Ranks                 *ranks.Comm
	// Linearised makes Step replace φ by its tangent at x. That bounds φ from
	// above, and no entry then jumps to or from zero.
	Linearised bool
}

// Span returns the entries of atom a.
func (t *Terms) Span(a int) (lo, hi int) {
	if t.Starts == nil {
		return a, a + 1
	}
	return t.Starts[a], t.Starts[a+1]
}

// Magnitude returns ‖xₐ‖.
func (t *Terms) Magnitude(x []float64, a int) float64 {
	if t.Starts == nil {
		return math.Abs(x[a])
	}
	return norm(x[t.Starts[a]:t.Starts[a+1]])
}

func norm(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v * v
	}
	return math.Sqrt(sum)
}

// Clamp returns the value in entry j's bounds that is nearest to v.
func (t *Terms) Clamp(j int, v float64) float64 {
	if lower := t.Lower.At(j); v < lower {
		return lower
	}
	if upper := t.Upper.At(j); v > upper {
		return upper
	}
	return v
}

// Inside reports whether v is strictly between entry j's bounds.
func (t *Terms) Inside(j int, v float64) bool { return t.Lower.At(j) < v && v < t.Upper.At(j) }

// Cost returns atom a's penalty at the given magnitude.
func (t *Terms) Cost(a int, magnitude float64) float64 {
	if magnitude == 0 {
		return 0
	}
	return t.Weight.At(a) * t.Phi.Value(t.Scale.At(a)*magnitude)
}

// Slope returns the derivative of Cost, which at 0 may be +Inf.
func (t *Terms) Slope(a int, magnitude float64) float64 {
	w, s := t.Weight.At(a), t.Scale.At(a)
	if w == 0 {
		return 0
	}
	return w * s * t.Phi.Slope(s*magnitude)
}

// Lipschitz reports whether φ has a finite slope at 0.
func (t *Terms) Lipschitz() bool { return !math.IsInf(t.Phi.Slope(0), 1) }

// Convex reports whether φ, which is concave, is also linear.
func (t *Terms) Convex() bool { return t.Phi.Slope(0) == t.Phi.Slope(1e150) }

// pass is the argument of the passes over atoms.
type pass struct {
	*Terms
	dst, x, grad, other []float64
	curvature, weight   float64
	Resolution
}

// Value returns P(x).
func (t *Terms) Value(x []float64) float64 {
	return t.Ranks.Sum(parallel.Reduce(t.Atoms, Grain, pass{Terms: t, x: x}, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			if magnitude := p.Magnitude(p.x, a); magnitude != 0 {
				sum.Sum[0] += p.Cost(a, magnitude)
			}
		}
		return sum
	}).Sum[0])
}

// Size has the measures of a point.
type Size struct {
	Norm     float64 // in the metric
	Plain    float64 // Euclidean
	Largest  float64 // of the arguments of φ
	Nonzeros int
}

// Size measures x.
func (t *Terms) Size(x []float64) Size {
	all := t.Ranks.Totals(parallel.Reduce(t.Atoms, Grain, pass{Terms: t, x: x}, func(p pass, lo, hi int) (sum parallel.Totals) {
		for a := lo; a < hi; a++ {
			first, end := p.Span(a)
			for _, v := range p.x[first:end] {
				if v != 0 {
					sum.Sum[0] += p.Metric.At(a) * v * v
					sum.Sum[1] += v * v
					sum.Sum[2]++
					sum.Max[0] = max(sum.Max[0], p.Scale.At(a)*math.Abs(v))
				}
			}
		}
		return sum
	}))
	return Size{math.Sqrt(all.Sum[0]), math.Sqrt(all.Sum[1]), all.Max[0], int(all.Sum[2])}
}

// Support lists in atoms, which it reuses, those that are nonzero or unpenalised.
func (t *Terms) Support(x []float64, atoms []int) []int {
	atoms = atoms[:0]
	if t.Starts == nil && t.Weight.Each == nil && t.Weight.All != 0 {
		for j, v := range x {
			if v != 0 {
				atoms = append(atoms, j)
			}
		}
		return atoms
	}
	for a := range t.Atoms {
		if t.Magnitude(x, a) != 0 || t.Weight.At(a) == 0 {
			atoms = append(atoms, a)
		}
	}
	return atoms
}

// Restrict makes t the terms of some atoms of whole, and returns their entries
// in cols, which it reuses.
func (t *Terms) Restrict(whole *Terms, atoms, cols []int) []int {
	t.Phi, t.Ranks, t.Atoms = whole.Phi, whole.Ranks, len(atoms)
	if whole.Starts == nil {
		cols = mem.Resize(cols, len(atoms))
		copy(cols, atoms)
	} else {
		cols, t.Starts = cols[:0], append(t.Starts[:0], 0)
		for _, a := range atoms {
			for j := whole.Starts[a]; j < whole.Starts[a+1]; j++ {
				cols = append(cols, j)
			}
			t.Starts = append(t.Starts, len(cols))
		}
	}
	t.Weight.gather(&whole.Weight, atoms)
	t.Scale.gather(&whole.Scale, atoms)
	t.Metric.gather(&whole.Metric, atoms)
	t.Lower.gather(&whole.Lower, cols)
	t.Upper.gather(&whole.Upper, cols)
	return cols
}

type indexed struct {
	short, long []float64
	at          []int
}

// Gather returns the entries of from at the given places, in dst if it has room.
func Gather(dst, from []float64, at []int) []float64 {
	dst = mem.Resize(dst, len(at))
	parallel.For(len(at), 2*Grain, indexed{dst, from, at}, func(p indexed, lo, hi int) {
		for k := lo; k < hi; k++ {
			p.short[k] = p.long[p.at[k]]
		}
	})
	return dst
}

// Scatter sets dst[at[k]] to from[k].
func Scatter(dst, from []float64, at []int) {
	parallel.For(len(at), 2*Grain, indexed{from, dst, at}, func(p indexed, lo, hi int) {
		for k := lo; k < hi; k++ {
			p.long[p.at[k]] = p.short[k]
		}
	})
}
