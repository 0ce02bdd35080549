package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
)

// PerRow reads the file of a flag that has a finite real number for each row of A.
// Like b, it may also have entries for the rows that are left out.
func (m *Model) PerRow(flag, spec string) ([]float64, error) {
	full := func(s expr.Shape) bool { return m.mask != nil && s.Fits(m.mask.Shape) }
	fits := func(s expr.Shape) bool { return s.Fits(m.rhs.shape) || full(s) }
	a, err := m.files.array(spec, fits)
	switch m.noteRowOrder(spec, a.Rows); {
	case err != nil:
	case !fits(a.Shape()):
		err = fmt.Errorf("%s has %v entries, but A has %d rows", spec, a.Shape(), m.Rows)
	case a.Im != nil:
		err = fmt.Errorf("%s is complex, but must be real", spec)
	case full(a.Shape()):
		a, err = keptRows(spec, a, 1, m.mask)
	default:
		err = checkFinite(spec, a, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return a.Re, nil
}

func (m *Model) loadRowWeights() (err error) {
	spec := m.spec.RowWeights
	if spec == "" {
		return nil
	}
	if m.rowWeights, err = m.PerRow("--row-weights", spec); err != nil {
		return err
	}
	switch least := slices.Min(m.rowWeights); {
	case least < 0:
		return fmt.Errorf("--row-weights: %s has the weight %v, but none may be negative", spec, least)
	case slices.Max(m.rowWeights) == 0:
		return fmt.Errorf("--row-weights: %s is zero everywhere, which leaves nothing to fit", spec)
	}
	m.Problem.RowWeights = repeatEach(m.rowWeights, m.rhs.width()/m.Sides)
	return nil
}

// Copies returns how many rows one of A's counts for, on average.
func (m *Model) Copies() float64 {
	if m.rowWeights == nil {
		return 1
	}
	return floats.Sum(m.rowWeights) / float64(m.Rows)
}

// complete returns the mask of a table that has so many rows left, once the
// missing ones are out. It is nil if none is.
func complete(rows int, missing []int) *expr.Mask {
	if len(missing) == 0 {
		return nil
	}
	mask := &expr.Mask{Shape: expr.Shape{rows + len(missing)}}
	for i := range mask.Shape[0] {
		if _, out := slices.BinarySearch(missing, i); !out {
			mask.Keep = append(mask.Keep, i)
		}
	}
	return mask
}

// keptRows returns the rows, each of k entries, that the mask keeps. The others may be NaN.
func keptRows(spec string, a expr.Array, k int, mask *expr.Mask) (expr.Array, error) {
	err := checkFinite(spec, a, func(i int) bool {
		_, kept := slices.BinarySearch(mask.Keep, i/k)
		return kept
	})
	keep := func(all []float64) (kept []float64) {
		if all != nil {
			kept = make([]float64, 0, k*len(mask.Keep))
			for _, i := range mask.Keep {
				kept = append(kept, all[i*k:(i+1)*k]...)
			}
		}
		return kept
	}
	return expr.Array{Rows: len(mask.Keep), Cols: k, Re: keep(a.Re), Im: keep(a.Im)}, err
}

// Norm returns ‖b‖ as the solver measures residuals: with the rows' weights, and
// with an intercept less the mean.
func (m *Model) Norm() float64 { return m.NormOf(m.Problem.RHS) }

// NormOf is Norm for another b.
func (m *Model) NormOf(b []float64) float64 {
	weights := m.rowWeights
	if weights == nil && !m.spec.Intercept {
		return floats.Norm(b, 2)
	}
	norm, width := 0.0, m.rhs.width()
	weight := func(i int) float64 {
		if weights == nil {
			return 1
		}
		return weights[i/width]
	}
	for side := range width {
		var mean, total float64
		for i := side; i < len(b) && m.spec.Intercept; i += width {
			if total += weight(i); total > 0 {
				mean += (b[i] - mean) * weight(i) / total
			}
		}
		for i := side; i < len(b); i += width {
			norm = math.Hypot(norm, math.Sqrt(weight(i))*(b[i]-mean))
		}
	}
	return norm
}
