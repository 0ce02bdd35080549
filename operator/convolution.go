package operator

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Convolution returns the full convolution of n entries with the kernel, as
// numpy.convolve: n + len(kernel) − 1 entries. A long kernel goes by FFT.
func Convolution(kernel []float64, n int) (LinearOperator, error) {
	return Convolution2D(kernel, 1, len(kernel), 1, n)
}

// Convolution2D returns the full convolution of a rows × cols image with the
// kernel: a (rows + kernelRows − 1) × (cols + kernelCols − 1) image. All three
// are row-major.
func Convolution2D(kernel []float64, kernelRows, kernelCols, rows, cols int) (LinearOperator, error) {
	window, err := imageShape("a convolution's kernel", kernelRows, kernelCols)
	if err != nil {
		return nil, err
	}
	if len(kernel) != window.size() {
		return nil, fmt.Errorf("a %v kernel has %d entries, not %d", window, window.size(), len(kernel))
	}
	if i := slices.IndexFunc(kernel, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return nil, fmt.Errorf("entry %d of the kernel is %g", i, kernel[i])
	}
	image, err := imageShape("a convolution", rows, cols)
	if err != nil {
		return nil, err
	}
	result, err := imageShape("a convolution's result", rows+kernelRows-1, cols+kernelCols-1)
	if err != nil {
		return nil, err
	}
	return newConvolutionMap(kernel, window, image, result), nil
}

// With the rows of the image and of the kernel padded to the width of the result,
// the convolution is one-dimensional. The result is made in independent pieces,
// each from a stretch of the input that is longer by reach (overlap-save).
type convolutionMap struct {
	extent
	width, pitch int // of the image, and of the result
	reach, piece int
	norm         float64

	taps []tap     // the nonzero entries of the padded kernel, or
	plan *fft.Plan // its cyclic convolution, of length piece + reach
	work spare.Slices[float64]
}

type tap struct {
	lag    int
	weight float64
}

const (
	// directTaps is the number of taps that cost an entry as much as an FFT does.
	directTaps = 24
	// directPiece keeps a piece in the first-level cache while the taps add to it.
	directPiece = 2048
	// leastCycle is the shortest FFT that a long signal is cut up for.
	leastCycle = 4096
)

func newConvolutionMap(weights []float64, window, image, result extent) *convolutionMap {
	c := &convolutionMap{
		extent: extent{result.size(), image.size()}, width: image.cols, pitch: result.cols,
		reach: (window.rows-1)*result.cols + window.cols - 1, norm: floats.Norm(weights, 2),
	}
	var taps []tap
	for i, weight := range weights {
		if weight != 0 {
			taps = append(taps, tap{i/window.cols*c.pitch + i%window.cols, weight})
		}
	}
	if len(taps) <= directTaps {
		c.taps, c.piece = taps, max(directPiece, 2*c.reach)
		return c
	}
	// The FFT takes two pieces at once. Pieces several times the reach waste little.
	pairs := (c.rows-1)/(2*max(7*c.reach, leastCycle-c.reach)) + 1
	cycle := fft.FastLen((c.rows-1)/(2*pairs) + 1 + c.reach)
	padded := make([]float64, c.reach+1)
	for _, t := range taps {
		padded[t.lag] = t.weight
	}
	c.plan, c.piece = fft.NewConvolution(padded, cycle), cycle-c.reach
	return c
}

func (c *convolutionMap) Apply(dst, x []float64) {
	c.mustFit(x, dst)
	convolutionPass{c, paddedImage{dst, c.rows, c.rows}, paddedImage{x, c.width, c.pitch}, false}.run(c.rows)
}

func (c *convolutionMap) ApplyTranspose(dst, y []float64) {
	c.mustFit(dst, y)
	convolutionPass{c, paddedImage{dst, c.width, c.pitch}, paddedImage{y, c.rows, c.rows}, true}.run(c.rows - c.reach)
}

// ColumnNorms finds the whole kernel in every column.
func (c *convolutionMap) ColumnNorms(dst []float64) bool {
	fillWith(dst, c.norm)
	return true
}

func (c *convolutionMap) Traits() fastpath.Traits {
	t := fastpath.Traits{Verified: true, Scratch: 16 * int64(c.piece+c.reach)}
	if c.plan != nil {
		t.Scratch += c.plan.Bytes()
	}
	return t
}

type convolutionPass struct {
	*convolutionMap
	dst, src paddedImage
	adjoint  bool
}

func (p convolutionPass) run(length int) {
	pieces := (length-1)/p.piece + 1
	grain := 2 * (entryGrain/4/p.piece + 1)
	parallel.For(pieces, grain, p, func(p convolutionPass, lo, hi int) {
		work := p.work.Get(2 * (p.piece + p.reach))
		defer p.work.Put(work)
		if p.plan == nil {
			for i := lo; i < hi; i++ {
				p.direct(work, i*p.piece)
			}
			return
		}
		for i := lo; i < hi; i += 2 {
			p.cyclic(work, i*p.piece)
		}
	})
}

// lead is how far a stretch of input starts before its piece.
func (p convolutionPass) lead() int {
	if p.adjoint {
		return 0
	}
	return p.reach
}

// direct makes the piece that starts at first, tap by tap.
func (p convolutionPass) direct(work []float64, first int) {
	length := min(p.piece, p.rows-first)
	in, out := work[:length+p.reach], work[length+p.reach:][:length]
	p.src.read(in, first-p.lead())
	clear(out)
	for lo := 0; lo < length; lo += directPiece {
		for _, t := range p.taps {
			from := p.reach - t.lag
			if p.adjoint {
				from = t.lag
			}
			kernel.Axpy(t.weight, in[from:][lo:min(lo+directPiece, length)], out[lo:])
		}
	}
	p.dst.write(out, first)
}

// cyclic makes the piece that starts at first, and the next.
func (p convolutionPass) cyclic(work []float64, first int) {
	cycle := len(work) / 2
	for half := range 2 {
		p.src.read(work[half*cycle:][:cycle], first+half*p.piece-p.lead())
	}
	if p.adjoint {
		p.plan.Adjoint(work, work)
	} else {
		p.plan.Forward(work, work)
	}
	for half := range 2 {
		p.dst.write(work[half*cycle+p.lead():][:p.piece], first+half*p.piece)
	}
}

// A paddedImage is an endless sequence of zeros, except that row r of an image
// starts at position r·pitch.
type paddedImage struct {
	pixels       []float64
	width, pitch int
}

// overlaps yields the matching parts of the image and of a stretch that starts at first.
func (p paddedImage) overlaps(stretch []float64, first int, yield func(stretch, pixels []float64)) {
	end := first + len(stretch)
	for r := max(first, 0) / p.pitch; r*p.pitch < end && r*p.width < len(p.pixels); r++ {
		if lo, hi := max(first, r*p.pitch), min(end, r*p.pitch+p.width); lo < hi {
			yield(stretch[lo-first:hi-first], p.pixels[r*p.width+lo-r*p.pitch:][:hi-lo])
		}
	}
}

func (p paddedImage) read(stretch []float64, first int) {
	clear(stretch)
	p.overlaps(stretch, first, func(stretch, pixels []float64) { copy(stretch, pixels) })
}

func (p paddedImage) write(stretch []float64, first int) {
	p.overlaps(stretch, first, func(stretch, pixels []float64) { copy(pixels, stretch) })
}
