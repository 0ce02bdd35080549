// Package polish finishes a concave problem on a frozen support, by Newton's method with
// φ's own curvature. Where neighbouring columns share what one could carry, the
// objective has long flat valleys, in which first-order steps and reweighting both crawl.
//
// It copies the support's columns, and then needs no product. With g = Aᵀ(Ax − b), s the
// slope of Φ and H = AᵀA + θ∇²Φ, one step is:
//
//  1. Factorise H. If it is not positive definite, use less of φ's negative curvature.
//  2. Choose the θ for which x − H⁻¹(g + θs) lies on ‖Ax − b‖ = σ.
//  3. Go that way as far as ‖Ax − b‖²/2 + θΦ falls, but stop where an atom reaches zero
//     or an entry its bound. It then stays there.
package polish

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Options has the method's constants.
type Options struct {
	// MaxSteps bounds the steps after which the support stayed as it was.
	MaxSteps int
	// Swing bounds the factor by which θ changes in a step.
	Swing float64
	// Ridge is added to H, in units of its diagonal, so that dependent columns can be factorised.
	Ridge float64
	// The run gives up when θ has fallen to Collapse times its start, for the support cannot reach σ.
	Collapse float64
	// The share of φ's curvature in H is doubled or halved, and moves by Nudge so that it can leave and reach 0.
	Nudge float64
}

// Defaults returns the options that suit most problems.
func Defaults() Options {
	return Options{MaxSteps: 300, Swing: 4, Ridge: 1e-12, Collapse: 1e-6, Nudge: 0.1}
}

// Unsuited returns why the method is not for p with so many nonzeros, or "" if it is.
func Unsuited(p *problem.Problem, nonzeros int) string {
	switch k, n := p.K, float64(nonzeros); {
	case p.Terms.Convex() || p.Exact():
		return "it is for a concave penalty and a positive sigma"
	case p.Ranks.Many() || k.Height > k.Rows:
		return "it takes no linear constraints or ranks"
	case nonzeros == 0 || 8*n*(float64(k.Rows)+2*n) > float64(p.Memory.Factor) || !k.Packed() && n > k.ProductsLeft():
		return "the support's columns would exceed the memory or the products"
	}
	return ""
}

// Work returns about what a run takes with so many nonzeros.
func Work(p *problem.Problem, nonzeros int) float64 {
	const steps = 20
	n, fetch := float64(nonzeros), p.K.Cost(system.All)
	if p.K.Packed() {
		fetch /= float64(p.K.Width)
	}
	return n*fetch + float64(p.K.Rows)*n*n/12 + steps*stepWork(p, nonzeros)
}

func stepWork(p *problem.Problem, free int) float64 {
	n := float64(free)
	return n*n*n/36 + 3*n*float64(p.K.Rows) + 4*n*n + 1000
}

// solver is one run. Its vectors go with the support's entries, or with the rows.
type solver struct {
	*problem.Problem
	Options
	set     separable.Terms
	columns kernel.Lines[float64]
	gram    []float64

	x, r, grad []float64
	theta      float64

	// free lists the entries that may move, and factor is that of H on them. concavity is
	// the share of φ's curvature that H has.
	free      []int
	factor    []float64
	concavity float64
}

// Run starts from a point with a Theta, which it leaves unchanged. It reports whether
// the point that it returns is stationary on its support.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options) (end problem.Point, stationary bool) {
	s := &solver{Problem: p, Options: o, theta: start.Theta, r: p.K.NewVector(), concavity: 1}
	if p.Mu > 0 {
		s.theta = 1 / p.Mu
	}
	cols := s.set.Restrict(p.Terms, p.Terms.Support(start.X, nil), nil)
	s.x, s.grad = separable.Gather(nil, start.X, cols), make([]float64, len(cols))
	s.copyColumns(cols)
	position := func() problem.Point {
		x := p.InBox(nil)
		separable.Scatter(x, s.x, cols)
		return problem.Point{X: x, Y: floats.ScaleTo(p.K.NewVector(), 1/s.theta, s.r), Theta: s.theta}
	}
	budget.Current = position
	for steps, free := 0, 0; steps < o.MaxSteps && s.theta > o.Collapse*start.Theta && !budget.Spent(); {
		survey := s.survey()
		onBoundary := p.Mu > 0 || math.Abs(problem.Norm(s.r)/p.Aim()-1) <= min(p.SigmaSlack(), p.Tol)/4
		if stationary = onBoundary && survey.Stationarity <= p.Tol/2; stationary || !s.step() {
			break
		}
		if survey.Free == free {
			steps++
		}
		free = survey.Free
		p.K.Work += stepWork(p, free)
		p.K.Poll()
		budget.Tick(s.set.Value(s.x), problem.Norm(s.r), free)
	}
	return position(), stationary
}

func (s *solver) copyColumns(cols []int) {
	k, n := s.K, len(cols)
	k.Select(cols)
	fetch, _ := k.FetchCost(n)
	k.Work += fetch + float64(k.Rows)*float64(n)*float64(n)/12
	s.columns = kernel.Lines[float64]{Data: make([]float64, n*k.Rows), Stride: k.Rows}
	unit := make([]float64, n)
	for i := 0; i < n && !k.Stopped(); i++ {
		unit[i] = 1
		k.ApplyFew(s.columns.Data[i*k.Rows:][:k.Rows], unit, 1)
		unit[i] = 0
		k.Poll()
	}
	s.gram = make([]float64, n*n)
	linalg.Gram(s.gram, s.columns.Data, n, k.Rows)
}

// image returns Av.
func (s *solver) image(v []float64) []float64 {
	dst := make([]float64, s.K.Rows)
	s.columns.Axpys(dst, nil, v, 0, 0)
	return dst
}

// survey renews the residual and the gradient, and measures the atoms that are left.
func (s *solver) survey() separable.Survey {
	floats.SubTo(s.r, s.image(s.x), s.K.RHS)
	clear(s.grad)
	s.columns.Dots(s.grad, nil, s.r, 0, 0)
	s.free = s.free[:0]
	for a := range s.set.Atoms {
		first, end := s.set.Span(a)
		alive := s.set.Magnitude(s.x, a) != 0
		for j := first; j < end; j++ {
			if alive && s.set.Inside(j, s.x[j]) {
				s.free = append(s.free, j)
			} else {
				s.grad[j] = 0
			}
		}
	}
	return s.set.Survey(s.x, s.grad, nil, 1/s.theta)
}
