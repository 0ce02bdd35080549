package coordinate

import (
	"context"
	"math"
	"math/rand/v2"
)

// retry is step 6, for a fold. If whole, the fit to all the rows, does clearly better on
// this fold's training rows, then the fold is in a poor local minimum. Its error would
// dwarf those of the others and decide the choice alone.
//
// The fold may not start from whole, which has seen the held rows. It only learns that
// it is worth searching on.
func (f *fit) retry(ctx context.Context, lambda float64, whole *fit) {
	goal := (1 + tuning.lag) * f.trainingCost(whole)
	for range tuning.retries {
		if !f.converged || f.retryWork >= tuning.retryWork || f.trainingCost(f) <= goal {
			return
		}
		f.retried++
		random, bias := rand.New(rand.NewPCG(f.retried, 0)), make([]float64, len(f.Atoms))
		for a := range bias {
			bias[a] = math.Pow(tuning.maxBias, random.Float64())
		}
		f.sweeps, f.work = 0, 0
		f.relax(ctx, lambda, bias)
		f.retryWork += f.work
	}
}

// trainingCost returns what f minimises, at the x of another fit or its own.
func (f *fit) trainingCost(of *fit) float64 {
	return f.loss.squaresAt(of.x)/2 + f.lambda*of.objective()
}
