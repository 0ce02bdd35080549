package continuation

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/coordinate"
	"github.com/sparsesolve/sparsesolve/internal/solver/design"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/search"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

const (
	maxStoredPoints = 100
	// usualStoredPoints is about how many there are, for the guess at the progress.
	usualStoredPoints = 50
	// Sigmas within a share sameSigma are one point.
	sameSigma = 1e-9
	// maxSweeps is far more than a point takes; one that needs more is left to Solve.
	maxSweeps = 5000
	// defaultWorkBytes bounds a copy of A and the work on it, if the settings give no budget.
	defaultWorkBytes = 2 << 30
)

// takesStored reports whether coordinate descent can follow the path of p, memory permitting.
func takesStored(p *Problem, s *Settings) bool {
	return fastpath.EntriesOf(p.A) != nil && onlyBounds(p) && p.Basis == nil &&
		!slices.ContainsFunc(p.Lower, func(l float64) bool { return l > 0 }) &&
		!slices.ContainsFunc(p.Upper, func(u float64) bool { return u < 0 }) &&
		s.Method == Adaptive && s.Effort == Fast && s.Ranks == nil && s.MaxProducts == 0
}

// descentIsFaster leaves supports of thousands to Solve, whose packed products then win,
// unless the folds of ℓ1 are to be fitted too.
func (w *sweeper) descentIsFaster(p *Problem) bool {
	const largeSide = 4000
	rows, cols := p.A.Dims()
	return min(rows, cols) <= largeSide || p.Penalty == prox.L1() && w.division.fold != nil
}

// onlyBounds reports whether p penalises x itself, and has no constraint that ties its entries together.
func onlyBounds(p *Problem) bool {
	return p.IneqMatrix == nil && p.EqMatrix == nil && p.Analysis == nil
}

// atoms are the entries or groups of a checked problem that may be nonzero.
type atoms struct {
	columns      [][]int
	weights      []float64
	lower, upper []float64 // by column
}

// atomsOf makes each entry of weight 0 an atom of its own, whatever its group.
func atomsOf(p *Problem) (a atoms) {
	_, cols := p.A.Dims()
	each := func(values []float64, absent float64) []float64 {
		if len(values) == 1 {
			absent = values[0]
		} else if len(values) > 1 {
			return slices.Clone(values)
		}
		return slices.Repeat([]float64{absent}, cols)
	}
	a.lower, a.upper = each(p.Lower, math.Inf(-1)), each(p.Upper, math.Inf(1))
	weights, order := each(p.Weights, 1), make([]int, cols)
	for j := range order {
		order[j] = j
	}
	if p.Groups != nil {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(p.Groups[i], p.Groups[j]) })
	}
	for len(order) > 0 {
		size, weight := 1, weights[order[0]]
		for p.Groups != nil && weight > 0 && size < len(order) && p.Groups[order[size]] == p.Groups[order[0]] {
			size++
		}
		if finite(weight) {
			a.columns, a.weights = append(a.columns, order[:size:size]), append(a.weights, weight)
		}
		order = order[size:]
	}
	return a
}

// newStoredProblem copies a checked problem for coordinate descent, or returns nil if the memory is too little.
func (w *sweeper) newStoredProblem(p *Problem) (_ *coordinate.Problem, err error) {
	_, cols := p.A.Dims()
	a := atomsOf(p)
	spec := design.Spec{
		Entries: fastpath.EntriesOf(p.A), Cols: cols, RHS: p.RHS, Sides: max(p.Sides, 1), RowWeights: p.RowWeights,
		Fold: w.division.fold, Intercept: p.Intercept, Normalize: p.Normalize,
		Memory: cmp.Or(w.settings.Memory, defaultWorkBytes) - 8*maxStoredPoints*int64(cols),
	}
	for k, weight := range a.weights {
		if j := a.columns[k][0]; weight == 0 && !finite(a.lower[j]) && !finite(a.upper[j]) {
			spec.Free = append(spec.Free, j)
		}
	}
	var m *design.Matrix
	if err := guarded(p.A, func() { m = design.New(spec) }); err != nil || m == nil {
		return nil, err
	}
	for j := range cols {
		a.lower[j], a.upper[j] = a.lower[j]*m.Scale[j], a.upper[j]*m.Scale[j]
	}
	for j := cols; j < len(m.Columns); j++ { // the intercepts
		a.columns, a.weights = append(a.columns, []int{j}), append(a.weights, 0)
		a.lower, a.upper = append(a.lower, math.Inf(-1)), append(a.upper, math.Inf(1))
	}
	stored := &coordinate.Problem{
		Design: m, Atoms: a.columns, Weights: a.weights, Lower: a.lower, Upper: a.upper,
		Tol: w.settings.Tol, MaxSweeps: min(w.settings.MaxIter, maxSweeps), Debias: w.settings.Debias, Memory: spec.Memory - m.Bytes,
	}
	for k := range w.division.weights {
		stored.Shares = append(stored.Shares, w.division.share(k))
	}
	return stored, nil
}

