package continuation

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/operator"
)

// ErrInput is matched, by [errors.Is], by every error that the caller can mend in
// the Problem, the Settings or the checkpoint. Others, such as a full disk, are not.
var ErrInput = problem.ErrInput

func badInput(format string, args ...any) error { return problem.BadInput(format, args...) }

func finite(v float64) bool { return problem.Finite(v) }

// validate finds the first fault in the input. It is collective, and all ranks get the same error.
func validate(p *Problem, s *Settings, comm *ranks.Comm) error {
	c := &checker{}
	if p.A == nil {
		c.failf("the problem has no A")
	} else {
		_, c.cols = p.A.Dims()
	}
	if c.offset, _ = comm.Offset(c.cols); c.err == nil {
		c.problem(p, !comm.Many())
		c.settings(s)
	}
	if p.Analysis != nil && s.Method != Adaptive {
		c.failf("the method %s takes no analysis operator; only %s does", s.Method, Adaptive)
	}
	if p.Analysis != nil && s.Debias {
		c.failf("debiasing fits the support of x, but with an analysis operator x has none")
	}
	if err := comm.Agree(c.err, ErrInput); err != nil {
		return err
	}
	for _, rows := range []int{len(p.RHS), len(p.IneqRHS), len(p.EqRHS)} {
		if comm.Any(comm.Max(float64(rows)) != float64(rows)) {
			return badInput("the ranks' blocks of A or of B differ in their number of rows")
		}
	}
	return nil
}

// checker collects the first fault.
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
	if largest > problem.LargestNorm || largest != 0 && largest < problem.SmallestNorm {
		c.failf("the largest entry of b is %g; choose units that put it between %g and %g", largest, problem.SmallestNorm, problem.LargestNorm)
	}
	if phi := p.Penalty; phi != nil && !(phi.Value(0) == 0 && phi.Slope(0) > 0 && phi.Value(1) > 0) {
		c.failf("the penalty must be 0 at 0 and then rise, but φ(0) = %g, φ′(0) = %g and φ(1) = %g", phi.Value(0), phi.Slope(0), phi.Value(1))
	}
	c.linear("B", "h", "Bx ≤ h", p.IneqMatrix, p.IneqRHS, func(h float64) bool { return h > math.Inf(-1) })
	c.linear("C", "d", "Cx = d", p.EqMatrix, p.EqRHS, finite)
	c.rows(p)
	c.transforms(p, alone)
	c.bounds(p)
	c.penalised(p)
}

func (c *checker) linear(matrix, rhs, form string, op operator.LinearOperator, values []float64, valid func(float64) bool) {
	if op == nil {
		if len(values) > 0 {
			c.failf("%s of %s has %d entries, but there is no %s", rhs, form, len(values), matrix)
		}
		return
	}
	rows, cols := op.Dims()
	if cols != c.cols {
		c.failf("%s of %s has %d columns, but A has %d", matrix, form, cols, c.cols)
	}
	if rows != len(values) {
		c.failf("%s of %s has %d entries, but %s has %d rows", rhs, form, len(values), matrix, rows)
	}
	for i, v := range values {
		if !valid(v) {
			c.failf("entry %d of %s in %s is %g", i, rhs, form, v)
		}
	}
}

// rows checks the sides and the rows' weights.
func (c *checker) rows(p *Problem) {
	sides := max(p.Sides, 1)
	switch {
	case p.Sides < 0 || len(p.RHS)%sides != 0 || c.cols%sides != 0:
		c.failf("there cannot be %d right-hand sides, since A has %d rows and %d columns", p.Sides, len(p.RHS), c.cols)
	case p.RowWeights == nil:
	case len(p.RowWeights) != len(p.RHS)/sides:
		c.failf("the row weights have %d entries, but A has %d rows", len(p.RowWeights), len(p.RHS)/sides)
	case !slices.ContainsFunc(p.RowWeights, func(w float64) bool { return w != 0 }):
		c.failf("every row weight is 0, which leaves nothing to fit")
	}
	for i, w := range p.RowWeights {
		if !(0 <= w && w <= problem.LargestNorm) {
			c.failf("the weight of row %d, counted from 0, is %g; it must lie between 0 and %g", i, w, problem.LargestNorm)
		}
	}
}

