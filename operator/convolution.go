package operator

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// A ConvolutionMode says what a convolution does at the ends of an axis. Below,
// the axis has n entries and the kernel has k.
type ConvolutionMode int

const (
	// Full gives all n + k − 1 entries, with zeros beyond the ends of the input.
	Full ConvolutionMode = iota
	// Same gives the n entries of Full from number (k − 1)/2 on, as scipy.signal.convolve.
	Same
	// Valid gives the n − k + 1 entries of Full that need nothing beyond the ends.
	Valid
	// Causal gives the first n entries of Full.
	Causal
	// Circular gives n entries of a periodic input, with entry k/2 of the kernel
	// as its centre, as scipy.ndimage.convolve(mode="wrap").
	Circular
)

// part returns the first entry of the full convolution that the mode keeps, and how many.
func (m ConvolutionMode) part(n, k int) (origin, length int) {
	switch m {
	case Same:
		return (k - 1) / 2, n
	case Valid:
		return k - 1, n - k + 1
	case Causal:
		return 0, n
	case Circular:
		return k / 2, n
	}
	return 0, n + k - 1
}

// Convolution returns the full convolution of n entries with the kernel, as
// numpy.convolve: n + len(kernel) − 1 entries.
func Convolution(kernel []float64, n int) (LinearOperator, error) {
	return ConvolutionND(kernel, []int{len(kernel)}, []int{n}, Full)
}

// Convolution2D returns the full convolution of a rows × cols image with the
// kernel: a (rows + kernelRows − 1) × (cols + kernelCols − 1) image. All three
// are row-major.
func Convolution2D(kernel []float64, kernelRows, kernelCols, rows, cols int) (LinearOperator, error) {
	return ConvolutionND(kernel, []int{kernelRows, kernelCols}, []int{rows, cols}, Full)
}

// ConvolutionND returns the convolution of a signal, an image or a volume with a
// kernel that has as many axes. Both are row-major, and so is the result.
//
// A kernel that is an outer product, such as a Gaussian, is applied one axis at
// a time. Any other goes by FFT if it is long.
func ConvolutionND(kernel []float64, kernelShape, shape []int, mode ConvolutionMode) (LinearOperator, error) {
	if err := checkShape("a convolution's kernel", kernelShape...); err != nil {
		return nil, err
	}
	if err := checkShape("a convolution", shape...); err != nil {
		return nil, err
	}
	switch i := slices.IndexFunc(kernel, func(v float64) bool { return math.IsNaN(v - v) }); {
	case len(kernel) != sizeOf(kernelShape):
		return nil, fmt.Errorf("a %s kernel has %d entries, not %d", shapeText(kernelShape), sizeOf(kernelShape), len(kernel))
	case i >= 0:
		return nil, fmt.Errorf("entry %d of the kernel is %g", i, kernel[i])
	case len(kernelShape) != len(shape):
		return nil, fmt.Errorf("the kernel has %d axes, but the input has %d", len(kernelShape), len(shape))
	case mode < Full || mode > Circular:
		return nil, fmt.Errorf("there is no convolution mode %d", mode)
	}
	g := convolutionGeometry{window: boxOf(kernelShape), in: boxOf(shape), periodic: mode == Circular}
	for a := range g.out {
		if g.origin[a], g.out[a] = mode.part(g.in[a], g.window[a]); g.out[a] < 1 {
			return nil, fmt.Errorf("a valid convolution needs a kernel that fits in the input, but %s does not fit in %s",
				shapeText(kernelShape), shapeText(shape))
		}
	}
	if err := checkShape("a convolution's result", g.out[:]...); err != nil {
		return nil, err
	}
	weights := g.fold(kernel)
	products, taps := g.convolver(weights)
	return &convolutionMap{newComposite(g.extent(), 0, products), g, weights, int64(taps) * int64(max(g.in.size(), g.out.size()))}, nil
}

// A convolutionGeometry stands for the map yᵢ = Σ wₖ x[i + origin − k], in which
// i, k and the origin have three coordinates.
type convolutionGeometry struct {
	window, in, out box // the shapes of w, x and y
	origin          box
	periodic        bool
}

func (g convolutionGeometry) extent() extent { return extent{g.out.size(), g.in.size()} }

// fold returns a copy of the weights. If the input is periodic, those that meet
// the same entry are added up, and the window shrinks to the input's shape.
func (g *convolutionGeometry) fold(weights []float64) []float64 {
	given := g.window
	if g.periodic {
		for a, n := range g.in {
			g.window[a], g.origin[a] = min(given[a], n), g.origin[a]%n
		}
	}
	folded := make([]float64, g.window.size())
	for i, w := range weights {
		k := given.place(i)
		for a := range k {
			k[a] %= g.window[a]
		}
		folded[g.window.index(k)] += w
	}
	return folded
}

