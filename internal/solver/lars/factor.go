package lars

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/short"
)

// factor is least squares on a changing set S of columns. With A_S = ELᵀ for an
// orthonormal E and a lower triangular L, it keeps L and AᵀE, but not E.
type factor struct {
	*Dictionary
	room    int       // the most columns that S can have
	support []int     // S
	l       []float64 // room × room
	inverse []float64 // of L's diagonal
	q       []float64 // EᵀA, room × width
	y       []float64 // Eᵀb
	// z is L⁻¹g for the slopes g of the penalty on S, signed as x is. The point
	// x = L⁻ᵀ(y − θz) then has the squared residual rest + θ²‖z‖².
	z []float64

	rest float64   // the squared residual of least squares
	corr []float64 // the products of the columns with that residual
	left []float64 // the columns' squared distances from the span of S, if wanted
	// wantLeft says to keep left up to date.
	wantLeft bool

	weights []float64 // work space
}

func newFactor(d *Dictionary, room int) factor {
	vector := func(n int) []float64 { return make([]float64, n) }
	return factor{
		Dictionary: d, room: room, support: make([]int, 0, room),
		l: vector(room * room), inverse: vector(room), q: vector(room * d.width), y: vector(room), z: vector(room),
		corr: vector(d.width), left: vector(d.width), weights: vector(room),
	}
}

func (f *factor) rowOfL(i int) []float64 { return f.l[i*f.room:][:i+1] }

func (f *factor) rowOfQ(i int) []float64 { return f.q[i*f.width:][:f.width] }

// dependent is the squared sine of the angle within which a column counts as
// lying in the span of S. G has lost half its digits there.
const dependent = 1e-9

// push appends column j to S, with z's new entry 0. It reports false, and changes
// nothing, if j depends on S. There must be room.
func (f *factor) push(j int) bool {
	k, gram := len(f.support), f.gramRow(j)
	kernel.Prefetch(gram, 0, len(gram))
	row, distance := f.rowOfL(k), f.squares[j]
	for p := range k {
		v := f.q[p*f.width+j]
		row[p], distance = v, distance-v*v
	}
	if !(distance > dependent*f.squares[j]) {
		return false
	}
	row[k] = math.Sqrt(distance)
	scale, q := 1/row[k], f.rowOfQ(k)
	for p, v := range row[:k] {
		f.weights[p] = -v * scale
	}
	short.Combine(q, scale, gram, f.weights[:k], f.q)
	f.support, f.inverse[k], f.y[k], f.z[k] = append(f.support, j), scale, f.corr[j]*scale, 0
	f.account(k, -1)
	return true
}

// account takes direction k of E out of the residual (sign −1), or puts it back (+1).
func (f *factor) account(k int, sign float64) {
	f.rest += sign * f.y[k] * f.y[k]
	f.weights[0] = sign * f.y[k]
	short.Combine(f.corr, 1, f.corr, f.weights[:1], f.rowOfQ(k))
	if f.wantLeft {
		short.AddSquares(f.left, sign, f.rowOfQ(k))
	}
}

// pop takes entry i out of S by Givens rotations. The direction that E loses is
// left just past the end of q, y and z.
func (f *factor) pop(i int) {
	k := len(f.support) - 1
	for p := i; p < k; p++ {
		f.support[p] = f.support[p+1]
		copy(f.l[p*f.room:], f.rowOfL(p+1))
	}
	for p := i; p < k; p++ {
		a, b := f.l[p*f.room+p], f.l[p*f.room+p+1]
		f.inverse[p] = 1 / math.Sqrt(a*a+b*b)
		c, s := a*f.inverse[p], b*f.inverse[p]
		for r := p; r < k; r++ {
			turn(f.l[r*f.room+p:], c, s)
		}
		turn(f.y[p:], c, s)
		turn(f.z[p:], c, s)
		short.Rotate(f.rowOfQ(p), f.rowOfQ(p+1), c, s)
	}
	f.support = f.support[:k]
	f.account(k, +1)
}

func turn(v []float64, c, s float64) { v[0], v[1] = c*v[0]+s*v[1], c*v[1]-s*v[0] }

// shift adds t times the column at place i of S to b.
func (f *factor) shift(i int, t float64) {
	for p, v := range f.rowOfL(i) {
		f.y[p] += t * v
	}
}

// forward solves for the entries of z from first on, given all of g, and returns ‖z‖².
func (f *factor) forward(g []float64, first int) (squares float64) {
	z := f.z[:len(g)]
	for i, v := range g {
		if i >= first {
			for p, l := range f.l[i*f.room:][:i] {
				v -= l * z[p]
			}
			z[i] = v * f.inverse[i]
		}
		squares += z[i] * z[i]
	}
	return squares
}

// backward replaces v with L⁻ᵀv.
func (f *factor) backward(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		t := v[i] * f.inverse[i]
		v[i] = t
		for p, l := range f.l[i*f.room:][:i] {
			v[p] -= l * t
		}
	}
}

// point returns L⁻ᵀ(y − θz), in dst.
func (f *factor) point(dst []float64, level float64) []float64 {
	dst = dst[:len(f.support)]
	for i := range dst {
		dst[i] = f.y[i] - level*f.z[i]
	}
	f.backward(dst)
	return dst
}
