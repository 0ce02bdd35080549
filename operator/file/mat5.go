package file

import (
	"bytes"
	"cmp"
	"io"
	"math"

	"github.com/klauspost/compress/zlib"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

const mat5HeaderSize = 128

// The types of data element.
const (
	miInt8       = 1
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15
)

var mat5Types = map[uint32]array.Type{
	miInt8: {Kind: array.Int, Size: 1}, 2: {Kind: array.Uint, Size: 1}, 3: {Kind: array.Int, Size: 2}, 4: {Kind: array.Uint, Size: 2},
	miInt32: {Kind: array.Int, Size: 4}, miUint32: {Kind: array.Uint, Size: 4}, 12: {Kind: array.Int, Size: 8}, 13: {Kind: array.Uint, Size: 8},
	miSingle: {Kind: array.Float, Size: 4}, miDouble: {Kind: array.Float, Size: 8},
}

// The classes of array, and the flags beside them. Those from mxSparse to
// mxUint64 are numeric.
const (
	mxStruct = 2
	mxSparse = 5
	mxDouble = 6
	mxSingle = 7
	mxUint64 = 15

	mxLogical = 1 << 9
	mxComplex = 1 << 11
)

// maxNesting bounds how deep in structs a field is looked for.
const maxNesting = 16

func isMAT5(data []byte) bool {
	if len(data) < mat5HeaderSize {
		return false
	}
	switch string(data[124:mat5HeaderSize]) {
	case "\x00\x01IM", "\x01\x00MI", "\x00\x02IM", "\x02\x00MI":
		return true
	}
	return false
}

// A mat5Cursor reads data elements one after another. It keeps its first error,
// and gives empty elements after it.
type mat5Cursor struct {
	byteOrder
	rest []byte
	err  error
}

func (c *mat5Cursor) next() (kind uint32, data []byte) {
	if c.err == nil && len(c.rest) < 8 {
		c.err = input.Errorf("a variable is cut short")
	}
	if c.err != nil {
		return 0, nil
	}
	kind, size, start := c.Uint32(c.rest), int64(c.Uint32(c.rest[4:])), 8
	if kind>>16 != 0 { // a small element shares eight bytes with its tag
		kind, size, start = kind&0xffff, int64(min(kind>>16, 4)), 4
	}
	if size > int64(len(c.rest)-start) {
		c.err = input.Errorf("a variable claims %d bytes, but only %d are left: the file is damaged or cut short", size, len(c.rest)-start)
		return 0, nil
	}
	end := start + int(size)
	data = c.rest[start:end]
	if kind != miCompressed {
		end = min(end+-end&7, len(c.rest))
	}
	c.rest = c.rest[end:]
	return kind, data
}

// count returns the number of sound elements that are left.
func (c *mat5Cursor) count() (n int) {
	ahead := *c
	for ahead.next(); ahead.err == nil; ahead.next() {
		n++
	}
	return n
}

func (c *mat5Cursor) numbers() array.Array {
	kind, data := c.next()
	t, ok := mat5Types[kind]
	if !ok {
		c.err = cmp.Or(c.err, input.Errorf("a variable is damaged: it has an element of type %d in place of numbers", kind))
		return array.Array{}
	}
	return c.array(t, data)
}

// A mat5Array is the head of an array, with a cursor on the rest.
type mat5Array struct {
	mat5Cursor
	flags uint32
	shape []int64
	name  string
}

func (a *mat5Array) class() uint32   { return a.flags & 0xff }
func (a *mat5Array) isNumeric() bool { return a.class() >= mxSparse && a.class() <= mxUint64 }

// open reads the head of the array whose element holds data. It leaves that of
// a class that we skip, such as an object's, unread.
func (o byteOrder) open(data []byte) (mat5Array, error) {
	a := mat5Array{mat5Cursor: mat5Cursor{byteOrder: o, rest: data}}
	if len(data) == 0 { // how an empty field is stored
		return a, nil
	}
	if _, flags := a.next(); len(flags) >= 4 {
		a.flags = o.Uint32(flags)
	}
	if !a.isNumeric() && a.class() != mxStruct {
		return a, a.err
	}
	const maxSides = 64
	sides := a.numbers()
	if a.err == nil && (sides.Size != 4 || sides.Len() < 2 || sides.Len() > maxSides) {
		return a, input.Errorf("a variable's size is damaged")
	}
	for k := range sides.Len() {
		a.shape = append(a.shape, sides.Int(k))
	}
	_, name := a.next()
	a.name = string(name)
	return a, a.err
}

type mat5Scanner struct {
	byteOrder
	store     *arena.Arena
	variables []matVariable
}

func scanMAT5(data []byte, store *arena.Arena) ([]matVariable, error) {
	s := mat5Scanner{byteOrder: newByteOrder(data[126] == 'M'), store: store}
	if s.Uint16(data[124:]) != 0x0100 {
		return nil, input.Errorf("this is a version 7.3 MAT-file, which is HDF5 inside and is not read; save it again with -v7")
	}
	for c := (mat5Cursor{byteOrder: s.byteOrder, rest: data[mat5HeaderSize:]}); len(c.rest) > 0; {
		var err error
		switch kind, data := c.next(); {
		case c.err != nil:
			err = c.err
		case kind == miCompressed:
			err = s.addCompressed(data)
		case kind == miMatrix:
			err = s.add(data, "", 0)
		default:
			err = input.Errorf("the file is damaged: it has an element of type %d in place of a variable", kind)
		}
		if err != nil {
			return nil, err
		}
	}
	return s.variables, nil
}

// add lists an array, or the fields of a struct. A field's name comes from outside.
func (s *mat5Scanner) add(data []byte, name string, depth int) error {
	a, err := s.open(data)
	if name = cmp.Or(name, a.name); err != nil || name == "" { // MATLAB's own workspace has none
		return err
	}
	if a.isNumeric() {
		s.variables = append(s.variables, matVariable{name, func() (storage, error) { return a.read(s.store) }})
	}
	if a.class() != mxStruct || depth == maxNesting || len(a.shape) != 2 || a.shape[0] != 1 || a.shape[1] != 1 {
		return nil
	}
	const maxName = 1024
	width := a.numbers()
	_, fields := a.next()
	if a.err != nil || len(fields) == 0 {
		return a.err
	}
	if width.Len() != 1 || width.Int(0) < 1 || width.Int(0) > maxName || len(name) > maxName {
		return input.Errorf("the names of the fields of %s are damaged", input.Quote(name))
	}
	for n := int(width.Int(0)); len(fields) >= n; fields = fields[n:] {
		field, _, _ := bytes.Cut(fields[:n], []byte{0})
		_, data := a.next()
		if err := cmp.Or(a.err, s.add(data, name+"."+string(field), depth+1)); err != nil {
			return err
		}
	}
	return nil
}

// addCompressed unpacks no more of a variable than it takes to list it.
func (s *mat5Scanner) addCompressed(packed []byte) error {
	const enough = 1024
	head, err := s.inflate(packed, enough)
	if err != nil {
		return err
	}
	a, err := s.open(head)
	switch {
	case err != nil || a.name == "":
		return err
	case a.isNumeric():
		s.variables = append(s.variables, matVariable{a.name, func() (storage, error) {
			whole, err := s.inflate(packed, math.MaxInt)
			if err == nil {
				a, err = s.open(whole)
			}
			if err != nil {
				return storage{}, err
			}
			return a.read(s.store)
		}})
		return nil
	}
	whole, err := s.inflate(packed, math.MaxInt)
	if err != nil {
		return err
	}
	return s.add(whole, "", 0)
}

// inflate returns up to most bytes of the array in a compressed element.
func (s *mat5Scanner) inflate(packed []byte, most int64) ([]byte, error) {
	var tag [8]byte
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		_, err = io.ReadFull(r, tag[:])
	}
	if err != nil {
		return nil, damagedStream(err)
	}
	size := int64(s.Uint32(tag[4:]))
	if size > input.MaxDeflate*int64(len(packed)) {
		return nil, input.Errorf("a variable claims %d bytes, more than its %d compressed ones can hold", size, len(packed))
	}
	var data []byte
	if size > most {
		data = make([]byte, most)
	} else if data, err = s.store.Bytes(int(size)); err != nil {
		return nil, err
	}
	if _, err = io.ReadFull(r, data); err == nil && size <= most {
		_, err = io.Copy(io.Discard, io.LimitReader(r, 1024)) // on to the checksum
	}
	if err != nil {
		return nil, damagedStream(err)
	}
	return data, nil
}

