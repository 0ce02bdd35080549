package continuation

import (
	"cmp"
	"context"
	"math"
	"runtime/debug"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/coordinate"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// A PathPoint is the answer at one σ of a sweep.
type PathPoint struct {
	Sigma float64
	*Result
}

// Path solves p at each of the sigmas in place of p.Sigma, from the largest to
// the smallest, starting each solve from the answer before. It returns the
// points in that order. The sweep ends early, with the point that ended it, when
// a σ is Infeasible or the context is done.
//
// With no sigmas it chooses up to 100 itself. The first is the residual of the
// empty model, in which only the unpenalised entries are fitted. The last is near
// the least residual or, if A has more columns than rows, where x is no longer
// sparse. For a stored matrix this is much the faster way.
//
// The settings apply to each solve, but Progress.Done covers the whole sweep and
// there can be no Checkpoint. Debias changes no point's support.
func Path(ctx context.Context, p Problem, sigmas []float64, s *Settings) ([]PathPoint, error) {
	defer parallel.Settle()
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	plan, err := newSweeper(p, sigmas, s)
	if err != nil {
		return nil, err
	}
	sweep, err := plan.begin(ctx, p.Penalty)
	var points []PathPoint
	for err == nil {
		var at *step
		if at, err = sweep.next(ctx); at == nil {
			break
		}
		var res *Result
		if res, err = at.result(); err != nil {
			break
		}
		if points = append(points, PathPoint{at.sigma, res}); endedByContext(res) {
			return points, nil
		} else if at.crowded {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	return bySigma(points, func(p PathPoint) float64 { return p.Sigma }), nil
}

func endedByContext(res *Result) bool { return res.Status == Interrupted || res.Status == TimeLimit }

// bySigma orders points by falling σ, which a falling λ need not do under a concave
// penalty. Of those at one σ, it keeps the first.
func bySigma[T any](points []T, sigma func(T) float64) []T {
	slices.SortStableFunc(points, func(a, b T) int { return cmp.Compare(sigma(b), sigma(a)) })
	return slices.CompactFunc(points, func(a, b T) bool { return sigma(a) == sigma(b) })
}

// A sweep is the path of one penalty: for all the rows and, in step with that, without each fold.
type sweep interface {
	// next returns the next point, or nil at the end or with an error.
	next(ctx context.Context) (*step, error)
}

// A step is one point of a sweep.
type step struct {
	sigma    float64
	nonzeros int
	// result returns the answer for all the rows. Its evidence may be computed only now.
	result func() (*Result, error)
	// heldOut is each fold's weighted sum of squared errors, or nil if σ is infeasible.
	// stalled is the number of folds that did not converge.
	heldOut []float64
	stalled int
	// crowded says that a path of its own sigmas is no longer sparse, and cut that a
	// context ended, perhaps that of another rank.
	crowded, cut bool
}

// A sweeper begins sweeps, and keeps what those of several penalties share.
type sweeper struct {
	problem  Problem
	settings Settings
	ranks    ranks.Comm
	sigmas   []float64 // falling, or nil
	division division
	progress sweepProgress

	stored *coordinate.Problem // or nil, if it has not been tried or does not apply
	tried  bool
}

func newSweeper(p Problem, sigmas []float64, s *Settings) (*sweeper, error) {
	w := &sweeper{problem: p, settings: s.filled()}
	if w.settings.Checkpoint != "" {
		return nil, badInput("a checkpoint belongs to one sigma, so a path cannot have one")
	}
	for _, sigma := range sigmas {
		if !finite(sigma) || sigma < 0 {
			return nil, badInput("each sigma of a path must be finite and not negative, but one is %g", sigma)
		}
	}
	w.sigmas = slices.Compact(slices.Sorted(slices.Values(sigmas)))
	slices.Reverse(w.sigmas)
	w.problem.Sigma, w.ranks.Group = 0, w.settings.Ranks
	w.progress = sweepProgress{report: w.settings.Progress, sweeps: 1}
	return w, nil
}

// begin returns the sweep for a penalty: by coordinate descent where that applies, and otherwise by Solve.
func (w *sweeper) begin(ctx context.Context, penalty prox.Penalty) (sweep, error) {
	p := w.problem
	p.Penalty = cmp.Or(penalty, prox.Sqrt())
	if w.sigmas == nil && takesStored(&p, &w.settings) && w.descentIsFaster(&p) && ctx.Err() == nil {
		if s, err := w.beginStored(ctx, p); s != nil || err != nil {
			return s, err
		}
	}
	return w.beginSolves(p), nil
}

// Beyond some share of the rows, more nonzeros only fit noise, and at a rising cost.
// That share is wide if A has far more columns than rows, and rises to square as their
// numbers meet. At one σ, ℓ1 keeps far more entries than a concave penalty.
type crowding struct{ wide, square float64 }

var crowdedL1, crowdedConcave = crowding{2.0 / 3, 0.9}, crowding{1.0 / 3, 0.6}

// spareNonzeros cost little, and a small table needs them since its counts vary by chance.
const spareNonzeros = 30

// sparseLimit is the number of nonzeros past which x is not sparse.
// It is collective, and p has been checked.
func (w *sweeper) sparseLimit(p *Problem) int {
	_, cols := p.A.Dims()
	if p.Analysis != nil {
		cols, _ = p.Analysis.Dims()
	}
	free, atoms := 0, cols
	for _, weight := range p.Weights {
		if weight == 0 && p.Analysis == nil {
			free++
		}
	}
	if p.Groups != nil {
		atoms = len(slices.Compact(slices.Sorted(slices.Values(p.Groups))))
	}
	sum := func(n int) float64 { return w.ranks.Sum(float64(n)) }
	sides, entries, unpenalised := float64(max(p.Sides, 1)), sum(cols), sum(free)
	rows := float64(len(p.RHS))
	for _, weight := range p.RowWeights {
		if weight == 0 {
			rows -= sides
		}
	}
	if p.Intercept {
		rows -= sides
	}
	if entries <= rows {
		return math.MaxInt
	}
	c, size := crowdedConcave, 1.0
	if p.Penalty == prox.L1() { // a group uses up about one row of each side, whatever its size
		c, size = crowdedL1, max(1, entries/sum(atoms)/sides)
	}
	shape, left := rows/entries, rows-unpenalised
	limit := min(c.square*left, (c.wide+(c.square-c.wide)*shape*shape)*left+spareNonzeros)
	return int(unpenalised + max(size*limit, 1))
}

// sweepProgress joins the progress of several sweeps, each of several solves, into one.
type sweepProgress struct {
	report        func(Progress)
	sweep, sweeps int
	done          float64
}

// part returns the callback for the k-th of n equal parts of the present sweep.
func (s *sweepProgress) part(k, n int) func(Progress) {
	if s.report == nil {
		return nil
	}
	return func(p Progress) {
		s.done = max(s.done, (float64(s.sweep)+min((float64(k)+p.Done)/float64(n), 1))/float64(s.sweeps))
		p.Done = s.done
		s.report(p)
	}
}
