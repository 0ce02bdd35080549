package lars

import (
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/short"
)

// A Fit says how closely Ax must fit b: within Sigma, or, if Level is positive, as
// minimises ‖Ax − b‖²/2 + Level·Φ.
type Fit struct{ Sigma, Level float64 }

// A Coder is the work space for one signal at a time.
type Coder struct {
	*Plan
	factor
	gates
	fit Fit
	b   []float64

	// x has the entries of the support, and g their slopes, with the sign of the
	// half line that each is on. An entry outside is 0, or is pinned to a bound.
	x, g, sign []float64
	pinned     []entry
	level      float64
	// The penalty in use is φ(t + smoothing), and origin is its slope at 0.
	smoothing, origin float64
	// pull is AᵀEz. The products of the columns with the residual are corr + θ·pull.
	pull []float64

	measured float64 // the largest value of rest since it was measured
	steps    int
	limit    int // of steps

	best                 []entry
	bestMerit, bestLevel float64

	target, rate, residual []float64 // work space
}

type entry struct {
	column int
	value  float64
}

// CoderBytes is about the memory that a Coder takes.
func CoderBytes(rows, cols, maxSupport int) int64 {
	room := min(rows, cols, maxSupport)
	return 8 * int64((room+12)*(short.Padded(cols)+room)+rows)
}

// NewCoder returns a work space, which allocates nothing more.
func (p *Plan) NewCoder() *Coder {
	room := p.capacity
	list := func() []float64 { return make([]float64, 0, room) }
	c := &Coder{
		Plan: p, factor: newFactor(p.dict, room), gates: newGates(p.dict.width),
		x: list(), g: list(), sign: list(), target: list(), rate: list(),
		pinned: make([]entry, 0, p.dict.cols), best: make([]entry, 0, p.dict.cols),
		pull: make([]float64, p.dict.width), residual: make([]float64, p.dict.rows),
	}
	c.wantLeft = !p.convex
	return c
}

// Run writes the answer for b to x, which must be zero. It returns the multiplier
// 1/θ, or 0 if the fit does not bind, and the number of steps. It reports false if it
// finds no answer within maxSteps, as when no x fits b or the support outgrows the work
// space. The answer is still to be certified.
func (c *Coder) Run(x, b []float64, fit Fit, maxSteps int) (multiplier float64, steps int, ok bool) {
	c.rest = kernel.SumSquares(b)
	if c.rest <= fit.Sigma*fit.Sigma {
		return 0, 0, true
	}
	c.fit, c.b, c.measured, c.steps, c.limit = fit, b, c.rest, 0, min(maxSteps, tuning.steps*(c.room+c.cols/8+4))
	c.support, c.x, c.g, c.sign, c.pinned = c.support[:0], c.x[:0], c.g[:0], c.sign[:0], c.pinned[:0]
	c.best = c.best[:0]
	c.smooth(0)
	c.Correlate(c.corr, b)
	clear(c.pull)
	copy(c.lower, c.atZero.lower)
	copy(c.upper, c.atZero.upper)
	if c.convex {
		c.fit.Level *= c.origin // the path is that of φ(t) = t
		ok = c.followPath()
	} else {
		copy(c.down, c.atZero.down)
		copy(c.up, c.atZero.up)
		copy(c.left, c.squares)
		ok = c.search()
	}
	for _, e := range c.best {
		x[e.column] = e.value
	}
	c.b = nil
	if c.bestLevel > 0 {
		multiplier = 1 / c.bestLevel
	}
	return multiplier, c.steps, ok
}

// keep makes the present point, at the given θ, the answer.
func (c *Coder) keep(level float64) {
	c.best, c.bestLevel = append(c.best[:0], c.pinned...), level
	for i, j := range c.support {
		c.best = append(c.best, entry{j, c.terms.Clamp(j, c.x[i])})
	}
}

// enter frees column j to move in the given direction, and returns where it
// rested. It reports false if there is no room, or j depends on the support.
func (c *Coder) enter(j int, direction float64) (from float64, ok bool) {
	c.steps++
	if len(c.support) == c.room || !c.push(j) {
		return 0, false
	}
	c.shut(j)
	if at := slices.IndexFunc(c.pinned, func(e entry) bool { return e.column == j }); at >= 0 {
		from = c.pinned[at].value
		c.pinned = slices.Delete(c.pinned, at, at+1)
		c.shift(len(c.x), from)
	}
	c.x, c.g, c.sign = append(c.x, from), append(c.g, 0), append(c.sign, heading(from, direction))
	if c.rest < tuning.cancellation*c.measured {
		c.measure()
	}
	return from, true
}

// leave takes place i out of the support, and rests its entry at 0 or at a bound.
func (c *Coder) leave(i int, at float64) {
	c.steps++
	j := c.support[i]
	if at == 0 {
		c.reopen(j)
	} else {
		c.shift(i, -at)
		c.pinned = append(c.pinned, entry{j, at})
		c.openPinned(entry{j, at})
	}
	c.pop(i)
	c.x, c.g, c.sign = slices.Delete(c.x, i, i+1), slices.Delete(c.g, i, i+1), slices.Delete(c.sign, i, i+1)
	c.measured = max(c.measured, c.rest)
}

// smooth replaces φ(t) with φ(t + width).
func (c *Coder) smooth(width float64) {
	c.smoothing, c.origin = width, min(c.terms.Phi.Slope(width), steepest)
	for _, e := range c.pinned {
		c.openPinned(e)
	}
}

// steepest stands in for an infinite φ′(0).
const steepest = 1e100

// slope returns that of entry j's penalty at the magnitude t.
func (c *Coder) slope(j int, t float64) float64 {
	if c.weight[j] == 0 {
		return 0
	}
	return c.weight[j] * c.terms.Phi.Slope(c.terms.Scale.At(j)*t+c.smoothing)
}

func (c *Coder) openPinned(e entry) {
	size := c.terms.Scale.At(e.column) * math.Abs(e.value)
	c.open(&c.gates, e.column, e.value, c.terms.Phi.Slope(size+c.smoothing)/c.origin)
}

func (c *Coder) reopen(j int) {
	from := &c.atZero
	c.lower[j], c.upper[j], c.down[j], c.up[j] = from.lower[j], from.upper[j], from.down[j], from.up[j]
}

// far returns the bound at the other end of the half line that place i is on.
func (c *Coder) far(i int) float64 {
	if c.sign[i] > 0 {
		return c.terms.Upper.At(c.support[i])
	}
	return c.terms.Lower.At(c.support[i])
}

// measure replaces rest, a difference of squares, with the norm of the residual itself.
func (c *Coder) measure() {
	copy(c.residual, c.b)
	for _, e := range c.pinned {
		kernel.Axpy(-e.value, c.Column(e.column), c.residual)
	}
	for i, v := range c.point(c.target, 0) {
		kernel.Axpy(-v, c.Column(c.support[i]), c.residual)
	}
	c.rest = kernel.SumSquares(c.residual)
	c.measured = c.rest
}

// wanted returns the level at which the support meets the fit, given ‖z‖². It is 0
// if the support cannot reach σ, or if the penalty is flat on it.
func (c *Coder) wanted(squares float64) float64 {
	if c.fit.Level > 0 {
		return c.fit.Level
	}
	if slack := c.fit.Sigma*c.fit.Sigma - c.rest; slack > 0 && squares > 0 {
		return math.Sqrt(slack / squares)
	}
	return 0
}

// reaches reports whether the support can meet the fit.
func (c *Coder) reaches() bool { return c.fit.Level > 0 || c.rest < c.fit.Sigma*c.fit.Sigma }
