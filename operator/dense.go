package operator

import (
	"fmt"
	"runtime"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
)

// NewDense returns the matrix whose rows × cols entries are data. It neither
// copies nor writes data, which must not change while the operator is in use.
// Arithmetic is in float64 for either type.
func NewDense[T float32 | float64](rows, cols int, data []T, layout Layout) (LinearOperator, error) {
	_, length := layout.orient(rows, cols)
	a, err := NewStrided(rows, cols, length, data, layout)
	if err == nil && len(data) != rows*cols {
		return nil, fmt.Errorf("%d entries are too many for a %d × %d matrix", len(data), rows, cols)
	}
	return a, err
}

// NewStrided is [NewDense] for part of a larger array: each row, or each column
// if the layout is ColMajor, starts stride entries after the one before.
func NewStrided[T float32 | float64](rows, cols, stride int, data []T, layout Layout) (LinearOperator, error) {
	if err := checkStoredShape(rows, cols); err != nil {
		return nil, err
	}
	if layout != RowMajor && layout != ColMajor {
		return nil, fmt.Errorf("layout %d is neither RowMajor nor ColMajor", layout)
	}
	count, length := layout.orient(rows, cols)
	if stride < length {
		line, _ := layout.nouns()
		return nil, fmt.Errorf("the stride %d is less than the %d entries of a %s", stride, length, line)
	}
	if count > 0 && length > 0 && (len(data) < length || count-1 > (len(data)-length)/stride) {
		return nil, fmt.Errorf("%d entries are too few for a %d × %d matrix with stride %d", len(data), rows, cols, stride)
	}
	d := &denseLines[T]{kernel.Lines[T]{Data: data, Stride: stride}, count, length}
	return newStoredMatrix(rows, cols, layout, d, func(maxBytes int64) columnPicker {
		if layout == ColMajor {
			return &denseList[T]{whole: d}
		}
		return newDenseCache(d, maxBytes)
	}), nil
}

// denseLines is count lines of one length.
type denseLines[T kernel.Float] struct {
	kernel.Lines[T]
	count, length int
}

const (
	denseGrain  = 1 << 15 // the fewest entries worth a cell
	denseShares = 16      // cells for each thread, so that none waits long for the last
	denseCached = 1 << 15 // entries of a vector that stay in the second cache
	densePart   = 64      // the fewest lines that repay a partial sum
	denseAlign  = 16      // strips start on cache lines if the lines do
)

func (d *denseLines[T]) entries() int { return d.count * d.length }

func (d *denseLines[T]) cells() int { return d.entries() / denseGrain }

func (d *denseLines[T]) gatherGrid() grid {
	parts := gridParts(2*d.length/denseCached, d.count)
	return grid{parts, max(1, min(d.cells()/parts, d.count/kernel.Width, denseShares*runtime.GOMAXPROCS(0)/parts))}
}

func (d *denseLines[T]) scatterGrid() grid {
	parts := gridParts(min(d.cells(), d.count/densePart, max(4, denseCached/max(d.length, 1))), d.length)
	strips := min(stripsForThreads(parts), d.cells()/parts)
	return grid{parts, max(1, strips, (d.length+denseCached-1)/denseCached)}
}

func (d *denseLines[T]) gather(c gridCell) {
	first, end := c.strip.alignedSpan(d.count, kernel.Width)
	lo, hi := c.part.alignedSpan(d.length, denseAlign)
	dst, squares := c.cut(first, end)
	d.Dots(dst, squares, c.src[lo:hi], first, lo)
}

func (d *denseLines[T]) scatter(c gridCell) {
	first, end := c.part.alignedSpan(d.count, kernel.Width)
	lo, hi := c.strip.alignedSpan(d.length, denseAlign)
	dst, squares := c.cut(lo, hi)
	clear(dst)
	clear(squares)
	d.Axpys(dst, squares, c.src[first:end], first, lo)
}
