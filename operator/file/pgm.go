package file

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// Netpbm's grey PGM and colour PPM files begin with a magic word, the width, the
// height and the level of white, as text. The samples follow as text too after P2
// (grey) and P3, and as big-endian bytes after P5 (grey) and P6.

// A pgmCursor reads the words of such a file.
type pgmCursor struct{ rest []byte }

func (c *pgmCursor) word() []byte {
	const blanks = " \t\n\v\f\r"
	for c.rest = bytes.TrimLeft(c.rest, blanks); len(c.rest) > 0 && c.rest[0] == '#'; c.rest = bytes.TrimLeft(c.rest, blanks) {
		_, c.rest, _ = bytes.Cut(c.rest, []byte{'\n'})
	}
	end := 0
	for end < len(c.rest) && c.rest[end] > ' ' && c.rest[end] != '#' {
		end++
	}
	word := c.rest[:end]
	c.rest = c.rest[end:]
	return word
}

type pgmHeader struct {
	pgmCursor         // at the samples
	cols, rows, white int64
	channels          int64
	size              int64 // of a sample in bytes, or 0 for text
}

func parsePGMHeader(data []byte) (h pgmHeader, ok bool) {
	h.rest = data
	magic := string(h.word())
	if !slices.Contains([]string{"P2", "P3", "P5", "P6"}, magic) {
		return h, false
	}
	for _, field := range []*int64{&h.cols, &h.rows, &h.white} {
		if *field, ok = text.Count(h.word()); !ok || *field > input.MaxSide {
			return h, false
		}
	}
	if h.channels = 1; magic == "P3" || magic == "P6" {
		h.channels = 3
	}
	if magic >= "P5" {
		h.size = 1 + min(h.white>>8, 1)
		h.rest = h.rest[min(len(h.rest), 1):] // one blank ends the header
	}
	return h, h.white >= 1 && h.white <= math.MaxUint16
}

// samples counts those that follow the header.
func (h pgmHeader) samples() (count int64) {
	if h.size > 0 {
		return int64(len(h.rest)) / h.size
	}
	for len(h.word()) > 0 {
		count++
	}
	return count
}

// isPGM asks for the extension or else for a perfect fit, since a table may begin
// with a name such as P2.
func isPGM(data []byte, extension string) bool {
	if len(data) < 2 || data[0] != 'P' || !text.IsDigit(data[1]) {
		return false
	}
	if slices.Contains([]string{".pgm", ".ppm", ".pnm", ".pbm"}, extension) {
		return true
	}
	h, ok := parsePGMHeader(data)
	return ok && h.white >= math.MaxUint8 && h.rows*h.cols > 0 && h.samples() == h.rows*h.cols*h.channels
}

func readPGM(s *source) (*Matrix, error) {
	h, ok := parsePGMHeader(s.data)
	if !ok {
		return nil, input.Errorf("the header is damaged, or is not that of a PGM or PPM image; a PBM is not read, so save it as PNG")
	}
	m, levels, err := s.newImage(h.rows, h.cols, 1)
	if err != nil {
		return nil, err
	}
	// Some programs end the bytes with a line break.
	if have, need := h.samples(), h.rows*h.cols*h.channels; have < need || have > need+2*min(h.size, 1) {
		return nil, input.Errorf("%d × %d pixels need %d samples, but there are %d: the file is damaged, cut short or holds several images", h.rows, h.cols, need, have)
	}
	coloured := false
	for n := range levels {
		var rgb [3]uint32
		for k := range h.channels {
			level, ok := h.sample()
			if !ok || level > h.white {
				return nil, input.Errorf("the pixel in row %d, column %d is not a level from 0 to %d", n/m.cols+1, n%m.cols+1, h.white)
			}
			rgb[k] = uint32(level)
		}
		if h.channels == 1 {
			rgb[1], rgb[2] = rgb[0], rgb[0]
		}
		levels[n], coloured = luma(rgb[0], rgb[1], rgb[2])/float64(1000*h.white), coloured || rgb[0] != rgb[1] || rgb[1] != rgb[2]
	}
	if coloured {
		m.note(colourNote)
	}
	if m.media.Bits = 8; h.white > math.MaxUint8 {
		m.media.Bits = 16
	}
	return m, nil
}

func (h *pgmHeader) sample() (level int64, ok bool) {
	if h.size == 0 {
		return text.Count(h.word())
	}
	for _, b := range h.rest[:h.size] {
		level = level<<8 | int64(b)
	}
	h.rest = h.rest[h.size:]
	return level, true
}

func writePGM(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	data, media, err := m.pixels(".pgm", true, scratch)
	if err != nil {
		return err
	}
	return writeAll(w, fmt.Appendf(nil, "P5\n%d %d\n%d\n", m.cols, m.rows, 1<<media.Bits-1), data)
}
