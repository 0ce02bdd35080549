package file_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"hash/crc32"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

const (
	banner  = "%%MatrixMarket matrix "
	general = banner + "coordinate real general\n"
)

var soundText = map[string]grid{
	general + "2 3 4\n2 3 1\n1 1 5\n2 3 .5\n1 3 1D1": gridOf(3, 5, 0, 10, 0, 0, 1.5),
	general + "2 2 0\n": gridOf(2, 0, 0, 0, 0),
	general + "2 1 1\n2.0e+00 1.0e+00 7 % a remark\n":                                  gridOf(1, 0, 7),
	"\n %matrixmarket MATRIX Coordinate\tPattern General\r\n%\r\n\r\n1 2 1\r\n\r\n1 2": gridOf(2, 0, 1),
	banner + "coordinate integer symmetric\n2 2 2\n1 1 3\n2 1 -4\n":                    gridOf(2, 3, -4, -4, 0),
	banner + "coordinate real skew-symmetric\n2 2 1\n2 1 4\n":                          gridOf(2, 0, -4, 4, 0),
	banner + "coordinate complex hermitian\n2 2 2\n2 1 1 2\n2 2 3 0\n":                 gridOf(2, 0, 1-2i, 1+2i, 3),
	banner + "array real general\n2 2\n1\n2\n3\n4\n":                                   gridOf(2, 1, 3, 2, 4),
	banner + "array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":                           gridOf(3, 1, 2, 3, 2, 4, 5, 3, 5, 6),
	banner + "array complex skew-symmetric\n3 3\n1 1\n2 0\n3 0\n":                      gridOf(3, 0, -1-1i, -2, 1+1i, 0, -3, 2, 3, 0),
	banner + "array complex hermitian\n2 2\n1 0\n2 3\n4 0\n":                           gridOf(2, 1, 2-3i, 2+3i, 4),
	"%%MatrixMarket vector coordinate real general\n3 2\n3 1\n3 1\n":                   gridOf(1, 0, 0, 2),
	"%%MatrixMarket vector array real general\n2\n5\n6\n":                              gridOf(1, 5, 6),
	"# LIBSVM\n-1\n+1 qid:3 3:2 1:0.5 # a: remark\n\n":                                 gridOf(3, 0, 0, 0, 0.5, 0, 2),
	"1 0:4 1:5\n":                       gridOf(2, 4, 5),
	"\xff\xfe1\x00;\x002\x00,\x005\x00": gridOf(2, 1, 2.5),
}

func TestTextFormats(t *testing.T) {
	for text, want := range soundText {
		holds(t, text, open(t, "-", piped(text)), want)
	}
	if m := open(t, "-", piped("-1\n2.5 1:3\n")); m.Format() != "libsvm" || !slices.Equal(m.Target(), []float64{-1, 2.5}) {
		t.Errorf("%s has the labels %v", m.Format(), m.Target())
	}
}

// words returns 32-bit integers as MATLAB stores them on a PC.
func words(values ...uint32) string {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return string(data)
}

var matHead = strings.Repeat(" ", 124) + "\x00\x01IM"

// matArray returns an array of the class, named A, with the elements in body.
func matArray(class, rows, cols uint32, body string) string {
	return words(14, uint32(40+len(body)), 6, 8, class, 0, 5, 8, rows, cols, 1<<16|1, 'A') + body
}

var (
	mat4Full   = words(50, 1, 2, 1, 2) + "A\x00\x01\x02\x03\x04"
	mat4Sparse = words(52, 2, 3, 0, 2) + "A\x00\x02\x02\x01\x02\x07\x00"
	matBytes   = matArray(6, 1, 2, words(2<<16|2, 0x0201))
	matStruct  = matArray(2, 1, 1, words(4<<16|5, 2, 4<<16|1)+"e\x00f\x00"+words(14, 0)+matBytes)
	// MATLAB gives the bytes of a logical sparse matrix the type of doubles.
	matLogical = matArray(5|1<<9, 2, 1, words(4<<16|5, 1, 5, 8, 0, 1, 1<<16|9, 1))
	// Octave gives one the class of bytes.
	octaveLogical = matArray(9|1<<9, 2, 1, words(4<<16|5, 1, 5, 8, 0, 1, 9, 8, 0, 0x3ff00000))
)

func TestMATLABsOwnHabits(t *testing.T) {
	for data, want := range map[string]grid{
		mat4Full: gridOf(2, 1+3i, 2+4i), mat4Sparse: gridOf(2, 0, 0, 7, 0),
		matHead + matBytes: gridOf(2, 1, 2), matHead + matLogical: gridOf(1, 0, 1), matHead + octaveLogical: gridOf(1, 0, 1),
	} {
		holds(t, data, open(t, "-", piped(data)), want)
	}
	holds(t, "a field", open(t, save(t, "s.mat", matHead+matStruct)+":A.f", nil), gridOf(2, 1, 2))
}

