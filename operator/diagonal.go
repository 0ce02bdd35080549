package operator

import (
	"math"
	"slices"
)

// Identity returns the n × n identity.
func Identity(n int) LinearOperator { return identityMap{newOrthonormal(n)} }

type identityMap struct{ orthonormal }

func isIdentity(a LinearOperator) bool {
	_, ok := a.(identityMap)
	return ok
}

func (a identityMap) Apply(dst, x []float64) {
	a.mustFit(x, dst)
	copyInto(dst, x)
}

func (a identityMap) ApplyTranspose(dst, y []float64) { a.Apply(dst, y) }

// Diagonal returns the operator that multiplies entry i by d[i]. It keeps d,
// which must not change afterwards.
func Diagonal(d []float64) LinearOperator { return &diagonalMap{extent{len(d), len(d)}, d} }

type diagonalMap struct {
	extent
	d []float64
}

func (a *diagonalMap) Apply(dst, x []float64) {
	a.mustFit(x, dst)
	weighInto(dst, a.d, x)
}

func (a *diagonalMap) ApplyTranspose(dst, y []float64) { a.Apply(dst, y) }

func (a *diagonalMap) ColumnNorms(dst []float64) bool {
	for j, v := range a.d {
		dst[j] = math.Abs(v)
	}
	return true
}

func (a *diagonalMap) orthogonal() bool {
	return !slices.ContainsFunc(a.d, func(v float64) bool { return math.Abs(v) != 1 })
}
