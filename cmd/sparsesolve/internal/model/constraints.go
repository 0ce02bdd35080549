package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/operator"
)

// inequalities collects the rows of Bs ≤ h, where s is the signal.
type inequalities struct {
	blocks []operator.LinearOperator
	rhs    []float64
}

func (m *Model) loadConstraints() error {
	if m.Complex && m.spec.Lower+m.spec.Upper+m.spec.IneqMatrix != "" {
		return errors.New("--lower, --upper and --ineq-matrix are for a real x, but this problem is complex; if only the measurements are, add --real")
	}
	lower, upper, err := m.loadBounds()
	if err != nil {
		return err
	}
	var all inequalities
	if m.spec.IneqMatrix != "" {
		if all, err = m.loadInequalities(); err != nil {
			return err
		}
	}
	if m.synthesis == nil {
		m.Problem.Lower, m.Problem.Upper = lower, upper
	} else {
		m.lower, m.upper = lower, upper
		n := m.Cols * m.Sides
		if err := errors.Join(all.addBound(upper, 1, n), all.addBound(lower, -1, n)); err != nil {
			return err
		}
	}
	if all.blocks == nil {
		return nil
	}
	b := all.blocks[0]
	if len(all.blocks) > 1 {
		b, err = operator.VStack(all.blocks...)
	}
	if err == nil && m.synthesis != nil {
		b, err = operator.Product(b, m.synthesis) // one transform serves all rows
	}
	m.Problem.IneqMatrix, m.Problem.IneqRHS = b, all.rhs
	return err
}

// at returns entry i of a bound that has one value, or one for each entry.
func at(bound []float64, i int) float64 { return bound[min(i, len(bound)-1)] }

// addBound adds sign·sᵢ ≤ sign·boundᵢ for each of the n entries whose bound is finite.
func (q *inequalities) addBound(bound []float64, sign float64, n int) (err error) {
	if !slices.ContainsFunc(bound, func(v float64) bool { return !math.IsInf(v, 0) }) {
		return nil
	}
	var finite []int
	for i := range n {
		if v := at(bound, i); !math.IsInf(v, 0) {
			finite, q.rhs = append(finite, i), append(q.rhs, sign*v)
		}
	}
	rows := operator.Identity(n)
	if len(finite) < n {
		if rows, err = operator.Selection(n, finite); err != nil {
			return err
		}
	}
	if sign < 0 {
		rows = operator.Scale(sign, rows)
	}
	q.blocks = append(q.blocks, rows)
	return nil
}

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
	if m.Problem.Groups != nil && m.synthesis == nil {
		valid = func(v float64) bool { return v == 0 || math.IsInf(v, sign) }
		rule = fmt.Sprintf("with --groups or --joint this bound is 0 or %v", math.Inf(sign))
	}
	if v, err := strconv.ParseFloat(spec, 64); err == nil {
		if !valid(v) {
			return nil, fmt.Errorf("%s is %s, but %s", flag, spec, rule)
		}
		return []float64{v}, nil
	}
	values, err := m.realPerEntry(flag, spec, true, valid, rule)
	if err != nil {
		return nil, err
	}
	return block(m, values, m.Sides), nil
}

func (m *Model) loadInequalities() (q inequalities, err error) {
	b, err := m.loadIneqMatrix()
	if err != nil {
		return q, fmt.Errorf("--ineq-matrix: %w", err)
	}
	h, err := m.loadIneqRHS(b.Out)
	if err != nil {
		return q, fmt.Errorf("--ineq-rhs: %w", err)
	}
	lifted, err := m.lift(b, m.unknown())
	return inequalities{[]operator.LinearOperator{lifted}, repeatEach(h, b.Out.Size()*m.Sides/len(h))}, err
}

// loadIneqRHS returns one value, one for each row of B, or one for each right-hand side in each row.
func (m *Model) loadIneqRHS(shape expr.Shape) ([]float64, error) {
	rows, spec := shape.Size(), m.spec.IneqRHS
	if v, err := strconv.ParseFloat(spec, 64); err == nil {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("h is %s, but it must be finite", spec)
		}
		return []float64{v}, nil
	}
	fits := func(s expr.Shape) bool { return s.Fits(shape) || m.Sides > 1 && s.Fits(expr.Shape{rows, m.Sides}) }
	h, err := m.files.array(spec, fits)
	switch {
	case err != nil:
	case !fits(h.Shape()):
		err = fmt.Errorf("%s has %v entries, but --ineq-matrix has %d rows", spec, h.Shape(), rows)
	case h.Im != nil:
		err = fmt.Errorf("%s is complex, but inequalities are real", spec)
	default:
		err = checkFinite(spec, h, nil)
	}
	return h.Re, err
}

// loadIneqMatrix returns the columns of B that go with this block of x.
func (m *Model) loadIneqMatrix() (b expr.Operator, err error) {
	e, err := parse(m.spec.IneqMatrix)
	if err != nil {
		return b, err
	}
	if _, alone := e.File(); m.spec.split() && !alone {
		return b, fmt.Errorf("--mpi cannot split %s: B must be one stored matrix", m.spec.IneqMatrix)
	}
	switch b, err = e.Build(m.files, m.Shape); {
	case err != nil:
		return b, err
	case b.Complex:
		return b, errors.New("it is complex, but inequalities are real")
	case !b.In.Fits(m.Shape):
		return b, fmt.Errorf("it takes %v entries, but x has %v", b.In, m.Shape)
	case !m.spec.split():
		return b, nil
	}
	own := make([]int, m.hi-m.lo)
	for i := range own {
		own[i] = m.lo + i
	}
	b.Map, err = someColumns(b.Map, own)
	return b, err
}
