package continuation

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/checkpoint"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/search"
)

// save writes the position to the checkpoint. It is collective.
func (m *model) save(at search.Position) error {
	var index, value []float64
	for k, v := range at.X {
		if v != 0 {
			index, value = append(index, float64(m.K.Offset+m.Order.Entry(k))), append(value, v)
		}
	}
	if index, value = m.Ranks.Join(index), m.Ranks.Join(value); !m.Ranks.First() {
		return nil
	}
	state := &checkpoint.State{
		Digest: m.identity.digest, Sketch: m.identity.sketch, Method: at.Stage, Step: int64(at.Step), Weight: at.Theta, Work: at.Work,
		Index: make([]int64, len(index)), Value: value, Y: at.Y, Split: at.Split, Dual: at.Dual, State: at.State,
	}
	if at.Answer {
		state.Phase = 1
	}
	for i, j := range index {
		state.Index[i] = int64(j)
	}
	return checkpoint.Save(m.settings.Checkpoint, state)
}

// resume returns the checkpoint's position, or nil if there is no such file yet.
func (m *model) resume() (*search.Position, error) {
	path := m.settings.Checkpoint
	state, err := checkpoint.Load(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		state, err = nil, nil
	case err != nil:
		err = badInput("%w", err)
	case m.K.Stopped(): // the identity may be incomplete, and no stage will run
		state = nil
	case !m.identity.owns(state) || !m.sound(state):
		err = badInput("the checkpoint %s belongs to another problem or method; remove it, or name another file", path)
	}
	if err = m.Agree(err); err != nil {
		return nil, err
	}
	if found, missing := m.Ranks.Any(state != nil), m.Ranks.Any(state == nil); !found {
		return nil, nil
	} else if missing {
		return nil, badInput("the checkpoint %s is there for some ranks only; put it on a shared file system", path)
	}
	x := make([]float64, m.K.Cols)
	for i, index := range state.Index {
		if j := int(index) - m.K.Offset; 0 <= j && j < len(x) {
			x[j] = state.Value[i]
		}
	}
	at := &search.Position{Stage: state.Method, Answer: state.Phase > 0, Work: state.Work, Point: problem.Point{
		Theta: state.Weight, Step: int(state.Step), State: state.State, Split: state.Split, Dual: state.Dual,
	}}
	if state.Y != nil {
		at.Y = m.K.CloneVector(state.Y)
	}
	if !state.First {
		at.X = m.InBox(m.Order.Inward(x))
		return at, nil
	}
	// Version 1 has x in the caller's terms, and numbers the stages.
	switch at.X = m.InBox(m.inward(x)); {
	case m.settings.Method != Adaptive:
		at.Stage = search.Printed
	case at.Answer:
		at.Stage, at.Theta = search.Restart, 0
	default:
		at.Stage = search.Homotopy
	}
	return at, nil
}

// sound reports whether the state's numbers can be used.
func (m *model) sound(state *checkpoint.State) bool {
	rowsOfD := 0
	if m.Analysis != nil {
		rowsOfD = m.Analysis.Rows
	}
	fits := func(v []float64, length int) bool { return v == nil || len(v) == length }
	return state.Weight >= 0 && state.Work >= 0 && finite(state.Weight+state.Work) && state.Phase >= 0 && state.Step >= 0 &&
		fits(state.Y, m.K.Height) && fits(state.Split, rowsOfD) && fits(state.Dual, rowsOfD) &&
		!slices.ContainsFunc(state.Index, func(j int64) bool { return j < 0 || j >= int64(m.K.Width) }) &&
		!slices.ContainsFunc(slices.Concat(state.Value, state.Y, state.Split, state.Dual, state.State), func(v float64) bool { return !finite(v) })
}