// convolver returns the quickest operator for the weights, and the number of
// multiplications that an entry of its product is worth.
func (g convolutionGeometry) convolver(weights []float64) (products LinearOperator, cost int) {
	factors, ok := separate(weights, g.window)
	if !ok || slices.Max(g.window[:]) > directTaps || len(weights) == 1 {
		flat := newFlatConvolution(g, weights)
		if flat.plan != nil {
			return flat, directTaps + passOverhead
		}
		return flat, len(flat.taps[0]) + passOverhead
	}
	var filters []LinearOperator
	shape := g.in
	for a, factor := range slices.Backward(factors[:]) {
		if len(factor) == 1 {
			continue
		}
		taps := make([]kernel.Tap, len(factor))
		for k, w := range factor {
			taps[k] = kernel.Tap{Offset: g.origin[a] - k, Weight: w}
		}
		filters = slices.Insert(filters, 0, LinearOperator(newAxisFilter(shape[:], a, g.out[a], taps, g.periodic)))
		shape[a], cost = g.out[a], cost+len(taps)+passOverhead
	}
	if len(filters) == 1 {
		return filters[0], cost
	}
	return newChain(filters...), cost
}

// separate writes the weights as the outer product of a factor for each axis, if
// they are one but for rounding. The factors are the lines through the largest
// weight, and all but the longest are scaled to 1 there.
func separate(weights []float64, window box) (factors [maxAxes][]float64, ok bool) {
	const rounding = 16 * 0x1p-53
	largest := floats.Norm(weights, math.Inf(1))
	if largest == 0 {
		return factors, false
	}
	peak := slices.IndexFunc(weights, func(w float64) bool { return math.Abs(w) == largest })
	longest := slices.Index(window[:], slices.Max(window[:]))
	for a := range factors {
		for k := window.place(peak); len(factors[a]) < window[a]; {
			k[a] = len(factors[a])
			w := weights[window.index(k)]
			if a != longest {
				w /= weights[peak]
			}
			factors[a] = append(factors[a], w)
		}
	}
	misfit := make([]float64, len(weights))
	for i, w := range weights {
		k := window.place(i)
		misfit[i] = w - factors[0][k[0]]*factors[1][k[1]]*factors[2][k[2]]
	}
	return factors, floats.Norm(misfit, 2) <= rounding*floats.Norm(weights, 2)
}

// A convolutionMap adds the fast paths to its one part, which does the products.
type convolutionMap struct {
	composite
	geometry convolutionGeometry
	weights  []float64
	cost     int64 // the multiplications that a product is worth
}

func (c *convolutionMap) Apply(dst, x []float64)          { c.parts[0].Apply(dst, x) }
func (c *convolutionMap) ApplyTranspose(dst, y []float64) { c.parts[0].ApplyTranspose(dst, y) }

func (c *convolutionMap) ColumnNorms(dst []float64) bool {
	g := c.geometry
	if g.periodic || g.origin == (box{}) && g.out == (box{g.in[0] + g.window[0] - 1, g.in[1] + g.window[1] - 1, g.in[2] + g.window[2] - 1}) {
		fillWith(dst, floats.Norm(c.weights, 2)) // every column holds the whole kernel
		return true
	}
	counts := mem.Make[float64](c.rows)
	fillWith(counts, 1)
	c.countedNorms(dst, counts)
	return true
}

func (c *convolutionMap) sampledNorms(dst []float64, keep []int) bool {
	counts := mem.Make[float64](c.rows)
	for _, i := range keep {
		counts[i]++
	}
	c.countedNorms(dst, counts)
	return true
}

// countedNorms finds the column norms when row i is taken counts[i] times. Their
// squares are the transposed convolution of the counts with the squared weights.
func (c *convolutionMap) countedNorms(dst, counts []float64) {
	const rounding = 1e-14 // what an FFT leaves in a zero column
	norm := floats.Norm(c.weights, 2)
	if norm == 0 {
		clear(dst)
		return
	}
	squares := make([]float64, len(c.weights))
	for i, w := range c.weights {
		squares[i] = (w / norm) * (w / norm)
	}
	squared, _ := c.geometry.convolver(squares)
	least := 0.0
	if flat, ok := squared.(*flatConvolution); ok && flat.plan != nil {
		least = rounding
	}
	squared.ApplyTranspose(dst, counts)
	for j, square := range dst {
		if dst[j] = 0; square > least {
			dst[j] = norm * math.Sqrt(square)
		}
	}
}
