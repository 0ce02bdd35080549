// Package coordinate follows the minimisers of
//
//	‖Ax − b‖²/2 + λ Σ wₐ φ(‖xₐ‖)  on  l ≤ x ≤ u
//
// as λ falls from infinity, for all the rows of A and for each fold of a
// cross-validation at once. An atom a is one entry of x or a group of them. At
// each λ, from the x of the one before:
//
//  1. The working set is the nonzero atoms, and those that are about to leave zero.
//  2. A sweep takes a proximal step in each of them, one after another.
//  3. Whenever the sweeps have cost as much as Newton's method on the nonzero
//     entries would, that is run. So collinear columns do not slow the descent.
//  4. Once nothing moves, any other atom that would is added, and step 2 resumes.
//  5. A concave φ has many local minima. So now and then it is relaxed to a
//     weighted ℓ1, steps 1 to 4 lead back from there, and the lower minimum is kept.
//  6. A fold that is seen to be in a poor minimum repeats step 5 with random weights.
//
// Steps 1, 2 and 4 are the method of glmnet: Friedman, Hastie and Tibshirani,
// "Regularization paths for generalized linear models via coordinate descent",
// J. Stat. Softw. 33(1), 2010. Step 5 is the reweighting of Candès, Wakin and
// Boyd, "Enhancing sparsity by reweighted ℓ1 minimization", 2008.
package coordinate

