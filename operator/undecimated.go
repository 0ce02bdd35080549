package operator

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
)

// Undecimated returns the detail bands of the periodic undecimated (stationary)
// transform with the wavelet of [Daubechies], of a signal, a row-major image or
// a volume of any size. Shifting the input shifts every band.
//
// With d axes, each level has 2ᵈ − 1 bands of the input's shape. They follow each
// other as in pywt.swt2(x, "db4", levels, norm=True): the coarsest level first,
// and within a level band b = 1, 2, … has details along axis a if bit a of b is
// set. The smooth band is left out, so constants map to zero.
func Undecimated(moments, levels int, shape ...int) (LinearOperator, error) {
	low, high, err := waveletFilters(moments)
	if err == nil {
		err = checkShape("an undecimated wavelet transform", shape...)
	}
	if err != nil {
		return nil, err
	}
	if most := max(bits.Len(uint(slices.Max(shape)))-1, 1); levels < 1 || levels > most {
		return nil, fmt.Errorf("an undecimated wavelet transform of %s entries has 1 to %d levels, not %d", shapeText(shape), most, levels)
	}
	n := sizeOf(shape)
	u := &undecimatedMap{extent: extent{levels * (1<<len(shape) - 1) * n, n}, levels: make([][]filterPair, levels)}
	for level := range u.levels {
		for axis, length := range shape {
			var pair filterPair
			for band, weights := range [2][]float64{low, high} {
				taps := make([]kernel.Tap, len(weights))
				for t, w := range weights {
					taps[t] = kernel.Tap{Offset: (t - moments + 1) << level % length, Weight: w / math.Sqrt2}
				}
				pair[band] = newAxisFilter(shape, axis, length, taps, true)
			}
			u.levels[level] = append(u.levels[level], pair)
		}
	}
	return u, nil
}

// A filterPair is the low-pass and the high-pass filter along one axis.
type filterPair [2]*axisFilter

// A level is a tree: each axis splits every band into two. Its leaf 0 is the
// smooth band, which is the input of the next level.
type undecimatedMap struct {
	extent
	levels [][]filterPair // finest first, with a pair for each axis
	work   spare.Slices[float64]
}

// workLen is a vector for each depth of the tree, and two smooth bands.
func (u *undecimatedMap) workLen() int { return (len(u.levels[0]) + 2) * u.cols }

func (u *undecimatedMap) Traits() fastpath.Traits {
	return fastpath.Traits{Verified: true, Scratch: 8 * int64(u.workLen())}
}

// An undecimatedLevel is one level of one product.
type undecimatedLevel struct {
	axes          []filterPair
	n             int
	smooth        []float64 // nil at the coarsest level
	details, work []float64
}

func (u *undecimatedMap) level(i int, bands, work []float64) undecimatedLevel {
	n, size := u.cols, u.rows/len(u.levels)
	l := undecimatedLevel{axes: u.levels[i], n: n, details: bands[u.rows-(i+1)*size:][:size], work: work[2*n:]}
	if i+1 < len(u.levels) {
		l.smooth = work[i%2*n:][:n]
	}
	return l
}

// node returns where the band lies once the axes from axis on have been filtered.
func (l *undecimatedLevel) node(axis, band int) []float64 {
	switch {
	case axis > 0:
		return l.work[axis*l.n:][:l.n]
	case band == 0:
		return l.smooth
	}
	return l.details[(band-1)*l.n:][:l.n]
}

func (l *undecimatedLevel) analyze(x []float64, axis, band int) {
	for bit, filter := range l.axes[axis] {
		child := band | bit<<axis
		if dst := l.node(axis, child); dst != nil {
			filter.Apply(dst, x)
			if axis > 0 {
				l.analyze(dst, axis-1, child)
			}
		}
	}
}

// synthesize is the transpose of analyze.
func (l *undecimatedLevel) synthesize(x []float64, axis, band int) {
	for bit, filter := range slices.Backward(l.axes[axis][:]) {
		child := band | bit<<axis
		src, term := l.node(axis, child), l.work[:l.n]
		if axis > 0 {
			l.synthesize(src, axis-1, child)
		}
		if bit == 1 {
			filter.ApplyTranspose(x, src)
		} else if src != nil {
			filter.ApplyTranspose(term, src)
			addInto(x, 1, term)
		}
	}
}

func (u *undecimatedMap) Apply(dst, x []float64) {
	u.mustFit(x, dst)
	work := u.work.Get(u.workLen())
	defer u.work.Put(work)
	for i := range u.levels {
		l := u.level(i, dst, work)
		l.analyze(x, len(l.axes)-1, 0)
		x = l.smooth
	}
}

func (u *undecimatedMap) ApplyTranspose(dst, y []float64) {
	u.mustFit(dst, y)
	work := u.work.Get(u.workLen())
	defer u.work.Put(work)
	for i := range slices.Backward(u.levels) {
		l, x := u.level(i, y, work), dst
		if i > 0 {
			x = u.level(i-1, y, work).smooth
		}
		l.synthesize(x, len(l.axes)-1, 0)
	}
}

// ColumnNorms measures one column. The others are shifts of it.
func (u *undecimatedMap) ColumnNorms(dst []float64) bool {
	column := mem.Make[float64](u.rows)
	clear(dst)
	dst[0] = 1
	u.Apply(column, dst)
	fillWith(dst, math.Sqrt(kernel.SumSquares(column)))
	return true
}
