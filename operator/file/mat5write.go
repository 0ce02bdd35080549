package file

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

type mat5Element struct {
	kind uint32
	data []byte
}

// writeMAT writes level 5 without compression, which MATLAB calls -v6.
func writeMAT(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	class, body, err := mat5Body(m.storage, scratch)
	if err != nil {
		return err
	}
	var capacity int32
	if m.isSparse() {
		capacity = int32(max(len(body[0].data)/4, 1)) // MATLAB wants room for one
	}
	if m.IsComplex() {
		class |= mxComplex
	}
	var sides []int32
	for _, n := range m.shape() {
		sides = append(sides, int32(n))
	}
	elements := append([]mat5Element{
		{miUint32, array.Of([]int32{class, capacity}).Data},
		{miInt32, array.Of(sides).Data},
		{miInt8, []byte(m.variableName())},
	}, body...)
	var size int64
	for _, e := range elements {
		size += 8 + (int64(len(e.data))+7)&^7
	}
	if size > math.MaxInt32 {
		return input.Errorf("the variable takes %d bytes, and a .mat file holds at most 2 GB; use .npy or .npz", size)
	}
	order := binary.NativeEndian
	tag := func(buf []byte, kind uint32, size int) []byte {
		return order.AppendUint32(order.AppendUint32(buf, kind), uint32(size))
	}
	head := append(fmt.Appendf(nil, "%-116s", "MATLAB 5.0 MAT-file, written by sparsesolve"), make([]byte, 8)...)
	head = order.AppendUint16(order.AppendUint16(head, 0x0100), 'M'<<8|'I')
	pieces := [][]byte{tag(head, miMatrix, int(size))}
	for _, e := range elements {
		pieces = append(pieces, tag(nil, e.kind, len(e.data)), e.data, make([]byte, -len(e.data)&7))
	}
	return writeAll(w, pieces...)
}

// mat5Body returns the class of the array, and its elements after the name.
func mat5Body(s storage, scratch *arena.Arena) (class int32, body []mat5Element, err error) {
	class, kind := int32(mxDouble), uint32(miDouble)
	if s.isSparse() {
		if s, err = s.compressed(operator.ColMajor, scratch); err != nil {
			return 0, nil, err
		}
		var err1, err2 error
		s, err1 = s.narrowed(scratch)
		s.re, s.im, err2 = matValues(s.re, s.im, false, scratch)
		if err := cmp.Or(err1, err2); err != nil {
			return 0, nil, err
		}
		class, body = mxSparse, []mat5Element{{miInt32, s.index.Data}, {miInt32, s.ptr.Data}}
		s = dense(s.entries(), 1, operator.ColMajor, s.re, s.im)
	} else if s.re.Size == 4 {
		class, kind = mxSingle, miSingle
	}
	for _, values := range []array.Array{s.re, s.im} {
		if values.Exists() {
			part := s
			part.re, part.im = values, array.Array{}
			if values, err = part.packed(operator.ColMajor, scratch); err == nil && s.slices > 0 {
				values, err = transposeEach(values, s.slices, s.rows/s.slices, scratch)
			}
			if err != nil {
				return 0, nil, err
			}
			body = append(body, mat5Element{kind, values.Data})
		}
	}
	return class, body, nil
}
