package model

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/operator"
)

func (m *Model) loadConstraints() (err error) {
	s, p := &m.spec, &m.Problem
	if m.Complex && s.Lower+s.Upper+s.IneqMatrix+s.EqMatrix != "" {
		return errors.New("--lower, --upper, --ineq-matrix and --eq-matrix are for a real x, but this problem is complex; if only the measurements are, add --real")
	}
	if p.Lower, p.Upper, err = m.loadBounds(); err != nil {
		return err
	}
	if p.IneqMatrix, p.IneqRHS, err = m.loadLinear("--ineq", s.IneqMatrix, s.IneqRHS); err != nil {
		return err
	}
	p.EqMatrix, p.EqRHS, err = m.loadLinear("--eq", s.EqMatrix, s.EqRHS)
	return err
}

// at returns entry i of a bound that has one value, or one for each entry.
func at(bound []float64, i int) float64 { return bound[min(i, len(bound)-1)] }

func (m *Model) loadBounds() (lower, upper []float64, err error) {
	if lower, err = m.loadBound("--lower", m.spec.Lower, -1); err != nil {
		return nil, nil, err
	}
	if upper, err = m.loadBound("--upper", m.spec.Upper, 1); err != nil || lower == nil || upper == nil {
		return lower, upper, err
	}
	for i := range max(len(lower), len(upper)) {
		if l, u := at(lower, i), at(upper, i); l > u {
			where := ""
			if len(lower) > 1 || len(upper) > 1 {
				where = fmt.Sprintf(" at entry %d", m.lo+i/m.Sides+1)
			}
			return nil, nil, fmt.Errorf("--lower is above --upper%s: %v > %v", where, l, u)
		}
	}
	return lower, upper, nil
}

// loadBound reads a number or a file. sign is that of the infinity that means no bound.
func (m *Model) loadBound(flag, spec string, sign int) ([]float64, error) {
	if spec == "" {
		return nil, nil
	}
	valid := func(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, -sign) }
	rule := fmt.Sprintf("this bound is a real number or %v", math.Inf(sign))
	if m.Problem.Groups != nil && m.spec.Basis+m.spec.Analysis == "" {
		valid = func(v float64) bool { return v == 0 || math.IsInf(v, sign) }
		rule = fmt.Sprintf("with --groups or --joint this bound is 0 or %v", math.Inf(sign))
	}
	if v, err := strconv.ParseFloat(spec, 64); err == nil {
		if !valid(v) {
			return nil, fmt.Errorf("%s is %s, but %s", flag, spec, rule)
		}
		return []float64{v}, nil
	}
	values, err := m.realValues(flag, spec, "x", m.shapesOfX(), valid, rule)
	if err != nil {
		return nil, err
	}
	return block(m, m.unknown(), values), nil
}

// loadLinear reads the inequalities or the equalities, whose two flags start with prefix.
func (m *Model) loadLinear(prefix, matrix, rhs string) (operator.LinearOperator, []float64, error) {
	if matrix == "" {
		return nil, nil, nil
	}
	op, err := m.loadConstraintMatrix(matrix)
	if err != nil {
		return nil, nil, fmt.Errorf("%s-matrix: %w", prefix, err)
	}
	limits, err := m.loadLimits(rhs, op.Out)
	if err != nil {
		return nil, nil, fmt.Errorf("%s-rhs: %w", prefix, err)
	}
	lifted, err := m.lift(op, m.unknown())
	return lifted, repeatEach(limits, op.Out.Size()*m.Sides/len(limits)), err
}

// loadLimits returns one value, one for each constraint, or one for each right-hand side in each constraint.
func (m *Model) loadLimits(spec string, shape expr.Shape) ([]float64, error) {
	if v, err := strconv.ParseFloat(spec, 64); err == nil {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("it is %s, but it must be finite", spec)
		}
		return []float64{v}, nil
	}
	rows := shape.Size()
	fits := func(s expr.Shape) bool { return s.Fits(shape) || m.Sides > 1 && s.Fits(expr.Shape{rows, m.Sides}) }
	h, err := m.files.array(spec, fits)
	switch {
	case err != nil:
	case !fits(h.Shape()):
		err = fmt.Errorf("%s has %v entries, but its matrix has %d rows", spec, h.Shape(), rows)
	case h.Im != nil:
		err = fmt.Errorf("%s is complex, but constraints are real", spec)
	default:
		err = checkFinite(spec, h, nil)
	}
	return h.Re, err
}

// loadConstraintMatrix returns the columns that go with this block of x.
func (m *Model) loadConstraintMatrix(text string) (expr.Operator, error) {
	op, err := m.loadOnSignal(text)
	switch {
	case err != nil:
		return op, err
	case op.Complex:
		return op, errors.New("it is complex, but constraints are real")
	case !m.spec.split():
		return op, nil
	}
	own := make([]int, m.hi-m.lo)
	for i := range own {
		own[i] = m.lo + i
	}
	op.Map, err = someColumns(op.Map, own)
	return op, err
}
