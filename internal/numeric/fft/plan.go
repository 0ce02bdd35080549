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
	"sync"

	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

//go:generate go run -C ../gen ./fft -out ../fft/vector_amd64.s -stubs ../fft/vector_amd64.go -pkg fft
//go:generate go run -C ../gen ./neon -pkg fft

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

	// The large tables wait for the first call, so that a caller can refuse a
	// plan by its Bytes. fill makes those of a convolution, of filterRows rows.
	once       sync.Once
	fill       func()
	filterRows int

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
	p.run(port{&p.signal, from, src}, port{&p.coefficients, to, dst}, false)
}

// AdjointAt is Adjoint on compact vectors, from some coefficients to some
// entries of the signal.
func (p *Plan) AdjointAt(dst []float64, to *Picks, src []float64, from *Picks) {
	p.run(port{&p.coefficients, from, src}, port{&p.signal, to, dst}, true)
}

// Bytes is the memory of the plan's tables, and of one call's grid and tiles on one thread.
func (p *Plan) Bytes() int64 {
	bundle := min(bundleWidth/lanes, max(p.lines, p.pitch/p.width))
	rows := p.lines*p.pitch + bundle*p.tileRows() + p.n2 + p.filterRows
	return rowBytes*int64(rows) + 16*int64(p.lines*p.n2+len(p.rotation)+p.n1+p.n2)
}

func (p *Plan) prepare() {
	p.fillTwiddles()
	if p.fill != nil {
		p.fill()
	}
}

// A job is one call of a plan.
type job struct {
	*Plan
	adjoint bool
	work    []row // the grid between the passes
}

func (p *Plan) run(in, out port, adjoint bool) {
	in.check(p.size)
	out.check(p.size)
	p.once.Do(p.prepare)
	j := job{p, adjoint, p.grids.Get(p.lines * p.pitch)}
	defer p.grids.Put(j.work)
	switch {
	case p.spectrum != nil:
		j.overColumns(in, job.enterColumns, port{})
		j.overLines(port{}, job.filterLine, port{})
		j.overColumns(port{}, job.leaveColumns, out)
	case adjoint:
		j.overLines(in, job.enterLine, port{})
		j.overColumns(port{}, job.leaveColumns, out)
	default:
		j.overColumns(in, job.enterColumns, port{})
		j.overLines(port{}, job.leaveLine, out)
	}
}

// A step does a pass's work on tile t, which comes with its spare rows.
type step func(j job, tile []row, t int)

// A pass loads each tile from one port, steps, and stores it to the other. It
// skips a zero port.
type pass struct {
	job
	from, to     port
	step         step
	rows, bundle int
}

func (j job) overColumns(from port, s step, to port) {
	pass{job: j, from: from, to: to, step: s, rows: j.n1}.run(j.pitch / j.width)
}

func (j job) overLines(from port, s step, to port) {
	pass{job: j, from: from, to: to, step: s, rows: j.n2}.run(j.lines)
}

// blockRows is the least number of rows that is worth a thread.
const blockRows = 1024

func (p pass) run(tiles int) {
	p.bundle = min(max(p.from.bundleSize(), p.to.bundleSize()), tiles)
	if p.bundle > 1 && tiles*p.rows > blockRows && tiles < 8*p.bundle {
		p.bundle /= 2 // for the threads to share evenly
	}
	grain := ceilDiv(blockRows, p.rows*p.bundle) * p.bundle
	parallel.For(tiles, grain, p, func(p pass, lo, hi int) {
		b := bundle{space: p.tiles.Get(p.bundle * p.tileRows()), pitch: p.tileRows(), rows: p.rows}
		defer p.tiles.Put(b.space)
		for b.first = lo; b.first < hi; b.first += p.bundle {
			b.count = min(p.bundle, hi-b.first)
			p.from.load(&b)
			for i := range b.count {
				p.step(p.job, b.space[i*b.pitch:][:b.pitch], b.first+i)
			}
			p.to.store(&b)
		}
	})
}

func (j job) enterColumns(tile []row, t int) {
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
	j.finish(tile, t)
	j.lineToGrid(j.work, tile, t)
}

func (j job) leaveLine(tile []row, t int) {
	tile = tile[:j.n2]
	j.lineFromGrid(tile, j.work, t)
	j.finish(tile, t)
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
