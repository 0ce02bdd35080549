package continuation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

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
// reach a σ is judged by its closest fit. If the context ends first, the error
// wraps the context's.
func CrossValidate(ctx context.Context, p Problem, sigmas []float64, folds Folds, s *Settings) (*Validation, error) {
	folds.K = cmp.Or(folds.K, 5)
	if err := folds.check(p); err != nil {
		return nil, err
	}
	v := validator{Folds: folds, settings: s.filled()}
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
			v.residual(residual, p, point.X)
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
}

// fit takes the path that is the given part of the work. The best constant for
// any x is the mean of b − Ax, so centring A and b removes the intercept.
func (v *validator) fit(ctx context.Context, p Problem, sigmas []float64, part int) ([]PathPoint, error) {
	if v.Intercept {
		p.A, p.RHS = operator.Centered(p.A), slices.Clone(p.RHS)
		floats.AddConst(-stat.Mean(p.RHS, nil), p.RHS)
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
func (v *validator) residual(dst []float64, p Problem, x []float64) {
	p.A.Apply(dst, x)
	if v.settings.Ranks != nil {
		v.settings.Ranks.Sum(dst)
	}
	floats.SubTo(dst, p.RHS, dst)
}

// holdOut fits the train rows at each of the falling sigmas, and returns the
// mean squared errors on the test rows.
func (v *validator) holdOut(ctx context.Context, p Problem, sigmas []float64, train, test []int, fold int) ([]float64, error) {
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
	path, err := v.fit(ctx, part, scaled, fold+1)
	if err != nil {
		return nil, err
	}

	errs := make([]float64, len(sigmas))
	residual, trained := make([]float64, len(p.RHS)), make([]float64, len(train))
	for i := range errs {
		v.residual(residual, p, path[min(i, len(path)-1)].X)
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
