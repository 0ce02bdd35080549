package continuation

import (
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A heldOutChain solves a problem without one fold, and predicts that fold.
type heldOutChain struct {
	chain
	of     *sweeper
	number int

	last    *Result
	squares float64 // the weighted sum of its squared errors
}

// holdOut returns a chain for each fold of a checked problem.
func (w *sweeper) holdOut(whole chain) (folds []*heldOutChain, err error) {
	p, sides := &whole.problem, max(whole.problem.Sides, 1)
	for k := range w.division.weights {
		c := &heldOutChain{chain: whole, of: w, number: k}
		c.settings.Start, c.settings.OnStage = w.settings.Start, nil
		c.problem.RHS, c.problem.RowWeights = nil, nil
		var train []int
		for i, fold := range w.division.fold {
			if fold == k {
				continue
			}
			for row := i * sides; row < (i+1)*sides; row++ {
				train, c.problem.RHS = append(train, row), append(c.problem.RHS, p.RHS[row])
			}
			if p.RowWeights != nil {
				c.problem.RowWeights = append(c.problem.RowWeights, p.RowWeights[i])
			}
		}
		keep, err := operator.Selection(len(p.RHS), train)
		if err == nil {
			c.problem.A, err = operator.Product(keep, p.A)
		}
		if err != nil {
			return nil, err
		}
		if p.Normalize {
			c.problem.A = trainingRows{c.problem.A, p, train}
		}
		folds = append(folds, c)
	}
	return folds, nil
}

// advance fits the counterpart of the whole's σ, or the empty model. After an
// infeasible σ, the closest fit stays.
func (c *heldOutChain) advance(ctx context.Context, sigma float64, empty bool, progress func(Progress)) (err error) {
	switch {
	case empty:
		c.last, _, err = c.emptyModel(ctx, progress)
	case c.last != nil && c.last.Status == Infeasible:
		return nil
	default:
		c.last, err = c.solve(ctx, sigma*math.Sqrt(c.of.division.share(c.number)), progress)
	}
	if err != nil {
		return err
	}
	p, signal := &c.of.problem, c.last.X
	if c.last.Signal != nil {
		signal = c.last.Signal
	}
	k := system.New(context.WithoutCancel(ctx), system.Config{A: p.A, RHS: p.RHS, PackBytes: -1, Ranks: &c.of.ranks})
	r, sides, weights := k.NewVector(), max(p.Sides, 1), rowWeightsOrOnes(p)
	k.Residual(system.All, r, signal)
	c.squares = 0
	for row, miss := range r[:len(p.RHS)] {
		if c.of.division.fold[row/sides] != c.number {
			continue
		}
		if p.Intercept {
			miss += c.last.Intercepts[row%sides]
		}
		c.squares += weights[row/sides] * miss * miss
	}
	return c.of.ranks.Agree(k.Err(), ErrInput)
}

// trainingRows is some rows of A, for a problem that is normalised. It gives the
// norms of the whole columns, in proportion, since its own would cost a product each.
type trainingRows struct {
	operator.LinearOperator
	whole *Problem
	rows  []int
}

// ColumnNorms takes in proportion only what centring will leave of a column.
func (t trainingRows) ColumnNorms(dst []float64) bool {
	if normer, ok := t.whole.A.(operator.ColumnNormer); !ok || !normer.ColumnNorms(dst) {
		return false
	}
	ofMeans := func(a operator.LinearOperator) []float64 {
		rows, cols := a.Dims()
		lengths := mem.Make[float64](cols)
		if t.whole.Intercept {
			a.ApplyTranspose(lengths, slices.Repeat([]float64{math.Sqrt(float64(max(t.whole.Sides, 1)) / float64(rows))}, rows))
		}
		return lengths
	}
	all, own := ofMeans(t.whole.A), ofMeans(t.LinearOperator)
	share := float64(len(t.rows)) / float64(len(t.whole.RHS))
	for j, norm := range dst {
		dst[j] = math.Sqrt(share*max((norm-all[j])*(norm+all[j]), 0) + own[j]*own[j])
	}
	return true
}

// StoredEntries lets the norms be found when the rows have weights.
func (t trainingRows) StoredEntries() fastpath.Entries {
	entries := fastpath.EntriesOf(t.whole.A)
	if entries == nil {
		return nil
	}
	return func(visit func(row, col int, value float64)) {
		place := make([]int, len(t.whole.RHS)) // from 1
		for k, row := range t.rows {
			place[row] = k + 1
		}
		entries(func(row, col int, value float64) {
			if place[row] > 0 {
				visit(place[row]-1, col, value)
			}
		})
	}
}

func (t trainingRows) NewSubset(maxBytes int64) operator.Subset {
	if s, ok := t.LinearOperator.(operator.Subsetter); ok {
		return s.NewSubset(maxBytes)
	}
	return nil
}

func (t trainingRows) Traits() fastpath.Traits { return fastpath.TraitsOf(t.LinearOperator) }
func (t trainingRows) Err() error              { return fastpath.Err(t.LinearOperator) }
