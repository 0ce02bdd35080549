package operator

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Haar returns the Haar wavelet transform, which is [Daubechies] with one moment.
func Haar(shape ...int) (LinearOperator, error) { return Daubechies(1, shape...) }

// Daubechies returns the orthonormal periodic wavelet transform with 1 to 10
// vanishing moments (4 is PyWavelets' db4, with 8 taps), of a signal, a
// row-major image or a volume of any size.
//
// A level replaces a length by its smooth half followed by its details, along
// each side longer than 1; an odd length's last entry stays as it is. Levels
// repeat on the smooth part until one entry is left. The transpose is the inverse.
func Daubechies(moments int, shape ...int) (LinearOperator, error) {
	low, high, err := waveletFilters(moments)
	if err == nil {
		err = checkShape("a wavelet transform", shape...)
	}
	if err != nil {
		return nil, err
	}
	whole := boxOf(squeezed(shape))
	w := &waveletMap{orthonormal: newOrthonormal(whole.size()), shape: whole, low: low, high: high}
	for t := range low {
		for half, weights := range [2][]float64{low, high} {
			w.analysis[half] = append(w.analysis[half], kernel.Tap{Offset: t%2*phaseLen + t/2, Weight: weights[t]})
			w.synthesis[t%2] = append(w.synthesis[t%2], kernel.Tap{Offset: half*phaseLen + moments - 1 - t/2, Weight: weights[t]})
		}
	}
	for c := whole; c.size() > 1; c = (box{max(c[0]/2, 1), max(c[1]/2, 1), max(c[2]/2, 1)}) {
		w.levels = append(w.levels, c)
	}
	return w, nil
}

// Along a side of even length n, with filters of 2p taps, smooth entry i is
// Σ low[t]·x[(2i + t − p + 1) mod n], and detail i is the same with high.
type waveletMap struct {
	orthonormal
	low, high []float64
	// The same filters as they act on phases, for each half of the result.
	analysis, synthesis [2][]kernel.Tap
	shape               box
	levels              []box // the corner that each level works on
	work                spare.Slices[float64]
}

// workLen is a vector for what lies between two passes. A volume has three passes.
func (w *waveletMap) workLen() int { return min(w.shape[0], 2) * w.rows }

func (w *waveletMap) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Scratch: 8 * int64(w.workLen())}
}

func (w *waveletMap) Apply(dst, x []float64) {
	w.mustFit(x, dst)
	work := w.work.Get(w.workLen())
	defer w.work.Put(work)
	dst[0] = x[0] // all there is to do without levels
	for _, corner := range w.levels {
		between := work[:w.rows]
		w.pass(corner, 2, between, x, false)
		if corner[0] > 1 {
			w.pass(corner, 0, work[w.rows:], between, false)
			between = work[w.rows:]
		}
		w.pass(corner, 1, dst, between, false)
		x = dst
	}
}

func (w *waveletMap) ApplyTranspose(dst, y []float64) {
	w.mustFit(dst, y)
	work := w.work.Get(w.workLen())
	defer w.work.Put(work)
	copyInto(dst, y)
	for _, corner := range slices.Backward(w.levels) {
		between := work[:w.rows]
		w.pass(corner, 1, between, dst, true)
		if corner[0] > 1 {
			w.pass(corner, 0, work[w.rows:], between, true)
			between = work[w.rows:]
		}
		w.pass(corner, 2, dst, between, true)
	}
}

// pass does a level's work along one axis, on slices that span that axis and the last.
func (w *waveletMap) pass(corner box, axis int, dst, src []float64, inverse bool) {
	type stack struct {
		waveletLevel
		spacing int
		filter  func(waveletLevel)
	}
	row, plane := w.shape[2], w.shape[1]*w.shape[2]
	s, count := stack{waveletLevel{w, extent{corner[1], corner[2]}, row, dst, src, inverse}, plane, waveletLevel.downColumns}, corner[0]
	switch axis {
	case 0:
		s.corner.rows, s.stride, s.spacing, count = corner[0], plane, row, corner[1]
	case 2:
		s.filter = waveletLevel.alongRows
	}
	parallel.For(count, entryGrain/4/(s.corner.rows*s.corner.cols), s, func(s stack, lo, hi int) {
		for i := lo; i < hi; i++ {
			slice := s.waveletLevel
			slice.dst, slice.src = s.dst[i*s.spacing:], s.src[i*s.spacing:]
			s.filter(slice)
		}
	})
}

// A waveletLevel is one level's work on a matrix in one direction, from src to dst.
type waveletLevel struct {
	*waveletMap
	corner   extent
	stride   int
	dst, src []float64
	inverse  bool
}

// waveletRun is the number of pairs of entries that are filtered together.
const waveletRun = 256

