package file

import (
	"errors"
	"image/png"
	"io"
	"maps"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/image/bmp"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// A writer puts a matrix in one format. It may make temporary arrays in scratch.
type writer func(w io.Writer, m *Matrix, scratch *arena.Arena) error

var writers = map[string]writer{
	".npy": writeNPY, ".npz": writeNPZ, ".mtx": writeMTX, ".mat": writeMAT, ".svm": writeLIBSVM, ".libsvm": writeLIBSVM,
	".csv": tableWriter(','), ".tsv": tableWriter('\t'), ".txt": tableWriter(' '), ".dat": tableWriter(' '),
	".png": imageWriter(".png", png.Encode), ".bmp": imageWriter(".bmp", bmp.Encode), ".pgm": writePGM, ".tif": writeTIFF, ".tiff": writeTIFF,
	".wav": writeWAV,
}

func writeAll(w io.Writer, pieces ...[]byte) error {
	for _, piece := range pieces {
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// Write writes m, whole or not at all, in the format of the path's extension,
// which .gz or .zst may follow. A device or a pipe without an extension, such as
// /dev/stdout, gets plain text.
//
// The formats .npy, .npz, .mtx, .mat, .csv, .tsv, .txt and .svm keep every digit.
// Grey images (.png, .tif, .bmp, .pgm) on the scale 0 to 1, and sounds (.wav) on
// the scale −1 to 1, are stored as [Matrix.Media] says; see [Losses].
func Write(path string, m *Matrix) error {
	write, compression, err := writerFor(path)
	if err != nil {
		return err
	}
	return pathError(atomicfile.Write(path, func(w io.Writer) error {
		err := m.use(func(scratch *arena.Arena) error {
			return compress(w, compression, func(w io.Writer) error { return write(w, m, scratch) })
		})
		if errors.Is(err, arena.ErrShrunk) || errors.Is(err, syscall.EFAULT) {
			return m.blame(arena.ErrShrunk)
		}
		return err
	}))
}

// CheckWritable reports whether [Write] knows the path's extension and could
// create the file. It leaves nothing behind.
func CheckWritable(path string) error {
	if _, _, err := writerFor(path); err != nil {
		return err
	}
	return pathError(atomicfile.Check(path))
}

func writerFor(path string) (write writer, compression string, err error) {
	extension, compression := extensions(path)
	if extension == "" && atomicfile.IsStream(path) {
		extension = ".txt"
	}
	if writers[extension] == nil || compression == ".bz2" {
		return nil, "", input.Errorf("cannot write %s: the name must end in one of %s, and then perhaps .gz or .zst",
			path, strings.Join(slices.Sorted(maps.Keys(writers)), " "))
	}
	return writers[extension], compression, nil
}

// pathError marks an error that lies with the path as the user's to mend.
func pathError(err error) error {
	if errors.Is(err, atomicfile.ErrPath) {
		return input.Errorf("%w", err)
	}
	return err
}

// variableName is what m is called in a format that needs a name.
func (m *Matrix) variableName() string {
	if m.cols == 1 {
		return "x"
	}
	return "A"
}
