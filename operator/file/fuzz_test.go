package file_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// survives requires data to be refused as bad input, or to give a matrix whose
// views agree. choice picks a block or a target.
func survives(t *testing.T, data []byte, format string, choice uint8) {
	opts := piped(data)
	opts.Format, opts.Blocks, opts.Block = format, int(choice%3+1), int(choice%3)
	opts.Volumes = true
	opts.Target = []string{"", "", "1", "2"}[choice/3%4]
	m, err := file.Open("-", opts)
	if err != nil {
		if !errors.Is(err, file.ErrInput) {
			t.Fatalf("%v is not marked as bad input", err)
		}
		return
	}
	defer func() { must(t, m.Close()) }()
	rows, cols := m.Dims()
	if int64(rows)*int64(cols) > 1<<16 {
		return
	}
	parts, err := m.Interleaved()
	must(t, err)
	_, _, err = m.Operator()
	must(t, errors.Join(err, ignoreInput(m.CheckFinite())))
	if count, err := m.Nonzeros(); err != nil || len(parts) != 2*rows*cols || count > int64(rows*cols) {
		t.Fatalf("a %d × %d matrix has %d parts and %d nonzeros, with %v", rows, cols, len(parts), count, err)
	}
}

func ignoreInput(err error) error {
	if errors.Is(err, file.ErrInput) {
		return nil
	}
	return err
}

// fuzz starts from small matrices in the formats of the extensions, and from more seeds.
func fuzz(f *testing.F, format, extensions string, seeds ...string) {
	g := randomGrid(rand.New(rand.NewPCG(1, 1)), 2, 3, 0.6, true)
	for extension := range strings.FieldsSeq(extensions) {
		f.Add(encode(f, extension, wrap(f, g, false, single)), uint8(1))
		f.Add(encode(f, extension, wrap(f, g, true, double)), uint8(9))
	}
	for _, seed := range seeds {
		f.Add([]byte(seed), uint8(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) { survives(t, data, format, choice) })
}

func textSeeds(f *testing.F, mark string) (seeds []string) {
	for text := range soundText {
		if strings.Contains(text, mark) {
			seeds = append(seeds, text)
		}
	}
	for text := range damagedFiles(f) {
		if strings.Contains(text, mark) {
			seeds = append(seeds, text)
		}
	}
	return seeds
}

func FuzzMatrixMarket(f *testing.F) { fuzz(f, "mtx", ".mtx", textSeeds(f, "%")...) }
func FuzzLIBSVM(f *testing.F)       { fuzz(f, "libsvm", ".svm", textSeeds(f, ":")...) }
func FuzzTable(f *testing.F)        { fuzz(f, "", ".csv .tsv .txt", "t\n\"\";\"a\";b\n1;2,5;3\n") }
func FuzzNPY(f *testing.F)          { fuzz(f, "", ".npy") }
func FuzzNPZ(f *testing.F)          { fuzz(f, "", ".npz") }
func FuzzCompressed(f *testing.F)   { fuzz(f, "", ".mtx.gz .npy.zst", "BZh91AY&SY") }
func FuzzMAT4(f *testing.F)         { fuzz(f, "", "", mat4Full, mat4Sparse) }
func FuzzMAT5(f *testing.F) {
	fuzz(f, "", ".mat", append(textSeeds(f, "IM"), matHead+matStruct, matHead+matLogical, matHead+octaveLogical)...)
}

func FuzzImage(f *testing.F) {
	var photograph strings.Builder
	must(f, jpeg.Encode(&photograph, image.NewGray(image.Rect(0, 0, 2, 2)), nil))
	fuzz(f, "", ".png .bmp .pgm", photograph.String(), "P3 1 1 255\n1 2 3\n")
}

func FuzzTIFF(f *testing.F) {
	stack := file.NewDense(4, 1, []float64{1, 2, 3, 4})
	stack.SetSlices(2)
	stack.SetMedia(file.Media{Bits: 32, Float: true})
	fuzz(f, "", ".tif", tiffFile(1, 2, 16, 2, "\x00\x80\x00\x40"), string(encode(f, ".tif", stack)))
}

func FuzzWAV(f *testing.F) {
	fuzz(f, "", ".wav", wavFile(1, 1, 24, "\x00\x00\x80"), wavFile(3, 1, 32, words(0)))
}

// FuzzSciPy changes the members of a sparse .npz, which checksums hide from FuzzNPZ.
func FuzzSciPy(f *testing.F) {
	stored, err := zip.OpenReader("testdata/version1/sparse.npz")
	must(f, err)
	seed := map[string][]byte{}
	for _, member := range stored.File {
		r, err := member.Open()
		must(f, err)
		seed[member.Name], err = io.ReadAll(r)
		must(f, err)
	}
	must(f, stored.Close())
	for choice := range uint8(6) {
		f.Add(seed["shape.npy"], seed["indptr.npy"], seed["indices.npy"], seed["data.npy"], choice)
	}
	f.Add(seed["shape.npy"], seed["indptr.npy"], bytes.Replace(seed["indices.npy"], []byte(",), }  "), []byte(",1), } "), 1), seed["data.npy"], uint8(128))
	f.Fuzz(func(t *testing.T, shape, indptr, indices, values []byte, choice uint8) {
		format := bytes.Replace(seed["format.npy"], []byte("csc"), []byte([]string{"csc", "csr", "coo"}[choice%3]), 1)
		var data bytes.Buffer
		archive := zip.NewWriter(&data)
		members := map[string][]byte{
			"format": format, "shape": shape, "indptr": indptr, "indices": indices, "row": indices, "col": indices, "data": values,
		}
		if choice >= 128 {
			members["coords"] = indices
		}
		for name, contents := range members {
			w, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
			must(t, err)
			_, err = w.Write(contents)
			must(t, err)
		}
		must(t, archive.Close())
		survives(t, data.Bytes(), "", choice/3)
	})
}
