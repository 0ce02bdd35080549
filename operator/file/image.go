package file

import (
	"bytes"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

// maxPixels bounds an image, which has to be decoded in memory.
const maxPixels = 1 << 28

func readPNG(s *source) (*Matrix, error) {
	const densest = 8 * input.MaxDeflate // a bit a pixel, deflated
	return readImage(s, png.DecodeConfig, png.Decode, densest)
}

func readJPEG(s *source) (*Matrix, error) {
	const densest = 8 * 64 // a bit for each block of 8 × 8
	return readImage(s, jpeg.DecodeConfig, jpeg.Decode, densest)
}

// readImage returns grey levels from 0 to 1. A byte of the format can stand for
// at most densest pixels.
func readImage(s *source, size func(io.Reader) (image.Config, error), decode func(io.Reader) (image.Image, error), densest int64) (*Matrix, error) {
	config, err := size(bytes.NewReader(s.data))
	if err != nil {
		return nil, input.Errorf("the image cannot be read: %w", err)
	}
	rows, cols := config.Height, config.Width
	if pixels := int64(rows) * int64(cols); pixels > min(maxPixels, densest*int64(len(s.data))) || pixels == 0 {
		return nil, input.Errorf("the image claims %d × %d pixels: none, more than the file holds, or past the limit of %d", rows, cols, maxPixels)
	}
	picture, err := decode(bytes.NewReader(s.data))
	if err != nil {
		return nil, input.Errorf("the image cannot be read: %w", err)
	}
	levels, err := arena.Make[float64](s.store, rows*cols)
	if err != nil {
		return nil, err
	}
	for n := range levels {
		// The luma of ITU-R BT.601, in integers so that grey stays exact. What is
		// transparent counts as black.
		r, g, b, _ := picture.At(n%cols, n/cols).RGBA()
		levels[n] = float64(299*r+587*g+114*b) / (1000 * math.MaxUint16)
	}
	return &Matrix{storage: dense(rows, cols, operator.RowMajor, array.Of(levels), array.Array{})}, nil
}

// writePNG writes 8 bits a pixel, which every viewer and library takes alike.
func writePNG(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	if pixels := int64(m.rows) * int64(m.cols); pixels > maxPixels || pixels == 0 {
		return input.Errorf("an image of %d × %d pixels is empty or past the limit of %d", m.rows, m.cols, maxPixels)
	}
	if m.IsComplex() {
		return input.Errorf("an image cannot hold complex numbers")
	}
	s, err := m.full(scratch)
	if err != nil {
		return err
	}
	pixels, err := scratch.Bytes(s.entries())
	if err != nil {
		return err
	}
	for e := range s.walk(0, s.entries()) {
		v := s.re.Float(e.at)
		if math.IsNaN(v) {
			return input.Errorf("%s is NaN, which has no grey level", m.place(e))
		}
		pixels[e.i*s.cols+e.j] = uint8(math.Round(math.MaxUint8 * min(max(v, 0), 1)))
	}
	return png.Encode(w, &image.Gray{Pix: pixels, Stride: s.cols, Rect: image.Rect(0, 0, s.cols, s.rows)})
}
