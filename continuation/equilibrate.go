package continuation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// uneven is the ratio of the rows' root mean square norm to their geometric mean
// norm from which they are worth evening out.
const uneven = 2

// equilibrated is the start for rows of very different sizes, on which gradient
// steps see only the large ones. It grows a support with the rows evened out. That
// changes the shape of the ball, so the true problem is then solved from there.
// It returns nil if the rows are even already.
func (s *run) equilibrated() *candidate {
	if s.mu > 0 || s.room.lacking > 0 || s.rhsNorm == 0 || s.spent() {
		return nil
	}
	weights := s.k.RowNorms(s.terms)
	rows, total := float64(len(weights)), norm(weights)
	// A row whose share of the signal is near its share of the noise is left weak.
	floor := max(10*s.sigma/s.rhsNorm, 1e-8) * total / math.Sqrt(rows)
	logs, kept := 0.0, 0.0
	for i, length := range weights {
		weights[i] = 1 / math.Hypot(length, floor)
		if length > 0 {
			logs, kept = logs+math.Log(weights[i]), kept+1
		} else {
			weights[i] = 0
		}
	}
	typical := total / math.Sqrt(kept)
	if !(typical*math.Exp(logs/kept) > uneven) {
		return nil
	}
	floats.Scale(typical, weights)

	x, landed := s.growWeighed(weights)
	if !landed {
		return nil
	}
	s.growthWork = s.k.Work
	s.allowance = s.k.Work + max(10*s.k.Work, fastLeast/10)
	defer func() { s.allowance = math.Inf(1) }()
	if !s.terms.Convex() { // the support as it is may do
		if c := s.reweight(x, nil, annealing{level: finalLevel}); c != nil && c.converged {
			return c
		}
	}
	s.allowance = math.Inf(1)
	c, _ := s.grow(position{x: x}, s.firstPace())
	return c
}

// growWeighed grows a support with the rows of A and b weighed, for a σ that
// supposes the noise to be even over the rows.
func (s *run) growWeighed(weights []float64) (x []float64, landed bool) {
	sigma, rhsNorm, metric := s.sigma, s.rhsNorm, s.terms.Metric
	undo := s.k.WeighRows(weights)
	s.sigma, s.rhsNorm = s.sigma*norm(weights)/math.Sqrt(float64(s.k.Rows)), norm(s.k.RHS[:s.k.Rows])
	norms := mem.Make[float64](s.k.Cols)
	s.k.MeasureNorms(norms, s.grad, false)
	s.setMetric(norms, s.ranks.Sum(math.Pow(norm(norms), 2))/float64(s.k.Width), nil)
	c, how := s.grow(position{x: s.inBox(nil)}, s.firstPace())
	undo()
	s.sigma, s.rhsNorm, s.terms.Metric = sigma, rhsNorm, metric
	return c.x, how.landed
}