// A storedSweep lets λ fall in the penalised form, by coordinate descent. Each
// minimiser also solves the problem whose σ is its residual, and is certified as such.
type storedSweep struct {
	*sweeper
	problem Problem
	model   *model // which certifies the points
	path    *coordinate.Path
	limit   int // of the nonzeros
	count   int
	last    float64 // the σ before
}

// beginStored returns nil if the memory is too little.
func (w *sweeper) beginStored(ctx context.Context, p Problem) (sweep, error) {
	m, err := newModel(ctx, &p, &w.settings, 0) // which checks the input
	if err != nil {
		return nil, err
	}
	if !w.tried {
		if w.stored, err = w.newStoredProblem(&p); err != nil {
			return nil, err
		}
	}
	if w.tried = true; w.stored == nil {
		return nil, nil
	}
	path := w.stored.NewPath(p.Penalty)
	if path == nil {
		return nil, nil
	}
	return &storedSweep{sweeper: w, problem: p, model: m, path: path, limit: w.sparseLimit(&p)}, nil
}

func (s *storedSweep) next(ctx context.Context) (*step, error) {
	if s.count == maxStoredPoints {
		return nil, nil
	}
	point, ok := s.path.Next(ctx)
	if !ok {
		return nil, nil
	}
	if math.Abs(point.ResidualNorm-s.last) <= sameSigma*s.last { // where φ is flat, x can stay as λ falls
		point.ResidualNorm = s.last
	}
	s.last = point.ResidualNorm
	_, cols := s.problem.A.Dims()
	x := mem.Make[float64](cols)
	s.stored.Design.Restore(x, point.X)
	at := &step{sigma: point.ResidualNorm, heldOut: point.HeldOut, stalled: point.Stalled, cut: ctx.Err() != nil}
	for j, v := range x {
		if v != 0 {
			at.nonzeros++
			x[j] = onBound(v, point.X[j] <= s.stored.Lower[j], s.problem.Lower, j)
			x[j] = onBound(x[j], point.X[j] >= s.stored.Upper[j], s.problem.Upper, j)
		}
	}
	at.result = func() (*Result, error) { return s.certify(ctx, x, &point) }
	if report := s.progress.part(s.count, s.count+max(usualStoredPoints-s.count, 5)); report != nil {
		report(Progress{Iterations: point.Sweeps, Products: point.Products, Objective: point.Objective, ResidualNorm: at.sigma, Nonzeros: at.nonzeros})
	}
	s.count++
	at.crowded = at.nonzeros > s.limit
	return at, nil
}

// onBound returns the bound itself for an entry that has reached it, which scaling back may have missed.
func onBound(v float64, reached bool, bounds []float64, j int) float64 {
	if reached {
		return bounds[min(j, len(bounds)-1)]
	}
	return v
}

// certify returns the evidence for a point of the descent. One that falls short is finished by Solve.
func (s *storedSweep) certify(ctx context.Context, x []float64, point *coordinate.Point) (*Result, error) {
	m, sigma := s.model, point.ResidualNorm
	res := &Result{Status: Converged, Iterations: point.Sweeps}
	m.Sigma = max(sigma, m.spec.Sigma)
	at, before := problem.Point{X: m.inward(x)}, m.K.Products()
	if !m.Exact() {
		at.Y = m.K.NewVector()
		at.Y[0] = sigma / point.Lambda // the length of μ(Ax − b), which is all that is read
	}
	if c := certify.Judge(m.Problem, at); c.Converged && ctx.Err() == nil {
		if s.settings.Debias {
			c = search.Debias(m.Problem, c, m.Unlimited())
		}
		if err := cmp.Or(m.K.Err(), m.answer(res, c)); err != nil {
			return nil, err
		}
		if res.Products += point.Products - before; res.Status == Converged {
			res.Stages = []Stage{{Name: "coordinate descent", Products: res.Products, Objective: res.Objective, Ended: "converged"}}
			if s.settings.OnStage != nil {
				s.settings.OnStage(res.Stages[0])
			}
			return res, nil
		}
	}
	rest := chain{problem: s.problem, settings: s.settings}
	rest.settings.Start = x
	return rest.solve(ctx, sigma, nil)
}

// guarded runs a function that reads an operator, whose mapped file may have shrunk.
func guarded(a operator.LinearOperator, read func()) (err error) {
	defer func() {
		r := recover()
		if fault, ok := r.(interface{ Addr() uintptr }); ok && fault.Addr() >= 1<<16 {
			err = errors.New("the entries of A can no longer be read: its file has shrunk or become unavailable")
		} else if r != nil {
			panic(r)
		}
	}()
	read()
	return fastpath.Err(a)
}
