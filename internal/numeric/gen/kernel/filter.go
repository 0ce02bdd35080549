package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// filter is the twin of filterPlain, for at least one tap and a register's worth
// of dst. The last block steps back to end with dst, and repeats a few entries:
// a narrower one would wait on its own sums.
func filter() {
	const tapBytes = 16
	declare("filterAVX2", "func(dst, src []float64, taps *byte, count int)")
	dst, src, n := slice("dst", 64), slice("src", 64), Load(Param("dst").Len(), GP64())
	taps, end := Load(Param("taps"), GP64()), Load(Param("count"), GP64())
	IMUL3Q(U32(tapBytes), end, end)
	ADDQ(taps, end)
	blocks := func(name string, registers int) {
		index, last, tap, from := GP64(), GP64(), GP64(), GP64()
		XORQ(index, index)
		LEAQ(Mem{Base: n, Disp: -registers * lanes}, last)
		Label(name)
		CMPQ(index, last)
		CMOVQGT(last, index)
		sum, weight := zeros(registers), YMM()
		MOVQ(taps, tap)
		Label(name + "_tap")
		MOVQ(Mem{Base: tap}, from)
		ADDQ(index, from)
		LEAQ(step{index: from}.at(src), from)
		VBROADCASTSD(Mem{Base: tap, Disp: 8}, weight)
		for r := range sum {
			VFMADD231PD(Mem{Base: from, Disp: 8 * lanes * r}, weight, sum[r])
		}
		ADDQ(U8(tapBytes), tap)
		CMPQ(tap, end)
		JCS(LabelRef(name + "_tap"))
		for r := range sum {
			step{index: index, offset: r * lanes}.store(sum[r], dst)
		}
		ADDQ(U8(registers*lanes), index)
		CMPQ(index, n)
		JLT(LabelRef(name))
		finish()
	}
	const wide = 8
	CMPQ(n, U8(wide*lanes))
	JLT(LabelRef("short"))
	blocks("wide", wide)
	Label("short")
	blocks("narrow", 1)
}
