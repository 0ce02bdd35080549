package fft

import "math"

// NewFourier plans the unitary DFT of n complex numbers, for 1 ≤ n ≤ MaxLen.
// Its vectors have 2n entries, each real part followed by its imaginary part.
func NewFourier(n int) *Plan {
	scale := 1 / math.Sqrt(float64(n))
	var p *Plan
	if _, smooth := factor(n); smooth {
		p = &Plan{grid: newComplexGrid(n, scale)}
		p.coefficients = interleaved(n, p.n1)
	} else {
		p = newChirp(n, n, func(int) complex128 { return complex(scale, 0) })
		p.coefficients = interleaved(n, p.n2)
	}
	p.size, p.signal = 2*n, interleaved(n, p.n2)
	return p
}

func interleaved(n, period int) layout {
	l := newLayout(period)
	l.run(period, re, 0, n, 0, 2)
	l.run(period, im, 0, n, 1, 2)
	return l
}
