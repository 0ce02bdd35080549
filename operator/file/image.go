package file

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/bmp"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

// maxPixels bounds an image, all slices together.
const maxPixels = 1 << 28

// A codec is a library's decoder, which holds a whole image in memory.
type codec struct {
	size    func(io.Reader) (image.Config, error)
	decode  func(io.Reader) (image.Image, error)
	densest int64 // the most pixels that a byte of the file can stand for
	copies  int64 // the memory that decoding may take, in sizes of the result
}

func readPNG(s *source) (*Matrix, error) {
	const depthAt, colourAt = 24, 25 // in the header chunk
	bits := int64(1)
	if len(s.data) > colourAt {
		channels := map[byte]int64{0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
		bits = max(int64(s.data[depthAt])*channels[s.data[colourAt]], 1)
	}
	return s.readImage(codec{png.DecodeConfig, png.Decode, 8*input.MaxDeflate/bits + 1, 2}) // interlacing takes a copy
}

func readJPEG(s *source) (*Matrix, error) {
	// A block of 8 × 8 takes a bit or more. A progressive file's coefficients are kept as int32.
	return s.readImage(codec{jpeg.DecodeConfig, jpeg.Decode, 8 * 64, 5})
}

func readBMP(s *source) (*Matrix, error) {
	return s.readImage(codec{bmp.DecodeConfig, bmp.Decode, 8, 1})
}

// isBMP also looks at the size of the second header, since text may begin with BM.
func isBMP(data []byte) bool {
	return len(data) >= 18 && string(data[:2]) == "BM" && data[14] >= 12 && string(data[15:18]) == "\x00\x00\x00"
}

func (s *source) readImage(c codec) (*Matrix, error) {
	config, err := c.size(bytes.NewReader(s.data))
	if err != nil {
		return nil, unreadableImage(err)
	}
	if err := s.checkDecoding(c, config); err != nil {
		return nil, err
	}
	picture, err := c.decode(bytes.NewReader(s.data))
	if err != nil {
		return nil, unreadableImage(err)
	}
	m, levels, err := s.newImage(int64(config.Height), int64(config.Width), c.densest)
	if err == nil {
		m.setGrey(levels, picture)
	}
	return m, err
}

func unreadableImage(err error) error { return input.Errorf("the image cannot be read: %w", err) }

// checkPixels refuses a size that the file cannot hold, at densest pixels a byte.
func (s *source) checkPixels(rows, cols, densest int64) error {
	switch {
	case rows <= 0 || cols <= 0:
		return input.Errorf("the image claims %d × %d pixels, which is none", rows, cols)
	case rows > maxPixels/cols:
		return input.Errorf("the image claims %d × %d pixels, past the limit of %d", rows, cols, maxPixels)
	case rows*cols > densest*int64(len(s.data)):
		return input.Errorf("the image claims %d × %d pixels, more than %d bytes can hold: it is damaged or cut short", rows, cols, len(s.data))
	}
	return nil
}

// checkDecoding refuses an image before a library takes the memory for it.
func (s *source) checkDecoding(c codec, config image.Config) error {
	rows, cols := int64(config.Height), int64(config.Width)
	if err := s.checkPixels(rows, cols, c.densest); err != nil {
		return err
	}
	size, _ := pixelSize(config.ColorModel)
	if need := rows * cols * size * c.copies; need > s.store.Memory() {
		return input.Errorf("decoding its %d × %d pixels takes %d MB, more than --memory or the machine allows", rows, cols, need/1e6+1)
	}
	return nil
}

// pixelSize returns the bytes of a decoded pixel, and the bits of one of its samples.
func pixelSize(model color.Model) (size int64, bits int) {
	if _, ok := model.(color.Palette); ok { // a slice, which cannot be compared
		return 1, 8
	}
	switch model {
	case color.GrayModel:
		return 1, 8
	case color.Gray16Model:
		return 2, 16
	case color.RGBA64Model, color.NRGBA64Model:
		return 8, 16
	}
	return 4, 8
}

// newImage returns a matrix of zeros with its entries, if checkPixels allows it.
func (s *source) newImage(rows, cols, densest int64) (*Matrix, []float64, error) {
	if err := s.checkPixels(rows, cols, densest); err != nil {
		return nil, nil, err
	}
	levels, err := arena.Make[float64](s.store, int(rows*cols))
	return &Matrix{storage: dense(int(rows), int(cols), operator.RowMajor, array.Of(levels), array.Array{})}, levels, err
}

// luma is that of ITU-R BT.601, times 1000. It is in integers so that grey stays exact.
func luma(r, g, b uint32) float64 { return float64(299*r + 587*g + 114*b) }

const colourNote = "colour is turned into grey"

// setGrey sets levels, some of m's entries, to those of a picture on the scale 0 to 1.
func (m *Matrix) setGrey(levels []float64, picture image.Image) {
	at := func(x, y int) (r, g, b, a uint32) { return picture.At(x, y).RGBA() }
	if direct, ok := picture.(image.RGBA64Image); ok { // which allocates nothing for a pixel
		at = func(x, y int) (r, g, b, a uint32) { return direct.RGBA64At(x, y).RGBA() }
	}
	var coloured, transparent bool
	for n := range levels {
		r, g, b, a := at(n%m.cols, n/m.cols)
		levels[n] = luma(r, g, b) / (1000 * math.MaxUint16)
		coloured, transparent = coloured || r != g || g != b, transparent || a != math.MaxUint16
	}
	if coloured {
		m.note(colourNote)
	}
	if transparent {
		m.note("what is transparent counts as black")
	}
	_, m.media.Bits = pixelSize(picture.ColorModel())
}

// pixels returns m's entries as the samples of an image in the format of the extension.
func (m *Matrix) pixels(extension string, bigEndian bool, scratch *arena.Arena) ([]byte, Media, error) {
	media := m.media.storedAs(extension)
	if pixels := int64(m.rows) * int64(m.cols); pixels > maxPixels || pixels == 0 {
		return nil, media, input.Errorf("an image of %d × %d pixels is empty or past the limit of %d", m.rows, m.cols, maxPixels)
	}
	data, err := m.samples(media, bigEndian, scratch)
	return data, media, err
}

// imageWriter returns the writer of a format for which there is an encoder.
func imageWriter(extension string, encode func(io.Writer, image.Image) error) writer {
	return func(w io.Writer, m *Matrix, scratch *arena.Arena) error {
		data, media, err := m.pixels(extension, true, scratch)
		if err != nil {
			return err
		}
		frame := image.Rect(0, 0, m.cols, m.rows)
		if media.Bits == 16 {
			return encode(w, &image.Gray16{Pix: data, Stride: 2 * m.cols, Rect: frame})
		}
		return encode(w, &image.Gray{Pix: data, Stride: m.cols, Rect: frame})
	}
}
