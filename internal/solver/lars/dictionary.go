// Package lars solves many small problems that share A, each in microseconds:
//
//	minimise Σ wⱼφ(xⱼ)  subject to  ‖Ax − b‖ ≤ σ,  l ≤ x ≤ u,  where l ≤ 0 ≤ u.
//
// It works on G = AᵀA and a Cholesky factor of the support's part of it, updated as
// columns enter and leave (Rubinstein, Zibulevsky and Elad, "Efficient
// implementation of the K-SVD algorithm using batch orthogonal matching pursuit",
// 2008). For ℓ1 it follows the exact path of solutions (path.go). For a concave φ it
// chooses columns greedily, and descends to a stationary point (greedy.go).
//
// Throughout, the level θ is the weight of the penalty in ‖Ax − b‖²/2 + θΦ(x).
package lars

import (
	"math"
	"sync"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/short"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A Dictionary is a dense copy of A with its Gram matrix. Goroutines may share it.
type Dictionary struct {
	rows, cols int
	width      int       // cols, padded for package short
	panels     []float64 // A in runs of short.Block columns, each run row by row
	byColumn   []float64 // cols × rows
	squares    []float64 // of the columns' norms
	zeros      []float64

	// A row of G is formed when its column first enters a support, so that a few
	// signals do not pay for all of it.
	gram   []float64 // cols × width
	formed []sync.Once
}

// DictionaryBytes is the most memory that a Dictionary of this size takes.
func DictionaryBytes(rows, cols int) int64 {
	return 8 * int64(short.Padded(cols)) * (2*int64(rows) + int64(cols) + 4)
}

// NewDictionary copies a in min(rows, cols) products. It returns the error of
// stop, which it asks after each.
func NewDictionary(a operator.LinearOperator, stop func() error) (*Dictionary, error) {
	m, n := a.Dims()
	w := short.Padded(n)
	d := &Dictionary{
		rows: m, cols: n, width: w, panels: mem.Make[float64](m * w), byColumn: mem.Make[float64](n * m),
		squares: make([]float64, w), zeros: make([]float64, w), gram: make([]float64, n*w), formed: make([]sync.Once, n),
	}
	unit, row := make([]float64, min(m, n)), make([]float64, n)
	for k := range unit {
		if unit[k] = 1; m > n {
			a.Apply(d.Column(k), unit)
		} else {
			a.ApplyTranspose(row, unit)
			for j, v := range row {
				d.byColumn[j*m+k] = v
			}
		}
		unit[k] = 0
		if err := stop(); err != nil {
			return nil, err
		}
	}
	for j := range n {
		place := j % short.Block
		for i, v := range d.Column(j) {
			d.panels[(j-place)*m+i*short.Block+place] = v
		}
		d.squares[j] = kernel.SumSquares(d.Column(j))
	}
	return d, nil
}

// Column returns column j of A, which the caller must not change.
func (d *Dictionary) Column(j int) []float64 { return d.byColumn[j*d.rows:][:d.rows] }

// Norm returns that of column j.
func (d *Dictionary) Norm(j int) float64 { return math.Sqrt(d.squares[j]) }

// Width is the number of columns with their padding.
func (d *Dictionary) Width() int { return d.width }

// Correlate sets dst to Aᵀy, padded with zeros to Width.
func (d *Dictionary) Correlate(dst, y []float64) {
	for j := 0; j < d.width; j += short.Block {
		short.Combine(dst[j:j+short.Block], 0, d.zeros, y, d.panels[j*d.rows:])
	}
}

func (d *Dictionary) gramRow(j int) []float64 {
	row := d.gram[j*d.width:][:d.width]
	d.formed[j].Do(func() { d.Correlate(row, d.Column(j)) })
	return row
}
