// Fft writes the vector kernels of package fft. Run go generate there.
//
// Kernels that treat all lanes alike are written once and emitted for AVX2 and
// for AVX-512, with the same operations in the same order. Those that move data
// between lanes are AVX2 only. plain.go in package fft says what each one does.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sparsesolve/sparsesolve/internal/numeric/gen/features"
)

const (
	partBytes = 64 // the real or the imaginary parts of a row
	rowBytes  = 2 * partBytes
)

// An isa is a width of vector register.
type isa struct {
	name  string
	bytes int
	vec   func() reg.VecVirtual
	guard features.Set
}

var (
	avx2   = isa{"AVX2", 32, YMM, features.AVX2}
	avx512 = isa{"AVX512", 64, ZMM, features.AVX512}
)

func main() {
	ConstraintExpr("!purego")
	signs := GLOBL("signs", RODATA|NOPTR)
	for l := range 8 {
		DATA(8*l, F64(1-l%2*2))
	}
	for _, v := range []isa{avx2, avx512} {
		v.stage(2, bare)
		v.stage(4, bare)
		for _, radix := range []int{3, 4, 5, 7, 11, 13} {
			v.stage(radix, inFrequency)
			v.stage(radix, inTime)
		}
		v.scaling("rotate", "complex128", 16)
		v.scaling("multiply", "float64", rowBytes)
		v.twist("twist", false)
		v.twist("untwist", true)
		v.pairs("separate", signs, false)
		v.pairs("combine", signs, true)
	}
	transpose()
	strips("load", true)
	strips("store", false)
	features.Generate()
}

func (v isa) kernel(name, format string, args ...any) {
	features.Text(v.guard, name, 0, fmt.Sprintf("func("+format+")", args...))
}

func leave() {
	VZEROUPPER()
	RET()
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

// repeat emits body count times, for a count of at least 1 that it uses up.
func repeat(label string, count reg.Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		ADDQ(U32(bytes), p)
	}
}

// rowAt returns the address of the row of tile whose number is at index.
func rowAt(tile reg.Register, index Mem) Mem {
	p := GP64()
	MOVLQSX(index, p)
	SHLQ(U8(7), p)
	ADDQ(tile, p)
	return Mem{Base: p}
}
