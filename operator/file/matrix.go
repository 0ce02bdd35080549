package file

import (
	"cmp"
	"fmt"
	"io/fs"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/table"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A Matrix is a dense or sparse, real or complex matrix. A vector is a matrix
// of one column, and a scalar one of a single entry.
type Matrix struct {
	storage
	name, format string
	flat         bool // a vector that was given as an array of one dimension
	first, total int  // of a block: its first column, and the columns in all
	names        []string
	target       []float64
	plan         *table.Plan // how the columns came from those of the file, or nil
	targetColumn int         // where a table has the target that is yet to be taken out, or -1
	notes        []string
	labels       []string
	missingRows  []int
	media        Media
	zeroBased    bool // a LIBSVM file counts its columns from 0
	isFloat32    bool
	store        *arena.Arena // nil once closed
}

// Dims returns the size; of a block, that of the block.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// Columns says that m is the columns lo to hi-1 of a matrix that has total.
func (m *Matrix) Columns() (lo, hi, total int) {
	return m.first, m.first + m.cols, cmp.Or(m.total, m.cols)
}

// Format is that of the file: "npy", "npz", "mtx", "mat", "libsvm", "table",
// "png", "jpeg", "tiff", "bmp", "pgm" or "wav".
func (m *Matrix) Format() string { return m.format }

// IsSparse reports whether only some entries are stored.
func (m *Matrix) IsSparse() bool { return m.isSparse() }

// IsComplex reports whether the entries have imaginary parts.
func (m *Matrix) IsComplex() bool { return m.im.Exists() }

// IsFloat32 reports whether the file has its numbers rounded to float32, or to less.
func (m *Matrix) IsFloat32() bool { return m.isFloat32 }

// Notes says, in a short sentence each, how the file was understood: what was
// taken as header, row labels and target, and every row and column that was left
// out. A file of nothing but numbers has none. Names in them are quoted, and safe
// to print.
func (m *Matrix) Notes() []string { return m.notes }

// note adds to the notes, unless they say so already.
func (m *Matrix) note(sentence string) {
	if !slices.Contains(m.notes, sentence) {
		m.notes = append(m.notes, sentence)
	}
}

// MissingRows lists, in order, the rows that [Options.DropMissing] left out. They
// count from 0 among the rows of data, so they apply to any vector with an entry
// for each of those.
func (m *Matrix) MissingRows() []int { return m.missingRows }

// FirstLabels returns the labels of a table's first rows, up to a few hundred, or nil if it
// has none. They include the MissingRows, and serve to tell whether two files are in one order.
func (m *Matrix) FirstLabels() []string { return m.labels }

// Memory returns the bytes that m holds apart from mapped files.
func (m *Matrix) Memory() int64 {
	if m.store == nil {
		return 0
	}
	return m.store.Heap() + 8*int64(len(m.target))
}

// Names returns the names of the columns, those of all blocks, or nil.
func (m *Matrix) Names() []string { return m.names }

// SetNames names the columns, or the entries of a vector from [NewVector].
// Formats that have a place for names keep them.
func (m *Matrix) SetNames(names []string) { m.names = slices.Clone(names) }

// Target returns the column that [Options.Target] took out, or else the labels
// of a LIBSVM file, or nil. The slice outlives m.
func (m *Matrix) Target() []float64 { return m.target }

// Close releases mappings and temporary files.
func (m *Matrix) Close() error {
	store := m.store
	if m.store = nil; store == nil {
		return nil
	}
	return store.Close()
}

// use runs f, which may read m's storage and make temporary arrays in scratch.
// A fault in a mapping becomes an error.
func (m *Matrix) use(f func(scratch *arena.Arena) error) error {
	if m.store == nil {
		return fs.ErrClosed
	}
	scratch := m.store.Scratch()
	defer func() { _ = scratch.Close() }() // its contents no longer matter
	return m.store.Guard(func() error { return f(scratch) })
}

// blame names m's file, if it has one, in an error.
func (m *Matrix) blame(err error) error {
	if m.name == "" {
		return err
	}
	return input.In(m.name, err)
}

// Nonzeros counts the entries that are not zero, in a pass over the matrix.
func (m *Matrix) Nonzeros() (int64, error) {
	var count int64
	err := m.use(func(scratch *arena.Arena) (err error) {
		s := m.storage
		if s.jumbled {
			if s, err = s.compressed(s.layout, scratch); err != nil {
				return err
			}
		}
		count = s.nonzeros()
		return nil
	})
	return count, m.blame(err)
}

// Values returns a copy of all entries, row by row. A complex matrix is an error.
func (m *Matrix) Values() ([]float64, error) {
	if m.IsComplex() {
		return nil, m.blame(input.Errorf("the entries are complex, but must be real here"))
	}
	return m.expanded(1)
}

// Interleaved is Values with each entry as a real and an imaginary part, as
// operators take complex vectors. The matrix may be real.
func (m *Matrix) Interleaved() ([]float64, error) { return m.expanded(2) }

// maxValues bounds the entries of a sparse matrix that is copied out in full.
const maxValues = 1 << 28

func (m *Matrix) expanded(parts int) (values []float64, err error) {
	err = m.use(func(*arena.Arena) error {
		if err := m.checkExpansion(maxValues); err != nil {
			return err
		}
		values = mem.Make[float64](m.rows * m.cols * parts)
		expand(values, &m.storage, operator.RowMajor, parts)
		return nil
	})
	if err != nil {
		return nil, m.blame(err)
	}
	return values, nil
}

// Operator returns the real and imaginary parts as operators, which share m's
// storage and so must not be used after Close. im is nil for a real matrix.
// If a mapped file shrinks, a product faults. The solver reports that as an
// error; other callers can do so with [runtime/debug.SetPanicOnFault].
func (m *Matrix) Operator() (re, im operator.LinearOperator, err error) {
	err = m.use(func(*arena.Arena) (err error) {
		if re, err = m.operator(m.re); err == nil && m.IsComplex() {
			im, err = m.operator(m.im)
		}
		return err
	})
	if err != nil {
		return nil, nil, m.blame(err)
	}
	return re, im, nil
}

// NewVector wraps values for [Write], as an array of one dimension.
func NewVector[T float32 | float64 | complex128](values []T) *Matrix {
	m := NewDense(len(values), 1, values)
	m.flat = true
	return m
}

// NewDense wraps entries listed row by row. It panics unless there are rows×cols.
func NewDense[T float32 | float64 | complex128](rows, cols int, values []T) *Matrix {
	if rows < 0 || cols < 0 || rows*cols != len(values) || cols > 0 && rows != len(values)/cols {
		panic(fmt.Sprintf("file: %d entries for a %d × %d matrix", len(values), rows, cols))
	}
	re, im := parts(values)
	return &Matrix{storage: dense(rows, cols, operator.RowMajor, re, im), store: arena.New(0, "")}
}

// NewCSC wraps a sparse matrix whose column j has the entries
// values[indptr[j]:indptr[j+1]], in the rows given by the same part of indices.
func NewCSC[P, I int32 | int64 | int, T float32 | float64 | complex128](rows, cols int, indptr []P, indices []I, values []T) (*Matrix, error) {
	if err := input.CheckSize(int64(rows), int64(cols)); err != nil {
		return nil, err
	}
	m := &Matrix{store: arena.New(0, "")}
	m.storage = storage{rows: rows, cols: cols, layout: operator.ColMajor, ptr: array.Of(indptr), index: array.Of(indices)}
	m.re, m.im = parts(values)
	err := m.checkPointers(m.store)
	if err == nil {
		err = m.checkIndices(0)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// parts shares real values, and copies complex ones into two arrays.
func parts[T float32 | float64 | complex128](values []T) (re, im array.Array) {
	whole := array.Of(values)
	if whole.Kind != array.Complex {
		return whole, im
	}
	x, y := mem.Make[float64](len(values)), mem.Make[float64](len(values))
	array.Copy(x, whole.Parts(), 0, 2)
	array.Copy(y, whole.Parts(), 1, 2)
	return array.Of(x), array.Of(y)
}
