package linalg

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// leaf is the order at which the recursions end. Splits fall on its multiples,
// which are whole tiles.
const leaf = kernel.TileRows * kernel.TileCols

func split(n int) int { return (n/2 + leaf - 1) / leaf * leaf }

// Cholesky overwrites the lower triangle of the symmetric n × n matrix a with the
// L for which a = LLᵀ. It neither reads nor writes above the diagonal. It reports
// false, and leaves a spoilt, if a is not positive definite and finite.
func Cholesky(a []float64, n int) bool { return factor(view{a, n}, n) }

// factor recurses on A = [A₁₁ ·; A₂₁ A₂₂]: L₂₁ = A₂₁L₁₁⁻ᵀ and L₂₂L₂₂ᵀ = A₂₂ − L₂₁L₂₁ᵀ.
func factor(a view, n int) bool {
	if n > leaf {
		h := split(n)
		if !factor(a, h) {
			return false
		}
		below, corner := a.from(h, 0), a.from(h, h)
		division{b: below, l: a, n: h}.run(n - h)
		update{c: corner, a: below, b: below, rows: n - h, cols: n - h, depth: h, alpha: -1, lower: true}.run()
		return factor(corner, n-h)
	}
	for i := range n {
		row := a.row(i, i+1)
		substitute(a, row[:i])
		pivot := row[i] - kernel.SumSquares(row[:i])
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// substitute overwrites b with L⁻¹b.
func substitute(l view, b []float64) {
	for i := range b {
		row := l.row(i, i+1)
		b[i] = (b[i] - kernel.Dot(row[:i], b)) / row[i]
	}
}

// A division overwrites B with BL⁻ᵀ, for a lower triangular L of order n. The
// rows of B are independent.
type division struct {
	b, l view
	n    int
}

func (d division) run(rows int) {
	parallel.For(rows, max(blockSide, serialWork/(d.n*d.n)/leaf*leaf), d, division.runRows)
}

func (d division) runRows(lo, hi int) { divide(d.b.from(lo, 0), d.l, hi-lo, d.n) }

// divide is a serial division.
func divide(b, l view, rows, n int) {
	if n > leaf {
		h := split(n)
		divide(b, l, rows, h)
		u := update{c: b.from(0, h), a: b, b: l.from(h, 0), rows: rows, cols: n - h, depth: h, alpha: -1}
		u.runBlocks(0, blocks(u.rows)*blocks(u.cols))
		divide(b.from(0, h), l.from(h, h), rows, n-h)
		return
	}
	// With the rows innermost, no step waits for the one before.
	for j := range n {
		factors, pivot := l.row(j, j), l.data[j*l.stride+j]
		for i := range rows {
			row := b.row(i, j+1)
			sum := row[j]
			for k, f := range factors {
				sum -= f * row[k]
			}
			row[j] = sum / pivot
		}
	}
}

// CholeskySolve overwrites b with the x for which LLᵀx = b, where l is what
// [Cholesky] left.
func CholeskySolve(l []float64, n int, b []float64) {
	lower := view{l, n}
	substitute(lower, b[:n])
	for i := n - 1; i >= 0; i-- {
		row := lower.row(i, i+1)
		b[i] /= row[i]
		kernel.Axpy(-b[i], row[:i], b)
	}
}
