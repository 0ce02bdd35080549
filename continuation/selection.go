package continuation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// Selection says how [SelectModel] chooses. The zero value is five random folds,
// the problem's own penalty, and the least error.
type Selection struct {
	Sigmas []float64 // as for [Path]
	Folds  Folds
	// Labels is nil, or gives each row a label in place of Folds.K and Folds.Seed. The rows
	// with one label form a fold. With several right-hand sides, it is as long as one of them.
	Labels []int
	// Penalties is nil, or lists those to choose among in place of Problem.Penalty.
	// The first is kept unless another's least error is below its own by more than
	// the standard error of their difference over the folds; then the lowest such wins.
	Penalties []prox.Penalty
	// OneStdError chooses the largest σ whose error is within one standard error of the least.
	OneStdError bool
}

// SelectModel is [CrossValidate] with more choices: of the folds, among penalties, and of the rule.
func SelectModel(ctx context.Context, p Problem, how Selection, s *Settings) (*Validation, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	p.Intercept = p.Intercept || how.Folds.Intercept
	w, err := newSweeper(p, how.Sigmas, s)
	if err != nil {
		return nil, err
	}
	if err := validate(&w.problem, &w.settings, &w.ranks); err != nil {
		return nil, err
	}
	if w.division, err = divide(&p, how.Folds, how.Labels); err != nil {
		return nil, err
	}
	penalties := how.Penalties
	if len(penalties) == 0 {
		penalties = []prox.Penalty{p.Penalty}
	}
	var first, chosen *errorCurve
	for k, penalty := range penalties {
		w.progress.sweep, w.progress.sweeps = k, len(penalties)
		c, err := w.validate(ctx, cmp.Or(penalty, prox.Sqrt()))
		switch {
		case err != nil:
			return nil, err
		case k == 0:
			first, chosen = c, c
		case c.clearlyBelow(first) && c.least().mean < chosen.least().mean:
			chosen = c
		}
	}
	return chosen.validation(ctx, p.Intercept && p.Sides <= 1, how.OneStdError)
}

func stoppedEarly(ctx context.Context) error {
	// Another rank's context may be the one that ended.
	return fmt.Errorf("cross-validation stopped early: %w", cmp.Or(ctx.Err(), context.Canceled))
}

// An errorCurve is the held-out error along the path of one penalty.
type errorCurve struct {
	penalty prox.Penalty
	points  []validated
}

type validated struct {
	*step
	byFold         []float64 // the mean squared errors
	mean, stdError float64   // NaN if σ is infeasible
}

// validate follows a penalty's path for as long as its error could still fall.
func (w *sweeper) validate(ctx context.Context, penalty prox.Penalty) (*errorCurve, error) {
	sweep, err := w.begin(ctx, penalty)
	if err != nil {
		return nil, err
	}
	c := &errorCurve{penalty: penalty}
	for w.sigmas != nil || !c.pastTheLeast() {
		at, err := sweep.next(ctx)
		if err != nil {
			return nil, err
		}
		if at == nil {
			break
		}
		if at.cut {
			return nil, stoppedEarly(ctx)
		}
		point := validated{step: at, mean: math.NaN(), stdError: math.NaN()}
		if weights := w.division.weights; at.heldOut != nil {
			point.byFold = floats.DivTo(make([]float64, len(weights)), at.heldOut, weights)
			point.mean, point.stdError = stat.Mean(point.byFold, weights), stdError(point.byFold)
		}
		c.points = append(c.points, point)
	}
	c.points = bySigma(c.points, func(p validated) float64 { return p.sigma })
	return c, nil
}

func stdError(byFold []float64) float64 {
	return stat.StdErr(stat.StdDev(byFold, nil), float64(len(byFold)))
}

// least returns the point of the least error, or the first if none has one.
func (c *errorCurve) least() validated {
	least := c.points[0]
	for _, p := range c.points {
		if p.mean < least.mean {
			least = p
		}
	}
	return least
}

// The error has passed its least if the last few points are all above that by more
// than its standard error, and have grown well beyond its nonzeros. Short of that growth,
// the error may yet drop once the last true variables enter, and going on costs little.
const pastPoints, pastGrowth, pastNonzeros = 3, 1.5, 60

// Where x is no longer sparse, the path goes on only while each point lowers the error by this share.
const stillFalling = 0.05

func (c *errorCurve) pastTheLeast() bool {
	n := len(c.points)
	if n < 2 {
		return false
	}
	if last := c.points[n-1]; last.crowded {
		return !(last.mean < (1-stillFalling)*c.points[n-2].mean)
	}
	least := c.least()
	return n > pastPoints && float64(c.points[n-1].nonzeros) >= pastGrowth*float64(least.nonzeros)+pastNonzeros &&
		!slices.ContainsFunc(c.points[n-pastPoints:], func(p validated) bool { return !(p.mean > least.mean+least.stdError) })
}

// clearlyBelow compares the least errors fold by fold, since a fold that is hard for one is hard for both.
func (c *errorCurve) clearlyBelow(other *errorCurve) bool {
	ours, theirs := c.least(), other.least()
	if ours.byFold == nil || theirs.byFold == nil {
		return false
	}
	return theirs.mean-ours.mean > stdError(floats.SubTo(make([]float64, len(ours.byFold)), theirs.byFold, ours.byFold))
}

// validation gets the evidence for each point, and chooses one.
func (c *errorCurve) validation(ctx context.Context, intercept, oneStdError bool) (*Validation, error) {
	v := &Validation{Penalty: c.penalty}
	for _, p := range c.points {
		res, err := p.result()
		if err != nil {
			return nil, err
		} else if endedByContext(res) {
			return nil, stoppedEarly(ctx)
		}
		v.Path, v.Error, v.StdError = append(v.Path, PathPoint{p.sigma, res}), append(v.Error, p.mean), append(v.StdError, p.stdError)
		if intercept {
			v.Intercepts = append(v.Intercepts, res.Intercept)
		}
	}
	ofAll := v.choose(oneStdError, func(status Status) bool { return status != Infeasible })
	if ofAll < 0 {
		return v, nil
	}
	warn := func(format string, args ...any) {
		v.Path[v.Best].Warnings = append(v.Path[v.Best].Warnings, fmt.Sprintf(format, args...))
	}
	if v.Best = v.choose(oneStdError, func(status Status) bool { return status == Converged }); v.Best < 0 {
		v.Best = ofAll
		warn("no point of the path converged, not even the one chosen")
	} else if v.Best != ofAll {
		warn("cross-validation would choose sigma = %.7g, but that point did not converge (%s), so it was passed over", v.Path[ofAll].Sigma, v.Path[ofAll].Status)
	}
	if best := c.points[v.Best]; best.stalled > 0 {
		warn("at the chosen sigma, %d of the %d folds did not converge, so its error is uncertain", best.stalled, len(best.byFold))
	}
	return v, nil
}

// choose applies the rule to the points of an eligible status. It returns −1 if there is none.
func (v *Validation) choose(oneStdError bool, eligible func(Status) bool) int {
	best := -1
	for i, e := range v.Error {
		if eligible(v.Path[i].Status) && !math.IsNaN(e) && (best < 0 || e < v.Error[best]) {
			best = i
		}
	}
	for i := 0; oneStdError && i < best; i++ {
		if eligible(v.Path[i].Status) && v.Error[i] <= v.Error[best]+v.StdError[best] {
			return i
		}
	}
	return best
}
