// Package problem states what every method solves,
//
//	minimise Φ(x) = Σ wₐφ(sₐ‖xₐ‖)  subject to  ‖Ax − b‖ ≤ σ,  Bx ≤ h,  Cx = d,  l ≤ x ≤ u,
//
// or the penalised form, with μ‖Ax − b‖²/2 added to Φ in place of the first
// constraint. It also has what methods take and return: a [Point] and a [Budget].
package problem

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// Spec is a problem whose sizes and values have been checked, in the caller's order.
type Spec struct {
	A         operator.LinearOperator
	RHS       []float64
	Sigma, Mu float64 // Mu is positive in the penalised form only

	Penalty      prox.Penalty // nil means √|·|
	Weights      []float64
	Scales       []float64 // s, by entry, or nil; not with Groups
	Groups       []int
	Lower, Upper []float64
	// Analysis is nil, or the D for which the penalty, the weights and the groups are those of Dx.
	Analysis operator.LinearOperator

	// Constraints is nil, or B on top of C. Limits is h and then d, and Equalities the length of d.
	Constraints operator.LinearOperator
	Limits      []float64
	Equalities  int

	// Norms is nil, or has the norms of A's columns. New takes it over.
	Norms []float64
	// DeferProbes leaves it to Measure to estimate norms that are not known.
	DeferProbes bool
	Tol         float64
	Needs       Needs
	// Products is how many have been spent already, and MaxProducts their limit or 0.
	Products    float64
	MaxProducts int
	Ranks       *ranks.Comm
}

// Problem is a Spec in the solver's terms. No method changes it.
type Problem struct {
	K *system.System
	// Terms is Φ and the box. With an Analysis, its weights are 0.
	Terms    *separable.Terms
	Analysis *Analysis
	Ranks    *ranks.Comm
	Order    Layout
	Memory   Memory

	Sigma, Mu float64
	RHSNorm   float64
	// Tol bounds the stationarity of a converged point.
	Tol float64
	// blur is the error of ‖Ax − b‖ as a share of σ, if A has noise.
	blur float64

	// rowNorms are the Euclidean norms of the rows of K below A.
	rowNorms []float64
	// gradient is room for a product with Kᵀ. While atZero, it holds Aᵀb.
	gradient []float64
	atZero   bool
	// unmeasured says that the metric waits for Measure.
	unmeasured bool
}

// Analysis is a penalty on Dx. The products with D are those of the System.
type Analysis struct {
	Rows  int
	Terms *separable.Terms // of Dx, with no bounds but those of infinite weights, and the metric 1
	Order Layout           // of the rows of D
}

// New measures the operators. It is collective, and all ranks get the same error.
func New(ctx context.Context, s Spec) (*Problem, error) {
	p := &Problem{Ranks: cmp.Or(s.Ranks, &ranks.Comm{}), Sigma: s.Sigma, Mu: s.Mu, Tol: s.Tol, RHSNorm: Norm(s.RHS)}
	config := system.Config{
		A: s.A, B: s.Constraints, Equalities: s.Equalities, RHS: s.RHS, Ranks: p.Ranks,
		Products: s.Products, MaxProducts: s.MaxProducts,
	}
	var err error
	if config.D, err = p.setTerms(&s); err == nil {
		p.Memory, err = shareMemory(&s, p.Terms)
	}
	if err := p.Agree(err); err != nil {
		return nil, err
	}
	p.Memory.agree(p.Ranks)
	config.Order, config.PackBytes = p.Order, p.Memory.Columns
	p.K = system.New(ctx, config)
	if err := p.readNorms(&s); err != nil {
		return nil, err
	}
	if p.Analysis != nil {
		if err := p.measureAnalysis(); err != nil {
			return nil, err
		}
	}
	if s.Constraints != nil {
		p.rowNorms = p.K.ScaleRows(p.Terms, s.Limits, cmp.Or(p.RHSNorm, 1))
		if i := slices.IndexFunc(p.rowNorms, func(v float64) bool { return !Finite(v) }); i >= len(s.Limits)-s.Equalities {
			return nil, BadInput("row %d of C in Cx = d, counted from 0, holds NaN or an infinity", i-len(s.Limits)+s.Equalities)
		} else if i >= 0 {
			return nil, BadInput("row %d of B in Bx ≤ h, counted from 0, holds NaN or an infinity", i)
		}
	}
	return p, p.Agree(p.K.Err())
}

// Agree gives all ranks the same error. It is collective.
func (p *Problem) Agree(err error) error { return p.Ranks.Agree(err, ErrInput) }

// Gradient lends a vector as long as x. There is only one, so what it holds
// lasts until another method or the certificate borrows it.
func (p *Problem) Gradient() []float64 {
	p.atZero = false
	return p.gradient
}

// Correlations lends the same vector, set to Aᵀb. Measuring a stored matrix leaves
// that behind, and the first to ask then has it for no product.
func (p *Problem) Correlations() []float64 {
	if !p.atZero {
		p.K.TransposeA(system.All, p.gradient, p.K.RHS[:p.K.Rows])
	}
	return p.Gradient()
}

// Random returns a number in [0, 1) for an atom, the same on any split over ranks.
func (p *Problem) Random(stream, atom int) float64 {
	first, _ := p.Terms.Span(atom)
	return system.Uniform(stream, p.K.Offset+first)
}

// InBox returns a copy of x, or of zero if x is nil, moved into the box.
func (p *Problem) InBox(x []float64) []float64 {
	v := mem.Make[float64](p.K.Cols)
	if t := p.Terms; x == nil && t.Lower.Each == nil && t.Upper.Each == nil && t.Clamp(0, 0) == 0 {
		return v
	}
	copy(v, x)
	for j := range v {
		v[j] = p.Terms.Clamp(j, v[j])
	}
	return v
}

// Boxed reports whether any entry has a bound. It is collective.
func (p *Problem) Boxed() bool {
	l, u := &p.Terms.Lower, &p.Terms.Upper
	return p.Ranks.Any(l.Each != nil || u.Each != nil || Finite(l.All) || Finite(u.All))
}

// Norm returns the Euclidean norm of a vector that is whole on this rank.
func Norm(v []float64) float64 { return math.Sqrt(kernel.SumSquares(v)) }

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
