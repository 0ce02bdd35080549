package homotopy

import (
	"math"

	"github.com/sparsesolve/sparsesolve/nlp"
)

// descend runs one round, with θ no lower than lowest. It reports false if no step helps.
func (s *solver) descend(lowest float64) bool {
	s.set.Linearised, s.npg.LMin = false, s.MinCurvature
	s.inspect()
	// Entries that jump in or out upset the aim, so each reversal of θ halves its swing.
	swing, rising := s.Stride, false
	if s.Landed {
		swing = math.Sqrt(swing)
	}
	for i, near := 0, 0; !s.flat() && !s.spent(); i++ {
		if i == s.RoundLimit {
			s.SlowRounds++
			break
		}
		want := max(s.wanted(s.npg.Curvature()), lowest)
		if up := want > s.theta; up != rising && i > 0 {
			swing, rising = math.Sqrt(swing), up
		} else if rising = up; up || !s.Landed {
			swing = min(math.Pow(swing, s.Recovery), s.Stride)
		}
		free := s.survey.Free
		move, ok := s.step(min(max(want, s.theta/swing), s.theta*swing))
		if !ok {
			return false
		}
		s.Curvature = max(s.Curvature, move.Curvature)
		height := s.height()
		if s.Landed = height <= s.NearBoundary; s.Landed {
			near++
		}
		small := move.Curvature*math.Sqrt(move.SquaredDistance) <= s.Slack*math.Sqrt(s.survey.GG)
		steady := math.Abs(float64(s.survey.Free-free)) <= float64(free/s.SteadyRatio)
		if small && (s.theta == lowest || math.Abs(height) <= s.OnBoundary && steady) || near >= s.RoundLimit/s.NearRatio && height <= s.OnBoundary {
			break
		}
	}
	return true
}

// height returns how far the residual is above its aim, as a share of that. In the
// penalised form, it is how far θ is above its own.
func (s *solver) height() float64 {
	if s.Mu > 0 {
		return s.theta*s.Mu - 1
	}
	return math.Sqrt(s.fit.squared)/s.Aim() - 1
}

// step takes one iteration at the given θ.
func (s *solver) step(theta float64) (nlp.Move, bool) {
	s.theta, s.npg.Weight = theta, theta
	move, ok := s.npg.Step()
	s.inspect()
	_, objective := s.npg.Values()
	s.K.Work += 40 * float64(s.survey.Free)
	s.steps++
	s.budget.Tick(objective, math.Sqrt(s.fit.squared), s.survey.Free)
	return move, ok
}

func (s *solver) inspect() {
	x, grad := s.npg.Point()
	s.survey = s.set.Survey(x, grad, nil, 1/s.theta)
}

// wanted returns the θ with which a step of this curvature L would end on the
// boundary, or 0 if it cannot get there. With g the gradient and s the slope of Φ
// on the support, the step −(g + θs)/L changes ‖r‖² by about (θ²‖s‖² − ‖g‖²)/L.
func (s *solver) wanted(curvature float64) float64 {
	if s.Mu > 0 {
		return 1 / s.Mu
	}
	room := curvature*(s.Aim()*s.Aim()-s.fit.squared) + s.survey.GG
	if !(room > 0) {
		return 0
	}
	return math.Sqrt(room / s.survey.SS)
}

// flat reports whether x is inside the ball with no slope left to go down.
func (s *solver) flat() bool {
	return s.Mu == 0 && s.survey.SS == 0 && math.Sqrt(s.fit.squared) <= s.Aim() && s.survey.Free > 0
}
