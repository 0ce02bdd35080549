package lars

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// tuning has the method's constants.
var tuning = struct {
	// leastWeight stands in for a weight of 0, as a share of the least other weight
	// per unit column. Such entries then enter first, and need no case of their own.
	leastWeight float64
	// tie is by how much a correlation must pass its limit to enter, which keeps a
	// copy of a column in the support from entering by rounding.
	tie float64
	// cancellation is the share of the squared residual, once subtracted down to,
	// at which it is measured afresh.
	cancellation float64
	// steps bounds the changes of the support, as a multiple of its largest size.
	steps int
	// roughTol is the stationarity at which supports are compared. The objective's
	// error is about its square.
	roughTol float64
	// tangents bounds the reweightings on one support.
	tangents int
	// doubtful is the size of the support, as a share of the rows, from which greedy
	// choice begins to miss planted signals.
	doubtful float64
	// Graduation takes so many widths, from firstWidth times the largest entry, each
	// half the last. Wider or further ones found nothing lower on patches or planted signals.
	widths     int
	firstWidth float64
}{
	leastWeight: 1e-9, tie: 1e-10, cancellation: 1e-6, steps: 16, roughTol: 3e-2, tangents: 300,
	doubtful: 0.25, widths: 3, firstWidth: 0.3,
}

// A Plan is what all signals share: A, the penalty and the box.
type Plan struct {
	dict     *Dictionary
	terms    *separable.Terms
	convex   bool
	tol      float64
	capacity int // of the support
	// weight is wⱼsⱼ, the factor of φ′(sⱼ|xⱼ|) in the slope. On the path it is never 0.
	weight []float64
	// merit weighs a column's product with the residual in the greedy choice.
	merit       []float64
	unpenalised bool // some weight is 0
	atZero      gates
}

// gates say when a column outside the support should enter, given its product c
// with the residual.
type gates struct {
	// x is stationary in that entry if c/θφ′(0) lies between lower and upper.
	lower, upper []float64
	// The greedy choice weighs a negative c by down, and a positive one by up.
	down, up []float64
}

func newGates(n int) gates {
	return gates{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// shut keeps column j from entering.
func (g *gates) shut(j int) {
	g.lower[j], g.upper[j], g.down[j], g.up[j] = math.Inf(-1), math.Inf(1), 0, 0
}

// NewPlan returns the plan for terms, or nil if they have groups or a box without
// 0. A concave φ is minimised to the stationarity tol.
func NewPlan(d *Dictionary, terms *separable.Terms, tol float64, maxSupport int) *Plan {
	if terms.Starts != nil {
		return nil
	}
	p := &Plan{
		dict: d, terms: terms, convex: terms.Convex(), tol: tol, capacity: min(d.rows, d.cols, maxSupport),
		weight: make([]float64, d.cols), merit: make([]float64, d.cols), atZero: newGates(d.width),
	}
	least := math.Inf(1)
	for j := range p.weight {
		if terms.Clamp(j, 0) != 0 {
			return nil
		}
		if p.weight[j] = terms.Weight.At(j) * terms.Scale.At(j); p.weight[j] > 0 {
			least = min(least, p.weight[j]/d.Norm(j))
		}
	}
	if math.IsInf(least, 1) {
		return nil
	}
	for j := range d.width {
		if p.atZero.shut(j); j < d.cols && d.squares[j] > 0 {
			w := max(p.weight[j], tuning.leastWeight*least*d.Norm(j))
			// For φ = √t a column lowers ‖r‖²/2 + θΦ if |c|³/left > 27θ²w²s/8.
			p.merit[j], p.unpenalised = math.Cbrt(terms.Scale.At(j)/(w*w)), p.unpenalised || p.weight[j] == 0
			if p.convex {
				p.weight[j] = w
			}
			p.open(&p.atZero, j, 0, 1)
		}
	}
	return p
}

// open sets the gates of column j, whose entry rests at x, which is 0 or a bound.
// ratio is φ′ there over φ′ at 0.
func (p *Plan) open(g *gates, j int, x, ratio float64) {
	g.shut(j)
	slope, merit := ratio*p.weight[j], p.merit[j]
	if x < p.terms.Upper.At(j) {
		g.upper[j], g.up[j] = slope*(heading(x, +1)+tuning.tie), merit
	}
	if x > p.terms.Lower.At(j) {
		g.lower[j], g.down[j] = slope*(heading(x, -1)-tuning.tie), merit
	}
}

// heading returns the sign of an entry that moves from x in the given direction.
func heading(x, direction float64) float64 {
	if x != 0 {
		return math.Copysign(1, x)
	}
	return math.Copysign(1, direction)
}
