package file

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/zlib"
	"golang.org/x/image/tiff"
	"golang.org/x/image/tiff/lzw"

	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// A TIFF file (revision 6.0) is a chain of pages, each described by a directory of
// tagged fields. The library decodes pictures, but only the first page and only
// unsigned samples of up to 16 bits. Instruments also write stacks of pages, and
// signed or floating-point samples; those are read here.

// The tags.
const (
	tiffSubfile     = 254
	tiffWidth       = 256
	tiffHeight      = 257
	tiffBits        = 258
	tiffCompression = 259
	tiffPhotometric = 262
	tiffOffsets     = 273
	tiffOrientation = 274
	tiffChannels    = 277
	tiffStripRows   = 278
	tiffByteCounts  = 279
	tiffPlanar      = 284
	tiffPredictor   = 317
	tiffTileWidth   = 322
	tiffSampleKind  = 339
)

// The values of tiffSampleKind, and the types of a field.
const (
	tiffUnsigned, tiffSigned, tiffFloat = 1, 2, 3
	tiffShort, tiffLong                 = 3, 4
)

// The values of tiffCompression.
const (
	tiffPlain, tiffFax3, tiffFax4, tiffLZW    = 1, 3, 4, 5
	tiffDeflate, tiffOldDeflate, tiffPackBits = 8, 32946, 32773
)

const (
	tiffBlackIsZero = 1 // a value of tiffPhotometric
	tiffEntrySize   = 12
	maxPages        = 1 << 16
)

var errTIFFDamaged = input.Errorf("the image's directory is damaged or cut short")

func isTIFF(data []byte) bool {
	head := string(data[:min(len(data), 4)])
	return head == "II*\x00" || head == "MM\x00*"
}

// A tiffPage is the directory of a page.
type tiffPage struct {
	byteOrder
	file    []byte
	offset  uint32
	entries []byte
}

// tiffPages returns the pages, but for thumbnails, and counts those.
func tiffPages(data []byte) (pages []tiffPage, thumbnails int, err error) {
	order, size := newByteOrder(data[0] == 'M'), int64(len(data))
	// In a sound file the directories do not overlap, so they fit in it together.
	for link, room := int64(4), size; ; {
		if link+4 > size || room < 0 {
			return nil, 0, errTIFFDamaged
		}
		start := int64(order.Uint32(data[link:]))
		switch {
		case start == 0 && len(pages) > 0:
			return pages, thumbnails, nil
		case start == 0 || start+2 > size:
			return nil, 0, errTIFFDamaged
		case len(pages)+thumbnails == maxPages:
			return nil, 0, input.Errorf("the image has more pages than the limit of %d", maxPages)
		}
		link = start + 2 + tiffEntrySize*int64(order.Uint16(data[start:]))
		room -= link + 4 - start
		if p := (tiffPage{order, data, uint32(start), data[start+2 : min(link, size)]}); p.value(tiffSubfile, 0)&1 != 0 {
			thumbnails++
		} else {
			pages = append(pages, p)
		}
	}
}

// field returns the whole numbers under a tag, or none.
func (p tiffPage) field(tag uint16) array.Array {
	for e := p.entries; len(e) >= tiffEntrySize; e = e[tiffEntrySize:] {
		kind := p.Uint16(e[2:])
		if p.Uint16(e) != tag || kind != tiffShort && kind != tiffLong {
			continue
		}
		t := array.Type{Kind: array.Uint, Size: 2 << (kind - tiffShort)}
		size, at := int64(p.Uint32(e[4:]))*int64(t.Size), int64(p.Uint32(e[8:]))
		if size <= 4 { // they stand in the entry itself
			return p.array(t, e[8:8+size])
		} else if at+size <= int64(len(p.file)) {
			return p.array(t, p.file[at:at+size])
		}
	}
	return array.Array{}
}

// value returns the first number under a tag, or else standard.
func (p tiffPage) value(tag uint16, standard int64) int64 {
	if values := p.field(tag); values.Len() > 0 {
		return values.Int(0)
	}
	return standard
}

// form is what the pages of a stack must share: the rows, the columns and the kind of sample.
func (p tiffPage) form() [4]int64 {
	return [...]int64{p.value(tiffHeight, 0), p.value(tiffWidth, 0), p.value(tiffBits, 1), p.value(tiffSampleKind, tiffUnsigned)}
}

// densest returns the most pixels that a byte of the page can stand for.
func (p tiffPage) densest() int64 {
	ratio := int64(4096) // past what LZW can do, and a blank fax of any usual width
	switch p.value(tiffCompression, tiffPlain) {
	case tiffPlain:
		ratio = 1
	case tiffPackBits:
		ratio = 64
	case tiffDeflate, tiffOldDeflate:
		ratio = input.MaxDeflate
	}
	return max(8*ratio/max(p.value(tiffBits, 1), 1), 1)
}

