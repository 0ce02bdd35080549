package file

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
)

// MATLAB's files are described in MathWorks' "MAT-File Format". Level 4 is what
// -v4 saves, and level 5 what -v6 and -v7 do.

// A matVariable is a numeric variable, or field of a struct, yet to be read.
type matVariable struct {
	name string
	read func() (storage, error)
}

func (s *source) matVariables() (variables []matVariable, names []string, err error) {
	if isMAT5(s.data) {
		variables, err = scanMAT5(s.data, s.store)
	} else {
		variables, err = scanMAT4(s.data, s.store)
	}
	for _, v := range variables {
		names = append(names, v.name)
	}
	return variables, names, err
}

func listMAT(s *source) ([]string, error) {
	_, names, err := s.matVariables()
	if err != nil {
		return nil, err
	}
	return names, nil
}

func readMAT(s *source) (*Matrix, error) {
	variables, names, err := s.matVariables()
	if err != nil {
		return nil, err
	}
	name, err := s.choose(names)
	if err != nil {
		return nil, err
	}
	// Of two with one name, the later counts, as when MATLAB loads them.
	slices.Reverse(variables)
	stored, err := variables[slices.IndexFunc(variables, func(v matVariable) bool { return v.name == name })].read()
	return &Matrix{storage: stored, isFloat32: isFloat32(stored.re.Type)}, err
}

// byteOrder is the byte order of a file.
type byteOrder struct {
	binary.ByteOrder
	swapped bool
}

func newByteOrder(big bool) byteOrder {
	if big {
		return byteOrder{binary.BigEndian, !array.BigEndian}
	}
	return byteOrder{binary.LittleEndian, array.BigEndian}
}

func (o byteOrder) array(t array.Type, data []byte) array.Array {
	t.Swapped = o.swapped && t.Size > 1
	return array.Array{Type: t, Data: data[:len(data)/t.Size*t.Size]}
}

// matValues converts the parts of a variable, each of which MATLAB stores in the
// smallest type that holds it.
func matValues(re, im array.Array, single bool, store *arena.Arena) (_, _ array.Array, err error) {
	as := convert[float64]
	if single {
		as = convert[float32]
	}
	re, err1 := as(re, store)
	im, err2 := as(im, store)
	return re, im, cmp.Or(err1, err2)
}
