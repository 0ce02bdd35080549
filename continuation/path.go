package continuation

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// A PathPoint is the answer at one σ of a sweep.
type PathPoint struct {
	Sigma float64
	*Result
}

// The default sweep, as shares of ‖b‖.
const (
	sweepPoints = 25
	sweepTop    = 0.9
	sweepBottom = 1e-3
)

// Path solves p at each of the sigmas in place of p.Sigma, from the largest to
// the smallest, starting each solve from the answer before. It returns the
// points in that order. The sweep ends early, with the point that ended it, when
// a σ is Infeasible or the context is done.
//
// With no sigmas it takes up to 25 that fall geometrically from 0.9‖b‖ to
// 0.001‖b‖. If one proves too small, the rest close in on the least feasible σ
// instead. If A has more columns than rows, they end once x is no longer sparse:
// at more nonzeros than a third of the rows, or two thirds for ℓ1.
//
// The settings apply to each solve, but Progress.Done covers the whole sweep and
// there can be no Checkpoint.
func Path(ctx context.Context, p Problem, sigmas []float64, s *Settings) ([]PathPoint, error) {
	each := s.filled()
	if each.Checkpoint != "" {
		return nil, badInput("a checkpoint belongs to one sigma, so a path cannot have one")
	}
	for _, sigma := range sigmas {
		if !finite(sigma) || sigma < 0 {
			return nil, badInput("each sigma of a path must be finite and not negative, but one is %g", sigma)
		}
	}
	mayAdapt := len(sigmas) == 0
	crowded := math.MaxInt
	if mayAdapt {
		sigmas, crowded = defaultSweep(p.RHS), sparseLimit(p, each.Ranks)
	} else {
		sigmas = slices.Compact(slices.Sorted(slices.Values(sigmas)))
		slices.Reverse(sigmas)
	}

	progress := sweepProgress{report: each.Progress}
	points := make([]PathPoint, 0, len(sigmas))
	for k := 0; k < len(sigmas); k = len(points) {
		p.Sigma = sigmas[k]
		each.Progress = progress.part(k, len(sigmas))
		res, err := Solve(ctx, p, &each)
		if err != nil {
			return nil, err
		}
		each.SkipAdjointTest = true
		if mayAdapt && res.Status == Infeasible && res.LeastSigma > p.Sigma {
			above := floats.Norm(p.RHS, 2)
			if k > 0 {
				above = sigmas[k-1]
			} else if above <= res.LeastSigma { // the constraints exclude x = 0
				above = 2 * res.LeastSigma
			}
			closeIn(sigmas[k:], above, res.LeastSigma)
			mayAdapt = false
			continue
		}
		points = append(points, PathPoint{p.Sigma, res})
		if res.Status == Infeasible || endedByContext(res) || res.Nonzeros > crowded {
			break
		}
		each.Start = res.X
	}
	return points, nil
}

func endedByContext(res *Result) bool { return res.Status == Interrupted || res.Status == TimeLimit }

func defaultSweep(b []float64) []float64 {
	norm := floats.Norm(b, 2)
	if !finite(norm) || norm == 0 {
		return []float64{0} // there is nothing to sweep, or Solve will name the bad entry
	}
	return floats.LogSpan(make([]float64, sweepPoints), sweepTop*norm, sweepBottom*norm)
}

// sparseLimit is the number of nonzeros beyond which a smaller σ only fits noise,
// and at a rising cost. At one σ, ℓ1 keeps far more entries than the others.
func sparseLimit(p Problem, group parallel.Group) int {
	cols := 0
	if p.A != nil { // or else Solve will say so
		_, cols = p.A.Dims()
	}
	rows := len(p.RHS)
	if _, all := (&ranks.Comm{Group: group}).Offset(cols); all <= rows {
		return math.MaxInt
	}
	if p.Penalty == prox.L1() {
		return 2 * rows / 3
	}
	return rows / 3
}

// closeIn fills sigmas with values that fall from above towards least. What falls
// geometrically is √(σ² − least²), the part of the residual that x could remove.
func closeIn(sigmas []float64, above, least float64) {
	const fall = 0.03 // over all the sigmas
	excess := above * math.Sqrt(max(0, 1-(least/above)*(least/above)))
	for k := range sigmas {
		sigmas[k] = math.Hypot(least, excess*math.Pow(fall, float64(k+1)/float64(len(sigmas))))
	}
}

// sweepProgress joins the progress of several solves into one.
type sweepProgress struct {
	report func(Progress)
	done   float64
}

// part returns the callback for the k-th of n equal parts of the work.
func (s *sweepProgress) part(k, n int) func(Progress) {
	if s.report == nil {
		return nil
	}
	return func(p Progress) {
		s.done = max(s.done, (float64(k)+p.Done)/float64(n))
		p.Done = s.done
		s.report(p)
	}
}
