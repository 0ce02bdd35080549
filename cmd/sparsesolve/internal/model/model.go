package model

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A Model is a problem as the solver takes it, and the way back to the user's terms.
type Model struct {
	// Problem is complete but for Sigma, Penalty and Normalize.
	Problem continuation.Problem
	Start   []float64
	// Sigma is the value in the problem's file, or NaN.
	Sigma float64

	Rows, Cols int        // of the user's A, all blocks together
	Sides      int        // the number of right-hand sides
	Complex    bool       // x is
	Shape      expr.Shape // of one column of x, and of the signal
	Names      []string   // of the rows of x, or nil
	// Given is b as an image, with zeros where a mask drops it, or nil.
	Given *expr.Array

	// RHS is b with Spec.Each, in place of Problem.RHS: a column for each problem,
	// or a single row.
	RHS *file.Matrix

	spec   Spec
	files  *reader
	lo, hi int // the block of the rows of x

	rhs       layout
	predicted layout
	predictor operator.LinearOperator // from the signal, or nil

	uncentred operator.LinearOperator // A before the intercept was taken out, or nil
	means     []float64               // of each right-hand side, with an intercept

	synthesis    operator.LinearOperator // Wᵀ, or nil
	lower, upper []float64               // of the signal, with a basis
}

// Load reads and checks a problem. The model must be closed.
func Load(spec Spec) (*Model, error) {
	m := &Model{Sigma: math.NaN(), Sides: 1, spec: spec, files: &reader{options: spec.Options}}
	if err := m.load(); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// Close releases the files, after which the problem's operators must not be used.
func (m *Model) Close() error { return m.files.close() }

// ReadingTime is the part of Load that went to opening and checking files.
func (m *Model) ReadingTime() time.Duration { return m.files.spent }

// HasBasis reports whether x is the coefficients of a signal.
func (m *Model) HasBasis() bool { return m.synthesis != nil }

// Reads reports whether path is a file that the problem, apart from its start, came from.
func (m *Model) Reads(path string) bool {
	target, err := os.Stat(path)
	return err == nil && target.Mode().IsRegular() && slices.ContainsFunc(m.files.paths, func(input string) bool {
		info, err := os.Stat(input)
		return err == nil && os.SameFile(info, target)
	})
}

// unknown is the layout of x, and of the signal.
func (m *Model) unknown() layout { return layout{m.Shape, m.Sides, m.Complex} }

func (m *Model) load() error {
	sigma, err := m.spec.resolve(m.files)
	if err != nil {
		return err
	}
	if sigma != "" {
		if err := m.loadSigma(sigma); err != nil {
			return err
		}
	}
	a, basis, labels, err := m.loadOperators()
	if err != nil {
		return err
	}
	b, err := m.loadRHS(a, labels)
	if err != nil {
		return err
	}
	complexBasis := basis != nil && basis.Complex
	if m.spec.Real && complexBasis {
		return fmt.Errorf("--real needs a real --basis; for a real signal whose transform is sparse, write --analysis %s", m.spec.Basis)
	}
	m.rhs = layout{a.Out, m.Sides, a.Complex || complexBasis || b.Im != nil || m.RHS != nil && m.RHS.IsComplex()}
	m.Complex = m.rhs.complex && !m.spec.Real
	m.Problem.RHS = m.rhs.pack(b)
	if basis != nil {
		if a, err = expr.Compose(a, basis.Transpose()); err != nil {
			return err
		}
		if m.synthesis, err = m.lift(basis.Transpose(), m.unknown()); err != nil {
			return err
		}
	}
	if m.spec.Intercept {
		if a, err = m.centre(a); err != nil {
			return err
		}
	}
	if m.Problem.A, err = m.lift(a, m.rhs); err != nil {
		return err
	}
	for _, step := range []func() error{m.loadWeights, m.loadGroups, m.loadConstraints, m.loadStart, m.loadPredictor} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) loadSigma(spec string) error {
	a, err := m.files.Array(spec)
	if err != nil {
		return err
	}
	if len(a.Re) != 1 || a.Im != nil || a.Re[0] < 0 {
		return fmt.Errorf("%s must be one real number, 0 or more", spec)
	}
	m.Sigma = a.Re[0]
	return nil
}

// loadOperators returns A, the basis or nil, and the b that A's own file holds.
// Either of A and the basis may take its size from the other.
func (m *Model) loadOperators() (a expr.Operator, basis *expr.Operator, labels []float64, err error) {
	var transform *expr.Expr
	var input expr.Shape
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
	if m.Names = nil; w.In.IsImage() {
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
		m.lo, m.hi, m.Cols = s.Columns()
		m.Rows, _ = s.Dims()
		m.Shape, m.Names = expr.Shape{m.Cols}, s.Names()
		a, err = e.Build(oneFile{m.files, s.re, s.im}, nil)
		return a, s.Target(), err
	case m.spec.split():
		return a, nil, fmt.Errorf("--mpi cannot split %s: -A must be one stored matrix", m.spec.Matrix)
	case m.spec.Target != "":
		return a, nil, errors.New("--target takes a column out of a table, so -A must be one file")
	}
	if a, err = e.Build(m.files, input); err != nil {
		return a, nil, fmt.Errorf("-A: %w", err)
	}
	m.Rows, m.Cols, m.hi, m.Shape = a.Out.Size(), a.In.Size(), a.In.Size(), a.In
	return a, nil, nil
}

// centre takes the intercept out: the best constant is the mean of b − Ax, and
// what is then left is the residual of the centred columns against the centred b.
func (m *Model) centre(a expr.Operator) (_ expr.Operator, err error) {
	if m.rhs.complex {
		return a, errors.New("--intercept is for real data, but this problem is complex")
	}
	if m.uncentred, err = m.lift(a, m.rhs); err != nil {
		return a, err
	}
	m.means = columnMeans(m.Problem.RHS, m.Sides)
	centred := make([]float64, len(m.Problem.RHS))
	for i, v := range m.Problem.RHS {
		centred[i] = v - m.means[i%m.Sides]
	}
	m.Problem.RHS, a.Map = centred, operator.Centered(a.Map)
	return a, nil
}

func columnMeans(table []float64, cols int) []float64 {
	means := make([]float64, cols)
	for i, v := range table {
		means[i%cols] += v
	}
	for j := range means {
		means[j] /= float64(len(table) / cols)
	}
	return means
}

// Uncentred returns the problem without the intercept taken out.
func (m *Model) Uncentred() continuation.Problem {
	p := m.Problem
	if m.uncentred != nil {
		p.A, p.RHS = m.uncentred, slices.Clone(p.RHS)
		for i := range p.RHS {
			p.RHS[i] += m.means[i%m.Sides]
		}
	}
	return p
}
