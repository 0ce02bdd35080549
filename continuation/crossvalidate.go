package continuation

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/prox"
)

// Folds says how [CrossValidate] divides the rows of A and b. With several
// right-hand sides, a row stays together with those of the other sides.
type Folds struct {
	K    int    // the number of folds; by default 5
	Seed uint64 // of the random division
	// Intercept is the same as Problem.Intercept. Each fold fits the constant from its training rows alone.
	Intercept bool
}

// Validation is the outcome of [CrossValidate] or [SelectModel]. Its slices have an entry for each σ.
type Validation struct {
	Path       []PathPoint // fitted to all the rows
	Intercepts []float64   // the constants of those fits, or nil; see each Result for several sides
	// Error is the mean squared error of predicting an entry of b that was held
	// out, weighted as the rows are, and StdError its standard error over the
	// folds. Both are NaN where Path is Infeasible.
	Error, StdError []float64
	// Best is the index of the point chosen; Path[Best] is the answer. It has the
	// least Error of those that converged. If one that did not has less, or if none
	// did, its Warnings say so.
	Best int
	// Penalty is that of Path.
	Penalty prox.Penalty
}

// CrossValidate chooses σ for a user who does not know the noise level. It takes
// the [Path] of p, and beside it K more, each with one fold of the rows held out.
//
// With no sigmas, the path ends once the error has clearly passed its least, and not while it falls fast.
// Sigmas that are given are scaled for a fold by the square root of the share of
// rows left, and a fold that cannot reach one is judged by its closest fit. If the
// context ends first, the error wraps the context's.
func CrossValidate(ctx context.Context, p Problem, sigmas []float64, folds Folds, s *Settings) (*Validation, error) {
	return SelectModel(ctx, p, Selection{Sigmas: sigmas, Folds: folds}, s)
}

// A division assigns the rows of one side to folds. The zero value has no folds.
type division struct {
	fold    []int     // of each row, from 0
	weights []float64 // of each fold's rows, over all sides
}

// share returns the share of the rows' weight that lies outside a fold.
func (d *division) share(k int) float64 { return 1 - d.weights[k]/floats.Sum(d.weights) }

// divide makes the folds of a checked problem, at random unless there are labels. Rows of weight 0 count for none.
func divide(p *Problem, f Folds, labels []int) (d division, err error) {
	sides := max(p.Sides, 1)
	weights := rowWeightsOrOnes(p)
	var counted []int
	for i, w := range weights {
		if w > 0 {
			counted = append(counted, i)
		}
	}
	d.fold = make([]int, len(weights))
	k := cmp.Or(f.K, 5)
	switch {
	case labels != nil && len(labels) != len(weights):
		return d, badInput("there are %d fold labels, but %d rows", len(labels), len(weights))
	case labels != nil:
		if k = d.number(counted, labels); k < 2 {
			return d, badInput("all the rows that count have the same fold label, but cross-validation needs at least 2 folds")
		}
	case k < 2 || k > len(counted):
		return d, badInput("the number of folds must be from 2 to the %d rows of A, but is %d", len(counted), k)
	default:
		order := rand.New(rand.NewPCG(f.Seed, 0)).Perm(len(counted))
		for fold := range k {
			for _, at := range order[fold*len(order)/k : (fold+1)*len(order)/k] {
				d.fold[counted[at]] = fold
			}
		}
	}
	d.weights = make([]float64, k)
	for i, w := range weights {
		d.weights[d.fold[i]] += w * float64(sides)
	}
	return d, nil
}

// number gives the rows their labels' ranks as folds, and returns how many there are.
func (d *division) number(rows, labels []int) int {
	var distinct []int
	for _, i := range rows {
		distinct = append(distinct, labels[i])
	}
	slices.Sort(distinct)
	distinct = slices.Compact(distinct)
	for _, i := range rows {
		d.fold[i], _ = slices.BinarySearch(distinct, labels[i])
	}
	return len(distinct)
}

// rowWeightsOrOnes returns a new slice with the weight of each row of one side.
func rowWeightsOrOnes(p *Problem) []float64 {
	if p.RowWeights != nil {
		return slices.Clone(p.RowWeights)
	}
	return slices.Repeat([]float64{1}, len(p.RHS)/max(p.Sides, 1))
}
