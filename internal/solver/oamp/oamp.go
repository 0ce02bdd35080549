// Package oamp is the start that takes fewest products, for an A that looks random.
//
// It finds the support by orthogonal approximate message passing (Ma and Ping,
// "Orthogonal AMP", IEEE Access 5, 2017). For rows that are orthonormal, with
// δ = m/N and d the squared norm of a column, one step from the estimate u is
//
//	z = b − Au,   v = u + Aᵀz/d,   u ← (η(v) − αv)/(1 − α).
//
// Then v is the signal plus white noise of a known size τ, the denoiser η gives the
// posterior mean, and α is the mean of η′. Taking αv out keeps the next error
// independent of A. If A has independent entries, Donoho, Maleki and Montanari's AMP
// does the same by adding α/δ times the last z to z. A mix of the two, set by the
// spread of A's singular values, serves both kinds and those between.
//
// τ falls by a constant factor a step until it meets the noise in b. Conjugate gradients
// on the support then find the stationary point (land.go). If τ stops early, A is of
// another kind, and the start is dropped. If it stops late, the signal is only nearly
// sparse, and the entries that stand out of τ are a start for another method.
package oamp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// Options has the method's constants.
type Options struct {
	// MaxSpread is the most variance that AAᵀ's eigenvalues may have, in units of
	// that for independent entries.
	MaxSpread float64
	// A step must bring τ down to Gain times the last. Near the limit of recovery the
	// slowest step of a run that succeeds still does.
	Gain float64
	// The passing ends when τ is within Near times what the noise in b alone would
	// give, or within Far times that and no longer falls.
	Near, Far float64
	// If τ stops above that, the estimate is still of use once τ is Useful times the first.
	// With coherent columns it does not get there.
	Useful float64

	// Candidates is how many times the root mean square correlation a column outside
	// the support needs to be considered. Entries enter at 3 or more.
	Candidates float64
	// Curvature is that of the proximal steps, in units of d: the middle of the
	// spectrum of a random support's Gram matrix.
	// From the third on, each is Stiffening times the last, which stops entries from
	// going in and out by turns.
	Curvature, Stiffening float64
	// Those steps end when one changes at most the share Settled of the support, and
	// fail after MaxSelections.
	Settled       float64
	MaxSelections int
	// Collapse is the negative curvature of θΦ, in units of d, at which an entry is on
	// its way to zero. No entry that a proximal step keeps has as much.
	Collapse float64
	// Flattest is the least curvature of the fit along a step, in units of d. A random
	// support has (1 − √(k/m))² or more, and one with columns that are alike has less.
	Flattest float64
	// Patience is how many conjugate steps may pass without the error halving.
	Patience int
	// After more than Shortfalls steps in a row that see no way to σ, the support is
	// chosen again, up to Attempts times in all.
	Shortfalls, Attempts int
}

// Defaults are the constants in use.
var Defaults = Options{
	MaxSpread: 2, Gain: 0.98, Near: 1.5, Far: 2.5, Useful: 0.5,
	Candidates: 2, Curvature: 1.05, Stiffening: 1.2, Settled: 0.02, MaxSelections: 6, Collapse: 0.6, Patience: 7,
	Flattest: 0.1, Shortfalls: 2, Attempts: 3,
}

const (
	// fewestRows is the size below which averages over the entries say too little.
	fewestRows = 100
	// leastSignal is the ‖b‖/σ below which τ has too little way to fall for the start to
	// prove itself. The homotopy is short there, and ends up to 2% lower.
	leastSignal = 4
)

// Unsuited returns why the method is not for p, or "" if it is. It is collective.
func Unsuited(p *problem.Problem) string {
	k, t := p.K, p.Terms
	switch {
	case k.Packed():
		return "products with a few columns are cheap"
	case k.Rows < fewestRows || k.Rows >= k.Width:
		return "A is not large and wide"
	case p.Mu > 0 || p.Exact():
		return "it needs a noise level"
	case p.RHSNorm < leastSignal*p.Sigma:
		return "b is too near the noise"
	case t.Lipschitz():
		return "the penalty is not steep at 0"
	case p.Analysis != nil || k.Height > k.Rows || p.Boxed() || p.Ranks.Any(t.Starts != nil || t.Weight.Each != nil || t.Scale.Each != nil):
		return "it takes no constraints, groups or weights"
	}
	return ""
}

// An Outcome says how a run ended.
type Outcome struct {
	Ended string
	// Rough is nil, or the estimate of a run that dropped out late. Error is its τ.
	Rough []float64
	Error float64
}

