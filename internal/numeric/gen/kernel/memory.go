package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func prefetch() {
	declareUnguarded("prefetch", "func(address uintptr, bytes int)")
	at, end := Load(Param("address"), GP64()), Load(Param("bytes"), GP64())
	ADDQ(at, end)
	ANDQ(I8(-cacheLine), at)
	Label("next")
	PREFETCHT0(Mem{Base: at})
	ADDQ(U8(cacheLine), at)
	CMPQ(at, end)
	JCS(LabelRef("next"))
	RET()
}

// pack copies entry at[k] of eight lines to dst[k][line:], and meanwhile asks for
// the entries of a later k, which past the last are those of the next eight lines.
func pack(bits int) {
	const lines, later, sliceSize = 8, 8, 24
	size := uint8(bits / 8)
	declareUnguarded(fmt.Sprint("pack", bits), "func(dst [][]float%d, at []int, src *float%[1]d, stride, line int)", bits)
	dst, at, n := Load(Param("dst").Base(), GP64()), Load(Param("at").Base(), GP64()), Load(Param("at").Len(), GP64())
	stride, line := Load(Param("stride"), GP64()), Load(Param("line"), GP64())
	IMUL3Q(U32(size), stride, stride)
	src, soon, k, kSoon := Load(Param("src"), GP64()), GP64(), GP64(), GP64()
	MOVQ(src, soon)
	XORQ(k, k)
	MOVQ(U32(later), kSoon)
	entry := func(base, k reg.Register) reg.Register {
		address := GP64()
		MOVQ(Mem{Base: at, Index: k, Scale: 8}, address)
		LEAQ(Mem{Base: base, Index: address, Scale: size}, address)
		return address
	}

	JMP(LabelRef("next"))
	Label("wrap")
	SUBQ(n, kSoon)
	LEAQ(Mem{Base: soon, Index: stride, Scale: lines}, soon)
	Label("next")
	CMPQ(kSoon, n)
	JGE(LabelRef("wrap"))
	from, wanted, to := entry(src, k), entry(soon, kSoon), GP64()
	MOVQ(Mem{Base: dst}, to)
	out := Mem{Base: to, Index: line, Scale: size}
	PREFETCHT1(out.Offset(cacheLine))
	for i := range lines {
		PREFETCHT0(Mem{Base: wanted})
		if v := GP64(); bits == 32 {
			MOVL(Mem{Base: from}, v.As32())
			MOVL(v.As32(), out.Offset(4*i))
		} else {
			MOVQ(Mem{Base: from}, v)
			MOVQ(v, out.Offset(8*i))
		}
		ADDQ(stride, from)
		ADDQ(stride, wanted)
	}
	ADDQ(U8(sliceSize), dst)
	INCQ(kSoon)
	INCQ(k)
	CMPQ(k, n)
	JLT(LabelRef("next"))
	RET()
}

// prefetchAt asks for the float64 at each of some indices from an address.
func prefetchAt(indexBits int) {
	declareUnguarded(fmt.Sprint("prefetchAt", indexBits), "func(address uintptr, indices []int%d)", indexBits)
	base, indices, n, i := Load(Param("address"), GP64()), slice("indices", indexBits), Load(Param("indices").Len(), GP64()), GP64()
	JMP(LabelRef("test"))
	Label("next")
	loadIndex(step{index: n}.at(indices), indexBits, i)
	PREFETCHT1(Mem{Base: base, Index: i, Scale: 8})
	Label("test")
	DECQ(n)
	JGE(LabelRef("next"))
	RET()
}
