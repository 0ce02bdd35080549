package splitting

import (
	"cmp"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// The blocks of multipliers: those of Dx, of A's rows, and of the rows below A.
const (
	onD = iota
	onA
	onB
	blocks
)

// grain is the number of entries in one block of a pass.
const grain = 2 * separable.Grain

// A stepper takes primal-dual steps.
//
// Let m be the metric of x and d that of Dx, and let the curvatures L be the least with
// Dᵀd⁻¹D ≤ L I, AᵀA ≤ L m and BᵀB ≤ L m. A block of pace ω takes the dual step ω/L, and
// entry j of x takes the step 1/(ω_D + (ω_A + ω_B)mⱼ). That converges for any paces.
type stepper struct {
	*problem.Problem
	pace, curvature [blocks]float64
	weights         []float64 // w, by atom
	// ahead is Dᵀq and then the extrapolated x, and r is the residual there.
	ahead, r []float64
}

func newStepper(p *problem.Problem) *stepper {
	s := &stepper{
		Problem: p, weights: mem.Make[float64](p.Analysis.Terms.Atoms),
		ahead: mem.Make[float64](p.K.Cols), r: p.K.NewVector(),
	}
	s.curvature = curvatures(p)
	return s
}

// guessPaces supposes that q has to grow to the weights while Dx changes by its own size.
func (s *stepper) guessPaces(dx []float64) {
	t := s.Analysis.Terms
	var dual, primal, column float64
	for a, w := range s.weights {
		if !math.IsInf(w, 1) {
			dual += w * w * t.Metric.At(a)
		}
		primal += math.Pow(t.Magnitude(dx, a), 2) / t.Metric.At(a)
	}
	for j := range s.K.Cols {
		column += s.Terms.Metric.At(j) / float64(s.K.Cols)
	}
	pace := s.curvature[onD] * math.Sqrt(cmp.Or(dual, 1)/cmp.Or(primal, s.RHSNorm*s.RHSNorm/column, 1))
	s.pace = [blocks]float64{onD: pace, onA: pace / column}
	if s.K.Height > s.K.Rows {
		s.pace[onB] = pace / column
	}
}

// A move is the argument of a step's passes.
type move struct {
	*stepper
	at, sum problem.Point
	kty     []float64
	// extra is the relaxation less 1.
	extra float64
	// For the rows of A: the dual step, and the factor of the proximal map.
	step, shrink float64
}

// step moves the point, at the cost of two products. It adds the end of the step, before
// relaxation, to sum. It sets the Split to the z for which that q is in w∂‖z‖.
func (s *stepper) step(at, sum problem.Point, relaxation float64) {
	k := s.K
	m := move{stepper: s, at: at, sum: sum, kty: s.Gradient(), extra: relaxation - 1}
	k.ApplyTranspose(system.All, m.kty, at.Y)
	k.TransposeD(s.ahead, at.Dual)
	parallel.For(k.Cols, grain, m, move.descend)

	k.ApplyD(at.Split, s.ahead)
	if t := s.Analysis.Terms; t.Starts == nil {
		parallel.For(t.Atoms, grain, m, move.clipEntries)
	} else {
		parallel.For(t.Atoms, grain/2, m, move.clipGroups)
	}

	k.Apply(system.All, s.r, s.ahead)
	m.step = s.pace[onA] / s.curvature[onA]
	length := math.Sqrt(parallel.Reduce(k.Rows, 2*grain, m, move.ascend).Sum[0])
	switch radius := m.step * s.Sigma; {
	case s.Mu > 0:
		m.shrink = s.Mu / (s.Mu + m.step)
	case length > radius:
		m.shrink = 1 - radius/length
	}
	parallel.For(k.Rows, 2*grain, m, move.shrinkRows)
	parallel.For(k.Height-k.Rows, grain, m, move.clipRows)
}

// descend takes the projected gradient step in x.
func (m move) descend(lo, hi int) {
	x := m.at.X[lo:hi]
	sum, kty, ahead := m.sum.X[lo:hi][:len(x)], m.kty[lo:hi][:len(x)], m.ahead[lo:hi][:len(x)]
	metric, lower, upper := m.Terms.Metric, m.Terms.Lower, m.Terms.Upper
	plain, scaled, extra := m.pace[onD], m.pace[onA]+m.pace[onB], m.extra
	for j, old := range x {
		v := old - (kty[j]+ahead[j])/(plain+scaled*metric.At(lo+j))
		if l := lower.At(lo + j); v < l {
			v = l
		}
		if u := upper.At(lo + j); v > u {
			v = u
		}
		sum[j] += v
		ahead[j], x[j] = v+(v-old), v+extra*(v-old)
	}
}

// clipEntries takes the step in q when each atom is one entry.
func (m move) clipEntries(lo, hi int) {
	q := m.at.Dual[lo:hi]
	z, sum, weights := m.at.Split[lo:hi][:len(q)], m.sum.Dual[lo:hi][:len(q)], m.weights[lo:hi][:len(q)]
	metric, slowness, extra := m.Analysis.Terms.Metric, m.curvature[onD]/m.pace[onD], m.extra
	inverse := slowness * metric.All
	step := 1 / inverse
	for i, old := range q {
		if metric.Each != nil {
			inverse = slowness * metric.Each[lo+i]
			step = 1 / inverse
		}
		free := old + step*z[i]
		v := math.Copysign(min(math.Abs(free), weights[i]), free)
		sum[i] += v
		z[i], q[i] = inverse*(free-v), v+extra*(v-old)
	}
}

// clipGroups takes the step in q, and projects each group on the ball of its weight.
func (m move) clipGroups(lo, hi int) {
	q := m.at.Dual
	z, sum, starts := m.at.Split[:len(q)], m.sum.Dual[:len(q)], m.Analysis.Terms.Starts[lo:hi+1]
	metric, slowness, extra := m.Analysis.Terms.Metric, m.curvature[onD]/m.pace[onD], m.extra
	inverse := slowness * metric.All
	step := 1 / inverse
	for a, w := range m.weights[lo:hi] {
		if metric.Each != nil {
			inverse = slowness * metric.Each[lo+a]
			step = 1 / inverse
		}
		first, end, squares := starts[a], starts[a+1], tiny
		for i := first; i < end; i++ {
			z[i] = q[i] + step*z[i]
			squares += z[i] * z[i]
		}
		keep := min(w/math.Sqrt(squares), 1)
		for i := first; i < end; i++ {
			v := keep * z[i]
			sum[i] += v
			z[i], q[i] = inverse*(1-keep)*z[i], v+extra*(v-q[i])
		}
	}
}

// tiny keeps a norm from being zero.
const tiny = 1e-300

// ascend turns r into y + step·(Ax − b), and returns its squared norm.
func (m move) ascend(lo, hi int) (t parallel.Totals) {
	r := m.r[lo:hi]
	y, b := m.at.Y[lo:hi][:len(r)], m.K.RHS[lo:hi][:len(r)]
	for i, v := range r {
		r[i] = y[i] + m.step*(v-b[i])
	}
	t.Sum[0] = kernel.SumSquares(r)
	return t
}

func (m move) shrinkRows(lo, hi int) {
	y := m.at.Y[lo:hi]
	r, sum := m.r[lo:hi][:len(y)], m.sum.Y[lo:hi][:len(y)]
	for i, old := range y {
		v := m.shrink * r[i]
		sum[i] += v
		y[i] = v + m.extra*(v-old)
	}
}

// clipRows takes the step for the rows below A.
func (m move) clipRows(lo, hi int) {
	k, y, step := m.K, m.at.Y, m.pace[onB]/m.curvature[onB]
	for i := k.Rows + lo; i < k.Rows+hi; i++ {
		v := k.Outside(i, y[i]+step*(m.r[i]-k.RHS[i]))
		m.sum.Y[i] += v
		y[i] = v + m.extra*(v-y[i])
	}
}

func newPoint(p *problem.Problem) problem.Point {
	at := newPair(p)
	at.Split = mem.Make[float64](p.Analysis.Rows)
	return at
}

// newPair returns a point without a Split.
func newPair(p *problem.Problem) problem.Point {
	return problem.Point{X: mem.Make[float64](p.K.Cols), Y: p.K.NewVector(), Dual: mem.Make[float64](p.Analysis.Rows)}
}

func copyPoint(dst, from problem.Point) {
	copy(dst.X, from.X)
	copy(dst.Y, from.Y)
	copy(dst.Split, from.Split)
	copy(dst.Dual, from.Dual)
}
