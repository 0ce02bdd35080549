package operator

import (
	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

const (
	// directTaps is the number of taps that cost an entry as much as an FFT does.
	directTaps = 80
	// directPiece keeps the input of a piece in the first-level cache.
	directPiece = 2048
	// passOverhead is the number of taps that reading and writing an entry are worth.
	passOverhead = 4
	// tapGrain is the number of multiplications in a block of a filter's work.
	tapGrain = 1 << 17
)

// An axisFilter correlates a row-major array with at most directTaps taps along
// one axis: entry i becomes Σ Weight·x[i+Offset]. Beyond its ends x is zero, or periodic.
type axisFilter struct {
	extent
	inner     int // the distance between neighbours along the axis
	periodic  bool
	direction [2]axisTaps // of Apply and ApplyTranspose
	work      spare.Slices[float64]
}

// axisTaps takes in entries along the axis to out. Their offsets are counted
// from first, and lie between 0 and reach.
type axisTaps struct {
	in, out      int
	first, reach int
	taps         []kernel.Tap
}

// newAxisFilter returns the filter that gives an array the length out along an axis.
func newAxisFilter(shape []int, axis, out int, taps []kernel.Tap, periodic bool) *axisFilter {
	outer, in, inner := sizeOf(shape[:axis]), shape[axis], sizeOf(shape[axis+1:])
	first, last := taps[0].Offset, taps[0].Offset
	for _, t := range taps {
		first, last = min(first, t.Offset), max(last, t.Offset)
	}
	forward, adjoint := axisTaps{in, out, first, last - first, nil}, axisTaps{out, in, -last, last - first, nil}
	for _, t := range taps {
		forward.taps = append(forward.taps, kernel.Tap{Offset: t.Offset - first, Weight: t.Weight})
		adjoint.taps = append(adjoint.taps, kernel.Tap{Offset: last - t.Offset, Weight: t.Weight})
	}
	kernel.Arrange(forward.taps)
	kernel.Arrange(adjoint.taps)
	return &axisFilter{
		extent: extent{outer * out * inner, outer * in * inner},
		inner:  inner, periodic: periodic, direction: [2]axisTaps{forward, adjoint},
	}
}

func (f *axisFilter) Apply(dst, x []float64) {
	f.mustFit(x, dst)
	axisPass{f, &f.direction[0], dst, x}.run()
}

func (f *axisFilter) ApplyTranspose(dst, y []float64) {
	f.mustFit(dst, y)
	axisPass{f, &f.direction[1], dst, y}.run()
}

func (f *axisFilter) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Scratch: 8 * int64(directPiece+2*f.direction[0].reach)}
}

type axisPass struct {
	*axisFilter
	*axisTaps
	dst, src []float64
}

// pieces cuts each row of dst, which runs along the axis or lies across it, into
// so many pieces of a size.
func (p axisPass) pieces() (row, count, size int) {
	row, size = p.inner, directPiece
	if p.inner == 1 {
		row, size = p.out, max(directPiece, p.reach)
	}
	return row, (row-1)/size + 1, min(size, row)
}

func (p axisPass) run() {
	row, count, size := p.pieces()
	body := axisPass.across
	if p.inner == 1 {
		body = axisPass.along
	}
	parallel.For(len(p.dst)/row*count, tapGrain/(size*(len(p.taps)+passOverhead)), p, body)
}

// along filters pieces of rows. Those near an end are first copied out with their margins.
func (p axisPass) along(lo, hi int) {
	_, count, size := p.pieces()
	work := p.work.Get(size + p.reach)
	defer p.work.Put(work)
	for item := lo; item < hi; item++ {
		row, at := item/count, item%count*size
		dst, src := p.dst[row*p.out:][at:min(at+size, p.out)], p.src[row*p.in:][:p.in]
		if from, n := at+p.first, len(dst)+p.reach; from >= 0 && from+n <= p.in {
			src = src[from:]
		} else {
			extend(work[:n], src, from, p.periodic)
			src = work
		}
		kernel.Filter(dst, src, p.taps)
	}
}

// across forms each piece of a row as a combination of other rows.
func (p axisPass) across(lo, hi int) {
	var space [directTaps]kernel.Tap
	_, count, size := p.pieces()
	for item := lo; item < hi; item++ {
		row, at := item/count, item%count*size
		taps, first := space[:0], row%p.out+p.first
		for _, t := range p.taps {
			i := first + t.Offset
			if p.periodic {
				i = modulo(i, p.in)
			}
			if 0 <= i && i < p.in {
				taps = append(taps, kernel.Tap{Offset: i * p.inner, Weight: t.Weight})
			}
		}
		kernel.Filter(p.dst[row*p.inner:][at:min(at+size, p.inner)], p.src[row/p.out*p.in*p.inner+at:], taps)
	}
}

// extend sets dst[i] to x[from+i], where beyond its ends x is zero, or periodic.
func extend(dst, x []float64, from int, periodic bool) {
	if periodic {
		for from = modulo(from, len(x)); len(dst) > 0; from = 0 {
			dst = dst[copy(dst, x[from:]):]
		}
		return
	}
	before := min(max(-from, 0), len(dst))
	clear(dst[:before])
	clear(dst[before+copy(dst[before:], x[min(max(from, 0), len(x)):]):])
}

// modulo returns i mod n in [0, n).
func modulo(i, n int) int {
	if i < 0 || i >= n {
		i = (i%n + n) % n
	}
	return i
}
