// Package exactpenalty is the method of sections 4.2 and 5 of Chen, Lu and Pong,
// "Penalty methods for a class of non-Lipschitz optimization problems", SIAM J. Optim.
// 26(3), 2016, as printed. Each stage minimises Φ plus the smoothed penalty (4.12) by
// NPG, then multiplies its weight λ by ρ, and its width μ and the accuracy ε by θ.
package exactpenalty

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/nlp"
)

// Options has the constants of section 5. continuation.Schedule defines them.
type Options struct {
	Lambda, Mu, Epsilon float64
	Rho, Theta          float64
	MinEpsilon          float64
	StopTol             float64
	ChangeTol           float64
	LMin, LMax          float64
	Tau, C              float64
	History             int
	// Feasible is the point to which a stage is reset when it would start above it.
	Feasible []float64
}

const (
	// maxDoublings of λ end a schedule that cannot meet its stopping rule.
	maxDoublings = 100
	// Section 5 has no inequalities. Their hinges make the late stages so stiff that
	// its rule is out of reach, so with them a stage also ends when stallWindow
	// iterations lower F by less than the share stallGain.
	stallWindow, stallGain = 500, 1e-5
)

// Run starts at stage start.Step, and reports whether the printed stopping rule was met.
// If quadratic, it runs the same schedule on the inexact penalty (1.3).
func Run(p *problem.Problem, start problem.Point, budget problem.Budget, o Options, quadratic bool) (end problem.Point, met bool) {
	terms := *p.Terms
	terms.Metric = separable.Field{All: 1}
	f := &smoothed{k: p.K, sigma: p.Sigma, quadratic: quadratic, r: p.K.NewVector(), y: p.K.NewVector()}
	npg := &nlp.NPG{F: f, P: &terms, LMin: o.LMin, LMax: o.LMax, Tau: o.Tau, C: o.C, History: o.History, Ranks: p.Ranks.Group}
	x, stage := start.X, start.Step
	budget.Current = func() problem.Point {
		now, _ := npg.Point()
		return problem.Point{X: now, Step: stage}
	}
	for ; !met && float64(stage)*math.Log2(o.Rho) < maxDoublings; stage++ {
		k := float64(stage)
		f.hinge = hinge{o.Lambda * math.Pow(o.Rho, k), o.Mu * math.Pow(o.Theta, k)}
		epsilon := max(o.Epsilon*math.Pow(o.Theta, k), o.MinEpsilon)
		ceiling := f.Value(o.Feasible) + terms.Value(o.Feasible)
		npg.Reset(x, 1)
		if smooth, penalty := npg.Values(); !(smooth+penalty <= ceiling) {
			npg.Reset(o.Feasible, 1)
		}
		minimiseStage(npg, f, &terms, budget, epsilon, o.ChangeTol)
		if x, _ = npg.Point(); budget.Cut {
			break
		}
		met = max(f.infeasibility(), epsilon/100) <= o.StopTol
	}
	return problem.Point{X: slices.Clone(x), Y: f.y}, met
}

// minimiseStage runs NPG until x is stationary to √ε and F has all but stopped changing.
func minimiseStage(npg *nlp.NPG, f *smoothed, terms *separable.Terms, budget problem.Budget, epsilon, changeTol float64) {
	mark := math.Inf(1)
	for i := 0; !budget.Spent(); i++ {
		smooth, penalty := npg.Values()
		before := smooth + penalty
		move, ok := npg.Step()
		x, grad := npg.Point()
		survey := terms.Survey(x, grad, nil, 1)
		smooth, penalty = npg.Values()
		budget.Tick(penalty, math.Sqrt(f.squared), survey.Free)
		change := math.Abs(smooth+penalty-before) / max(1, math.Abs(smooth+penalty))
		if f.k.Height > f.k.Rows && i%stallWindow == 0 {
			if !(smooth+penalty < mark*(1-stallGain)) {
				return
			}
			mark = smooth + penalty
		}
		if !ok || move.SquaredDistance == 0 || survey.Scaled <= math.Sqrt(epsilon) && change <= min(epsilon*epsilon, changeTol) {
			return
		}
	}
}
