package file

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
)

const (
	// A stream may unpack to maxUnpacked bytes or, if it holds an .npy file, to the
	// size that the header declares, up to maxArray. A larger one is read too, as
	// long as it is no more than ordinaryRatio times what has been read of it.
	maxUnpacked   = 1 << 30
	maxArray      = 16*input.MaxSide + 1<<20 // the longest complex vector, with its header
	ordinaryRatio = 200
	// maxWindow, in bytes, is what the zstd command accepts by default.
	maxWindow = 128 << 20
)

// extensions returns a path's extension in lower case, and that of its compression.
func extensions(path string) (format, compression string) {
	path = strings.ToLower(path)
	switch format = filepath.Ext(path); format {
	case ".gz", ".zst", ".bz2":
		return filepath.Ext(strings.TrimSuffix(path, format)), format
	}
	return format, ""
}

// An unpacker reads a compressed stream, within the limit on its size.
type unpacker struct {
	stream      io.Reader
	packed      *bytes.Reader
	made, limit int64
	close       func()
}

// newUnpacker returns nil if data is not compressed.
func newUnpacker(data []byte) (*unpacker, error) {
	u := &unpacker{packed: bytes.NewReader(data), limit: maxUnpacked, close: func() {}}
	var err error
	switch head := string(data[:min(len(data), 10)]); {
	case strings.HasPrefix(head, "\x1f\x8b"):
		u.stream, err = newGzipMembers(u.packed)
	case strings.HasPrefix(head, "BZh") && (strings.HasSuffix(head, "1AY&SY") || strings.HasSuffix(head, "\x17rE8P\x90")):
		u.stream = bzip2.NewReader(u.packed)
	case strings.HasPrefix(head, "\x28\xb5\x2f\xfd"), len(head) > 4 && head[0]&0xf0 == 0x50 && head[1:4] == "\x2a\x4d\x18":
		// On this goroutine alone, where a fault in the mapping is caught.
		var z *zstd.Decoder
		if z, err = zstd.NewReader(u.packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow)); err == nil {
			u.stream, u.close = z, z.Close
		}
	default:
		return nil, nil
	}
	if err != nil {
		return nil, damagedStream(err)
	}
	return u, nil
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.stream.Read(p)
	u.made += int64(n)
	switch used := u.packed.Size() - int64(u.packed.Len()); {
	case u.made > max(u.limit, ordinaryRatio*used):
		return n, input.Errorf("the compressed data unpacks to more than the limit of %d bytes; if that is right, unpack the file first", u.limit)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return n, input.Errorf("the stream claims a window past the limit of %d bytes; if that is right, unpack the file first", maxWindow)
	case err != nil && err != io.EOF:
		return n, damagedStream(err)
	}
	return n, err
}

// gzipMembers reads the members of a gzip file, and allows zeros after any of
// them, with which tapes and block devices pad it.
type gzipMembers struct {
	member *gzip.Reader
	packed *bytes.Reader
}

func newGzipMembers(packed *bytes.Reader) (gzipMembers, error) {
	member, err := gzip.NewReader(packed)
	return gzipMembers{member, packed}, err
}

func (g gzipMembers) Read(p []byte) (int, error) {
	g.member.Multistream(false)
	n, err := g.member.Read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	for next := byte(0); next == 0; {
		if next, err = g.packed.ReadByte(); err != nil {
			return n, err
		}
	}
	if err = g.packed.UnreadByte(); err == nil {
		err = g.member.Reset(g.packed)
	}
	return n, err
}

func damagedStream(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return input.Errorf("the compressed data is cut short")
	}
	return input.Errorf("the compressed data is damaged: %w", err)
}

// unpack replaces compressed data with what it holds.
func (s *source) unpack() error {
	u, err := newUnpacker(s.data)
	if u == nil {
		return err
	}
	defer u.close()
	switch head := peek(s.data); {
	case bytes.HasPrefix(head, []byte(npy.Magic)):
		if size := npy.DeclaredSize(head); size <= maxArray {
			u.limit = max(size, 1<<20) // a little more shows as a damaged array
		}
	case isTar(head), len(head) == peekSize && len(bytes.Trim(head, "\x00")) == 0:
		s.data = head // enough to be refused
		return nil
	}
	s.data, err = s.store.ReadAll(u)
	return err
}

const peekSize = 4096

// peek returns enough of a file, compressed or not, to tell its format.
func peek(data []byte) []byte {
	u, _ := newUnpacker(data)
	if u == nil {
		return data
	}
	defer u.close()
	head, _ := io.ReadAll(io.LimitReader(u, peekSize)) // Open reports the damage
	return head
}

// compress has write fill w through the compression with that extension, if any.
func compress(w io.Writer, extension string, write func(io.Writer) error) error {
	var z io.WriteCloser
	switch extension {
	case ".gz":
		z = gzip.NewWriter(w)
	case ".zst":
		var err error
		if z, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest)); err != nil {
			return err
		}
	default:
		return write(w)
	}
	if err := write(z); err != nil {
		return err
	}
	return z.Close()
}
