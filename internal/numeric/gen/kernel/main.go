// Kernel writes the AVX2 kernels of package kernel. Run go generate there.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sparsesolve/sparsesolve/internal/numeric/gen/features"
)

const (
	width = 4 // kernel.Width
	lanes = 4 // float64 values in a register

	cacheLine = 64
	ahead     = 1024 // bytes; the hardware's own prefetch keeps too few lines in flight
)

func main() {
	ConstraintExpr("!purego")
	dot()
	for _, bits := range []int{64, 32} {
		axpy(bits)
		for _, squares := range []bool{false, true} {
			dots(bits, squares)
			axpys(bits, squares)
		}
		pack(bits)
		prefetchAt(bits)
		for _, squares := range []bool{false, true} {
			gather(32, bits, squares)
			gather(64, bits, squares)
		}
	}
	tile()
	blocks()
	filter()
	shrinkKernels()
	prefetch()
	features.Generate()
}

// declare starts a kernel that runs only if useVectors is set.
func declare(name, signature string, args ...any) {
	features.Text(features.AVX2, name, NOSPLIT, fmt.Sprintf(signature, args...))
}

// declareUnguarded starts a kernel that runs on every processor.
func declareUnguarded(name, signature string, args ...any) {
	features.Text(features.Baseline, name, NOSPLIT, fmt.Sprintf(signature, args...))
}

func finish() {
	VZEROUPPER()
	RET()
}

// An array is the address of entries that have so many bits.
type array struct {
	base reg.Register
	bits int
}

func slice(name string, bits int) array { return array{Load(Param(name).Base(), GP64()), bits} }

// A step is one register's worth of a loop: the entries from index+offset on.
// A scalar step takes one entry, and loads zeros into the other lanes.
type step struct {
	index  reg.Register
	offset int
	scalar bool
}

func (s step) at(a array) Mem {
	return Mem{Base: a.base, Index: s.index, Scale: uint8(a.bits / 8), Disp: s.offset * a.bits / 8}
}

func (s step) load(a array) reg.VecVirtual {
	v := YMM()
	if s.scalar {
		// avo does not know that a scalar load clears the upper lanes. It would keep
		// them alive from the function's entry, and run out of AVX2's 16 registers.
		VXORPD(v, v, v)
	}
	switch {
	case s.scalar && a.bits == 32:
		VMOVSS(s.at(a), v.AsX())
		VCVTPS2PD(v.AsX(), v)
	case s.scalar:
		VMOVSD(s.at(a), v.AsX())
	case a.bits == 32:
		VCVTPS2PD(s.at(a), v)
	default:
		VMOVUPD(s.at(a), v)
	}
	return v
}

func (s step) store(v reg.VecVirtual, a array) {
	if s.scalar {
		VMOVSD(v.AsX(), s.at(a))
	} else {
		VMOVUPD(v, s.at(a))
	}
}

// stream is sweep over lines that come from memory, a cache line of each at a time.
func stream(n reg.Register, lines []array, body func(s step, unrolled int)) {
	sweep(n, cacheLine*8/lines[0].bits/lanes, func(s step, c int) {
		if c == 1 {
			for _, line := range lines {
				PREFETCHT0(s.at(line).Offset(ahead))
			}
		}
		body(s, c)
	})
}

// sweep emits body over n entries: unrolled, then a register at a time, then
// singly. The body is told which of the unrolled copies it is.
func sweep(n reg.Register, unroll int, body func(s step, unrolled int)) {
	index, last := GP64(), GP64()
	XORQ(index, index)
	loop := func(name string, copies, each int) {
		LEAQ(Mem{Base: n, Disp: -copies * each}, last)
		CMPQ(index, last)
		JG(LabelRef(name + "_end"))
		Label(name)
		for c := range copies {
			body(step{index, c * each, each == 1}, c)
		}
		ADDQ(U8(copies*each), index)
		CMPQ(index, last)
		JLE(LabelRef(name))
		Label(name + "_end")
	}
	if unroll > 1 {
		loop("unrolled", unroll, lanes)
	}
	loop("vector", 1, lanes)
	loop("scalar", 1, 1)
}

func zeros(n int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, n)
	for i := range v {
		v[i] = YMM()
		VXORPD(v[i], v[i], v[i])
	}
	return v
}

// totals returns the sums across each of four registers, which it destroys.
func totals(v []reg.VecVirtual) reg.VecVirtual {
	VHADDPD(v[1], v[0], v[0])
	VHADDPD(v[3], v[2], v[2])
	VPERM2F128(U8(0x21), v[2], v[0], v[1])
	VBLENDPD(U8(0b1100), v[2], v[0], v[0])
	VADDPD(v[1], v[0], v[0])
	return v[0]
}
