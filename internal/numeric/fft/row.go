package fft

import "unsafe"

// A row is one entry of each of the transforms in a tile: their real parts, and
// then their imaginary parts.
type row [2 * lanes]float64

const (
	lanes    = 8
	re, im   = 0, lanes // where the parts start in a row
	rowBytes = 16 * lanes
)

func (r *row) at(l int) complex128     { return complex(r[re+l], r[im+l]) }
func (r *row) set(l int, z complex128) { r[re+l], r[im+l] = real(z), imag(z) }

func (r *row) add(s *row) {
	for i, v := range s {
		r[i] += v
	}
}

// parts returns the real and imaginary parts, or with swap the reverse. A linear
// map applied between two swaps acts as its conjugate.
func (r *row) parts(swap bool) (x, y *[lanes]float64) {
	x, y = (*[lanes]float64)(r[re:]), (*[lanes]float64)(r[im:])
	if swap {
		return y, x
	}
	return x, y
}

// flat returns the numbers in some rows.
func flat(rows []row) []float64 { return unsafe.Slice(&rows[0][0], 2*lanes*len(rows)) }
