package file

import (
	"bytes"
	"cmp"
	"io"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
	"github.com/sparsesolve/sparsesolve/operator"
)

// maxChecked is the size in bytes up to which a mapped member's checksum is
// verified. Beyond it the pass could be one over the disk.
const maxChecked = 256 << 20

// isSciPy reports whether scipy.sparse.save_npz wrote the archive.
func isSciPy(z *npy.Archive) bool { return z.Has("format") && z.Has("shape") && z.Has("data") }

func listNPZ(s *source) ([]string, error) {
	z, err := npy.OpenArchive(s.data, s.store)
	if err != nil || isSciPy(z) {
		return nil, err
	}
	names, err := z.Numeric()
	return append(names, z.PickledSparse()...), err
}

func readNPZ(s *source) (*Matrix, error) {
	z, err := npy.OpenArchive(s.data, s.store)
	if err != nil {
		return nil, err
	}
	if z.Unchecked = maxChecked; s.Blocks > 1 {
		z.Unchecked = 1 << 20 // the other blocks are not to be touched
	}
	// An archive that was itself compressed does not get the two ratios multiplied.
	z.MaxUnpacked = max(maxUnpacked, input.MaxDeflate*s.size)
	if isSciPy(z) && s.variable == "" {
		return s.readSciPy(z)
	}
	name := s.variable
	if pickled := z.PickledSparse(); name == "" && len(pickled) > 0 {
		name = pickled[0] // it is most likely what is wanted, and reading it says what to do
	}
	if !z.Has(name) {
		names, err := z.Numeric()
		if err != nil {
			return nil, err
		}
		if head := s.data[:min(len(s.data), 4096)]; len(names) == 0 && (bytes.Contains(head, []byte(".xml")) || bytes.Contains(head, []byte("mimetype"))) {
			return nil, input.Errorf(workbookAdvice)
		} else if len(names) == 0 {
			return nil, input.Errorf("the archive has no NumPy array of numbers; if it holds other files, unpack it")
		}
		if name, err = s.choose(names); err != nil {
			return nil, err
		}
	}
	a, err := z.Read(name)
	if err != nil {
		return nil, err
	}
	return fromNumPy(a, s.store)
}

// members reads several, and stops at the first error.
func members(z *npy.Archive, names ...string) (arrays []npy.Array, err error) {
	arrays = make([]npy.Array, len(names))
	for k, name := range names {
		if arrays[k], err = z.Read(name); err != nil {
			return nil, err
		}
	}
	return arrays, nil
}

func (s *source) readSciPy(z *npy.Archive) (*Matrix, error) {
	head, err := members(z, "format", "shape")
	if err != nil {
		return nil, err
	}
	format, shape := head[0].Text(), head[1]
	if format != "csr" && format != "csc" && format != "coo" {
		return nil, input.Errorf("SciPy's %s format is not read; save the result of .tocsc()", input.Quote(format))
	}
	if shape.Kind != array.Int && shape.Kind != array.Uint || shape.Len() != 2 {
		return nil, input.Errorf("the shape is not two integers; reshape the array to a matrix")
	}
	data, err := z.Read("data")
	if err != nil {
		return nil, err
	}
	if !data.IsNumeric() {
		return nil, input.Errorf("the entries are text, not numbers")
	}
	if err := s.checkSparseSize(shape.Int(0), shape.Int(1), int64(data.Len())); err != nil {
		return nil, err
	}
	m := &Matrix{storage: storage{rows: int(shape.Int(0)), cols: int(shape.Int(1)), layout: operator.ColMajor}, isFloat32: isFloat32(data.Type)}
	if m.re, m.im, err = floats(data.Array, s.store); err != nil {
		return nil, err
	}
	if format == "coo" {
		return m, m.readCoordinates(z, s.store)
	}
	if format == "csr" {
		m.layout = operator.RowMajor
	}
	structure, err := members(z, "indptr", "indices")
	if err != nil {
		return nil, err
	}
	m.ptr, m.index = structure[0].Array, structure[1].Array
	return m, m.checkPointers(s.store)
}

// rowsAndColumns returns the members "row" and "col", or the two rows of "coords",
// as which SciPy saves the places of an array of any dimension.
func rowsAndColumns(z *npy.Archive, store *arena.Arena) ([]npy.Array, error) {
	if !z.Has("coords") {
		return members(z, "row", "col")
	}
	both, err := z.Read("coords")
	if err != nil {
		return nil, err
	}
	if len(both.Shape) != 2 || both.Shape[0] != 2 || !both.IsNumeric() {
		return nil, input.Errorf("the coordinates are not two rows of indices; reshape the array to a matrix")
	}
	n := both.Len() / 2
	if both.Fortran {
		both.Array, err = transposeEach(both.Array, n, 2, store)
	}
	return []npy.Array{{Array: both.Slice(0, n)}, {Array: both.Slice(n, 2*n)}}, err
}

// readCoordinates puts the values in s at the places that the archive gives.
func (s *storage) readCoordinates(z *npy.Archive, store *arena.Arena) error {
	places, err := rowsAndColumns(z, store)
	if err != nil {
		return err
	}
	t := triplets{rows: s.rows, cols: s.cols, re: s.re, im: s.im}
	if t.i, err = coordinates(places[0].Array, s.re.Len(), s.rows, "row", store); err != nil {
		return err
	}
	if t.j, err = coordinates(places[1].Array, s.re.Len(), s.cols, "column", store); err != nil {
		return err
	}
	*s, err = t.assemble(operator.ColMajor, store)
	return err
}

// coordinates checks that a holds count indices below limit.
func coordinates(a array.Array, count, limit int, noun string, store *arena.Arena) ([]int32, error) {
	a, err := integers(a, store)
	if err != nil {
		return nil, err
	}
	if a.Len() != count {
		return nil, input.Errorf("there are %d %s indices for %d values", a.Len(), noun, count)
	}
	for n := range count {
		if i := a.Int(n); uint64(i) >= uint64(limit) {
			return nil, input.Errorf("entry %d has the index %d, outside the %d %ss", n+1, i, limit, noun)
		}
	}
	a, err = convert[int32](a, store)
	return array.As[int32](a), err
}

func writeNPZ(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	if !m.isSparse() {
		a, err := toNumPy(m, scratch)
		if err != nil {
			return err
		}
		return npy.WriteArchive(w, npy.Member{Name: m.variableName(), Array: a})
	}
	s, err := m.compressed(operator.ColMajor, scratch)
	if err != nil {
		return err
	}
	values := dense(s.entries(), 1, operator.ColMajor, s.re, s.im)
	data, err1 := values.packed(operator.ColMajor, scratch)
	s, err2 := s.narrowed(scratch)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	member := func(name string, a array.Array) npy.Member {
		return npy.Member{Name: name, Array: npy.Array{Array: a, Shape: []int64{int64(a.Len())}}}
	}
	return npy.WriteArchive(w,
		npy.Member{Name: "format", Array: npy.String("csc")}, member("shape", array.Of([]int64{int64(s.rows), int64(s.cols)})),
		member("indptr", s.ptr), member("indices", s.index), member("data", data))
}
