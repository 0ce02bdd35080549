package model

import (
	"errors"
	"fmt"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/operator"
)

// loadOperators returns A, the basis or nil, and the b that A's own file holds.
// Either of A and the basis may take its size from the other, and A from D.
func (m *Model) loadOperators() (a expr.Operator, basis *expr.Operator, labels []float64, err error) {
	var transform *expr.Expr
	var input expr.Shape
	if m.spec.Analysis != "" {
		d, err := parse(m.spec.Analysis)
		if err != nil {
			return a, nil, nil, fmt.Errorf("--analysis: %w", err)
		}
		input = d.Shape()
	}
	if m.spec.Basis != "" {
		if transform, err = parse(m.spec.Basis); err == nil {
			err = transform.CheckOrthonormal()
		}
		if err != nil {
			return a, nil, nil, fmt.Errorf("--basis: %w", err)
		}
		input = transform.Shape()
	}
	if a, labels, err = m.loadMatrix(input); err != nil || transform == nil {
		return a, nil, labels, err
	}
	w, err := transform.Build(m.files, a.In)
	if err != nil {
		return a, nil, nil, fmt.Errorf("--basis: %w", err)
	}
	if !w.In.Fits(a.In) {
		return a, nil, nil, fmt.Errorf("--basis is for a signal of %v entries, but A takes %v", w.In, a.In)
	}
	if m.Names = nil; !w.In.IsFlat() {
		m.Shape = w.In
	}
	return a, &w, labels, nil
}

// oneFile is the files of an expression that is a single matrix, already open.
type oneFile struct {
	*reader
	re, im operator.LinearOperator
}

func (f oneFile) Matrix(string) (re, im operator.LinearOperator, err error) { return f.re, f.im, nil }

func (m *Model) loadMatrix(input expr.Shape) (a expr.Operator, labels []float64, err error) {
	e, err := parse(m.spec.Matrix)
	if err != nil {
		return a, nil, fmt.Errorf("-A: %w", err)
	}
	name, alone := e.File()
	switch {
	case alone:
		options := m.spec.Options
		options.Target = m.spec.Target
		s, err := m.files.stored(name, options)
		if err != nil {
			return a, nil, err
		}
		m.table = s.Matrix
		m.lo, m.hi, m.Cols = s.Columns()
		m.Rows, _ = s.Dims()
		m.Shape, m.Names = expr.Shape{m.Cols}, s.Names()
		a, err = e.Build(oneFile{m.files, s.re, s.im}, nil)
		a.Mask = complete(m.Rows, s.MissingRows())
		return a, s.Target(), err
	case m.spec.split():
		return a, nil, fmt.Errorf("--mpi cannot split %s: -A must be one stored matrix", m.spec.Matrix)
	case m.spec.Target != "":
		return a, nil, errors.New("--target takes a column out of a table, so -A must be one file")
	case m.spec.Options.Drop+m.spec.Options.Categorical != "" || m.spec.Options.DropMissing:
		return a, nil, errors.New("--drop, --categorical and --drop-missing act on a table, so -A must be one file")
	}
	if a, err = e.Build(m.files, input); err != nil {
		return a, nil, fmt.Errorf("-A: %w", err)
	}
	m.Rows, m.Cols, m.hi, m.Shape = a.Out.Size(), a.In.Size(), a.In.Size(), a.In
	return a, nil, nil
}

// loadOnSignal builds an operator that acts on x or, with a basis, on the signal. A vector is one row.
func (m *Model) loadOnSignal(text string) (op expr.Operator, err error) {
	e, err := parse(text)
	if err != nil {
		return op, err
	}
	name, alone := e.File()
	if m.spec.split() && !alone {
		return op, fmt.Errorf("--mpi cannot split %s: it must be one stored matrix", text)
	}
	if op, err = e.Build(m.files, m.Shape); err == nil && alone {
		err = m.checkVariableOrder(name)
	}
	switch {
	case err != nil, op.In.Fits(m.Shape):
		return op, err
	case op.In.Size() == 1 && op.Out.Fits(m.Shape):
		return op.Transpose(), nil
	}
	return op, fmt.Errorf("it takes %v entries, but x has %v", op.In, m.Shape)
}
