package oamp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// A landing goes from about the right support to a stationary point of
// ‖Ax − b‖²/2 + θΦ, with θ steered so that the point lies on the boundary.
//
//  1. Proximal gradient steps on the likely columns let Φ choose the support.
//  2. Conjugate gradient steps on the support solve for its entries. If one of them
//     collapses, a proximal step takes it out. If they cannot reach σ, go back to 1.
//
// Each step costs two products.
type landing struct {
	*run
	set  separable.Terms // of the selected columns, with the metric d
	cols []int
	// On those columns: the iterate, Aᵀ(Ax − b), the trial point or the steepest
	// descent, and the last conjugate step.
	at, slope, trial, last []float64
	// The products of A with trial and last.
	aTrial, aLast []float64
	conjugate     bool // last is in use

	squared float64 // ‖Ax − b‖²
	// The landing aims inside the boundary by margin, so that it need not hit it exactly.
	margin, aim float64
}

func (r *run) land() (dropped string) {
	l := &landing{run: r, margin: min(r.Tol, 1e-4) / 4, aTrial: r.K.NewVector(), aLast: mem.Make[float64](r.K.Rows)}
	l.aim = r.Sigma * (1 - l.margin)
	l.squared = r.K.Residual(system.All, r.residual, r.x)
	for range r.Attempts {
		if dropped = l.findSupport(); dropped == "" {
			l.phase = descending
			dropped = l.descend()
		}
		if dropped != outOfReach {
			break
		}
		l.phase = selecting
	}
	return dropped
}

const outOfReach = "the support cannot reach sigma"

// findSupport is step 1.
func (l *landing) findSupport() string {
	l.K.TransposeA(system.All, l.grad, l.residual)
	cut := l.Candidates * math.Sqrt(l.Ranks.Sum(kernel.SumSquares(l.grad))/float64(l.K.Width))
	var likely []int
	for j, g := range l.grad {
		if l.x[j] != 0 || math.Abs(g) > cut {
			likely = append(likely, j)
		}
	}
	if l.choose(likely); l.phase == descending { // resumed, with the support chosen
		l.chooseSupport()
		return ""
	}
	l.phase = selecting
	for step, changed := 0, math.Inf(1); step < 2 || changed > l.Settled; step++ {
		if step == l.MaxSelections || l.budget.Spent() {
			return "the support did not settle"
		}
		changed = l.proximalStep(l.Curvature * math.Pow(l.Stiffening, float64(max(step-1, 0))))
	}
	if curvature := l.Curvature * l.column; l.Terms.Phi.Prox(cut/curvature, l.theta/curvature, math.Inf(-1), math.Inf(1)) != 0 {
		return "sigma is below the noise"
	}
	l.chooseSupport()
	return ""
}

// choose selects columns, for which x and grad must be up to date.
func (l *landing) choose(atoms []int) {
	l.cols = l.set.Restrict(l.Terms, atoms, l.cols)
	l.set.Metric = separable.Field{All: l.column}
	l.K.Select(l.cols)
	l.at, l.slope = separable.Gather(l.at, l.x, l.cols), separable.Gather(l.slope, l.grad, l.cols)
	l.trial, l.conjugate = mem.Resize(l.trial, len(l.cols)), false
}

func (l *landing) chooseSupport() {
	separable.Scatter(l.grad, l.slope, l.cols)
	support := l.set.Support(l.at, nil)
	for k, place := range support {
		support[k] = l.cols[place]
	}
	l.choose(support)
	l.last = mem.Resize(l.last, len(support))
	clear(l.last)
}

// moved ends a step that has changed at and the residual.
func (l *landing) moved(nonzeros int) {
	l.squared = kernel.SumSquares(l.residual)
	l.K.TransposeA(system.Selected, l.slope, l.residual)
	separable.Scatter(l.x, l.at, l.cols)
	l.tick(&l.set, l.at, math.Sqrt(l.squared), nonzeros)
}

func (r *run) tick(terms *separable.Terms, x []float64, residual float64, nonzeros int) {
	objective := 0.0
	if r.budget.Verbose {
		objective = terms.Value(x)
	}
	r.budget.Tick(objective, residual, nonzeros)
}

// steered returns the θ at which the step −(g + θs)/d, for the slope s of Φ, would
// end on the aim if the support's columns were orthogonal. It is NaN if there is none.
func (l *landing) steered(s separable.Survey) float64 {
	return math.Sqrt((l.aim*l.aim - l.squared + s.GG) / s.SS)
}