func (l waveletLevel) line(v []float64, i int) []float64 { return v[i*l.stride:][:l.corner.cols] }

// runs is the number of runs that cover a row.
func (l waveletLevel) runs() int { return (l.corner.cols-1)/(2*waveletRun) + 1 }

// grain is the number of runs in a block.
func (l waveletLevel) grain() int { return entryGrain / 4 / min(l.corner.cols, 2*waveletRun) }

// downColumns filters whole runs of rows, each pair of rows from 2p others.
func (l waveletLevel) downColumns() {
	parallel.For((l.corner.rows+1)/2*l.runs(), l.grain(), l, func(l waveletLevel, lo, hi int) {
		var space [2 * maxMoments]kernel.Tap
		half, shift := l.corner.rows/2, len(l.low)/2-1
		for item := lo; item < hi; item++ {
			i, first := item/l.runs(), item%l.runs()*2*waveletRun
			run := func(v []float64, i int) []float64 { return l.line(v, i)[first:min(first+2*waveletRun, l.corner.cols)] }
			if i == half {
				copy(run(l.dst, 2*half), run(l.src, 2*half))
				continue
			}
			src, taps := l.src[first:], space[:len(l.low)]
			for parity, weights := range [2][]float64{l.low, l.high} {
				if !l.inverse {
					for t, weight := range weights {
						taps[t] = kernel.Tap{Offset: modulo(2*i+t-shift, 2*half) * l.stride, Weight: weight}
					}
					kernel.Filter(run(l.dst, parity*half+i), src, taps)
					continue
				}
				for t := 0; t < len(taps); t += 2 {
					from := modulo(i-t/2, half)
					taps[t] = kernel.Tap{Offset: from * l.stride, Weight: l.low[t+parity]}
					taps[t+1] = kernel.Tap{Offset: (half + from) * l.stride, Weight: l.high[t+parity]}
				}
				kernel.Filter(run(l.dst, modulo(2*i+parity-shift, 2*half)), src, taps)
			}
		}
	})
}

// phases holds a run's entries at even and odd places apart, so that each tap
// of a filter acts on consecutive numbers.
type phases [2 * phaseLen]float64

const phaseLen = waveletRun + maxMoments

// exchange reads count pairs from the periodic x, starting at entry at, or writes them.
func (p *phases) exchange(x []float64, at, count int, write bool) {
	for done := 0; done < count; {
		at = modulo(at, len(x))
		n := max(min(count-done, (len(x)-at)/2), 1)
		even, odd := p[done:][:n], p[phaseLen+done:][:n]
		firsts, seconds := x[at:], x[(at+1)%len(x):] // a single pair may straddle the end
		if write {
			for u := range even {
				firsts[2*u], seconds[2*u] = even[u], odd[u]
			}
		} else {
			for u := range even {
				even[u], odd[u] = firsts[2*u], seconds[2*u]
			}
		}
		done, at = done+n, at+2*n
	}
}

func (l waveletLevel) alongRows() {
	parallel.For(l.corner.rows*l.runs(), l.grain(), l, func(l waveletLevel, lo, hi int) {
		var split, wrapped phases
		half := l.corner.cols / 2
		for item := lo; item < hi; item++ {
			i, first := item/l.runs(), item%l.runs()*waveletRun
			dst, src, count := l.line(l.dst, i), l.line(l.src, i), min(waveletRun, half-first)
			if first == 0 {
				copy(dst[2*half:], src[2*half:])
			}
			switch {
			case count == 0:
			case l.inverse:
				l.synthesize(dst[:2*half], src, first, count, &split, &wrapped)
			default:
				l.analyze(dst, src[:2*half], first, count, &split)
			}
		}
	})
}

// analyze finds count smooth entries and details of x, from number first on.
func (w *waveletMap) analyze(dst, x []float64, first, count int, split *phases) {
	shift := len(w.low)/2 - 1
	split.exchange(x, 2*first-shift, count+shift, false)
	for half, taps := range w.analysis {
		kernel.Filter(dst[half*len(x)/2+first:][:count], split[:], taps)
	}
}

// synthesize finds count pairs of entries of x, from number first on.
func (w *waveletMap) synthesize(x, src []float64, first, count int, split, wrapped *phases) {
	half, shift := len(x)/2, len(w.low)/2-1
	smooth, detail := wrapped[:phaseLen], wrapped[phaseLen:]
	for u := range shift {
		at := modulo(first+u-shift, half)
		smooth[u], detail[u] = src[at], src[half+at]
	}
	copy(smooth[shift:], src[first:][:count])
	copy(detail[shift:], src[half+first:][:count])
	for parity, taps := range w.synthesis {
		kernel.Filter(split[parity*phaseLen:][:count], wrapped[:], taps)
	}
	split.exchange(x, 2*first-shift, count, true)
}
