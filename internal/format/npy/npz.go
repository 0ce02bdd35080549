package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// An Archive is an open .npz file: a zip file of .npy files.
type Archive struct {
	// Unchecked is the size in bytes above which an uncompressed member is not
	// read through for its checksum. At first there is no such size.
	Unchecked int64
	// MaxUnpacked bounds the bytes that a compressed member may claim. At first it
	// is all that an archive of this size could hold.
	MaxUnpacked int64

	data    []byte
	store   *arena.Arena
	names   []string
	members map[string]*zip.File
}

// OpenArchive reads the directory of the .npz file in data. Compressed members
// will be unpacked into store.
func OpenArchive(data []byte, store *arena.Arena) (*Archive, error) {
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member's name is used as a path
		return nil, input.Errorf("the archive is damaged or cut short: %w", err)
	}
	z := &Archive{
		Unchecked: math.MaxInt64, MaxUnpacked: input.MaxDeflate * int64(len(data)),
		data: data, store: store, members: map[string]*zip.File{},
	}
	for _, f := range r.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			if !z.Has(name) {
				z.names = append(z.names, name)
			}
			z.members[name] = f
		}
	}
	return z, nil
}

// Has reports whether there is a member of that name.
func (z *Archive) Has(name string) bool { return z.members[name] != nil }

// Numeric lists the members that hold numbers, without unpacking them.
func (z *Archive) Numeric() ([]string, error) {
	var names []string
	for _, name := range z.names {
		a, _, err := z.peek(z.members[name])
		if _, other := errors.AsType[unsupportedError](err); err != nil && !other {
			return nil, fmt.Errorf("member %s: %w", input.Quote(name), err)
		}
		if err == nil && a.IsNumeric() {
			names = append(names, name)
		}
	}
	return names, nil
}

// PickledSparse lists the members that hold a SciPy matrix as numpy.savez stores
// it. They cannot be read, but are likely to be what the user is after.
func (z *Archive) PickledSparse() []string {
	return slices.DeleteFunc(slices.Clone(z.names), func(name string) bool {
		_, _, err := z.peek(z.members[name])
		return !errors.Is(err, errPickledSparse)
	})
}

// Read returns a member. An uncompressed one shares the archive's bytes.
func (z *Archive) Read(name string) (Array, error) {
	if !z.Has(name) {
		return Array{}, input.Errorf("the member %s is missing", input.Quote(name))
	}
	a, err := z.read(z.members[name])
	if err != nil {
		return a, fmt.Errorf("member %s: %w", input.Quote(name), err)
	}
	return a, nil
}

func (z *Archive) read(f *zip.File) (Array, error) {
	_, data, err := z.peek(f)
	if err != nil {
		return Array{}, err
	}
	if f.Method == zip.Deflate {
		packed := flate.NewReader(bytes.NewReader(data))
		if data, err = z.store.Bytes(int(f.UncompressedSize64)); err != nil {
			return Array{}, err
		}
		if _, err := io.ReadFull(packed, data); err != nil {
			return Array{}, input.Errorf("the compressed data is damaged: %w", err)
		}
	}
	if (f.Method == zip.Deflate || int64(len(data)) <= z.Unchecked) && crc32.ChecksumIEEE(data) != f.CRC32 {
		return Array{}, input.Errorf("the data is damaged: its checksum is wrong")
	}
	return Parse(data)
}

// peek checks a member's claims. It returns the header, and the bytes as stored.
func (z *Archive) peek(f *zip.File) (Array, []byte, error) {
	offset, err := f.DataOffset()
	if err != nil || offset < 0 || offset > int64(len(z.data)) || f.CompressedSize64 > uint64(int64(len(z.data))-offset) {
		return Array{}, nil, input.Errorf("it lies outside the file, which is damaged or cut short")
	}
	stored := z.data[offset:][:f.CompressedSize64]
	head, most := stored, f.CompressedSize64
	switch {
	case f.Flags&1 != 0:
		return Array{}, nil, input.Errorf("it is encrypted")
	case f.Method == zip.Deflate:
		most = min(most*input.MaxDeflate, uint64(z.MaxUnpacked))
		// A fault in these first bytes shows as a header cut short, or later.
		head, _ = io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(stored)), maxHeader+12))
	case f.Method != zip.Store:
		return Array{}, nil, input.Errorf("zip's compression method %d is not one that NumPy uses", f.Method)
	}
	if f.UncompressedSize64 > min(most, math.MaxInt) {
		return Array{}, nil, input.Errorf("it claims %d bytes, but the file has room for at most %d", f.UncompressedSize64, most)
	}
	a, _, err := parseHeader(head, int64(f.UncompressedSize64))
	return a, stored, err
}

// A Member is an array with its name in an archive.
type Member struct {
	Name string
	Array
}

// WriteArchive writes an uncompressed .npz file in which the data of every
// member starts at a multiple of 64 bytes. The same members give the same bytes.
func WriteArchive(w io.Writer, members ...Member) error {
	out := &counter{w: w}
	z := zip.NewWriter(out)
	for _, m := range members {
		if err := z.Flush(); err != nil {
			return err
		}
		header := m.header()
		sum := crc32.Update(crc32.ChecksumIEEE(header), crc32.IEEETable, m.Data)
		body, err := startMember(z, m.Name+".npy", uint64(len(header))+uint64(len(m.Data)), sum, out.n)
		if err == nil {
			err = Write(body, m.Array)
		}
		if err != nil {
			return err
		}
	}
	return z.Close()
}

// startMember writes a member's local header, which begins at offset.
func startMember(z *zip.Writer, name string, size uint64, checksum uint32, offset int64) (io.Writer, error) {
	entry := &zip.FileHeader{Name: name, CreatorVersion: 20, ReaderVersion: 20, CRC32: checksum, CompressedSize64: size, UncompressedSize64: size}
	entry.ModifiedDate = 1<<5 | 1 //nolint:staticcheck // 1 January 1980; CreateRaw ignores Modified
	// Sizes past 32 bits need the ZIP64 field here and in the directory. Package zip
	// adds it only there, to whatever Extra then holds.
	var sizes []byte
	if size >= math.MaxUint32 {
		entry.CreatorVersion, entry.ReaderVersion = 45, 45
		sizes = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64([]byte{1, 0, 16, 0}, size), size)
	}
	const localHeader = 30
	entry.Extra = slices.Concat(sizes, padding(offset+localHeader+int64(len(name)+len(sizes))))
	body, err := z.CreateRaw(entry)
	entry.Extra = entry.Extra[len(sizes):]
	return body, err
}

// padding returns an extra field that runs from offset to an aligned one. It
// has the tag that the zip specification gives to alignment.
func padding(offset int64) []byte {
	const tag, least = 0xa11e, 6
	fill := int(-(offset + least) & (alignment - 1))
	var field []byte
	for _, word := range []int{tag, 2 + fill, alignment} {
		field = binary.LittleEndian.AppendUint16(field, uint16(word))
	}
	return slices.Concat(field, make([]byte, fill))
}

type counter struct {
	w io.Writer
	n int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.n += int64(n)
	return n, err
}
