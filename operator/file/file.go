// Package file reads, maps and writes matrices and vectors.
//
// [Open] reads NumPy's .npy and .npz, SciPy's sparse .npz, Matrix Market,
// MATLAB's .mat, LIBSVM, tables of text, PNG and JPEG, plain or compressed.
// Uncompressed .npy and .npz files are mapped, not loaded, so they may be larger
// than memory. [Write] writes the format that a path's extension names.
//
// Errors give the file, the line and the cause. Where an option would settle
// the matter, they name it by its flag in the sparsesolve command.
package file

import (
	"errors"
	"io"

	"github.com/sparsesolve/sparsesolve/operator"
)

// ErrInput is matched, by [errors.Is], by every error that the user can mend in
// a file, a path or an option. Other errors, such as a full disk, are not.
var ErrInput = errors.New("bad input")

// A Choice settles a question about a table, or leaves it to detection.
type Choice int

// The choices.
const (
	Detect Choice = iota
	Yes
	No
)

// Options says how to read a file. The zero value detects everything.
type Options struct {
	// Format (--format) is "mtx", "libsvm" or "table". It applies to text;
	// binary formats are known by their first bytes.
	Format string
	// Encoding (--encoding) names that of text, such as "windows-1251".
	Encoding string
	// Delimiter (--delimiter) parts a table's cells; ' ' is any run of blanks.
	Delimiter rune
	// Decimal (--decimal) is a table's decimal mark, '.' or ','.
	Decimal rune
	// Header (--header) says whether a table's first row names the columns, and
	// Index (--index-column) whether its first column only labels the rows.
	Header, Index Choice

	// Target (--target) is a column to take out of the matrix, for
	// [Matrix.Target]: its name, or else its number counted from 1.
	Target string
	// With Blocks above 1, the columns are cut into that many consecutive blocks
	// of about equal nonzeros, and only number Block, counted from 0, is kept.
	// The rest of a mapped dense or CSC file is not touched.
	Block, Blocks int

	// Memory (--memory) bounds the bytes held apart from mapped files. What does
	// not fit goes to temporary files in TempDir, by default the system's.
	Memory  int64
	TempDir string
	// Stdin is what the spec "-" reads, by default [os.Stdin].
	Stdin io.Reader
}

// Open reads or maps the matrix that spec names: a path, PATH:NAME for a
// variable of a .mat or .npz file, PATH:NAME.FIELD for a field of a struct, or
// "-" for standard input. A file with one numeric variable needs no NAME.
// opts may be nil.
func Open(spec string, opts *Options) (*Matrix, error) { return nil, errors.ErrUnsupported }

// Variables lists the numeric variables of a .mat or .npz file, with the fields
// of structs as NAME.FIELD. It returns none for a file of any other format, or
// for SciPy's sparse .npz, which hold one matrix without a name.
func Variables(path string) ([]string, error) { return nil, errors.ErrUnsupported }

// A Matrix is a dense or sparse, real or complex matrix. A vector is a matrix
// of one column, and a scalar one of a single entry.
type Matrix struct{}

// Dims returns the size; of a block, that of the block.
func (m *Matrix) Dims() (rows, cols int) { return 0, 0 }

// Columns says that m is the columns lo to hi-1 of a matrix that has total.
func (m *Matrix) Columns() (lo, hi, total int) { return 0, 0, 0 }

// Nonzeros counts the entries that are not zero, in a pass over the matrix.
func (m *Matrix) Nonzeros() (int64, error) { return 0, errors.ErrUnsupported }

// Format is that of the file: "npy", "npz", "mtx", "mat", "libsvm", "table",
// "png" or "jpeg".
func (m *Matrix) Format() string { return "" }

// IsSparse reports whether only some entries are stored.
func (m *Matrix) IsSparse() bool { return false }

// IsComplex reports whether the entries have imaginary parts.
func (m *Matrix) IsComplex() bool { return false }

// Memory returns the bytes that m holds apart from mapped files.
func (m *Matrix) Memory() int64 { return 0 }

// Names returns the names of the columns, those of all blocks, or nil.
func (m *Matrix) Names() []string { return nil }

// SetNames names the columns, or the entries of a vector from [NewVector].
// Formats that have a place for names keep them.
func (m *Matrix) SetNames(names []string) {}

// Target returns the column that [Options.Target] took out, or else the labels
// of a LIBSVM file, or nil. The slice outlives m.
func (m *Matrix) Target() []float64 { return nil }

// CheckFinite returns an error with the place of the first NaN or infinity in
// the matrix or its target. It also brings a mapped file into the page cache.
func (m *Matrix) CheckFinite() error { return errors.ErrUnsupported }

// Operator returns the real and imaginary parts as operators, which share m's
// storage and so must not be used after Close. im is nil for a real matrix.
func (m *Matrix) Operator() (re, im operator.LinearOperator, err error) {
	return nil, nil, errors.ErrUnsupported
}

// Values returns a copy of all entries, row by row. A complex matrix is an error.
func (m *Matrix) Values() ([]float64, error) { return nil, errors.ErrUnsupported }

// Interleaved is Values with each entry as a real and an imaginary part, as
// operators take complex vectors. The matrix may be real.
func (m *Matrix) Interleaved() ([]float64, error) { return nil, errors.ErrUnsupported }

// Close releases mappings and temporary files.
func (m *Matrix) Close() error { return nil }

// NewVector wraps values for [Write], as an array of one dimension.
func NewVector[T float32 | float64 | complex128](values []T) *Matrix { return nil }

// NewDense wraps entries listed row by row. It panics unless there are rows×cols.
func NewDense[T float32 | float64 | complex128](rows, cols int, values []T) *Matrix { return nil }

// NewCSC wraps a sparse matrix whose column j has the entries
// values[indptr[j]:indptr[j+1]], in the rows given by the same part of indices.
func NewCSC[P, I int32 | int64 | int, T float32 | float64 | complex128](rows, cols int, indptr []P, indices []I, values []T) (*Matrix, error) {
	return nil, errors.ErrUnsupported
}

// Write writes m at full precision, whole or not at all, in the format of the
// path's extension: .npy, .npz, .mtx, .mat, .csv, .tsv, .txt, .svm or .png (grey,
// clipped to the scale 0 to 1), perhaps followed by .gz or .zst. A device or a
// pipe without an extension, such as /dev/stdout, gets plain text.
func Write(path string, m *Matrix) error { return errors.ErrUnsupported }

// CheckWritable reports whether [Write] knows the path's extension and could
// create the file. It leaves nothing behind.
func CheckWritable(path string) error { return errors.ErrUnsupported }