// proximalStep returns the share of the support that it changes. It finds θ by bisection,
// since entries jump in and out.
func (l *landing) proximalStep(curvature float64) (changed float64) {
	const stride, precision, tries = 2, 1.02, 60
	if theta := l.steered(l.set.Survey(l.at, l.slope, nil, 0)); theta > 0 && !math.IsInf(theta, 1) {
		l.theta = theta
	} else if l.theta == 0 { // that at which an entry as large as the noise would enter
		noise := l.Sigma / math.Sqrt(float64(l.K.Rows)*l.column)
		l.theta = l.column * noise * noise / l.Terms.Phi.Value(noise)
	}
	before := l.Ranks.Sum(kernel.Dot(l.slope, l.at))
	low, high := 0.0, math.Inf(1)
	for range tries {
		_, distance := l.set.Step(l.trial, l.at, l.slope, curvature, l.theta)
		along := l.Ranks.Sum(kernel.Dot(l.slope, l.trial)) - before
		if l.squared+2*along+curvature*distance > l.aim*l.aim {
			high = l.theta
		} else {
			low = l.theta
		}
		if high < precision*low {
			if l.theta == high { // an entry that is on the edge stays in, or the aim may be out of reach
				l.theta = low
				l.set.Step(l.trial, l.at, l.slope, curvature, low)
			}
			break
		}
		switch {
		case low == 0:
			l.theta = high / stride
		case math.IsInf(high, 1):
			l.theta = low * stride
		default:
			l.theta = math.Sqrt(low * high)
		}
	}
	var counts parallel.Totals
	for j, v := range l.trial {
		if v != 0 {
			counts.Sum[0]++
		}
		if (v != 0) != (l.at[j] != 0) {
			counts.Sum[1]++
		}
	}
	counts = l.Ranks.Sums(counts)
	l.at, l.trial = l.trial, l.at
	l.K.Residual(system.Selected, l.residual, l.at)
	l.moved(int(counts.Sum[0]))
	return counts.Sum[1] / max(counts.Sum[0], 1)
}

// descend takes conjugate steps until the point is stationary.
func (l *landing) descend() string {
	lowest, since, collapses, short := math.Inf(1), 0, 0, 0
	for !l.budget.Spent() {
		survey := l.set.Survey(l.at, l.slope, nil, 0)
		stationarity := l.set.Survey(l.at, l.slope, nil, survey.Fit).Stationarity
		miss := max(stationarity/l.Tol, math.Abs(math.Sqrt(l.squared)/l.aim-1)/l.margin)
		if miss < 0.95 { // the certificate rounds differently
			return ""
		}
		if since++; miss < lowest/2 {
			lowest, since = miss, 0
		}
		theta := l.steered(survey)
		if since > l.Patience || collapses > l.MaxSelections || math.IsNaN(miss) {
			break
		}
		if theta > 0 {
			l.theta, short = theta, 0
		} else if short++; short > l.Shortfalls {
			return outOfReach
		} else {
			l.theta /= 2
		}
		if !l.conjugateStep(survey.Free) {
			l.proximalStep(l.Curvature)
			l.chooseSupport()
			lowest, collapses = math.Inf(1), collapses+1
		} else if kernel.SumSquares(l.aLast) < l.Flattest*l.column*l.Ranks.Sum(kernel.SumSquares(l.last)) {
			return "some columns of the support are alike"
		}
	}
	return "the landing was slow"
}

// conjugateStep minimises the quadratic model of ‖Ax − b‖²/2 + θΦ in the plane of
// the steepest descent e and the last step p. For a fixed θ and a linear Φ that is
// the method of conjugate gradients. It reports false if an entry is collapsing.
func (l *landing) conjugateStep(nonzeros int) bool {
	t := l.Ranks.Totals(parallel.Reduce(len(l.at), separable.Grain, l, (*landing).steepest))
	if !(t.Max[0] < l.Collapse*l.column) {
		return false
	}
	l.K.Apply(system.Selected, l.aTrial, l.trial)
	// The model's Hessian in the plane, and minus its gradient.
	ee, ep := kernel.SumSquares(l.aTrial)-t.Sum[0], kernel.Dot(l.aTrial, l.aLast)-t.Sum[1]
	pp, e, p := kernel.SumSquares(l.aLast)-t.Sum[2], t.Sum[3], t.Sum[4]
	alpha, beta := e/ee, 0.0
	if det := ee*pp - ep*ep; l.conjugate && det > 0 {
		alpha, beta = (pp*e-ep*p)/det, (ee*p-ep*e)/det
	}
	if !(ee > 0) {
		return false
	}
	step := func(to, last, steepest []float64) {
		floats.Scale(beta, last)
		kernel.Axpy(alpha, steepest, last)
		kernel.Axpy(1, last, to)
	}
	step(l.at, l.last, l.trial)
	step(l.residual, l.aLast, l.aTrial)
	l.conjugate = true
	l.moved(nonzeros)
	return true
}

// steepest sets trial to e. With H = −θΦ″, it sums eᵀHe, eᵀHp, pᵀHp, eᵀe and eᵀp,
// and finds the largest entry of H.
func (l *landing) steepest(lo, hi int) (t parallel.Totals) {
	const nudge = 1e-4 // a penalty gives no second derivative
	for j := lo; j < hi; j++ {
		size := math.Abs(l.at[j])
		slope := l.set.Slope(j, size)
		h := l.theta * (slope - l.set.Slope(j, size*(1+nudge))) / (nudge * size)
		e, p := -l.slope[j]-l.theta*math.Copysign(slope, l.at[j]), l.last[j]
		l.trial[j] = e
		t.Sum[0] += e * h * e
		t.Sum[1] += e * h * p
		t.Sum[2] += p * h * p
		t.Sum[3] += e * e
		t.Sum[4] += e * p
		t.Max[0] = max(t.Max[0], h)
	}
	return t
}
