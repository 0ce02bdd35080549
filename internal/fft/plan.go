// Package fft has fast Fourier and cosine transforms and cyclic convolution.
//
// A transform of length n₁n₂ is done in two passes over memory, as in Bailey's
// four-step method: transforms of length n₁ down the columns of an n₁ × n₂
// grid, a twiddle factor on every entry, and transforms of length n₂ along the
// rows. Each pass works on tiles that stay in cache. A tile holds eight
// transforms side by side, one in each vector lane, so the butterflies need no
// shuffles; tiles are independent, so the result does not depend on the number
// of threads. Lengths with a prime factor above 13 go by Bluestein's method.
package fft

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// MaxLen is the greatest length of a transform. Positions are kept in 32 bits.
const MaxLen = 1 << 30

// A Plan is a real-linear map from a signal to as many coefficients. It is safe
// for concurrent use.
type Plan struct {
	*grid
	size                 int // of both vectors
	signal, coefficients layout

	// A cosine transform ends by multiplying row k₂ of each tile by rotation[k₂].
	rotation []complex128
	// A plan with a spectrum is a cyclic convolution, between entrywise products
	// with the factors before and after, which are laid out tile by tile.
	spectrum, before, after []row

	grids, tiles spare.Slices[row]
}

// Forward sets dst to the coefficients of the signal src. They may be one slice.
func (p *Plan) Forward(dst, src []float64) { p.ForwardAt(dst, nil, src, nil) }

// Adjoint applies the transpose of Forward, which for the cosine and Fourier
// transforms is the inverse. dst and src may be one slice.
func (p *Plan) Adjoint(dst, src []float64) { p.AdjointAt(dst, nil, src, nil) }

// ForwardAt is Forward on compact vectors: src has only the entries from of a
// signal that is otherwise zero, and dst gets only the coefficients to. Nil
// stands for all.
func (p *Plan) ForwardAt(dst []float64, to *Picks, src []float64, from *Picks) {
	p.run(job{Plan: p, in: port{&p.signal, from, src}, out: port{&p.coefficients, to, dst}})
}

// AdjointAt is Adjoint on compact vectors, from some coefficients to some
// entries of the signal.
func (p *Plan) AdjointAt(dst []float64, to *Picks, src []float64, from *Picks) {
	p.run(job{Plan: p, in: port{&p.coefficients, from, src}, out: port{&p.signal, to, dst}, adjoint: true})
}

// Bytes is the memory of the plan's tables and of the grid that one call uses.
func (p *Plan) Bytes() int64 {
	rows := p.lines*p.pitch + p.tileRows() + len(p.laneTwiddles) + len(p.spectrum) + len(p.before) + len(p.after)
	return rowBytes*int64(rows) + 16*int64(len(p.lineTwiddles)+len(p.rotation)+p.n1+p.n2)
}

// A job is one call of a plan.
type job struct {
	*Plan
	in, out port
	adjoint bool
	work    []row // the grid between the passes
}

func (p *Plan) run(j job) {
	j.in.check(p.size)
	j.out.check(p.size)
	j.work = p.grids.Get(p.lines * p.pitch)
	defer p.grids.Put(j.work)
	switch {
	case p.spectrum != nil:
		j.overColumns(job.enterColumns)
		j.overLines(job.filterLine)
		j.overColumns(job.leaveColumns)
	case j.adjoint:
		j.overLines(job.enterLine)
		j.overColumns(job.leaveColumns)
	default:
		j.overColumns(job.enterColumns)
		j.overLines(job.leaveLine)
	}
}

// A step does a pass's work on tile t, in the given space.
type step func(j job, tile []row, t int)

func (j job) overColumns(s step) { j.sweep(j.pitch/j.width, j.n1, s) }
func (j job) overLines(s step)   { j.sweep(j.lines, j.n2, s) }

// blockRows is the least number of rows that is worth a thread.
const blockRows = 1024

func (j job) sweep(tiles, rows int, s step) {
	type pass struct {
		job
		step step
	}
	parallel.For(tiles, ceilDiv(blockRows, rows), pass{j, s}, func(p pass, lo, hi int) {
		tile := p.tiles.Get(p.tileRows())
		for t := lo; t < hi; t++ {
			p.step(p.job, tile, t)
		}
		p.tiles.Put(tile)
	})
}

func (j job) enterColumns(tile []row, t int) {
	j.in.load(tile[:j.n1], t)
	if j.adjoint {
		j.weigh(tile, t, j.after)
	} else {
		j.weigh(tile, t, j.before)
	}
	j.columnsToGrid(j.work, tile, t)
}

func (j job) leaveColumns(tile []row, t int) {
	j.columnsFromGrid(tile, j.work, t)
	if j.adjoint {
		j.weigh(tile, t, j.before)
	} else {
		j.weigh(tile, t, j.after)
	}
	j.out.store(tile[:j.n1], t)
}

// weigh multiplies column tile t by its share of factors, if there are any.
func (j job) weigh(tile []row, t int, factors []row) {
	if factors != nil {
		rows := len(factors) / (j.pitch / j.width)
		multiply(tile[:rows], factors[t*rows:], j.adjoint)
	}
}

func (j job) enterLine(tile []row, t int) {
	tile = tile[:j.n2]
	j.in.load(tile, t)
	j.finish(tile, t)
	j.lineToGrid(j.work, tile, t)
}

func (j job) leaveLine(tile []row, t int) {
	tile = tile[:j.n2]
	j.lineFromGrid(tile, j.work, t)
	j.finish(tile, t)
	j.out.store(tile, t)
}

// finish turns Fourier coefficients into cosine coefficients, of which the
// first has a smaller weight, or does the transpose of that.
func (j job) finish(tile []row, t int) {
	if j.rotation == nil {
		return
	}
	if t == 0 && j.adjoint {
		tile[0][lanes] /= math.Sqrt2
	}
	rotate(tile, j.rotation, j.adjoint)
	if t == 0 && !j.adjoint {
		tile[0][lanes] /= math.Sqrt2
	}
}

func (j job) filterLine(tile []row, t int) {
	tile = tile[:j.n2]
	j.lineFromGrid(tile, j.work, t)
	multiply(tile, j.spectrum[t*j.n2:], j.adjoint)
	j.lineToGrid(j.work, tile, t)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
