package coordinate

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/design"
)

// A loss follows ‖Ax − b‖²/2 on the training rows as x moves from 0.
type loss interface {
	// pull returns aⱼᵀ(b − Ax).
	pull(j int) float64
	// move adds delta to xⱼ.
	move(j int, delta float64)
	// squaresAt returns ‖Ax − b‖² for any x, and moves nothing.
	squaresAt(x []float64) float64
	// cost is the time of a pull and a move, in multiplications.
	cost(j int) int
	// block sets the lower triangle of dst to the Gram matrix of some columns.
	// keep says that most of them will be asked for again.
	block(dst []float64, cols []int, keep bool)
}

// gramLoss keeps the gradient, by the "covariance updates" of glmnet. Nothing
// that it does depends on the number of rows.
type gramLoss struct {
	gram, pulls []float64
	// The pulls and ‖Ax − b‖² at x = 0.
	firstPulls   []float64
	firstSquares float64
}

// newGramLoss takes the held rows out of whole, the lower triangle of AᵀA.
func newGramLoss(m *design.Matrix, whole []float64, held design.Span) *gramLoss {
	n := len(m.Columns)
	l := &gramLoss{gram: m.Gram(held), pulls: make([]float64, n)}
	b := trainingRHS(m, held)
	for i := range n {
		for j := range i + 1 {
			v := whole[i*n+j] - l.gram[i*n+j]
			l.gram[i*n+j], l.gram[j*n+i] = v, v
		}
		l.pulls[i] = m.Columns[i].Dot(b)
	}
	l.firstPulls, l.firstSquares = slices.Clone(l.pulls), kernel.SumSquares(b)
	return l
}

func trainingRHS(m *design.Matrix, held design.Span) []float64 {
	b := slices.Clone(m.RHS)
	clear(b[held.Lo:held.Hi])
	return b
}

func (l *gramLoss) row(j int) []float64       { return l.gram[j*len(l.pulls):][:len(l.pulls)] }
func (l *gramLoss) pull(j int) float64        { return l.pulls[j] }
func (l *gramLoss) move(j int, delta float64) { kernel.Axpy(-delta, l.row(j), l.pulls) }
func (l *gramLoss) cost(int) int              { return len(l.pulls) }

func (l *gramLoss) squaresAt(x []float64) float64 {
	squares := l.firstSquares
	for j, v := range x {
		if v != 0 {
			squares += v * (kernel.Dot(l.row(j), x) - 2*l.firstPulls[j])
		}
	}
	return squares
}

func (l *gramLoss) block(dst []float64, cols []int, _ bool) {
	for s, i := range cols {
		row := l.row(i)
		for t, j := range cols[:s+1] {
			dst[s*len(cols)+t] = row[j]
		}
	}
}

// residualLoss keeps b − Ax, with zeros on the held rows.
type residualLoss struct {
	matrix         *design.Matrix
	held           design.Span
	residual, work []float64 // work is zero between uses

	// products[s] has the inner products of column kept[s] with kept[:s+1].
	kept     []int
	slot     map[int]int
	products [][]float64
}

func newResidualLoss(m *design.Matrix, held design.Span, work []float64) *residualLoss {
	return &residualLoss{matrix: m, held: held, residual: trainingRHS(m, held), work: work, slot: map[int]int{}}
}

func (l *residualLoss) pull(j int) float64 { return l.matrix.Columns[j].Dot(l.residual) }
func (l *residualLoss) cost(j int) int     { return 2 * l.matrix.Columns[j].Cost() }

func (l *residualLoss) move(j int, delta float64) {
	l.matrix.Columns[j].AddOutside(l.residual, -delta, l.held)
}

func (l *residualLoss) squaresAt(x []float64) float64 {
	before, after := design.Span{Hi: l.held.Lo}, design.Span{Lo: l.held.Hi, Hi: len(l.work)}
	return l.matrix.SquaredResidual(x, before, l.work) + l.matrix.SquaredResidual(x, after, l.work)
}

// innerProducts sets dst to those of the last of cols with each of them.
func (l *residualLoss) innerProducts(dst []float64, cols []int) {
	last := &l.matrix.Columns[cols[len(cols)-1]]
	last.AddOutside(l.work, 1, l.held)
	for t, j := range cols {
		dst[t] = l.matrix.Columns[j].Dot(l.work)
	}
	last.Erase(l.work)
}

func (l *residualLoss) block(dst []float64, cols []int, keep bool) {
	n := len(cols)
	if !keep {
		for s := range cols {
			l.innerProducts(dst[s*n:], cols[:s+1])
		}
		return
	}
	if len(l.kept) > 2*n+leastKept { // most have left the support
		l.kept, l.products = l.kept[:0], l.products[:0]
		clear(l.slot)
	}
	slots := make([]int, n)
	for s, j := range cols {
		if _, known := l.slot[j]; !known {
			l.slot[j], l.kept = len(l.kept), append(l.kept, j)
			l.products = append(l.products, make([]float64, len(l.kept)))
			l.innerProducts(l.products[l.slot[j]], l.kept)
		}
		slots[s] = l.slot[j]
		for t, other := range slots[:s+1] {
			dst[s*n+t] = l.products[max(slots[s], other)][min(slots[s], other)]
		}
	}
}

// leastKept is the number of columns whose products are always worth keeping.
const leastKept = 64
