package operator

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
)

// maxSide is the most rows or columns of a matrix-free operator: 8 TB a vector.
const maxSide = min(1<<40, math.MaxInt/2)

// extent is the size of an operator, or of an image.
type extent struct{ rows, cols int }

func (e extent) Dims() (rows, cols int) { return e.rows, e.cols }

func (e extent) Traits() fastpath.Traits { return fastpath.Traits{Verified: true} }

func (e extent) String() string { return fmt.Sprintf("%d × %d", e.rows, e.cols) }

// mustFit panics unless the operator takes x to y.
func (e extent) mustFit(x, y []float64) {
	if len(x) != e.cols || len(y) != e.rows {
		panic(fmt.Sprintf("operator: vectors of lengths %d and %d do not fit a %v operator", len(y), len(x), e))
	}
}

func extentOf(a LinearOperator) extent {
	rows, cols := a.Dims()
	return extent{rows, cols}
}

// imageShape reads the shape of a transform's input: a length, which stands for
// an image of one row, or a height and a width.
func imageShape(what string, shape ...int) (image extent, err error) {
	switch len(shape) {
	case 1:
		image = extent{1, shape[0]}
	case 2:
		image = extent{shape[0], shape[1]}
	default:
		return image, fmt.Errorf("%s takes a length, or a height and a width, not %d sizes", what, len(shape))
	}
	switch least := min(image.rows, image.cols); {
	case least < 1:
		err = fmt.Errorf("%s needs sizes of at least 1, not %d", what, least)
	case image.rows > fft.MaxLen/image.cols:
		err = fmt.Errorf("%s takes at most %d entries, not %.0f", what, fft.MaxLen, float64(image.rows)*float64(image.cols))
	}
	return image, err
}

// size is the number of entries of an image.
func (e extent) size() int { return e.rows * e.cols }
