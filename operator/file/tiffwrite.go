package file

import (
	"encoding/binary"
	"io"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
)

// writeTIFF writes a grey page for each slice, uncompressed and in one strip. The
// pixels of all pages come first, and then the directories.
func writeTIFF(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	data, media, err := m.pixels(".tif", false, scratch)
	if err != nil {
		return err
	}
	const headerSize = 8
	order, pages, kind := binary.LittleEndian, max(m.slices, 1), tiffUnsigned
	if media.Float {
		kind = tiffFloat
	}
	tail := make([]byte, len(data)%2) // a directory starts at an even offset
	head := order.AppendUint32([]byte("II*\x00"), uint32(headerSize+len(data)+len(tail)))
	for k := range pages {
		fields := [][3]int{
			{tiffWidth, tiffLong, m.cols}, {tiffHeight, tiffLong, m.rows / pages}, {tiffBits, tiffShort, media.Bits},
			{tiffCompression, tiffShort, tiffPlain}, {tiffPhotometric, tiffShort, tiffBlackIsZero}, {tiffOffsets, tiffLong, headerSize + k*(len(data)/pages)},
			{tiffChannels, tiffShort, 1}, {tiffStripRows, tiffLong, m.rows / pages}, {tiffByteCounts, tiffLong, len(data) / pages},
			{tiffSampleKind, tiffShort, kind},
		}
		tail = order.AppendUint16(tail, uint16(len(fields)))
		for _, f := range fields {
			tail = order.AppendUint16(order.AppendUint16(tail, uint16(f[0])), uint16(f[1]))
			tail = order.AppendUint32(order.AppendUint32(tail, 1), uint32(f[2]))
		}
		next := headerSize + len(data) + len(tail) + 4
		if k == pages-1 {
			next = 0
		}
		tail = order.AppendUint32(tail, uint32(next))
	}
	return writeAll(w, head, data, tail)
}
