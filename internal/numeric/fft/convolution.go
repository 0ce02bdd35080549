package fft

import (
	"math"
	"math/cmplx"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// FastLen returns a length of at least n, and not much more, that is quick to
// transform: 64 times a product of 2, 3 and 5.
func FastLen(n int) int {
	const unit = lanes * lanes
	best := math.MaxInt
	for fives := unit; fives < best; fives *= 5 {
		for odd := fives; odd < best; odd *= 3 {
			length := odd
			for length < n {
				length *= 2
			}
			best = min(best, length)
		}
	}
	return best
}

// NewConvolution plans the cyclic convolution with a real kernel, padded with
// zeros to a length n from FastLen. Its vectors have 2n entries: two signals,
// one after the other, which are convolved for the price of one. It keeps kernel.
func NewConvolution(kernel []float64, n int) *Plan {
	p := newCyclic(n)
	p.fill = func() { p.fillSpectrum(func(padded []float64) { copy(padded[:n], kernel) }) }
	p.size, p.signal = 2*n, halves(n, p.n2)
	p.coefficients = p.signal
	return p
}

// halves is the layout of n real parts followed by n imaginary parts.
func halves(n, period int) layout {
	l := newLayout(period)
	l.run(period, re, 0, n, 0, 1)
	l.run(period, im, 0, n, n, 1)
	return l
}

// newCyclic returns a convolution of length n without its layouts and kernel.
func newCyclic(n int) *Plan {
	g := newComplexGrid(n, 1)
	return &Plan{grid: g, filterRows: g.lines * g.n2}
}

// fillSpectrum transforms the kernel, which write puts over zeros, as halves.
func (p *Plan) fillSpectrum(write func(kernel []float64)) {
	n := p.n1 * p.n2
	p.spectrum = mem.Make[row](p.lines * p.n2)
	kernel, in := flat(p.spectrum)[:2*n], halves(n, p.n2)
	write(kernel)
	j := job{Plan: p, work: p.grids.Get(p.lines * p.pitch)}
	j.overColumns(port{&in, nil, kernel}, job.enterColumns, port{})
	j.overLines(port{}, func(j job, _ []row, t int) {
		line := j.spectrum[t*j.n2:][:j.n2]
		j.lineFromGrid(line, j.work, t)
		values, scale := flat(line), 1/float64(n)
		for i := range values {
			values[i] *= scale
		}
	}, port{})
	p.grids.Put(j.work)
}

// newChirp plans the first outputs frequencies of a DFT of length n, each times
// weight(k), and leaves the layouts empty. By 2jk = j² + k² − (k−j)², with
// cⱼ = exp(−πij²/n) the DFT is cₖ Σ (cⱼxⱼ)/cₖ₋ⱼ, a convolution (Bluestein's method).
func newChirp(n, outputs int, weight func(k int) complex128) *Plan {
	omega := newRoots(2 * int64(n))
	chirp := func(j int) complex128 { return omega.power(int64(j) * int64(j)) }
	length := FastLen(n + outputs - 1)
	write := func(kernel []float64) {
		parallel.For(n, lanes*blockRows, kernel, func(kernel []float64, lo, hi int) {
			for j := lo; j < hi; j++ {
				c := cmplx.Conj(chirp(j))
				if j < outputs {
					kernel[j], kernel[length+j] = real(c), imag(c)
				}
				if j > 0 {
					kernel[length-j], kernel[2*length-j] = real(c), imag(c)
				}
			}
		})
	}
	p := newCyclic(length)
	p.filterRows += p.pitch / lanes * (ceilDiv(n, p.n2) + ceilDiv(outputs, p.n2))
	p.fill = func() {
		p.fillSpectrum(write)
		p.before = p.tabulate(n, chirp)
		p.after = p.tabulate(outputs, func(k int) complex128 { return weight(k) * chirp(k) })
	}
	p.signal, p.coefficients = newLayout(p.n2), newLayout(p.n2)
	return p
}

// tabulate lays out f(0), …, f(n−1) as the leading rows of each column tile.
func (g *grid) tabulate(n int, f func(j int) complex128) []row {
	tiles, rows := g.pitch/lanes, ceilDiv(n, g.n2)
	table := mem.Make[row](tiles * rows)
	parallel.For(tiles, ceilDiv(blockRows, rows), table, func(table []row, lo, hi int) {
		for t := lo; t < hi; t++ {
			for r := range rows {
				first := r*g.n2 + t*lanes
				for l := range min(lanes, n-first) {
					table[t*rows+r].set(l, f(first+l))
				}
			}
		}
	})
	return table
}
