package certify

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Columns is a small dense A.
type Columns interface {
	Column(j int) []float64
	// Correlate sets dst to Aᵀy, padded with zeros to Width.
	Correlate(dst, y []float64)
	Width() int
}

// Stored is [Judge] for one b after another, with a small dense A, no groups and a box
// that contains 0. It tests the same conditions, but allocates nothing, and passes over
// the zeros that plainly meet them. It belongs to one goroutine.
type Stored struct {
	a       Columns
	whole   *separable.Terms
	weights []float64 // the slopes at 0, over φ′(0)

	problem   problem.Problem
	system    system.System
	terms     separable.Terms
	candidate Candidate

	atoms, cols        []int
	r, y, x, grad, all []float64
}

// NewStored returns the work space for an A of so many rows.
func NewStored(a Columns, rows int, terms *separable.Terms, tol float64) *Stored {
	n, whole := terms.Atoms, *terms
	whole.Ranks = new(ranks.Comm) // a Comm has work space too
	s := &Stored{
		a: a, whole: &whole, weights: make([]float64, n),
		system: system.System{Rows: rows, Height: rows, FirstEquality: rows, Cols: n, Width: n},
		atoms:  make([]int, n), r: make([]float64, rows), y: make([]float64, rows),
		x: make([]float64, n), grad: make([]float64, n), all: make([]float64, a.Width()),
	}
	s.problem = problem.Problem{K: &s.system, Terms: s.whole, Ranks: whole.Ranks, Tol: tol}
	for j := range s.atoms {
		s.atoms[j], s.weights[j] = j, terms.Weight.At(j)*terms.Scale.At(j)
	}
	s.cols = s.terms.Restrict(s.whole, s.atoms, nil) // at its largest, so that it never grows
	return s
}

// Judge returns the evidence for x at about the multiplier given, and the products that
// it took. Exactly one of sigma and mu is positive. The candidate lasts until the next call.
func (s *Stored) Judge(x, b []float64, sigma, mu, multiplier float64) (c *Candidate, products float64) {
	p := &s.problem
	p.Sigma, p.Mu, p.RHSNorm, s.system.RHS = sigma, mu, problem.Norm(b), b
	s.atoms = s.whole.Support(x, s.atoms)
	for i, v := range b {
		s.r[i] = -v
	}
	for _, j := range s.atoms {
		kernel.Axpy(x[j], s.a.Column(j), s.r)
	}
	for i, v := range s.r {
		s.y[i] = multiplier * v
	}
	products = float64(len(s.atoms)) / float64(len(x))
	// The zeros that are passed over meet the conditions at any multiplier up to reach.
	reach := math.Inf(1)
	if s.whole.Lipschitz() {
		reach = multiplier * (1 + 1e-3)
	}
	if reach > 0 && !math.IsInf(reach, 1) {
		s.a.Correlate(s.all, s.r)
		s.addDoubtfulZeros(x, reach)
		s.grad = separable.Gather(s.grad, s.all, s.atoms)
		products++
	} else {
		s.grad = s.grad[:len(s.atoms)]
		for k, j := range s.atoms {
			s.grad[k] = kernel.Dot(s.a.Column(j), s.r)
		}
		products *= 2
	}
	s.cols, s.x = s.terms.Restrict(s.whole, s.atoms, s.cols), separable.Gather(s.x, x, s.atoms)

	c = &s.candidate
	*c = Candidate{Point: problem.Point{X: x, Y: s.y}}
	size := s.terms.Size(s.x)
	c.Objective, c.Nonzeros = s.terms.Value(s.x), size.Nonzeros
	c.describe(p, s.r, size)
	e := examination{Problem: p, c: c, r: s.r, terms: &s.terms, x: s.x, grad: s.grad}
	e.conditions()
	for k, v := range s.x {
		c.Feasible = c.Feasible && s.terms.Clamp(k, v) == v
	}
	c.Converged = c.Converged && c.Feasible && c.Multiplier <= reach && !p.Exact()
	return c, products
}

// addDoubtfulZeros lists the penalised zeros that the multiplier would move.
func (s *Stored) addDoubtfulZeros(x []float64, multiplier float64) {
	t := s.whole
	factor := multiplier / t.Phi.Slope(0)
	for j, g := range s.all[:len(x)] {
		if !(factor*math.Abs(g) <= s.weights[j]) && x[j] == 0 && s.weights[j] != 0 && t.Clamp(j, -g) != 0 {
			s.atoms = append(s.atoms, j)
		}
	}
}
