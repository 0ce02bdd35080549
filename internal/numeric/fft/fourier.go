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

// NewFourier2D plans the unitary DFT of a row-major image of complex numbers,
// which is a grid without twiddles. It returns nil if a side has a prime factor
// that there is no butterfly for.
func NewFourier2D(rows, cols int) *Plan {
	if _, smooth := factor(rows * cols); !smooth {
		return nil
	}
	n := rows * cols
	g := newGridOf(rows, cols, lanes)
	g.targets = g.across.place
	g.omega, g.scale, g.exponent = newRoots(1), 1/math.Sqrt(float64(n)), func(int) int { return 0 }
	p := &Plan{grid: g, size: 2 * n, signal: interleaved(n, cols), coefficients: newLayout(rows)}
	p.coefficients.patches = []patch{{re, 0, cols, 0, rows, 0, 2, 2 * cols}, {im, 0, cols, 0, rows, 1, 2, 2 * cols}}
	return p
}

func interleaved(n, period int) layout {
	l := newLayout(period)
	l.run(period, re, 0, n, 0, 2)
	l.run(period, im, 0, n, 1, 2)
	return l
}