import (
	"context"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/design"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

var tuning = struct {
	// fall is the ratio of one λ to the one before, for ℓ1. An atom's threshold under
	// √|·| goes as λ^⅔, so a concave φ takes the power 3/2 of it. While the support
	// stays the same, the ratio is squared, up to the power longestStride.
	fall, longestStride float64
	// A step that lowers the squared residual by less than plateau times its mean
	// over the rows changes nothing, and is the last unless another atom could yet enter.
	plateau float64
	// The path ends at a residual of floor times the first.
	// It also ends once rounding is more than resolution times the least slope of the
	// penalty, which no certificate would pass. Until there is a slope, firstLevel·‖b‖ stands for it.
	floor, resolution, firstLevel float64
	// lookAhead is the share of λ at which an atom must move to be worth working on.
	lookAhead float64
	// admitted is how many atoms an empty working set takes at once.
	admitted int
	// A relaxation has a round for each of the widths, in units of the mean nonzero, solved
	// to relaxedTol or for relaxedSweeps. It must gain leastGain of one atom's penalty; after each
	// failure the pause before the next doubles, up to longestPause points. It is one
	// longer for each atomsPerPause at work, since a large fit gains least for the cost.
	widths                                     []float64
	relaxedTol, leastGain                      float64
	relaxedSweeps, longestPause, atomsPerPause int
	// A relaxation takes Newton steps on at most relaxedOrder times the rows. With about as
	// many entries as rows, they would drop one at a time.
	relaxedOrder float64
	// From hardFrom times the rows, up to rows²/atoms, a true support may still be found,
	// but the descent easily misses it. There each point is relaxed, by hardWidths.
	hardFrom   float64
	hardWidths []float64
	// A fold whose cost is more than the share lag above that of a known x relaxes up to retries
	// times at one λ, with each weight multiplied by 1 to maxBias. It begins no more once they have
	// cost retryWork on a path: it is small tables whose folds differ by chance.
	lag, maxBias       float64
	retries, retryWork int
	// A pull is known to rounding times ‖b‖ or the largest term of Ax, per unit column, and is no reason to go on
	// unless it is unresolved times that.
	rounding, unresolved float64
	// vanished is the share of a column's squares below which the training rows have none of it.
	vanished float64
	// The fit to all the rows aims at margin times the tolerance, or leastTol. The folds only
	// predict, for which foldTol is enough.
	margin, leastTol, foldTol float64
	// stepCost is the time of a proximal step, in multiplications.
	stepCost int
	// A line search tries projectedTries lengths that pass the first zero or bound.
	projectedTries, maxHalvings int
	// maxGram bounds the columns for which the Gram matrix is formed, and maxOrder
	// the entries of a Newton step.
	maxGram, maxOrder int
}{
	fall: 0.85, longestStride: 4, plateau: 0.05, floor: 1e-8, resolution: 2e-5, firstLevel: 1e-4,
	lookAhead: 0.9, admitted: 10,
	widths: []float64{2, 0.6}, relaxedTol: 0.05, relaxedSweeps: 30, leastGain: 1e-3, longestPause: 4, atomsPerPause: 100,
	relaxedOrder: 0.75, hardFrom: 0.3, hardWidths: []float64{4, 2, 1, 0.5, 0.25},
	lag: 0.1, maxBias: 16, retries: 25, retryWork: 5e8,
	rounding: 4e-15, unresolved: 1e3, vanished: 1e-12, margin: 0.2, leastTol: 1e-9, foldTol: 5e-3,
	stepCost: 100, projectedTries: 3, maxHalvings: 20, maxGram: 1000, maxOrder: 4000,
}

// Problem is a regression, apart from its penalty.
type Problem struct {
	Design *design.Matrix
	// Atoms lists the columns of each atom. Those in none stay at zero.
	Atoms   [][]int
	Weights []float64 // by atom
	// Lower and Upper are by column. They allow 0, and in a group are 0 or infinite.
	Lower, Upper []float64
	// Shares has, for each fold of the design, the share of the rows' weight outside it.
	Shares []float64

	Tol       float64 // of the stationarity
	MaxSweeps int     // at one λ
	Debias    bool    // the folds predict by least squares on their supports
	Memory    int64   // the most bytes that a path may take

	gram []float64 // AᵀA, kept for the next path
}

// A Path is the minimisers for one penalty.
type Path struct {
	fits   []*fit // of all the rows, then without each fold
	debias bool

	fall, stride, lambda float64
	first, last          float64 // the squared residual at λ = ∞, and at lambda
	support              []bool
	ended                bool
}

// A Point is the outcome at one λ.
type Point struct {
	Lambda                  float64
	X                       []float64 // in the terms of the design, and valid until the next point
	Objective, ResidualNorm float64
	Sweeps                  int
	Products                float64 // the work of those sweeps, in passes over A
	// HeldOut is each fold's sum of squared errors, and Stalled the number of folds that did not converge.
	HeldOut []float64
	Stalled int
}

// NewPath returns the path before its first point, or nil if it does not fit in the memory.
func (p *Problem) NewPath(phi prox.Penalty) *Path {
	m := p.Design
	rows, n := len(m.RHS), len(m.Columns)
	const perColumn, perRow, perPair = 80, 16, 48 // bytes of a fit; a pair is of entries in a Newton step
	room := p.Memory/int64(len(m.Folds)+2) - perColumn*int64(n) - perRow*int64(rows)
	if p.gram == nil && m.Dense() && n <= min(rows, tuning.maxGram) && room >= perPair*int64(n*n) {
		p.gram = m.Gram(design.Span{Hi: rows})
	}
	widest := 1
	for _, cols := range p.Atoms {
		widest = max(widest, len(cols))
	}
	maxOrder := min(int(math.Sqrt(float64(max(room, 0))/perPair)), tuning.maxOrder)
	if maxOrder < max(widest, min(n, rows, leastKept)) {
		return nil
	}
	path := &Path{fits: make([]*fit, len(m.Folds)+1), debias: p.Debias, fall: tuning.fall, stride: 1, support: make([]bool, n)}
	if phi != prox.L1() {
		path.fall = math.Pow(tuning.fall, 1.5)
	}
	parallel.For(len(path.fits), 1, p, func(p *Problem, k, _ int) {
		f := &fit{Problem: p, phi: phi, weights: p.Weights, share: 1, tol: max(tuning.margin*p.Tol, tuning.leastTol), maxOrder: maxOrder, maxSweeps: p.MaxSweeps, next: make([]float64, widest)}
		if k > 0 {
			f.held, f.share, f.tol = m.Folds[k-1], p.Shares[k-1], max(f.tol, tuning.foldTol)
		}
		f.start()
		path.fits[k] = f
	})
	return path
}

// start puts the fit at x = 0.
func (f *fit) start() {
	m := f.Design
	n := len(m.Columns)
	f.lambda, f.earlierLambda, f.earlier = math.Inf(1), math.Inf(1), make([]float64, n)
	f.x, f.pulls, f.scratch = make([]float64, n), make([]float64, n), make([]float64, len(m.RHS))
	for j := range m.Columns {
		f.passCost += m.Columns[j].Cost()
	}
	if f.gram != nil {
		f.loss = newGramLoss(m, f.gram, f.held)
	} else {
		f.loss, f.innerCost = newResidualLoss(m, f.held, f.scratch), f.passCost/n
	}
	f.rhsNorm = math.Sqrt(kernel.SumSquares(m.RHS))
	f.rounding, f.level = tuning.rounding*f.rhsNorm, tuning.firstLevel*f.rhsNorm
	f.curvature, f.measured, f.isWorking = make([]float64, len(f.Atoms)), make([]bool, len(f.Atoms)), make([]bool, len(f.Atoms))
	for a, cols := range f.Atoms {
		for _, j := range cols {
			f.curvature[a] += f.share * m.Squares[j] / float64(len(cols))
		}
		if f.Weights[a] == 0 {
			f.include(a)
		}
	}
}

// Next returns the next point. The first is the empty model, at λ = +Inf. It
// reports false once a smaller λ would change nothing.
func (p *Path) Next(ctx context.Context) (Point, bool) {
	whole, isFirst := p.fits[0], p.lambda == 0
	if p.lambda *= math.Pow(p.fall, p.stride); isFirst {
		p.lambda = math.Inf(1)
	}
	if p.ended {
		return Point{}, false
	}
	point := Point{Lambda: p.lambda, X: whole.x, HeldOut: make([]float64, len(p.fits)-1)}
	parallel.For(len(p.fits), 1, p, func(p *Path, k, _ int) { p.fits[k].advance(ctx, p.lambda) })
	parallel.For(len(point.HeldOut), 1, p, func(p *Path, k, _ int) {
		f := p.fits[k+1]
		if !isFirst && f.phi != prox.L1() {
			f.retry(ctx, p.lambda, whole)
		}
		point.HeldOut[k] = f.heldOut(ctx, p.debias)
	})
	rows := len(whole.scratch)
	squares := whole.Design.SquaredResidual(whole.x, design.Span{Hi: rows}, whole.scratch)
	for _, f := range p.fits[1:] {
		if !f.converged {
			point.Stalled++
		}
	}
	point.ResidualNorm, point.Sweeps, point.Products = math.Sqrt(squares), whole.sweeps, float64(whole.work)/float64(max(whole.passCost, 1))
	point.Objective = whole.objective()
	if isFirst {
		p.first, p.last = squares, squares
	}
	p.plan(squares, rows)
	return point, true
}

// plan sets the stride to the next λ and the λ from which it is taken, or ends the path.
func (p *Path) plan(squares float64, rows int) {
	whole := p.fits[0]
	p.stride = min(2*p.stride, tuning.longestStride)
	for j, v := range whole.x {
		if p.support[j] != (v != 0) {
			p.support[j], p.stride = v != 0, 1
		}
	}
	if math.Abs(p.last-squares) <= tuning.plateau*squares/float64(rows) {
		entry := 0.0
		for a, w := range whole.Weights {
			if w > 0 && whole.magnitude(a) == 0 {
				entry = max(entry, whole.threshold(a))
			}
		}
		if entry == 0 || math.IsInf(p.lambda, 1) {
			p.lambda, p.stride = entry, 1
		}
	}
	p.last = squares
	unresolved := tuning.resolution*whole.level < whole.rounding
	p.ended = unresolved || p.lambda == 0 || squares <= tuning.floor*tuning.floor*p.first
}
