package continuation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// Folds says how [CrossValidate] divides the rows of A and b.
type Folds struct {
	K    int    // the number of folds; by default 5
	Seed uint64 // of the random division
	// Intercept fits a free constant beside Ax, from each fold's training rows alone.
	Intercept bool
}

// Validation is the outcome of [CrossValidate]. Its slices have an entry for each σ.
type Validation struct {
	Path       []PathPoint // fitted to all the rows
	Intercepts []float64   // the constants of those fits, or nil
	// Error is the mean squared error of predicting an entry of b that was held
	// out, and StdError its standard error over the folds. Both are NaN where
	// Path is Infeasible.
	Error, StdError []float64
	// Best is the index of the least Error; Path[Best] is the answer.
	Best int
}

// CrossValidate chooses σ for a user who does not know the noise level. It takes
// the [Path] of p, then repeats it K times with one fold of the rows held out and
// each σ scaled by the square root of the share of rows left. A fold that cannot
// reach a σ is judged by its closest fit. Normalize uses the norms of the whole
// columns, where A gives them. If the context ends first, the error wraps the context's.
func CrossValidate(ctx context.Context, p Problem, sigmas []float64, folds Folds, s *Settings) (*Validation, error) {
	folds.K = cmp.Or(folds.K, 5)
	v := validator{Folds: folds, settings: s.filled()}
	v.ranks.Group = v.settings.Ranks
	if err := v.ranks.Agree(folds.check(p), ErrInput); err != nil {
		return nil, err
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	v.progress.report = v.settings.Progress

	path, err := v.fit(ctx, p, sigmas, 0)
	if err != nil {
		return nil, err
	}
	out := &Validation{Path: path}
	var feasible []float64
	residual := make([]float64, len(p.RHS))
	for _, point := range path {
		if point.Status != Infeasible {
			feasible = append(feasible, point.Sigma)
		}
		if folds.Intercept {
			if err := v.residual(residual, p, point.X); err != nil {
				return nil, err
			}
			out.Intercepts = append(out.Intercepts, stat.Mean(residual, nil))
		}
	}
	out.Error = slices.Repeat([]float64{math.NaN()}, len(path))
	out.StdError = slices.Clone(out.Error)
	if len(feasible) == 0 {
		return out, nil
	}

	order := rand.New(rand.NewPCG(folds.Seed, 0)).Perm(len(p.RHS))
	byFold := make([][]float64, len(feasible)) // for each σ, the error of each fold
	sizes := make([]float64, folds.K)
	for k := range folds.K {
		lo, hi := k*len(order)/folds.K, (k+1)*len(order)/folds.K
		train := slices.Concat(order[:lo], order[hi:])
		slices.Sort(train)
		errs, err := v.holdOut(ctx, p, feasible, train, order[lo:hi], k)
		if err != nil {
			return nil, err
		}
		sizes[k] = float64(hi - lo)
		for i, e := range errs {
			byFold[i] = append(byFold[i], e)
		}
	}
	for i, errs := range byFold {
		out.Error[i] = stat.Mean(errs, sizes)
		out.StdError[i] = stat.StdErr(stat.StdDev(errs, nil), float64(folds.K))
	}
	out.Best = floats.MinIdx(out.Error[:len(feasible)])
	return out, nil
}

func (f Folds) check(p Problem) error {
	if p.A == nil {
		return badInput("the problem has no A")
	}
	rows, _ := p.A.Dims()
	if len(p.RHS) != rows {
		return badInput("b has %d entries, but A has %d rows", len(p.RHS), rows)
	}
	if f.K < 2 || f.K > rows {
		return badInput("the number of folds must be from 2 to the %d rows of A, but is %d", rows, f.K)
	}
	for i, b := range p.RHS { // centring would spread the fault to every entry
		if !finite(b) {
			return badInput("entry %d of b is %g", i, b)
		}
	}
	return nil
}

type validator struct {
	Folds
	settings Settings
	progress sweepProgress
	ranks    ranks.Comm
	// whole is A as the first fit saw it.
	whole operator.LinearOperator
}

// fit takes the path that is the given part of the work. The best constant for
// any x is the mean of b − Ax, so centring A and b removes the intercept.
func (v *validator) fit(ctx context.Context, p Problem, sigmas []float64, part int) ([]PathPoint, error) {
	if v.Intercept {
		p.A, p.RHS = operator.Centered(p.A), slices.Clone(p.RHS)
		floats.AddConst(-stat.Mean(p.RHS, nil), p.RHS)
	}
	if part == 0 {
		v.whole = p.A
	} else if rows, _ := v.whole.Dims(); p.Normalize {
		p.A = fold{p.A, v.whole, math.Sqrt(float64(len(p.RHS)) / float64(rows))}
	}
	s := v.settings
	s.Progress = v.progress.part(part, v.K+1)
	path, err := Path(ctx, p, sigmas, &s)
	if err == nil && endedByContext(path[len(path)-1].Result) {
		// Another rank's context may be the one that ended.
		return nil, fmt.Errorf("cross-validation stopped early: %w", cmp.Or(ctx.Err(), context.Canceled))
	}
	return path, err
}

// residual sets dst to b − Ax.
func (v *validator) residual(dst []float64, p Problem, x []float64) error {
	k := system.New(context.Background(), system.Config{A: p.A, RHS: p.RHS, Ranks: &v.ranks})
	r := k.NewVector()
	k.Residual(system.All, r, x)
	floats.ScaleTo(dst, -1, r)
	return v.ranks.Agree(k.Err(), ErrInput)
}

// fold is the training rows of A. It gives the norms of the whole columns, in
// proportion, since its own would cost a product each.
type fold struct {
	operator.LinearOperator
	whole operator.LinearOperator
	share float64
}

func (f fold) ColumnNorms(dst []float64) bool {
	normer, ok := f.whole.(operator.ColumnNormer)
	if ok = ok && normer.ColumnNorms(dst); ok {
		floats.Scale(f.share, dst)
	}
	return ok
}

func (f fold) NewSubset(maxBytes int64) operator.Subset {
	if s, ok := f.LinearOperator.(operator.Subsetter); ok {
		return s.NewSubset(maxBytes)
	}
	return nil
}

func (f fold) Traits() fastpath.Traits { return fastpath.TraitsOf(f.LinearOperator) }
func (f fold) Err() error              { return fastpath.Err(f.LinearOperator) }

// holdOut fits the train rows at each of the falling sigmas, and returns the
// mean squared errors on the test rows.
func (v *validator) holdOut(ctx context.Context, p Problem, sigmas []float64, train, test []int, number int) ([]float64, error) {
	keep, err := operator.Selection(len(p.RHS), train)
	if err != nil {
		return nil, err
	}
	part := p
	if part.A, err = operator.Product(keep, p.A); err != nil {
		return nil, err
	}
	part.RHS = make([]float64, len(train))
	keep.Apply(part.RHS, p.RHS)
	scaled := slices.Clone(sigmas)
	floats.Scale(math.Sqrt(float64(len(train))/float64(len(p.RHS))), scaled)
	path, err := v.fit(ctx, part, scaled, number+1)
	if err != nil {
		return nil, err
	}

	errs := make([]float64, len(sigmas))
	residual, trained := make([]float64, len(p.RHS)), make([]float64, len(train))
	for i := range errs {
		if err := v.residual(residual, p, path[min(i, len(path)-1)].X); err != nil {
			return nil, err
		}
		intercept := 0.0
		if v.Intercept {
			keep.Apply(trained, residual)
			intercept = stat.Mean(trained, nil)
		}
		for _, row := range test {
			miss := residual[row] - intercept
			errs[i] += miss * miss / float64(len(test))
		}
	}
	return errs, nil
}
