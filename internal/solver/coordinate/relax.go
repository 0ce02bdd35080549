package coordinate

import (
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/prox"
)

// advance takes the fit to the next λ.
func (f *fit) advance(ctx context.Context, lambda float64) {
	f.sweeps, f.work = 0, 0
	if f.phi == prox.L1() {
		f.extrapolate(lambda * f.share)
	}
	f.solve(ctx, lambda)
	if f.wait--; f.wait > 0 || f.phi == prox.L1() || !f.converged {
		return
	}
	if f.pause = min(2*f.pause+1, tuning.longestPause); f.relax(ctx, lambda, nil) {
		f.pause = 0
	}
	f.wait = f.pause + len(f.working)/tuning.atomsPerPause
}

// extrapolate moves x along the line through the last two points. The path of ℓ1 is such
// a line until an entry joins or leaves, and that is most of what the sweeps would find.
func (f *fit) extrapolate(lambda float64) {
	ratio := (lambda - f.lambda) / (f.lambda - f.earlierLambda)
	if !(ratio > 0) { // there are not yet two
		ratio = 0
	}
	for j, v := range f.x {
		to := f.clamp(j, v+ratio*(v-f.earlier[j]))
		if f.earlier[j] = v; to*v > 0 {
			f.set(j, to)
		}
	}
	f.earlierLambda = f.lambda
}

// relax is step 5, and reports whether it found a lower minimum. A step in one atom
// cannot see what a column is worth once others, nearly parallel to it, have made
// room. Under ℓ1 it enters by degrees, and they do. bias is nil, or a factor for each atom's weight.
func (f *fit) relax(ctx context.Context, lambda float64, bias []float64) bool {
	mean, count := 0.0, 0.0 // of the nonzero atoms, per unit column
	for _, a := range f.working {
		if t := f.magnitude(a); t > 0 && f.weights[a] > 0 {
			mean, count = mean+t*math.Sqrt(f.curvature[a]), count+1
		}
	}
	if count == 0 {
		return false
	}
	mean /= count
	rows, widths := f.share*float64(len(f.scratch)), tuning.widths
	if bias != nil || tuning.hardFrom*rows <= count && count <= min(rows/float64(len(f.Atoms)), 1)*rows {
		widths, f.pause = tuning.hardWidths, 0
	}
	x, pulls, working := slices.Clone(f.x), slices.Clone(f.pulls), slices.Clone(f.working)
	phi, tol, level, penalty := f.phi, f.tol, f.level, f.lambda*f.objective()

	f.phi, f.weights, f.tol = prox.L1(), make([]float64, len(f.Atoms)), tuning.relaxedTol
	maxOrder := f.maxOrder
	f.maxOrder = min(maxOrder, int(tuning.relaxedOrder*rows))
	for _, width := range widths {
		for a, w := range f.Weights {
			if w > 0 && f.curvature[a] > 0 {
				t := f.magnitude(a) + width*mean/math.Sqrt(f.curvature[a])
				f.weights[a] = w * max(phi.Slope(t), phi.Value(t)/t/2) // where φ is flat, all would enter
				if bias != nil {
					f.weights[a] *= bias[a]
				}
			}
		}
		f.maxSweeps = min(f.sweeps+tuning.relaxedSweeps, f.MaxSweeps)
		f.solve(ctx, lambda)
	}
	f.phi, f.weights, f.tol, f.maxOrder, f.maxSweeps = phi, f.Weights, tol, maxOrder, f.MaxSweeps
	f.solve(ctx, lambda)

	gain := penalty - f.lambda*f.objective()
	for j, v := range x { // the trapezoid rule is exact for a quadratic
		gain += (f.x[j] - v) * (f.pulls[j] + pulls[j]) / 2
	}
	if f.converged && gain > tuning.leastGain*penalty/count {
		return true
	}
	f.moveTo(x)
	clear(f.isWorking)
	for _, a := range working {
		f.isWorking[a] = true
	}
	f.working, f.converged, f.level = working, true, level
	return false
}

// objective returns Σ wₐφ(‖xₐ‖).
func (f *fit) objective() (sum float64) {
	for _, a := range f.working {
		sum += f.weights[a] * f.phi.Value(f.magnitude(a))
	}
	return sum
}
