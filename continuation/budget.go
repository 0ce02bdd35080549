package continuation

import (
	"fmt"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// budget shares out Settings.Memory.
type budget struct {
	pack   int64 // bytes for copies of columns
	factor int64 // bytes for dense factorisations
	// lacking is, if Newton's method does not fit, the budget at which it would.
	lacking int64
}

// The shares when there is no budget.
const defaultPack, defaultFactor = 2 << 30, 512 << 20

func newBudget(p *Problem, t *separable.Terms, s *Settings) (budget, error) {
	if s.Memory == 0 {
		return budget{pack: defaultPack, factor: defaultFactor}, nil
	}
	_, cols := p.A.Dims()
	long, short := 8*int64(cols), 8*int64(len(p.RHS)+len(p.IneqRHS))
	// x and the best x, the metric, the gradient, the prices, and room to spread a
	// working set; then a dozen vectors on a working set as long as b.
	vectors := int64(6)
	for _, f := range []separable.Field{t.Weight, t.Lower, t.Upper} {
		if f.Each != nil {
			vectors++
		}
	}
	for _, extra := range []bool{p.Normalize, p.Groups != nil, p.IneqMatrix != nil, p.IneqMatrix != nil, s.Checkpoint != ""} {
		if extra {
			vectors++
		}
	}
	working := min(long, short)
	if s.Method == Published || s.Method == Quadratic {
		working = long
	}
	need := vectors*long + 12*working + 6*short + fastpath.TraitsOf(p.A).Scratch + fastpath.TraitsOf(p.IneqMatrix).Scratch
	if need > s.Memory {
		return budget{}, badInput("a memory budget of %s is too small: the solver's vectors need %s", megabytes(s.Memory), megabytes(need))
	}
	b := budget{}
	spare, second := s.Memory-need, (newton.LongVectors+1)*long+newton.ShortVectors*short
	if spare < second {
		b.lacking = need + second
	} else {
		spare -= second
		b.factor = min(spare/6, defaultFactor) // growing, it briefly holds its old room too
	}
	b.pack = spare - 2*b.factor
	return b, nil
}

// agree makes the choices that steer the solve the same on every rank.
func (b *budget) agree(c *ranks.Comm) {
	b.lacking = int64(c.Max(float64(b.lacking)))
	b.factor = defaultFactor - int64(c.Max(float64(defaultFactor-b.factor)))
}

func megabytes(bytes int64) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%d kB", (bytes+999)/1000)
	}
	return fmt.Sprintf("%d MB", (bytes+999_999)/1_000_000)
}