func readTIFF(s *source) (*Matrix, error) {
	pages, thumbnails, err := tiffPages(s.data)
	if err != nil {
		return nil, err
	}
	form := pages[0].form()
	for k, p := range pages {
		if p.form() != form {
			return nil, input.Errorf("page %d differs from page 1 in size or depth; save the page that you want alone", k+1)
		}
	}
	if len(pages) > 1 && !s.Volumes {
		return nil, input.Errorf("the image has %d pages; save the one that you want alone", len(pages))
	}
	rows, cols, bits, kind := form[0], form[1], form[2], form[3]
	m, levels, err := s.newImage(rows*int64(len(pages)), cols, pages[0].densest())
	if err != nil {
		return nil, err
	}
	for k, p := range pages {
		slice := levels[int64(k)*rows*cols:][:rows*cols]
		if kind == tiffUnsigned && bits <= 16 {
			err = p.decodePicture(s, m, slice)
		} else {
			err = p.decodeNumbers(s, slice)
			m.media, m.isFloat32 = Media{Bits: int(bits), Float: true}, kind == tiffFloat && bits <= 32
		}
		if err != nil {
			return nil, err
		}
	}
	if len(pages) > 1 {
		m.slices = len(pages)
	}
	if thumbnails > 0 {
		m.note(fmt.Sprintf("copies of lower resolution are left out: %d", thumbnails))
	}
	if pages[0].value(tiffOrientation, 1) != 1 {
		m.note("the pixels are taken as stored, and not turned or mirrored as the file asks")
	}
	return m, nil
}

// ReadAt reads the file as if p were its first page.
func (p tiffPage) ReadAt(dst []byte, at int64) (int, error) {
	n, err := bytes.NewReader(p.file).ReadAt(dst, at)
	var head [8]byte
	if at >= 0 && at < int64(len(head)) {
		copy(head[:4], p.file)
		p.PutUint32(head[4:], p.offset)
		copy(dst[:n], head[at:])
	}
	return n, err
}

// decodePicture has the library set levels, the page's part of m.
func (p tiffPage) decodePicture(s *source, m *Matrix, levels []float64) error {
	if p.value(tiffChannels, 1) > 1 && p.value(tiffPlanar, 1) != 1 {
		return input.Errorf("a TIFF with its colours in separate planes is not read; save it as grey, or interleaved")
	}
	file := io.NewSectionReader(p, 0, int64(len(p.file)))
	config, err := tiff.DecodeConfig(file)
	if err != nil {
		return unreadableImage(err)
	}
	if config.Width != m.cols || config.Height != len(levels)/m.cols {
		return errTIFFDamaged
	}
	if err := s.checkDecoding(codec{densest: p.densest(), copies: 3}, config); err != nil { // a strip is gathered in a buffer that doubles
		return err
	}
	picture, err := tiff.Decode(file)
	if err != nil {
		return unreadableImage(err)
	}
	m.setGrey(levels, picture)
	// A fax codes runs of zeros and ones, which the library always takes for white and black.
	if method := p.value(tiffCompression, tiffPlain); (method == tiffFax3 || method == tiffFax4) && p.value(tiffPhotometric, 0) == tiffBlackIsZero {
		for n, v := range levels {
			levels[n] = 1 - v
		}
	}
	return nil
}

// decodeNumbers reads grey strips. Floats stay as they are, unsigned integers are
// put on the scale 0 to 1, and signed ones on −1 to 1.
func (p tiffPage) decodeNumbers(s *source, levels []float64) error {
	form := p.form()
	cols, bits := form[1], int(form[2])
	t, one := array.Type{Kind: array.Float, Size: bits / 8}, 1.0
	switch form[3] {
	case tiffUnsigned:
		t.Kind, one = array.Uint, math.Ldexp(1, bits)-1
	case tiffSigned:
		t.Kind, one = array.Int, math.Ldexp(1, bits-1)
	}
	if form[3] < tiffUnsigned || form[3] > tiffFloat || bits != 16 && bits != 32 && bits != 64 && (bits != 8 || t.Kind == array.Float) ||
		p.value(tiffChannels, 1) != 1 || p.value(tiffPhotometric, tiffBlackIsZero) != tiffBlackIsZero || p.value(tiffPredictor, 1) != 1 || p.value(tiffTileWidth, 0) != 0 {
		return input.Errorf("signed, floating-point or 32-bit TIFF samples are read only as grey strips without a predictor; save the image uncompressed, or as .npy")
	}
	strip := int(max(min(p.value(tiffStripRows, form[0]), form[0]), 1) * cols)
	scratch := s.store.Scratch()
	defer func() { _ = scratch.Close() }() // its contents no longer matter
	buffer, err := scratch.Bytes(strip * t.Size)
	if err != nil {
		return err
	}
	for k := 0; len(levels) > 0; k++ {
		count := min(strip, len(levels))
		samples := p.array(t, buffer[:count*t.Size])
		if err := p.readStrip(samples.Data, k); err != nil {
			return unreadableImage(err)
		}
		for n := range count {
			levels[n] = samples.Float(n) / one
		}
		levels = levels[count:]
	}
	return nil
}

// readStrip fills dst with strip k.
func (p tiffPage) readStrip(dst []byte, k int) (err error) {
	offsets, sizes := p.field(tiffOffsets), p.field(tiffByteCounts)
	if k >= min(offsets.Len(), sizes.Len()) {
		return errors.New("a strip is missing")
	}
	var r io.Reader = io.NewSectionReader(p, offsets.Int(k), sizes.Int(k))
	switch method := p.value(tiffCompression, tiffPlain); method {
	case tiffPlain:
	case tiffLZW:
		r = lzw.NewReader(r, lzw.MSB, 8)
	case tiffDeflate, tiffOldDeflate:
		r, err = zlib.NewReader(r)
	default:
		err = fmt.Errorf("compression method %d is not read for such samples; save it uncompressed", method)
	}
	if err == nil {
		_, err = io.ReadFull(r, dst)
	}
	return err
}
