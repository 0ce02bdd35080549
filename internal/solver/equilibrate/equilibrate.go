// Package equilibrate evens out the rows of A and b. When they differ much in size,
// gradient steps see only the large ones. The evened problem has a ball of another
// shape, so its answer is only a start for the true one.
package equilibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
)

// tuning has the method's constants.
var tuning = struct {
	// uneven is the ratio of the rows' root mean square norm to their geometric mean
	// norm from which they are worth evening out.
	uneven float64
	// A row is left weak if its share of the signal is within aboveNoise times its share
	// of the noise, or if it is below weakest times the typical row.
	aboveNoise, weakest float64
}{uneven: 2, aboveNoise: 10, weakest: 1e-8}

// Weights returns a factor for each row, or nil if the rows are even already.
func Weights(p *problem.Problem) []float64 {
	weights := p.K.RowNorms(p.Terms)
	rows, total := float64(len(weights)), problem.Norm(weights)
	floor := max(tuning.aboveNoise*p.Sigma/p.RHSNorm, tuning.weakest) * total / math.Sqrt(rows)
	logs, kept := 0.0, 0.0
	for i, length := range weights {
		weights[i] = 1 / math.Hypot(length, floor)
		if length > 0 {
			logs, kept = logs+math.Log(weights[i]), kept+1
		} else {
			weights[i] = 0
		}
	}
	typical := total / math.Sqrt(kept)
	if !(typical*math.Exp(logs/kept) > tuning.uneven) {
		return nil
	}
	floats.Scale(typical, weights)
	return weights
}

// Weighed returns the problem with the rows of A and b multiplied by the weights, and a σ
// that supposes the noise to be even over the rows. p may not be used until undo is called.
func Weighed(p *problem.Problem, weights []float64) (weighed *problem.Problem, undo func()) {
	sigma := p.Sigma * problem.Norm(weights) / math.Sqrt(float64(len(weights)))
	return p.MapRows(func(v []float64) { floats.Mul(v, weights) }, sigma)
}
