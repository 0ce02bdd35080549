package model

import (
	"errors"
	"fmt"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// loadPredictor reads the rows to which the answer is to be applied.
func (m *Model) loadPredictor() error {
	if m.spec.Predict == "" {
		return nil
	}
	e, err := parse(m.spec.Predict)
	if err != nil {
		return fmt.Errorf("--predict: %w", err)
	}
	p, err := e.Build(m.files, m.Shape)
	switch {
	case err != nil:
	case !p.In.Fits(m.Shape):
		err = fmt.Errorf("it has %v columns, but A has %v", p.In, m.Shape)
	case p.Complex && !m.rhs.complex:
		err = errors.New("it is complex, but the problem is real")
	default:
		m.predicted = layout{shape: p.Out, sides: m.Sides, complex: m.rhs.complex}
		m.predictor, err = m.lift(p, m.predicted)
	}
	if err != nil {
		return fmt.Errorf("--predict: %w", err)
	}
	return nil
}

// Predictions returns what a result, which has all of x, says b is in the rows
// of Spec.Predict. Several results give a column each.
func (m *Model) Predictions(results ...*continuation.Result) (*file.Matrix, error) {
	all := make([][]float64, len(results))
	for j, res := range results {
		fit, err := product(m.predictor, m.Answer(res), nil)
		if err != nil {
			return nil, err
		}
		intercepts, err := m.Intercepts(res.X, nil)
		if err != nil {
			return nil, err
		}
		for i := range fit {
			if intercepts != nil {
				fit[i] += intercepts[i%m.Sides]
			}
		}
		all[j] = fit
	}
	if len(all) == 1 {
		return m.predicted.array(all[0], nil), nil
	}
	return m.predicted.sideBySide(all), nil
}
