package splitting

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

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
// Dᵀd⁻¹D ≤ L I, AᵀA ≤ L m and BᵀB ≤ L m. Each block has a step ratio ω, which is PDLP's
// primal weight. It takes the dual step ω/L, and entry j of x takes the step
// 1/(ω_D + (ω_A + ω_B)mⱼ). That converges for any ratios.
type stepper struct {
	*problem.Problem
	ratio, curvature [blocks]float64
	column           float64   // the mean of m
	weights          []float64 // w, by atom
	// groupSize is that of all the atoms if they are alike, also in the metric, and otherwise 0.
	groupSize int
	// ahead is Dᵀq and then the extrapolated x, and r is the residual there.
	ahead, r []float64
}

func newStepper(p *problem.Problem) *stepper {
	s := &stepper{
		Problem: p, weights: mem.Make[float64](p.Analysis.Terms.Atoms),
		column: floats.Sum(p.Terms.Metric.Each) / float64(p.K.Cols),
		ahead:  mem.Make[float64](p.K.Cols), r: p.K.NewVector(),
	}
	s.curvature, s.groupSize = curvatures(p), commonSize(p.Analysis.Terms)
	return s
}

func commonSize(t *separable.Terms) int {
	if t.Metric.Each != nil {
		return 0
	}
	_, size := t.Span(0)
	for a, start := range t.Starts {
		if start != a*size {
			return 0
		}
	}
	return size
}

// guessRatios supposes that q has to grow to the weights while Dx changes by half its size.
// y must grow until Aᵀy balances Dᵀq, which is further if A has little curvature along the
// residual, as a blur has. along is that curvature, or 0 if it is unknown.
func (s *stepper) guessRatios(dx []float64, along float64) {
	t := s.Analysis.Terms
	var dual, primal float64
	for a, w := range s.weights {
		if !math.IsInf(w, 1) {
			dual += w * w * t.Metric.At(a)
		}
		primal += math.Pow(t.Magnitude(dx, a), 2) / t.Metric.At(a)
	}
	ratio := 2 * s.curvature[onD] * math.Sqrt(cmp.Or(dual, 1)/cmp.Or(primal, s.RHSNorm*s.RHSNorm/s.column, 1))
	s.ratio = [blocks]float64{onD: ratio, onA: ratio / s.column}
	if along > 0 && s.Mu == 0 {
		s.ratio[onA] *= min(math.Sqrt(s.curvature[onA]/along), tuning.widest)
	}
	if s.K.Height > s.K.Rows {
		s.ratio[onB] = ratio / s.column
	}
}

// A move is the argument of a step's passes.
type move struct {
	*stepper
	at  problem.Point
	kty []float64
	// extra is the relaxation less 1.
	extra float64
	// For the rows of A: the dual step, and the factor of the proximal map.
	step, shrink float64
}

// step moves the point, at the cost of two products. It sets the Split to the z for
// which q, before relaxation, is in w∂‖z‖.
func (s *stepper) step(at problem.Point, relaxation float64) {
	k := s.K
	m := move{stepper: s, at: at, kty: s.Gradient(), extra: relaxation - 1}
	k.ApplyTranspose(system.All, m.kty, at.Y)
	k.TransposeD(s.ahead, at.Dual)
	parallel.For(k.Cols, grain, m, move.descend)

	k.ApplyD(at.Split, s.ahead)
	parallel.For(len(s.weights), grain/2, m, move.clip)

	k.Apply(system.All, s.r, s.ahead)
	m.step = s.ratio[onA] / s.curvature[onA]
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
	kty, ahead, metric := m.kty[lo:hi][:len(x)], m.ahead[lo:hi][:len(x)], m.Terms.Metric.Each[lo:hi][:len(x)]
	plain, scaled, extra := m.ratio[onD], m.ratio[onA]+m.ratio[onB], m.extra
	lower, upper, varies := m.Terms.Lower.All, m.Terms.Upper.All, m.Terms.Lower.Each != nil || m.Terms.Upper.Each != nil
	for j, old := range x {
		if varies {
			lower, upper = m.Terms.Lower.At(lo+j), m.Terms.Upper.At(lo+j)
		}
		v := old - (kty[j]+ahead[j])/(plain+scaled*metric[j])
		if v < lower {
			v = lower
		}
		if v > upper {
			v = upper
		}
		ahead[j], x[j] = v+(v-old), relax(old, v, extra)
	}
}

// clip takes the step in q, and projects each atom on the ball of its weight. What the
// projection takes off, over the step, is z.
func (m move) clip(lo, hi int) {
	t, step := m.Analysis.Terms, m.ratio[onD]/m.curvature[onD]
	first, _ := t.Span(lo)
	_, end := t.Span(hi - 1)
	q, z, weights := m.at.Dual[first:end], m.at.Split[first:end], m.weights[lo:hi]
	switch even := step / t.Metric.All; m.groupSize {
	case 1:
		clipEntries(q, z, weights, even, m.extra)
	case 2:
		clipPairs(q, z, weights, even, m.extra)
	case 3:
		clipTriples(q, z, weights, even, m.extra)
	case 4:
		clipQuadruples(q, z, weights, even, m.extra)
	default:
		for a := lo; a < hi; a++ {
			first, end = t.Span(a)
			clipGroup(m.at.Dual[first:end], m.at.Split[first:end], m.weights[a], step/t.Metric.At(a), m.extra)
		}
	}
}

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
	r := m.r[lo:hi][:len(y)]
	for i, old := range y {
		v := m.shrink * r[i]
		y[i] = relax(old, v, m.extra)
	}
}

// clipRows takes the step for the rows below A.
func (m move) clipRows(lo, hi int) {
	k, y, step := m.K, m.at.Y, m.ratio[onB]/m.curvature[onB]
	for i := k.Rows + lo; i < k.Rows+hi; i++ {
		v := k.Outside(i, y[i]+step*(m.r[i]-k.RHS[i]))
		y[i] = relax(y[i], v, m.extra)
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
