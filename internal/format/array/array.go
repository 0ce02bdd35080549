// Package array gives bytes from a file a numeric type.
package array

import (
	"encoding/binary"
	"math"
	"runtime"
	"unsafe"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// A Kind is a family of types. The values are NumPy's letters.
type Kind byte

// The kinds.
const (
	Bool    Kind = 'b'
	Int     Kind = 'i'
	Uint    Kind = 'u'
	Float   Kind = 'f' // IEEE half, single or double, or x87 extended in 16 bytes
	Complex Kind = 'c' // two Floats
)

// BigEndian says whether this machine is.
var BigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// A Type says how an entry is stored.
type Type struct {
	Kind    Kind
	Size    int  // in bytes
	Swapped bool // the byte order is not this machine's
}

// An Array is a run of entries. The zero value stands for none at all.
type Array struct {
	Type
	Data []byte
}

// Number is the types that programs compute with.
type Number interface {
	int32 | int64 | int | float32 | float64
}

// TypeOf describes T.
func TypeOf[T Number | complex128]() Type {
	var zero T
	t := Type{Kind: Int, Size: int(unsafe.Sizeof(zero))}
	switch any(zero).(type) {
	case float32, float64:
		t.Kind = Float
	case complex128:
		t.Kind = Complex
	}
	return t
}

// Of returns the array that shares the memory of s.
func Of[T Number | complex128](s []T) Array {
	t := TypeOf[T]()
	return Array{t, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*t.Size)}
}

// Is reports whether a can be used as a []T where it lies.
func Is[T Number](a Array) bool {
	// SciPy does not align the members of an .npz. These processors do not mind.
	const anyAddress = runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64"
	return a.Type == TypeOf[T]() && (anyAddress || uintptr(unsafe.Pointer(unsafe.SliceData(a.Data)))%uintptr(a.Size) == 0)
}

// As returns the slice that shares the memory of a, or nil unless Is[T](a).
func As[T Number](a Array) []T {
	if !Is[T](a) || len(a.Data) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&a.Data[0])), a.Len())
}

// Exists tells an array, even an empty one, from the zero value.
func (a Array) Exists() bool { return a.Size > 0 }

// Len counts the entries.
func (a Array) Len() int { return len(a.Data) / max(a.Size, 1) }

// Slice returns the entries lo to hi-1. The zero value stays as it is.
func (a Array) Slice(lo, hi int) Array { return Array{a.Type, a.Data[lo*a.Size : hi*a.Size]} }

// Parts views a complex array as a real one of twice the length.
func (a Array) Parts() Array { return Array{Type{Float, a.Size / 2, a.Swapped}, a.Data} }

// bits returns entry i of at most 8 bytes as an unsigned number.
func (a *Array) bits(i int) uint64 {
	b, big := a.Data[i*a.Size:], a.Swapped != BigEndian
	switch {
	case a.Size == 8 && big:
		return binary.BigEndian.Uint64(b)
	case a.Size == 8:
		return binary.LittleEndian.Uint64(b)
	case a.Size == 4 && big:
		return uint64(binary.BigEndian.Uint32(b))
	case a.Size == 4:
		return uint64(binary.LittleEndian.Uint32(b))
	case a.Size == 2 && big:
		return uint64(binary.BigEndian.Uint16(b))
	case a.Size == 2:
		return uint64(binary.LittleEndian.Uint16(b))
	}
	return uint64(b[0])
}

// Int returns entry i of an array of integers. One past the range comes out negative.
func (a *Array) Int(i int) int64 {
	if a.Kind != Int {
		return int64(a.bits(i))
	}
	spare := 64 - 8*a.Size
	return int64(a.bits(i)) << spare >> spare
}

// Float returns entry i of a real array, and 0 for the zero value, which
// thereby serves as the imaginary part of a real matrix.
func (a *Array) Float(i int) float64 {
	switch {
	case a.Kind == Float && a.Size == 8:
		return math.Float64frombits(a.bits(i))
	case a.Kind == Float && a.Size == 4:
		return float64(math.Float32frombits(uint32(a.bits(i))))
	case a.Kind == Float && a.Size == 2:
		return half(a.bits(i))
	case a.Kind == Float:
		return extended(a.Data[i*a.Size:])
	case a.Kind == Int:
		return float64(a.Int(i))
	case a.Kind == Uint:
		return float64(a.bits(i))
	case a.Kind == Bool:
		return float64(min(a.bits(i), 1))
	}
	return 0
}

// Copy sets dst[i] to entry offset + i·step of src, in parallel.
func Copy[T Number](dst []T, src Array, offset, step int) {
	same, whole := As[T](src), TypeOf[T]().Kind == Int
	parallel.For(len(dst), 1<<16, dst, func(dst []T, lo, hi int) {
		if same != nil && step == 1 {
			copy(dst[lo:hi], same[offset+lo:])
			return
		}
		for i := lo; i < hi; i++ {
			if whole {
				dst[i] = T(src.Int(offset + i*step))
			} else {
				dst[i] = T(src.Float(offset + i*step))
			}
		}
	})
}
