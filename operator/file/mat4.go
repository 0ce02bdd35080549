package file

import (
	"bytes"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A mat4Header is the five integers and the name before each level 4 variable.
type mat4Header struct {
	order      byteOrder
	entry      array.Type
	kind       uint32
	rows, cols int64
	parts      int64
	name       string
	size       int // of the header, in bytes
}

// The kinds of level 4 variable.
const (
	mat4Full = iota
	mat4Text
	mat4Sparse
)

var mat4Types = []array.Type{
	{Kind: array.Float, Size: 8}, {Kind: array.Float, Size: 4}, {Kind: array.Int, Size: 4},
	{Kind: array.Int, Size: 2}, {Kind: array.Uint, Size: 2}, {Kind: array.Uint, Size: 1},
}

// isMAT4 goes by plausibility, as the format has no signature.
func isMAT4(data []byte) bool {
	_, ok := parseMAT4Header(data)
	return ok
}

func parseMAT4Header(data []byte) (h mat4Header, ok bool) {
	const fixed, maxName = 20, 1024
	if len(data) <= fixed {
		return h, false
	}
	// The decimal digits of the first integer are the byte order, 0, the type and the kind.
	for machine, big := range []bool{false, true} {
		h.order = newByteOrder(big)
		word := func(k int) uint32 { return h.order.Uint32(data[4*k:]) }
		code, nameSize := word(0)-1000*uint32(machine), word(4)
		if code >= 10*uint32(len(mat4Types)) || code%10 > mat4Sparse || word(3) > 1 || nameSize < 2 || nameSize > uint32(min(maxName, len(data)-fixed)) {
			continue
		}
		h.entry, h.kind, h.size = mat4Types[code/10], code%10, fixed+int(nameSize)
		h.rows, h.cols, h.parts = int64(word(1)), int64(word(2)), 1+int64(word(3))
		name, _, ended := bytes.Cut(data[fixed:h.size], []byte{0})
		h.name = string(name)
		return h, ended && max(h.rows, h.cols) <= math.MaxInt32
	}
	return h, false
}

func scanMAT4(data []byte, store *arena.Arena) ([]matVariable, error) {
	var variables []matVariable
	for rest := data; len(rest) > 0; {
		h, ok := parseMAT4Header(rest)
		if !ok {
			return nil, input.Errorf("the variable at byte %d is damaged or cut short", len(data)-len(rest))
		}
		if h.kind == mat4Sparse {
			h.parts = 1 // its imaginary parts are a fourth column
		}
		rest = rest[h.size:]
		if h.rows*h.cols > int64(len(rest))/int64(h.entry.Size)/h.parts {
			return nil, input.Errorf("%s claims %d × %d entries, but the file ends after %d bytes of them", input.Quote(h.name), h.rows, h.cols, len(rest))
		}
		size := int(h.rows*h.cols*h.parts) * h.entry.Size
		values := h.order.array(h.entry, rest[:size])
		rest = rest[size:]
		switch h.kind {
		case mat4Full:
			variables = append(variables, matVariable{h.name, func() (storage, error) { return h.full(values, store) }})
		case mat4Sparse:
			variables = append(variables, matVariable{h.name, func() (storage, error) { return h.sparse(values, store) }})
		}
	}
	return variables, nil
}

func (h *mat4Header) full(values array.Array, store *arena.Arena) (storage, error) {
	if err := input.CheckSize(h.rows, h.cols); err != nil {
		return storage{}, err
	}
	n := int(h.rows * h.cols)
	var im array.Array
	if h.parts == 2 {
		im = values.Slice(n, 2*n)
	}
	re, im, err := matValues(values.Slice(0, n), im, h.entry == mat4Types[1], store)
	return dense(int(h.rows), int(h.cols), operator.ColMajor, re, im), err
}

// sparse reads a table of rows, columns and values, whose last row is the size.
func (h *mat4Header) sparse(table array.Array, store *arena.Arena) (storage, error) {
	if h.rows < 1 || h.cols != 3 && h.cols != 4 {
		return storage{}, input.Errorf("a sparse matrix is stored as %d × %d numbers, not in 3 or 4 columns", h.rows, h.cols)
	}
	n := int(h.rows) - 1
	cell := func(k, column int) float64 { return table.Float(column*(n+1) + k) }
	within := func(v, limit float64) bool { return v >= 1 && v <= limit && v == math.Trunc(v) }
	rows, cols := cell(n, 0), cell(n, 1)
	if !within(rows, input.MaxSide) || !within(cols, input.MaxSide) {
		return storage{}, input.Errorf("the size %v × %v is empty, damaged or past the limit of %d", rows, cols, input.MaxSide)
	}
	if err := input.CheckSparseSize(int64(rows), int64(cols), int64(n)); err != nil {
		return storage{}, err
	}
	t, re, im, err := newTriplets(int(rows), int(cols), n, h.cols == 4, store)
	if err != nil {
		return storage{}, err
	}
	for k := range n {
		i, j := cell(k, 0), cell(k, 1)
		if !within(i, rows) || !within(j, cols) {
			return storage{}, input.Errorf("entry %d is at (%v, %v), outside the %v × %v matrix", k+1, i, j, rows, cols)
		}
		if t.i[k], t.j[k], re[k] = int32(i-1), int32(j-1), cell(k, 2); im != nil {
			im[k] = cell(k, 3)
		}
	}
	return t.assemble(operator.ColMajor, store)
}
