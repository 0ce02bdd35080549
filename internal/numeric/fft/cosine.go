package fft

import "math"

// NewCosine plans the orthonormal DCT-II of length n, for 1 ≤ n ≤ MaxLen.
//
// With w = exp(−2πi/4n), coefficient k is a multiple of Xₖ = Re Σ xⱼ w^(k(2j+1)).
// If the terms of odd j are conjugated, every exponent is k times 1 modulo 4,
// and the sum is a DFT of length n that equals Xₖ − iXₙ₋ₖ (Makhoul's method).
// Half of its frequencies therefore give all of X.
func NewCosine(n int) *Plan {
	if _, smooth := factor(n); !smooth {
		return newChirpCosine(n)
	}
	// Entry (r, c) of the grid is entry 2·n2·r + c of x followed by its mirror
	// image. That takes each xⱼ once, and keeps neighbours together.
	g := newGrid(n, 2*lanes)
	n1, n2 := g.n1, g.n2
	exponent := func(c int) int { return (2*c + 1) * (1 - c%2*2) }
	g.targets = make([]int32, n2)
	for c := range g.targets {
		g.targets[c] = g.across.place[((exponent(c)-1)/4+n2)%n2]
	}
	g.omega, g.scale, g.exponent = newRoots(4*int64(n)), math.Sqrt(0.5/float64(n)), exponent

	p := &Plan{grid: g, size: n, rotation: make([]complex128, n2)}
	for k := range p.rotation {
		p.rotation[k] = 1i * g.omega.power(int64(k*n1)) // to Xₙ₋ₖ + iXₖ
	}
	height, length := uint32(n1), uint32(n2)
	p.signal = layout{
		width: g.width, tiles: g.pitch / g.width,
		patches: []patch{
			{re, 0, (n1 + 1) / 2, 0, n2, 0, 2 * n2, 1},
			{re, (n1 + 1) / 2, n1, 0, n2, 2*n - 1, -2 * n2, -1},
		},
		locate: func(j uint32) (tile, slot uint32) {
			r, c := j/(2*length), j%(2*length)
			if c >= length {
				r, c = height-1-r, 2*length-1-c
			}
			return c / (2 * lanes), 2*lanes*r + c%(2*lanes)
		},
	}
	p.coefficients = layout{
		width: lanes, tiles: g.lines,
		patches: []patch{
			{im, 0, n2, 0, n1/2 + 1, 0, n1, 1},
			{re, 0, n2, 1, (n1 + 1) / 2, n, -n1, -1},
		},
		locate: func(k uint32) (tile, slot uint32) {
			r, c := k/height, k%height
			if 2*c > height {
				return slotOf(length-1-r, height-c, re)
			}
			return slotOf(r, c, im)
		},
	}
	return p
}

// newChirpCosine does Makhoul's DFT by Bluestein's method. Its input is the
// even entries of x and then the odd ones backwards.
func newChirpCosine(n int) *Plan {
	omega, scale := newRoots(4*int64(n)), math.Sqrt(2/float64(n))
	p := newChirp(n, n/2+1, func(k int) complex128 {
		if k == 0 {
			return complex(0, scale/math.Sqrt2)
		}
		return complex(0, scale) * omega.power(int64(k))
	})
	p.size = n
	p.signal.run(p.n2, re, 0, (n+1)/2, 0, 2)
	p.signal.run(p.n2, re, (n+1)/2, n, 2*n-1, -2)
	p.coefficients.run(p.n2, im, 0, n/2+1, 0, 1)
	p.coefficients.run(p.n2, re, 1, (n+1)/2, n, -1)

	size, period := uint32(n), uint32(p.n2)
	p.signal.locate = func(j uint32) (tile, slot uint32) {
		at := j / 2
		if j%2 == 1 {
			at = size - 1 - at
		}
		return slotOf(at/period, at%period, re)
	}
	p.coefficients.locate = func(k uint32) (tile, slot uint32) {
		if 2*k > size {
			return slotOf((size-k)/period, (size-k)%period, re)
		}
		return slotOf(k/period, k%period, im)
	}
	return p
}