// read returns the entries of a numeric array.
func (a mat5Array) read(store *arena.Arena) (s storage, err error) {
	if err = s.setShape(a.shape); err != nil {
		return s, err
	}
	if a.flags&mxLogical != 0 && a.count() >= 3 { // Octave gives a logical sparse matrix the class of bytes
		a.flags = a.flags&^0xff | mxSparse
	}
	if a.class() == mxSparse && s.slices > 0 {
		return s, input.Errorf("a sparse variable's size is damaged")
	}
	s.layout = operator.ColMajor
	if a.class() == mxSparse {
		s.index, s.ptr = a.numbers(), a.numbers()
	}
	_, raw := new(a.mat5Cursor).next()
	s.re = a.numbers()
	if a.flags&mxComplex != 0 {
		s.im = a.numbers()
	}
	if a.err != nil {
		return s, a.err
	}
	if a.class() == mxSparse && a.flags&mxLogical != 0 && s.ptr.Len() > 0 && int64(s.re.Len()) < s.ptr.Int(s.ptr.Len()-1) {
		// MATLAB calls these bytes doubles.
		s.re = array.Array{Type: array.Type{Kind: array.Bool, Size: 1}, Data: raw}
	}
	if s.re, s.im, err = matValues(s.re, s.im, a.class() == mxSingle, store); err != nil {
		return s, err
	}
	if a.class() == mxSparse {
		if err = input.CheckSparseSize(int64(s.rows), int64(s.cols), int64(s.index.Len())); err == nil {
			err = s.checkPointers(store)
		}
		return s, err
	}
	if n := int64(s.rows) * int64(s.cols); int64(s.re.Len()) != n || s.im.Exists() && int64(s.im.Len()) != n {
		return s, input.Errorf("the variable claims %d × %d entries, but holds %d", s.rows, s.cols, s.re.Len())
	}
	return s.filled(operator.ColMajor, s.re, s.im, store)
}
