package fft

import (
	"math"
	"math/bits"
)

// roots gives the powers of ω = exp(−2πi/n) to a few units in the last place,
// each as the product of entries from two tables of about √n.
type roots struct {
	n            int64
	shift        uint
	coarse, fine []complex128
}

func newRoots[T int | int64](order T) roots {
	n := int64(order)
	shift := uint(bits.Len64(uint64(n)) / 2)
	r := roots{n, shift, make([]complex128, n>>shift+1), make([]complex128, 1<<shift)}
	for i := range r.coarse {
		r.coarse[i] = root(int64(i)<<shift, n)
	}
	for i := range r.fine {
		r.fine[i] = root(int64(i), n)
	}
	return r
}

// power returns ωᵏ for any k.
func (r *roots) power(k int64) complex128 {
	if k >= r.n || k <= -r.n {
		k %= r.n
	}
	if k < 0 {
		k += r.n
	}
	return r.coarse[k>>r.shift] * r.fine[k&(1<<r.shift-1)]
}

// root returns exp(−2πik/n) for k ≥ 0. Quarter turns are taken off in integers,
// so that the angle that gets rounded is at most π/4.
func root(k, n int64) complex128 {
	quarters := (4*k + n/2) / n
	sin, cos := math.Sincos(math.Pi / 2 * float64(4*k-quarters*n) / float64(n))
	return complex(cos, -sin) * [4]complex128{1, -1i, -1, 1i}[quarters%4]
}
