package operator

import (
	"fmt"

	"github.com/sparsesolve/sparsesolve/internal/fft"
)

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
