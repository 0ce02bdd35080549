package continuation

import (
	"errors"
	"fmt"
	"math"
)

// ErrInput is matched, by [errors.Is], by every error that the caller can mend in
// the Problem, the Settings or the checkpoint. Others, such as a full disk, are not.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, ErrInput} }

func badInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// The range of ‖b‖ and of the columns' norms in which no square overflows.
const largestNorm, smallestNorm = 1e40, 1e-40

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// checker collects the first fault among the vectors that are as long as x.
type checker struct {
	cols, offset int
	err          error
}

func (c *checker) failf(format string, args ...any) {
	if c.err == nil {
		c.err = badInput(format, args...)
	}
}

func (c *checker) length(name string, length int) {
	if length != c.cols {
		c.failf("%s has %d entries, but A has %d columns", name, length, c.cols)
	}
}

// point checks an optional value of x.
func (c *checker) point(name string, x []float64) {
	if x == nil {
		return
	}
	c.length(name, len(x))
	for j, v := range x {
		if !finite(v) {
			c.failf("entry %d of %s is %g", c.offset+j, name, v)
			return
		}
	}
}

func (c *checker) problem(p *Problem, alone bool) {
	rows, _ := p.A.Dims()
	switch {
	case rows < 1 || c.cols < 0 || c.cols == 0 && alone:
		c.failf("A is empty: it has %d rows and %d columns", rows, c.cols)
	case len(p.RHS) != rows:
		c.failf("b has %d entries, but A has %d rows", len(p.RHS), rows)
	case !finite(p.Sigma) || p.Sigma < 0:
		c.failf("sigma is %g; it must be finite and not negative", p.Sigma)
	}
	largest := 0.0
	for i, v := range p.RHS {
		if !finite(v) {
			c.failf("entry %d of b is %g", i, v)
			return
		}
		if v = math.Abs(v); v > largest {
			largest = v
		}
	}
	if largest > largestNorm || largest != 0 && largest < smallestNorm {
		c.failf("the largest entry of b is %g; choose units that put it between %g and %g", largest, smallestNorm, largestNorm)
	}
	if phi := p.Penalty; phi != nil && !(phi.Value(0) == 0 && phi.Slope(0) > 0 && phi.Value(1) > 0) {
		c.failf("the penalty must be 0 at 0 and then rise, but φ(0) = %g, φ′(0) = %g and φ(1) = %g", phi.Value(0), phi.Slope(0), phi.Value(1))
	}
	if p.Weights != nil {
		c.length("weights", len(p.Weights))
	}
	if p.Groups != nil {
		c.length("groups", len(p.Groups))
	}
	c.inequalities(p)
	c.entries(p)
}

func (c *checker) inequalities(p *Problem) {
	if p.IneqMatrix == nil {
		if len(p.IneqRHS) > 0 {
			c.failf("h of Bx ≤ h has %d entries, but there is no B", len(p.IneqRHS))
		}
		return
	}
	rows, cols := p.IneqMatrix.Dims()
	if cols != c.cols {
		c.failf("B of Bx ≤ h has %d columns, but A has %d", cols, c.cols)
	}
	if rows != len(p.IneqRHS) {
		c.failf("h of Bx ≤ h has %d entries, but B has %d rows", len(p.IneqRHS), rows)
	}
	for i, v := range p.IneqRHS {
		if math.IsNaN(v) || math.IsInf(v, -1) {
			c.failf("entry %d of h in Bx ≤ h is %g", i, v)
		}
	}
}

// entries checks the bounds and the weights.
func (c *checker) entries(p *Problem) {
	if len(p.Lower) > 1 {
		c.length("lower", len(p.Lower))
	}
	if len(p.Upper) > 1 {
		c.length("upper", len(p.Upper))
	}
	lower, upper := bound(p.Lower, math.Inf(-1)), bound(p.Upper, math.Inf(1))
	place := func(j int) string { return fmt.Sprintf(" of entry %d", c.offset+j) }
	count := max(len(p.Lower), len(p.Upper), len(p.Weights))
	if count == 1 {
		place = func(int) string { return "" }
	}
	for j := 0; j < count && c.err == nil; j++ {
		switch l, u := lower.At(j), upper.At(j); {
		case math.IsNaN(l) || math.IsInf(l, 1):
			c.failf("the lower bound%s is %g", place(j), l)
		case math.IsNaN(u) || math.IsInf(u, -1):
			c.failf("the upper bound%s is %g", place(j), u)
		case l > u:
			c.failf("the lower bound%s, %g, is above the upper bound, %g", place(j), l, u)
		case j >= len(p.Weights):
		case !(p.Weights[j] >= 0):
			c.failf("the weight%s is %g; it must not be negative", place(j), p.Weights[j])
		case math.IsInf(p.Weights[j], 1) && (l > 0 || u < 0):
			c.failf("the weight%s is infinite, which holds it at zero, but its bounds are %g and %g", place(j), l, u)
		}
	}
}

func (c *checker) settings(s *Settings) {
	switch {
	case s.Method != Adaptive && s.Method != Published && s.Method != Quadratic:
		c.failf("the method %q is none of %s, %s and %s", s.Method, Adaptive, Published, Quadratic)
	case s.Effort != Fast && s.Effort != Thorough:
		c.failf("the effort %q is neither %s nor %s", s.Effort, Fast, Thorough)
	case !(s.Tol >= 0 && s.Tol < 1):
		c.failf("tol is %g; it must lie between 0 and 1", s.Tol)
	case s.MaxIter < 0:
		c.failf("the iteration limit is %d; it must not be negative", s.MaxIter)
	case s.Memory < 0:
		c.failf("the memory budget is %d; it must not be negative", s.Memory)
	case s.CheckpointEvery < 0:
		c.failf("the time between checkpoints is %v; it must not be negative", s.CheckpointEvery)
	}
	c.point("the start", s.Start)
	c.point("the feasible point", s.Schedule.Feasible)
	c.schedule(s.Schedule)
}

func (c *checker) schedule(s Schedule) {
	inf := math.Inf(1)
	for _, f := range []struct {
		name                string
		value, above, below float64
	}{
		{"Lambda", s.Lambda, 0, inf}, {"Mu", s.Mu, 0, inf}, {"Epsilon", s.Epsilon, 0, inf},
		{"Rho", s.Rho, 1, inf}, {"Theta", s.Theta, 0, 1}, {"MinEpsilon", s.MinEpsilon, 0, inf},
		{"StopTol", s.StopTol, s.MinEpsilon / 100 * (1 - 1e-9), inf}, {"ChangeTol", s.ChangeTol, 0, inf},
		{"LMin", s.LMin, 0, inf}, {"LMax", s.LMax, s.LMin * (1 - 1e-9), inf},
		{"Tau", s.Tau, 1, inf}, {"C", s.C, 0, inf}, {"History", float64(s.History), 0, 1e4},
	} {
		if !(f.above < f.value && f.value < f.below) {
			c.failf("Schedule.%s is %g; it must lie between %.6g and %g", f.name, f.value, f.above, f.below)
		}
	}
}
