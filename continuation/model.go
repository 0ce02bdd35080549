package continuation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A model is a Problem in the solver's terms, and the way back to the caller's.
//
// It is made in steps, each of which changes the spec and leaves a rewrite that undoes
// it: the basis, the rows' weights, the intercept, the normalisation, and the
// unpenalised columns.
type model struct {
	*problem.Problem
	settings *Settings
	ctx      context.Context
	spec     problem.Spec
	rewrites []rewrite
	identity identity
	// extra counts the products that the way back has taken.
	extra float64
}

// A rewrite carries points across one step. Either function may be nil.
type rewrite struct {
	// inward returns x in the terms after the step. It leaves its argument unchanged.
	inward func(x []float64) []float64
	// outward brings the result to the terms before the step.
	outward func(res *Result) error
}

// newModel checks the input and measures the operators. It is collective, and all
// ranks get the same error.
func newModel(ctx context.Context, p *Problem, s *Settings, lambda float64) (*model, error) {
	m, err := unmeasuredModel(ctx, p, s, lambda)
	if err != nil {
		return nil, err
	}
	return m, m.Measure()
}

// unmeasuredModel is newModel for a search, which estimates A's norms only if it needs them.
func unmeasuredModel(ctx context.Context, p *Problem, s *Settings, lambda float64) (*model, error) {
	m, err := stateModel(ctx, p, s, lambda)
	if err != nil {
		return nil, err
	}
	if s.Method == Adaptive {
		if err := m.projectUnpenalised(); err != nil {
			return nil, err
		}
	}
	m.spec.DeferProbes = true
	return m, m.build()
}

// stateModel takes the steps that define the problem. Those that follow only help to solve it.
func stateModel(ctx context.Context, p *Problem, s *Settings, lambda float64) (*model, error) {
	comm := &ranks.Comm{Group: s.Ranks}
	if err := validate(p, s, comm); err != nil {
		return nil, err
	}
	m := &model{ctx: ctx, settings: s, spec: problem.Spec{
		A: p.A, RHS: p.RHS, Sigma: p.Sigma, Mu: 2 * lambda,
		Penalty: p.Penalty, Weights: p.Weights, Groups: p.Groups, Lower: p.Lower, Upper: p.Upper, Analysis: p.Analysis,
		Tol: s.Tol, MaxProducts: s.MaxProducts, Ranks: comm,
		Needs: problem.Needs{Limit: s.Memory, Checkpoint: s.Checkpoint != "", AllColumns: s.Method != Adaptive || p.Analysis != nil},
	}}
	for _, step := range []func(*Problem) error{m.stackConstraints, m.verify, m.changeBasis, m.weighRows, m.centre, m.identify, m.normalize} {
		if err := step(p); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *model) build() (err error) {
	if m.spec.MaxProducts > 0 {
		m.spec.MaxProducts -= 2 * len(m.rewrites) // the way back takes at most two for each
	}
	m.Problem, err = problem.New(m.ctx, m.spec)
	m.spec.Norms = nil
	return err
}

func (m *model) stackConstraints(p *Problem) (err error) {
	s := &m.spec
	s.Limits, s.Equalities = slices.Concat(p.IneqRHS, p.EqRHS), len(p.EqRHS)
	switch {
	case len(p.IneqRHS) > 0 && len(p.EqRHS) > 0:
		s.Constraints, err = operator.VStack(p.IneqMatrix, p.EqMatrix)
	case len(p.IneqRHS) > 0:
		s.Constraints = p.IneqMatrix
	case len(p.EqRHS) > 0:
		s.Constraints = p.EqMatrix
	}
	return err
}

// verify runs the adjoint test on the operators that are not stock ones.
func (m *model) verify(p *Problem) error {
	if m.settings.SkipAdjointTest {
		return nil
	}
	return m.withSystem(system.Config{A: p.A, B: m.spec.Constraints, D: p.Analysis, PackBytes: -1}, func(k *system.System) error {
		if err := k.Verify(); err != nil {
			return badInput("%w", err)
		}
		return nil
	})
}

// withSystem lends guarded access to some operators before the solve, and counts its products.
func (m *model) withSystem(c system.Config, use func(*system.System) error) error {
	s := &m.spec
	c.Ranks, c.Products, c.MaxProducts = s.Ranks, s.Products, s.MaxProducts
	k := system.New(m.ctx, c)
	err := use(k)
	if failure := k.Err(); failure != nil {
		err = failure
	}
	k.Poll()
	s.Products = k.Products()
	return s.Ranks.Agree(err, ErrInput)
}

// misfit returns b − Ax, on the way back.
func (m *model) misfit(a operator.LinearOperator, b, x []float64) ([]float64, error) {
	k := system.New(context.WithoutCancel(m.ctx), system.Config{A: a, RHS: b, PackBytes: -1, Ranks: m.spec.Ranks})
	r := k.NewVector()
	k.Residual(system.All, r, x)
	for i := range r {
		r[i] = -r[i]
	}
	m.extra++
	return r, m.Agree(k.Err())
}

// inward returns a point of the caller's in the solver's terms. It may be x itself.
func (m *model) inward(x []float64) []float64 {
	for _, r := range m.rewrites {
		if r.inward != nil && x != nil {
			x = r.inward(x)
		}
	}
	return m.Order.Inward(x)
}

// answer completes a result with the candidate, in the caller's terms. It may keep the
// candidate's slices. It is collective.
func (m *model) answer(res *Result, c *certify.Candidate) error {
	res.X, res.Evidence = m.Order.Outward(c.X), Evidence(c.Evidence)
	if m.extra = 0; m.Analysis != nil && c.Split != nil {
		res.Coefficients = m.Analysis.Order.Outward(c.Split)
	}
	if m.Analysis != nil && c.Dual != nil {
		res.AnalysisMultipliers = m.Analysis.Order.Outward(c.Dual)
	}
	for _, r := range slices.Backward(m.rewrites) {
		if r.outward == nil {
			continue
		}
		if err := r.outward(res); err != nil {
			return err
		}
	}
	res.Products = m.K.Products() + m.extra
	return nil
}

// remeasure makes the result's residual the given one, which is that of X as it is returned.
func (m *model) remeasure(res *Result, residual, rhsNorm float64, cause string) {
	allowed := m.Sigma * (1 + problem.SigmaTolerance)
	if m.Exact() {
		allowed = math.Max(allowed, problem.ZeroSigmaTolerance*rhsNorm)
	}
	if res.ResidualNorm = residual; m.Mu > 0 || residual <= allowed || !res.Feasible {
		return
	}
	if res.Feasible = false; res.Status == Converged {
		res.Status = Stalled
		res.Reason = fmt.Sprintf("%s raises ‖Ax − b‖ to %.9g, for a sigma of %.9g", cause, residual, m.Sigma)
	}
}
