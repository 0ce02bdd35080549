package search

import "math"

// Progress has the fields of continuation.Progress, which defines them.
type Progress struct {
	Iterations   int
	Products     float64
	Objective    float64
	ResidualNorm float64
	Nonzeros     int
	Done         float64
	Warning      string
}

// tick follows each iteration. It is collective.
func (s *search) tick(objective, residual float64, nonzeros int) {
	if s.Checkpoint != nil {
		s.saveIfDue()
	}
	if s.Progress == nil {
		return
	}
	// Most of the work goes into bringing the residual down, evenly on a log scale.
	share := math.Log(s.RHSNorm/residual) / math.Log(s.RHSNorm/s.Aim())
	if share > 0 {
		s.done = max(s.done, 0.75*min(share, 1))
	}
	s.done += (1 - s.done) / float64(100+4*s.meter.Iterations) * s.done
	s.Progress(Progress{
		Iterations: s.meter.Iterations, Products: s.K.Products(), Done: s.done,
		Objective: objective, ResidualNorm: residual, Nonzeros: nonzeros, Warning: s.sigmaWarning(residual, nonzeros),
	})
}

// sigmaWarning returns a hint if x fits b closely with about as many entries as there
// are rows, which any b allows. That is what fitting noise looks like.
func (s *search) sigmaWarning(residual float64, nonzeros int) string {
	const fewestRows, share, closely = 10, 0.8, 0.01
	if s.Mu > 0 || s.Analysis != nil || s.Printed != nil || s.K.Rows < fewestRows ||
		float64(nonzeros) < share*float64(s.K.Rows) || residual > closely*s.RHSNorm {
		return ""
	}
	return "sigma looks too small: x has about as many nonzeros as A has rows, so it may be fitting noise"
}
