package file_test

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// holes is a file that skips long writes, which must be of zeros.
type holes struct{ *os.File }

func (h holes) Write(p []byte) (int, error) {
	if len(p) < 1<<16 {
		return h.File.Write(p)
	}
	_, err := h.Seek(int64(len(p)), io.SeekCurrent)
	return len(p), err
}

// manyEntries writes a 3 × 2 matrix whose first column has 2³¹ entries of zero, and
// whose second is 0, 5, 7. The file is 17 GB long, and takes next to no disk.
func manyEntries(t *testing.T) string {
	const zeros = int64(1 << 31)
	f, err := os.Create(filepath.Join(t.TempDir(), "A.npz"))
	must(t, err)
	archive, blank := zip.NewWriter(holes{f}), make([]byte, 1<<24)
	add := func(name, descr string, length, hole int64, tail any) {
		dictionary := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,)}", descr, length)
		head := fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(dictionary), dictionary)
		short, err := binary.Append(head, binary.LittleEndian, tail)
		must(t, err)
		size := uint64(len(short)) + uint64(hole) // and so long a member's checksum is not read
		w, err := archive.CreateRaw(&zip.FileHeader{Name: name + ".npy", CRC32: crc32.ChecksumIEEE(short), CompressedSize64: size, UncompressedSize64: size})
		put := func(p []byte) {
			must(t, err)
			_, err = w.Write(p)
		}
		for put(head); hole > 0; hole -= int64(len(blank)) {
			put(blank)
		}
		put(short[len(head):])
		must(t, err)
	}
	add("format", "|S3", 1, 0, []byte("csc"))
	add("shape", "<i8", 2, 0, []int64{3, 2})
	add("indptr", "<i8", 3, 0, []int64{0, zeros, zeros + 2})
	add("indices", "<i4", zeros+2, 4*zeros, []int32{1, 2})
	add("data", "<f4", zeros+2, 4*zeros, []float32{5, 7})
	must(t, archive.Close())
	must(t, f.Close())
	return f.Name()
}

func TestEntriesPastTwoBillion(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("needs files with holes, and members that can be used unaligned")
	}
	m := open(t, manyEntries(t), &file.Options{Block: 1, Blocks: 2, Memory: 1 << 20})
	holds(t, "the second column", m, gridOf(1, 0, 5, 7))
}