// transforms checks the basis and the analysis operator.
func (c *checker) transforms(p *Problem, alone bool) {
	if p.Basis != nil {
		if rows, cols := p.Basis.Dims(); rows != c.cols || cols != c.cols {
			c.failf("the basis is %d by %d, but must be square, and A has %d columns", rows, cols, c.cols)
		}
	}
	if p.Analysis != nil {
		if rows, cols := p.Analysis.Dims(); rows < 1 || cols != c.cols {
			c.failf("the analysis operator is %d by %d, but A has %d columns", rows, cols, c.cols)
		}
	}
	switch {
	case p.Basis != nil && p.Analysis != nil:
		c.failf("a basis and an analysis operator both say what is sparse; give one of them")
	case p.Analysis != nil && p.Normalize:
		c.failf("to normalize means nothing with an analysis operator, since the entries of Dx have no columns in A")
	case (p.Basis != nil || p.Analysis != nil) && !alone:
		c.failf("a basis or an analysis operator mixes the entries of x, so it cannot be split over ranks")
	}
}

func (c *checker) place(j, count int) string {
	if count == 1 {
		return ""
	}
	return fmt.Sprintf(" of entry %d", c.offset+j)
}

func (c *checker) bounds(p *Problem) {
	if len(p.Lower) > 1 {
		c.length("lower", len(p.Lower))
	}
	if len(p.Upper) > 1 {
		c.length("upper", len(p.Upper))
	}
	lower, upper := problem.Bound(p.Lower, math.Inf(-1)), problem.Bound(p.Upper, math.Inf(1))
	count := max(len(p.Lower), len(p.Upper))
	for j := 0; j < count && c.err == nil; j++ {
		switch l, u := lower.At(j), upper.At(j); {
		case math.IsNaN(l) || math.IsInf(l, 1):
			c.failf("the lower bound%s is %g", c.place(j, count), l)
		case math.IsNaN(u) || math.IsInf(u, -1):
			c.failf("the upper bound%s is %g", c.place(j, count), u)
		case l > u:
			c.failf("the lower bound%s, %g, is above the upper bound, %g", c.place(j, count), l, u)
		}
	}
}

// penalised checks the weights and the groups, and the bounds if those are on the same entries.
func (c *checker) penalised(p *Problem) {
	count, of, unit := c.cols, "A", "columns"
	if p.Analysis != nil {
		count, _ = p.Analysis.Dims()
		of, unit = "the analysis operator", "rows"
	}
	if p.Weights != nil && len(p.Weights) != count {
		c.failf("weights has %d entries, but %s has %d %s", len(p.Weights), of, count, unit)
	}
	if p.Groups != nil && len(p.Groups) != count {
		c.failf("groups has %d entries, but %s has %d %s", len(p.Groups), of, count, unit)
	}
	lower, upper := problem.Bound(nil, math.Inf(-1)), problem.Bound(nil, math.Inf(1))
	if p.Analysis == nil && p.Basis == nil {
		lower, upper = problem.Bound(p.Lower, math.Inf(-1)), problem.Bound(p.Upper, math.Inf(1))
	}
	for j := 0; j < len(p.Weights) && c.err == nil; j++ {
		if w, l, u := p.Weights[j], lower.At(j), upper.At(j); !(w >= 0) {
			c.failf("the weight%s is %g; it must not be negative", c.place(j, count), w)
		} else if math.IsInf(w, 1) && (l > 0 || u < 0) {
			c.failf("the weight%s is infinite, which holds it at zero, but its bounds are %g and %g", c.place(j, count), l, u)
		}
	}
	if c.err != nil || p.Weights == nil && p.Lower == nil && p.Upper == nil {
		return
	}
	cone := func(v float64) bool { return v == 0 || math.IsInf(v, 0) }
	order, starts := problem.Arrange(p.Groups)
	for a := 0; a+1 < len(starts) && c.err == nil; a++ {
		for k := starts[a]; k < starts[a+1]; k++ {
			first, j := order.Entry(starts[a]), order.Entry(k)
			if l, u := lower.At(j), upper.At(j); !cone(l) || !cone(u) {
				c.failf("with groups, a bound can only be 0 or infinite, but entry %d has %g and %g", c.offset+j, l, u)
			}
			if p.Weights != nil && p.Weights[j] != p.Weights[first] {
				c.failf("entries %d and %d are in one group, but have the weights %g and %g", c.offset+first, c.offset+j, p.Weights[first], p.Weights[j])
			}
		}
	}
}

// fewestProducts leaves room for measuring an operator and checking an answer.
const fewestProducts = 20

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
	case s.MaxProducts != 0 && s.MaxProducts < fewestProducts:
		c.failf("the limit of products is %d; it must be at least %d", s.MaxProducts, fewestProducts)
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
