package model

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/continuation"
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
	// Given is b as an image or a volume, with zeros where a mask drops it, or nil.
	Given *Picture

	// RHS is b with Spec.Each, in place of Problem.RHS: a column for each problem,
	// or a single row.
	RHS *file.Matrix

	spec   Spec
	files  *reader
	lo, hi int // the block of the rows of x

	rhs        layout
	sparse     layout       // of what the penalty acts on: x, or Dx
	table      *file.Matrix // A, if that is one file
	mask       *expr.Mask   // the rows that A keeps, if a factor or --drop-missing leaves some out
	rowWeights []float64    // of the user's rows, or nil
	predictor  predictor

	float32 string
	media   file.Media
}

// A Picture is a real array of two or three axes.
type Picture struct {
	Shape  expr.Shape
	Values []float64
}

// Load reads and checks a problem. The model must be closed.
func Load(spec Spec) (*Model, error) {
	m := &Model{Sigma: math.NaN(), Sides: 1, spec: spec, files: &reader{options: spec.Options, tell: spec.Tell}}
	for _, step := range []func() error{m.loadFit, m.loadRowWeights, m.loadPenalised, m.loadConstraints, m.loadStart, m.loadPredictor} {
		if err := step(); err != nil {
			return nil, errors.Join(err, m.Close())
		}
	}
	return m, nil
}

// Close releases the files, after which the problem's operators must not be used.
func (m *Model) Close() error { return m.files.close() }

// ReadingTime is the part of Load that went to opening and checking files.
func (m *Model) ReadingTime() time.Duration { return m.files.spent }

// HasBasis reports whether x is the coefficients of a signal.
func (m *Model) HasBasis() bool { return m.Problem.Basis != nil }

// unknown is the layout of x, and of the signal.
func (m *Model) unknown() layout { return layout{m.Shape, m.Sides, m.Complex} }

// loadFit reads A, b, sigma and the basis. They settle the layouts of x and b.
func (m *Model) loadFit() error {
	sigma, err := m.spec.resolve(m.files)
	if err != nil {
		return err
	}
	a, basis, labels, err := m.loadOperators()
	if err != nil {
		return err
	}
	b, err := m.loadRHS(a, labels)
	if err != nil {
		return err
	}
	m.mask, m.float32, m.media = a.Mask, m.files.float32, m.files.media
	complexBasis := basis != nil && basis.Complex
	m.rhs = layout{a.Out, m.Sides, a.Complex || complexBasis || b.Im != nil || m.RHS != nil && m.RHS.IsComplex()}
	m.Complex = m.rhs.complex && !m.spec.Real
	switch {
	case m.spec.Real && complexBasis:
		return fmt.Errorf("--real needs a real --basis; for a real signal whose transform is sparse, write --analysis %s", m.spec.Basis)
	case m.spec.Intercept && m.rhs.complex:
		return errors.New("--intercept is for real data, but this problem is complex")
	}
	p := &m.Problem
	p.RHS, p.Sides, p.Intercept = m.rhs.pack(b), m.Sides, m.spec.Intercept
	if p.A, err = m.lift(a, m.rhs); err == nil && basis != nil {
		p.Basis, err = m.lift(*basis, m.unknown())
	}
	if err != nil || sigma == "" {
		return err
	}
	return m.loadSigma(sigma)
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
