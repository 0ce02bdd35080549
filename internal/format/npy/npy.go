// Package npy reads and writes NumPy's .npy and .npz files.
package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// Magic begins an .npy file.
const Magic = "\x93NUMPY"

const (
	alignment = 64       // of the data, in a file that we write
	maxHeader = 64 << 10 // in bytes; NumPy itself stops at 10,000
)

// The kinds that hold text.
const (
	bytesKind   array.Kind = 'S'
	unicodeKind array.Kind = 'U'
)

// An Array is the contents of an .npy file.
type Array struct {
	array.Array
	Shape   []int64
	Fortran bool // the first index runs fastest
}

// Vector returns s as an array of one dimension.
func Vector[T array.Number](s []T) Array {
	return Array{Array: array.Of(s), Shape: []int64{int64(len(s))}}
}

// Scalar returns v as an array of no dimensions.
func Scalar[T array.Number](v T) Array { return Array{Array: array.Of([]T{v})} }

// String returns s as an array of no dimensions.
func String(s string) Array {
	return Array{Array: array.Array{Type: array.Type{Kind: bytesKind, Size: len(s)}, Data: []byte(s)}}
}

// Text returns what an array of ASCII text holds, and "" for numbers.
func (a Array) Text() string {
	if a.IsNumeric() {
		return ""
	}
	return strings.ReplaceAll(string(a.Data), "\x00", "")
}

// IsNumeric tells numbers from text.
func (a Array) IsNumeric() bool { return a.Kind != bytesKind && a.Kind != unicodeKind }

// Parse returns the array in an .npy file, sharing its bytes.
func Parse(data []byte) (Array, error) {
	a, start, err := parseHeader(data, int64(len(data)))
	if err == nil {
		a.Data = data[start:]
	}
	return a, err
}

// The header is a Python dictionary with these three keys.
var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^()]*)\)`)
)

// DeclaredSize returns the size in bytes of the file that begins with head, or
// math.MaxInt64 if the header does not tell.
func DeclaredSize(head []byte) int64 {
	a, start, err := readHeader(head)
	if err != nil {
		return math.MaxInt64
	}
	return int64(start) + min(a.dataSize(), math.MaxInt64-int64(start))
}

func (a Array) dataSize() int64 {
	size := int64(a.Size)
	for _, n := range a.Shape {
		size *= n
	}
	return size
}

// parseHeader reads the head of a file of the given size, which must be the
// size that the header calls for, and says where the data starts.
func parseHeader(head []byte, size int64) (a Array, start int, err error) {
	if a, start, err = readHeader(head); err != nil {
		return a, 0, err
	}
	if have, need := size-int64(start), a.dataSize(); have != need {
		cause := "the file is cut short"
		if have > need {
			cause = "the file is damaged, or holds several arrays"
		}
		return a, 0, input.Errorf("%s: the shape %v needs %d bytes of data, but there are %d", cause, a.Shape, need, have)
	}
	return a, start, nil
}

func readHeader(head []byte) (a Array, start int, err error) {
	if !bytes.HasPrefix(head, []byte(Magic)) || len(head) < 12 {
		return a, 0, input.Errorf("not an .npy file, or one cut short")
	}
	var length int64
	switch version := head[6]; version {
	case 1:
		start, length = 10, int64(binary.LittleEndian.Uint16(head[8:]))
	case 2, 3:
		start, length = 12, int64(binary.LittleEndian.Uint32(head[8:]))
	default:
		return a, 0, input.Errorf("version %d of the .npy format is unknown; 1 to 3 are read", version)
	}
	if length > min(maxHeader, int64(len(head)-start)) {
		return a, 0, input.Errorf("the header claims %d bytes, more than the file holds or the limit of %d", length, maxHeader)
	}
	text := string(head[start : start+int(length)])
	start += int(length)
	descr, order, shape := descrKey.FindStringSubmatch(text), orderKey.FindStringSubmatch(text), shapeKey.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return a, 0, input.Errorf("the header is damaged: %s", input.Quote(text))
	}
	if descr[1] == "|O" && bytes.Contains(head[start:min(len(head), start+1024)], []byte("scipy.sparse")) {
		return a, 0, errPickledSparse
	}
	if a.Type, err = parseType(descr[1]); err != nil {
		return a, 0, err
	}
	a.Fortran = order[1] == "True"
	need := int64(a.Size)
	for _, word := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.ParseInt(strings.TrimSuffix(word, "L"), 10, 64) // Python 2 wrote 3L
		if err != nil || n < 0 || n > 0 && need > math.MaxInt64/n {
			return a, 0, input.Errorf("the shape %s is impossible", input.Quote(shape[1]))
		}
		a.Shape, need = append(a.Shape, n), need*n
	}
	return a, start, nil
}

// unsupportedError is about a sound array that holds neither numbers nor text.
type unsupportedError struct{ error }

func (e unsupportedError) Unwrap() error { return e.error }

var errPickledSparse error = unsupportedError{
	input.Errorf("this is a sparse matrix that NumPy has pickled, which only Python reads; save it alone with scipy.sparse.save_npz"),
}

var numericSizes = map[array.Kind][]int{
	array.Bool: {1}, array.Int: {1, 2, 4, 8}, array.Uint: {1, 2, 4, 8}, array.Float: {2, 4, 8, 16}, array.Complex: {8, 16, 32},
}

// parseType reads a type such as "<f8". That of records comes as "".
func parseType(descr string) (array.Type, error) {
	var t array.Type
	if name := strings.TrimLeft(descr, "<>|="); name != "" {
		size, _ := strconv.ParseUint(name[1:], 10, 24)
		t = array.Type{Kind: array.Kind(name[0]), Size: int(size)}
		t.Swapped = size > 1 && (descr[0] == '>' && !array.BigEndian || descr[0] == '<' && array.BigEndian)
	}
	what := "the type " + input.Quote(descr)
	switch {
	case t.Kind == unicodeKind:
		t.Size *= 4
		return t, nil
	case t.Kind == bytesKind, slices.Contains(numericSizes[t.Kind], t.Size):
		return t, nil
	case t.Kind == 'O':
		what = "pickled Python objects (save a sparse matrix with scipy.sparse.save_npz)"
	case t.Kind == 0:
		what = "records"
	}
	return t, unsupportedError{input.Errorf("the array holds %s, not plain numbers", what)}
}

// header returns the bytes that go before the data.
func (a Array) header() []byte {
	order := '<'
	if a.Size == 1 || a.Kind == bytesKind {
		order = '|'
	} else if a.Swapped != array.BigEndian {
		order = '>'
	}
	sides := make([]string, len(a.Shape))
	for i, n := range a.Shape {
		sides[i] = strconv.FormatInt(n, 10)
	}
	shape := strings.Join(sides, ", ")
	if len(sides) == 1 {
		shape += ","
	}
	fortran := "False"
	if a.Fortran {
		fortran = "True"
	}
	text := fmt.Sprintf("{'descr': '%c%c%d', 'fortran_order': %s, 'shape': (%s), }", order, a.Kind, a.Size, fortran, shape)
	text += strings.Repeat(" ", -(len(text)+11)&(alignment-1)) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...)
}

// Write writes a as an .npy file.
func Write(w io.Writer, a Array) error {
	if _, err := w.Write(a.header()); err != nil {
		return err
	}
	_, err := w.Write(a.Data)
	return err
}
