package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A predictor is the rows to which an answer is applied.
type predictor struct {
	rows operator.LinearOperator
	layout
	kept *expr.Mask // the rows that --drop-missing leaves, or nil
}

// loadPredictor reads the rows to which the answer is to be applied.
func (m *Model) loadPredictor() error {
	if m.spec.Predict == "" {
		return nil
	}
	p, err := m.loadOtherRows()
	switch {
	case err != nil:
	case !p.In.Fits(m.Shape):
		err = fmt.Errorf("it has %v columns, but A has %v", p.In, m.Shape)
	case p.Complex && !m.rhs.complex:
		err = errors.New("it is complex, but the problem is real")
	default:
		m.predictor.layout = layout{shape: p.Out, sides: m.Sides, complex: m.rhs.complex}
		m.predictor.rows, err = m.lift(p, m.predictor.layout)
	}
	if err != nil {
		return fmt.Errorf("--predict: %w", err)
	}
	return nil
}

// loadOtherRows takes what -A takes. Beside a stored A, a file gives the columns that A has.
func (m *Model) loadOtherRows() (p expr.Operator, err error) {
	e, err := parse(m.spec.Predict)
	if err != nil {
		return p, err
	}
	name, alone := e.File()
	if !alone || m.table == nil {
		return e.Build(m.files, m.Shape)
	}
	options := m.files.whole()
	options.Like, options.DropMissing = m.table, m.spec.Options.DropMissing
	s, err := m.files.stored(name, options)
	if err != nil {
		return p, err
	}
	rows, _ := s.Dims()
	m.predictor.kept = complete(rows, s.MissingRows())
	return e.Build(oneFile{m.files, s.re, s.im}, nil)
}

// Predictions returns what a result, which has all of x, says b is in the rows
// of Spec.Predict. Several results give a column each. A row that lacks a value
// gets NaN, so that the others keep their places.
func (m *Model) Predictions(results ...*continuation.Result) (*file.Matrix, error) {
	all := make([][]float64, len(results))
	for j, res := range results {
		fit, err := m.modelled(m.predictor.rows, res, nil)
		if err != nil {
			return nil, err
		}
		all[j] = fit
	}
	to := m.predictor.layout
	if mask := m.predictor.kept; mask != nil {
		to.shape = mask.Shape
		for j, fit := range all {
			all[j] = slices.Repeat([]float64{math.NaN()}, to.shape.Size()*to.width())
			for row, i := range mask.Keep {
				copy(all[j][i*to.width():], fit[row*to.width():][:to.width()])
			}
		}
	}
	if len(all) == 1 {
		return to.array(all[0], nil), nil
	}
	return to.sideBySide(all), nil
}
