package search

import (
	"slices"
	"time"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// A Position is how far a search had come.
type Position struct {
	// Stage names the stage that was running.
	Stage string
	// Point is that stage's iterate or, if Answer, the best converged point.
	problem.Point
	Answer bool
	// Work is all that had been done, by which later stages are priced.
	Work float64
}

// A Checkpoint says when and how to store the position.
type Checkpoint struct {
	// Began is when the solve did, before its set-up.
	Began time.Time
	Every time.Duration
	// Save is collective.
	Save func(Position) error

	last time.Time
	err  error
}

// saveIfDue lets the first rank's clock decide, so that all save together. The
// first intervals are shorter, and double, so that an early kill does not cost all.
// None is shorter than the set-up, which a resumed solve has to repeat.
func (s *search) saveIfDue() {
	c := s.Checkpoint
	if c.last.IsZero() {
		c.last = time.Now()
	}
	interval := min(max(c.last.Sub(c.Began), c.Every/8), c.Every)
	if s.K.Raised(system.SaveDue) {
		s.K.Lower(system.SaveDue)
		s.save()
	} else if s.Ranks.First() && time.Since(c.last) >= interval {
		s.K.Raise(system.SaveDue)
	}
}

// save stores the best converged answer, or if there is none, the present iterate.
func (s *search) save() {
	c, at := s.Checkpoint, Position{Stage: s.running, Work: s.K.Work}
	switch {
	case c == nil || s.K.Raised(system.Failed):
		return
	case s.converged():
		at.Point, at.Answer = s.best.Point, true
	case s.meter.Current != nil:
		at.Point = s.meter.Current()
	case s.best != nil && s.meter.Iterations > 0:
		at.Point = s.best.Point
	default:
		return
	}
	if c.err = c.Save(at); c.err != nil {
		s.K.Raise(system.Failed)
	}
	c.last = time.Now()
}

func (s *search) resumingIn(names ...string) bool {
	return s.Resume != nil && !s.Resume.Answer && slices.Contains(names, s.Resume.Stage)
}

// finishing reports whether the checkpoint was made in a stage that finishes the lead.
func (s *search) finishing() bool {
	return s.resumingIn(simplexName, polishName, landingName, newtonName)
}

// resumed returns the iterate of the running stage, if the checkpoint was made in it.
func (s *search) resumed() (problem.Point, bool) {
	if s.resumingIn(s.running) {
		return s.Resume.Point, true
	}
	return problem.Point{}, false
}