// Run starts from zero or, if start has an X, from where an earlier run was. If it drops
// out, the point has no X.
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options) (problem.Point, Outcome) {
	r := &run{
		Problem: p, Options: o, budget: budget, x: p.InBox(start.X), residual: p.K.NewVector(),
		aspect: float64(p.K.Rows) / float64(p.K.Width),
	}
	budget.Current = r.position
	ended := ""
	if !r.resume(start) {
		ended = r.measure()
	}
	if ended == "" && r.phase == passing {
		ended = r.passMessages(start.X != nil)
	}
	if ended == "" {
		ended = r.land()
	}
	switch {
	case ended == "":
		return problem.Point{X: r.x, Theta: r.theta}, Outcome{Ended: "landed"}
	case budget.Spent():
		return problem.Point{X: r.x}, Outcome{Ended: "stopped"}
	case r.roughError > 0:
		return problem.Point{}, Outcome{Ended: ended, Rough: r.x, Error: r.roughError}
	}
	return problem.Point{}, Outcome{Ended: ended}
}

// The phases of a run, as a checkpoint numbers them.
const (
	passing = iota
	selecting
	descending
)

// A run's steps return why the start is dropped, or "" to go on.
type run struct {
	*problem.Problem
	Options
	budget problem.Budget

	x, grad, residual []float64
	theta, roughError float64
	phase             int
	// eta is not nil while x holds u, which is dense.
	eta *denoiser

	aspect float64 // δ
	column float64 // d
	mix    float64 // 0 for orthonormal rows, and 1 for independent entries
}

// position returns a sparse estimate, with what resume needs.
func (r *run) position() problem.Point {
	at := problem.Point{X: r.x, Theta: r.theta, Step: r.phase, State: []float64{r.column, r.mix}}
	if r.eta != nil {
		at.X = mem.Make[float64](len(r.x))
		r.eta.decide(at.X)
	}
	return at
}

// resume reports whether the point is the position of an earlier run.
func (r *run) resume(at problem.Point) bool {
	if len(at.State) != 2 || !(at.State[0] > 0 && 0 <= at.State[1] && at.State[1] <= 1) {
		return false
	}
	r.grad, r.theta, r.phase, r.column, r.mix = r.Gradient(), at.Theta, at.Step, at.State[0], at.State[1]
	return true
}

// measure finds d and the mix from the first two moments of AAᵀ, as b sees them.
// For independent entries, and a b in the range of A, the first is (1 + δ)d/δ and
// the relative variance δ/(1 + δ)².
func (r *run) measure() string {
	r.grad = r.Correlations()
	r.K.Apply(system.All, r.residual, r.grad)
	b := r.K.RHS
	bb, first, second := r.RHSNorm*r.RHSNorm, kernel.Dot(b, r.residual), kernel.SumSquares(r.residual)
	spread := (second/first*(bb/first) - 1) * (1 + r.aspect) * (1 + r.aspect) / r.aspect
	if !(spread <= r.MaxSpread && first > 0) {
		return "A's singular values are too uneven"
	}
	r.mix = min(max(spread, 0), 1)
	r.column = first / bb * r.aspect / (1 + r.mix*r.aspect)
	return ""
}

// noise returns τ for a given ‖z‖². Orthonormal rows pass the share δ of the error without crosstalk.
func (r *run) noise(zz float64) float64 {
	return math.Sqrt((zz - (1-r.mix)*r.aspect*max(zz-r.Sigma*r.Sigma, 0)) / (float64(r.K.Rows) * r.column))
}

// passMessages leaves in x the entries of v that are more signal than noise.
func (r *run) passMessages(resumed bool) string {
	z, floor := slices.Clone(r.K.RHS), r.noise(r.Sigma*r.Sigma)
	eta := &denoiser{u: r.x, v: r.grad, step: 1 / r.column, first: r.K.Offset, ranks: r.Ranks}
	if resumed {
		r.K.Residual(system.All, r.residual, r.x)
		floats.ScaleTo(z, -1, r.residual)
	}
	defer func() { r.eta = nil }()
	last := math.Inf(1)
	for !r.budget.Spent() {
		tau := r.noise(kernel.SumSquares(z))
		stalled := !(tau < r.Gain*last)
		if stalled && !(tau < r.Far*floor) {
			if r.eta != nil && last < r.Useful*r.noise(r.RHSNorm*r.RHSNorm) {
				eta.decide(r.x)
				r.roughError = last
			}
			return "the error stopped falling"
		}
		if resumed || !math.IsInf(last, 1) { // else it holds Aᵀb
			r.K.TransposeA(system.All, r.grad, z)
		}
		alpha, nonzeros := eta.learn(tau)
		r.K.Work += 8 * float64(r.K.Width)
		if stalled || tau < r.Near*floor {
			eta.decide(r.x)
			return ""
		}
		eta.revise((1 - r.mix) * alpha)
		residual := math.Sqrt(r.K.Residual(system.All, r.residual, r.x))
		memory := r.mix * alpha / r.aspect
		for i, v := range r.residual {
			z[i] = memory*z[i] - v
		}
		last, r.eta = tau, eta
		r.tick(r.Terms, r.x, residual, nonzeros)
	}
	if r.eta != nil {
		eta.decide(r.x)
	}
	return "stopped"
}