func gzipped(t testing.TB, text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	must(t, err)
	must(t, w.Close())
	return packed.String()
}

// pngClaiming returns the start of a grey PNG of that size.
func pngClaiming(side uint32) string {
	chunk := append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32([]byte("IHDR"), side), side), 8, 0, 0, 0, 0)
	return "\x89PNG\r\n\x1a\n\x00\x00\x00\x0d" + string(binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk)))
}

func damagedFiles(t testing.TB) map[string]string {
	return map[string]string{
		"":                                   "f: the file is empty",
		general:                              "f:1: the file ends before the line with the size",
		general + "3 3\n":                    `f:2: the size is "3 3"`,
		general + "0 3 0\n":                  "f:2: the matrix is empty",
		general + "3 3 2\n1 1 1\n4 1 1\n":    "f:4: row 4 is outside the 3 rows that the header declares",
		general + "3 3 1\n1 0 1\n":           "f:3: there is no column 0",
		general + "3 3 1\n1.5 1 1\n":         `f:3: the row "1.5" is not a whole number`,
		general + "3 3 1\n1 1\n":             "f:3: the line has fewer numbers",
		general + "3 3 1\n1 1 1 1\n":         `f:3: "1 1 1 1" has more numbers`,
		general + "3 3 1\n1 1 1,5\n":         `f:3: "1,5" is not a number`,
		general + "3 3 1\n1 1 1\n2 2 2\n":    "f:2: the header declares 1 entries, but the file has 2",
		general + "9 9 99999999999\n1 1 1\n": "f:2: the header declares 99999999999 entries, but the file has 1",
		general + "99999999999 9 1\n1 1 1\n": "f:2: the size 99999999999 × 9 is past the limit",
		general + "9 2000000000 1\n1 1 1\n":  "more rows or columns than entries",
		banner + "array real general\n2000000000 2000000000\n1\n":   "declares 4000000000000000000 entries",
		banner + "array real\n1 1\n1\n":                             "f:1: the banner is incomplete",
		banner + "array text general\n1 1\n1\n":                     `f:1: the banner has "text"`,
		banner + "array pattern general\n1 1\n":                     "f:1: a pattern must be",
		banner + "array real symmetric\n1 2\n1\n":                   "f:2: a symmetric matrix must be square",
		banner + "coordinate real skew-symmetric\n2 2 1\n1 1 1\n":   "f:3: a skew-symmetric matrix has only zeros",
		banner + "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n": "both sides of the diagonal",
		"1 1:1\n1 2:x\n":                       `f:2: "2:x" is not a pair`,
		"1 1:1\n1,2 2:1\n":                     `f:2: the label "1,2"`,
		"1 9999999999:1\n":                     "f:1: the index 9999999999 is past the limit",
		"1 2000000000:1\n":                     "more rows or columns than entries",
		words(0, 1<<30, 1<<30, 0, 2) + "A\x00": `"A" claims 1073741824 × 1073741824 entries`,
		mat4Full + "junk":                      "the variable at byte 26 is damaged",
		matHead:                                "no numeric variable",
		matHead + words(14, 1<<31):             "claims 2147483648 bytes, but only 0 are left",
		matHead + matArray(6, 1<<30, 1<<30, words(2<<16|2, 0)):                      "claims 1073741824 × 1073741824 entries, but holds 2",
		matHead + words(15, 15) + "\x78\x01\x00\x08\x00\xf7\xff" + words(14, 1<<31): "more than its 15 compressed ones can hold",
		strings.Repeat(" ", 124) + "\x00\x02IM":                                     "-v7",
		"\x89HDF\r\n":                                                               "-v7",
		"\xd0\xcf\x11\xe0":                                                          "save the sheet as CSV",
		"PK\x03\x04 and no more":                                                    "the archive is damaged or cut short",
		gzipped(t, "1,2\n3,4\n")[:20]:                                               "the compressed data is cut short",
		"\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00":                                      "claims a window past the limit",
		pngClaiming(10_000):                                                         "claims 10000 × 10000 pixels",
		gzipped(t, strings.Repeat("\x00", 257)+"ustar\x0000"):                       "tar archive",
		gzipped(t, strings.Repeat("\x00", 8<<20)):                                   "neither text nor",
		"II*\x00" + words(8) + "\x00\x00" + words(8):                                "directory is damaged",
		"II+\x00":                           "BigTIFF",
		tiffFile(30_000, 30_000, 8, 1, "x"): "past the limit",
		tiffFile(3000, 3000, 32, 3, "x"):    "damaged or cut short",
		"BM" + words(0, 0, 54, 40, 9000, 9000, 24<<16|1, 0, 0, 0, 0, 0, 0): "claims 9000 × 9000 pixels",
		"RIFF" + words(0) + "WAVEdata" + words(1<<30):                      "claims 1073741824 bytes",
		wavFile(2, 1, 4, "\x00\x00"):                                       "uncompressed PCM",
		wavFile(1, 2, 16, "\x00\x00"):                                      "not whole frames",
		pngClaiming(2):                                                     "the image cannot be read",
	}
}

