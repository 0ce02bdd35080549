package file

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A WAV file is a run of chunks, each a name, a size and a body padded to an even
// length, all little-endian. The chunk "fmt " describes the samples in "data". A
// frame is one sample of each channel, and becomes a row.

// wavFormat is the start of the chunk "fmt ".
type wavFormat struct {
	Coding, Channels   uint16
	Rate, BytesASecond uint32
	FrameSize, Bits    uint16
}

// The codings.
const (
	wavIntegers = 1
	wavFloats   = 3
	wavExtended = 0xfffe // the coding stands later in the chunk
)

// maxChannels bounds the columns of a sound that is written.
const maxChannels = 256

func isWAV(data []byte) bool {
	return len(data) >= 12 && string(data[8:12]) == "WAVE" && data[0] == 'R'
}

// wavChunks returns the bodies of the two chunks that matter.
func wavChunks(data []byte) (format, samples []byte, err error) {
	if string(data[:4]) != "RIFF" {
		return nil, nil, input.Errorf("the %s variant of WAV is not read; save the sound as plain WAV", input.Quote(data[:4]))
	}
	for rest := data[12:]; len(rest) >= 8; {
		name, size := string(rest[:4]), int64(binary.LittleEndian.Uint32(rest[4:]))
		// A program that writes to a pipe cannot go back to fill in the size.
		const soxUnknown = 0x7ffff000
		if rest = rest[8:]; name == "data" && (size == math.MaxUint32 || size == soxUnknown && size > int64(len(rest))) {
			size = int64(len(rest))
		}
		if size > int64(len(rest)) {
			return nil, nil, input.Errorf("the chunk %s claims %d bytes, but only %d are left: the file is damaged or cut short", input.Quote(name), size, len(rest))
		}
		switch name {
		case "fmt ":
			format = rest[:size]
		case "data":
			return format, rest[:size], nil
		}
		rest = rest[min(size+size%2, int64(len(rest))):]
	}
	return nil, nil, input.Errorf("the sound has no samples: the file is damaged or cut short")
}

func readWAV(s *source) (*Matrix, error) {
	format, data, err := wavChunks(s.data)
	if err != nil {
		return nil, err
	}
	var f wavFormat
	if _, err := binary.Decode(format, binary.LittleEndian, &f); err != nil || f.Channels == 0 || f.Rate == 0 || f.Rate > math.MaxInt32 {
		return nil, input.Errorf("the description of the sound is missing or damaged")
	}
	const codingAt = 24 // in the extended chunk
	if f.Coding == wavExtended && len(format) >= codingAt+2 {
		f.Coding = binary.LittleEndian.Uint16(format[codingAt:])
	}
	size := (int(f.Bits) + 7) / 8
	media := Media{Bits: 8 * size, Float: f.Coding == wavFloats, Rate: int(f.Rate)}
	if known := f.Coding == wavIntegers && size >= 1 && size <= 4 || media.Float && (size == 4 || size == 8); !known {
		return nil, input.Errorf("WAV's coding %#x with %d bits is not read; save the sound as uncompressed PCM", f.Coding, f.Bits)
	}
	cols := int(f.Channels)
	if int(f.FrameSize) != size*cols || len(data)%(size*cols) != 0 {
		return nil, input.Errorf("%d bytes are not whole frames of %d channels of %d bits: the file is damaged or cut short", len(data), cols, f.Bits)
	}
	if err := input.CheckSize(int64(len(data)/size/cols), int64(cols)); err != nil {
		return nil, err
	}
	values, err := arena.Make[float64](s.store, len(data)/size)
	if err != nil {
		return nil, err
	}
	if media.Float {
		array.Copy(values, array.Array{Type: array.Type{Kind: array.Float, Size: size, Swapped: array.BigEndian}, Data: data}, 0, 1)
	} else {
		decodeIntegers(values, data, size)
	}
	return &Matrix{
		storage: dense(len(values)/cols, cols, operator.RowMajor, array.Of(values), array.Array{}),
		flat:    cols == 1, media: media, isFloat32: media.Float && size == 4,
	}, nil
}

// decodeIntegers puts samples of size bytes on the scale −1 to 1.
func decodeIntegers(dst []float64, data []byte, size int) {
	for n := range dst {
		var top uint32 // the sample, in the highest bytes
		for _, b := range data[n*size:][:size] {
			top = top>>8 | uint32(b)<<24
		}
		if size == 1 { // these alone are unsigned
			top ^= 1 << 31
		}
		dst[n] = float64(int32(top)) / (1 << 31)
	}
}

func writeWAV(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	media, channels := m.media.storedAs(".wav"), int64(m.cols)
	if m.rows == 1 { // a vector, though it lies along a row
		channels = 1
	}
	frame, size := channels*int64(media.Bits/8), int64(m.rows)*int64(m.cols)*int64(media.Bits/8)
	const headers = 36 // the bytes between the file's size and the samples
	switch {
	case channels > maxChannels:
		return input.Errorf("a sound has a column for each of at most %d channels, but this matrix is %d × %d", maxChannels, m.rows, m.cols)
	case size == 0 || size >= math.MaxUint32-headers || frame*int64(media.Rate) > math.MaxUint32:
		return input.Errorf("a sound of %d bytes, at %d samples a second, is empty or past WAV's limit of 4 GiB", size, media.Rate)
	}
	data, err := m.samples(media, false, scratch)
	if err != nil {
		return err
	}
	f := wavFormat{wavIntegers, uint16(channels), uint32(media.Rate), uint32(frame * int64(media.Rate)), uint16(frame), uint16(media.Bits)}
	if media.Float {
		f.Coding = wavFloats
	} else if media.Bits == 8 {
		for n := range data {
			data[n] ^= 1 << 7
		}
	}
	order := binary.LittleEndian
	head := order.AppendUint32([]byte("RIFF"), uint32(headers+size+size%2))
	if head, err = binary.Append(order.AppendUint32(append(head, "WAVEfmt "...), uint32(binary.Size(f))), order, f); err != nil {
		return err
	}
	return writeAll(w, order.AppendUint32(append(head, "data"...), uint32(size)), data, make([]byte, size%2))
}
