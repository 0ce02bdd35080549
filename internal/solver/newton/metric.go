package newton

import "math"

// stretch sets the metric of the next step. It is that of the columns, except that
// a step of t moves an atom by about t·c, which would take for ever with a large
// entry of small cost. Atoms whose ratio of size to cost is above the typical one
// get a step longer in proportion, as far as conditioning allows.
func (s *Solver) stretch() {
	ratio := func(a int) float64 {
		d := s.p.Metric.At(a)
		return s.p.Magnitude(s.centre, a) * d / s.Cost[a]
	}
	logs, count := 0.0, 0.0
	for a := range s.metric {
		if r := ratio(a); r > 0 && !math.IsInf(r, 1) {
			logs, count = logs+math.Log(r), count+1
		}
	}
	typical := tuning.unusual * math.Exp(s.p.Ranks.Sum(logs)/s.p.Ranks.Sum(count))
	limit := min(tuning.maxCondition*s.a/s.t, tuning.maxStretch)
	for a := range s.metric {
		s.metric[a] = s.p.Metric.At(a)
		if factor := min(ratio(a)/typical, limit); factor > 1 && s.Cost[a] > 0 {
			s.metric[a] /= factor
		}
	}
}
