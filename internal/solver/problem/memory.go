package problem

import (
	"fmt"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// Needs is what decides the memory of a solve, beside the sizes.
type Needs struct {
	Limit      int64 // in bytes, or 0
	Checkpoint bool
	// AllColumns says that the method keeps no working set.
	AllColumns bool
}

// Memory shares out what the limit leaves after the first method's vectors.
type Memory struct {
	Columns int64 // bytes for copies of columns
	Factor  int64 // bytes for dense factorisations
	// Lacking is, if the later methods' vectors do not fit, the limit at which they would.
	Lacking int64
}

// The shares when there is no limit.
const defaultColumns, defaultFactor = 2 << 30, 512 << 20

// The vectors that a later method may hold, as long as x and as long as b.
const laterLong, laterShort = 9, 14

// analysisVectors is how many the splitting holds that are as long as Dx.
const analysisVectors = 9

func shareMemory(s *Spec, t *separable.Terms) (Memory, error) {
	limit := s.Needs.Limit
	if limit == 0 {
		return Memory{Columns: defaultColumns, Factor: defaultFactor}, nil
	}
	_, cols := s.A.Dims()
	long, short := 8*int64(cols), 8*int64(len(s.RHS)+len(s.Limits))
	// x and the best x, the metric, the gradient, the prices, and room to spread a
	// working set; then a dozen vectors on a working set as long as b.
	vectors := int64(6)
	for _, f := range []separable.Field{t.Weight, t.Scale, t.Lower, t.Upper} {
		if f.Each != nil {
			vectors++
		}
	}
	for _, extra := range []bool{s.Groups != nil, s.Constraints != nil, s.Constraints != nil, s.Needs.Checkpoint} {
		if extra {
			vectors++
		}
	}
	working := min(long, short)
	if s.Needs.AllColumns {
		working = long
	}
	need := vectors*long + 12*working + 6*short + fastpath.TraitsOf(s.A).Scratch + fastpath.TraitsOf(s.Constraints).Scratch
	if s.Analysis != nil {
		rows, _ := s.Analysis.Dims()
		need += analysisVectors*8*int64(rows) + fastpath.TraitsOf(s.Analysis).Scratch
	}
	if need > limit {
		return Memory{}, BadInput("a memory budget of %s is too small: the solver's vectors need %s", Megabytes(limit), Megabytes(need))
	}
	m := Memory{}
	spare, later := limit-need, laterLong*long+laterShort*short
	if spare < later {
		m.Lacking = need + later
	} else {
		spare -= later
		m.Factor = min(spare/6, defaultFactor) // growing, it briefly holds its old room too
	}
	m.Columns = spare - 2*m.Factor
	return m, nil
}

// agree makes the choices that steer the solve the same on every rank.
func (m *Memory) agree(c *ranks.Comm) {
	m.Lacking = int64(c.Max(float64(m.Lacking)))
	m.Factor = defaultFactor - int64(c.Max(float64(defaultFactor-m.Factor)))
}

// Megabytes writes a size for a message, rounded up.
func Megabytes(bytes int64) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%d kB", (bytes+999)/1000)
	}
	return fmt.Sprintf("%d MB", (bytes+999_999)/1_000_000)
}