func TestDamagedFilesAreRefusedWithoutAllocating(t *testing.T) {
	for data, want := range damagedFiles(t) {
		path := save(t, "f", data)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := file.Open(path, nil)
		runtime.ReadMemStats(&after)
		if blames(t, err, want); after.TotalAlloc-before.TotalAlloc > 4<<20 {
			t.Errorf("%q took %d bytes", data, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestABinaryFileCutAnywhereIsRefused(t *testing.T) {
	m := open(t, "testdata/version1/sparse.npz", nil)
	for _, extension := range []string{".npy", ".npz", ".mat", ".png", ".tif", ".bmp", ".wav", ".mtx.gz", ".mtx.zst"} {
		data := encode(t, extension, m)
		for size := range data {
			_, err := file.Open("-", piped(data[:size]))
			blames(t, err, "standard input")
		}
	}
}

func TestAStreamThatExpandsWithoutEndIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("the limit is 1 GiB")
	}
	// A zstd frame of blocks that each repeat one byte 128 Ki times: 128 GiB in all.
	opts := piped("\x28\xb5\x2f\xfd\x00\x38" + strings.Repeat("\x02\x00\x10\n", 1<<20))
	opts.TempDir = t.TempDir()
	_, err := file.Open("-", opts)
	blames(t, err, "more than the limit of 1073741824 bytes")
}

func TestALongSparseVectorComesBackFromItsCompressedFile(t *testing.T) {
	if testing.Short() {
		t.Skip("the vector has 320 MB")
	}
	const rows = 40_000_000
	x, err := file.NewCSC(rows, 1, []int{0, 1}, []int{rows - 1}, []float64{7})
	must(t, err)
	if got, _ := open(t, save(t, "x", encode(t, ".npy.zst", x)), &file.Options{TempDir: t.TempDir()}).Dims(); got != rows {
		t.Errorf("it has %d rows", got)
	}
}

func TestTheIndexBaseOfLIBSVM(t *testing.T) {
	const pairs = "1 1:4 2:5\n"
	for _, c := range []struct {
		text string
		file.Choice
		want grid
		note string
	}{
		{pairs, file.Detect, gridOf(2, 4, 5), "--index-base 0"},
		{pairs, file.Yes, gridOf(3, 0, 4, 5), "count from 0"},
		{"# Column indices are zero-based\n" + pairs, file.Detect, gridOf(3, 0, 4, 5), "comment"},
	} {
		opts := piped(c.text)
		opts.ZeroBased = c.Choice
		m := open(t, "-", opts)
		if holds(t, c.text, m, c.want); !strings.Contains(m.Notes()[0], c.note) {
			t.Errorf("%q has the notes %q", c.text, m.Notes())
		}
	}
	_, err := file.Open(save(t, "f", "1 0:4\n"), &file.Options{ZeroBased: file.No})
	blames(t, err, "some index is 0")
}

func TestAClaimPastTheMemoryIsRefused(t *testing.T) {
	blank := encode(t, ".png", file.NewDense(1000, 1000, make([]float32, 1e6)))
	for _, data := range []string{"1 1000000:1\n", general + "1000000 9 1\n1 1 1\n", string(blank)} {
		path := save(t, "f", data)
		open(t, path, nil)
		_, err := file.Open(path, &file.Options{Memory: 1e6})
		blames(t, err, "--memory")
	}
}

func TestPaddedGzip(t *testing.T) {
	zeros := strings.Repeat("\x00", 100)
	holds(t, "two members", open(t, "-", piped(gzipped(t, "1 2\n")+zeros+gzipped(t, "3 4\n")+zeros)), gridOf(2, 1, 2, 3, 4))
	_, err := file.Open("-", piped(gzipped(t, "1 2\n")+zeros+"something else"))
	blames(t, err, "damaged")
}

func TestAPickledMatrixIsCalledOne(t *testing.T) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	const header = "{'descr': '|O', 'fortran_order': False, 'shape': (), }\n"
	for name, contents := range map[string]string{
		"A.npy": "\x93NUMPY\x01\x00" + words(uint32(len(header)))[:2] + header + "\x80\x03cscipy.sparse._csr\n",
		"b.npy": string(encode(t, ".npy", file.NewVector([]float64{1}))),
	} {
		w, err := archive.Create(name)
		must(t, err)
		_, err = w.Write([]byte(contents))
		must(t, err)
	}
	must(t, archive.Close())
	path := save(t, "p.npz", data.Bytes())
	for _, spec := range []string{path, path + ":A"} {
		_, err := file.Open(spec, nil)
		blames(t, err, "save_npz")
	}
	holds(t, "b", open(t, path+":b", nil), gridOf(1, 1))
}
