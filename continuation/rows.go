package continuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/projection"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
)

// rowFactors returns the square root of each row's weight.
func rowFactors(p *Problem) []float64 {
	factors := slices.Repeat([]float64{1}, len(p.RHS))
	for i := 0; p.RowWeights != nil && i < len(factors); i++ {
		factors[i] = math.Sqrt(p.RowWeights[i/max(p.Sides, 1)])
	}
	return factors
}

// weighRows multiplies the rows of A and b by their factors.
func (m *model) weighRows(p *Problem) (err error) {
	if p.RowWeights == nil {
		return nil
	}
	s, factors := &m.spec, rowFactors(p)
	s.RHS = floats.MulTo(make([]float64, len(factors)), factors, s.RHS)
	s.Norms = weighedNorms(s.A, factors)
	if s.Ranks.Any(s.Norms == nil) {
		s.Norms = nil
	}
	s.A, err = operator.Product(operator.Diagonal(factors), s.A)
	m.rewrites = append(m.rewrites, rewrite{outward: func(res *Result) error {
		if res.EqualityMultipliers != nil {
			floats.Mul(res.EqualityMultipliers, factors)
		}
		return nil
	}})
	return err
}

// weighedNorms returns the norms of a stored matrix's columns with its rows multiplied
// by the factors. It returns nil for any other, and for one that stores a place twice.
func weighedNorms(a operator.LinearOperator, factors []float64) []float64 {
	_, cols := a.Dims()
	entries := fastpath.EntriesOf(a)
	normer, ok := a.(operator.ColumnNormer)
	if entries == nil || !ok {
		return nil
	}
	known, plain, weighed := make([]float64, cols), make([]float64, cols), make([]float64, cols)
	if !normer.ColumnNorms(known) {
		return nil
	}
	entries(func(i, j int, v float64) {
		plain[j] += v * v
		weighed[j] += v * factors[i] * v * factors[i]
	})
	for j, norm := range known {
		if math.Abs(plain[j]-norm*norm) > 1e-10*plain[j] {
			return nil
		}
		weighed[j] = math.Sqrt(weighed[j])
	}
	return weighed
}

// centre takes the intercept out. The best constant for any x is the mean of b − Ax,
// and what is then left is the residual of the centred columns against the centred b.
func (m *model) centre(p *Problem) error {
	if !p.Intercept {
		return nil
	}
	s := &m.spec
	a, b, constants := s.A, s.RHS, projection.NewConstants(rowFactors(p), max(p.Sides, 1))
	m.rewrites = append(m.rewrites, rewrite{outward: func(res *Result) error {
		r, err := m.misfit(a, b, res.X)
		res.Intercepts = slices.Clone(constants.Coefficients(r))
		if res.Intercept = res.Intercepts[0]; res.EqualityMultipliers != nil {
			res.EqualityMultipliers = projection.Project(constants, res.EqualityMultipliers)
		}
		return err
	}})
	return m.withSystem(m.columnsOfA(), func(k *system.System) error {
		err := m.findNorms(k, p.Normalize)
		m.project(k, constants, nil)
		return err
	})
}

// columnsOfA is the system from which to fetch a few columns.
func (m *model) columnsOfA() system.Config {
	return system.Config{A: m.spec.A, PackBytes: m.columnBytes()}
}

// columnBytes is the memory that a step may fill with columns.
func (m *model) columnBytes() int64 {
	if m.settings.Memory > 0 {
		return m.settings.Memory / 8
	}
	return 512 << 20
}

// project replaces A and b with what is left of them outside the subspace.
func (m *model) project(k *system.System, space projection.Subspace, spanned []int) {
	s := &m.spec
	rounding := projection.Rounding * problem.Norm(s.RHS)
	s.A, s.RHS = projection.New(k, s.A, space, s.Norms, spanned, m.columnBytes()), projection.Project(space, s.RHS)
	// What is left of b keeps the rounding of all of it, and no x should have to fit that.
	if rest := problem.Norm(s.RHS); s.Mu == 0 && rest > 0 && rounding > problem.ZeroSigmaTolerance/10*rest {
		s.Sigma = max(s.Sigma, rounding)
	}
}

// maxMeasured bounds the products that Normalize may spend on norms.
const maxMeasured = 1 << 14

// findNorms sets the spec's norms if A knows them, or if they are needed and can be measured.
func (m *model) findNorms(k *system.System, needed bool) error {
	s := &m.spec
	if s.Ranks.Any(s.Norms != nil) {
		return nil
	}
	norms := mem.Make[float64](k.Cols)
	if known, _ := k.KnownNorms(norms, nil, nil); !known {
		if !needed {
			return nil
		}
		cost := min(k.Rows, k.Width)
		if limit := min(maxMeasured, k.ProductsLeft()); float64(cost) > limit {
			return badInput("to normalize needs the norms of A's columns, which this operator does not give; "+
				"measuring them would take %d products, and the limit is %.0f", cost, limit)
		}
		if k.MeasureNorms(norms, mem.Make[float64](k.Cols), true); s.Ranks.Any(m.ctx.Err() != nil) {
			return m.ctx.Err() // without all the norms, there is no objective to report
		}
	}
	_, err := problem.MeanSquare(k, norms, nil)
	s.Norms = norms
	return err
}
