package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// filter is the twin of filterPlain, for at least one tap and a register's worth
// of dst. The last block steps back to end with dst, and repeats a few entries:
// a narrower one would wait on its own sums.
//
// Loads are the limit, since most straddle two cache blocks. So where some taps in a
// row are a register apart, each load serves them all.
func filter() {
	const tapBytes, shared = 16, 3
	declare("filterVector", "func(dst, src []float64, taps *byte, count int)")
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
		sum := zeros(registers)
		MOVQ(taps, tap)
		Label(name + "_tap")
		MOVQ(Mem{Base: tap}, from)
		terms := func(count int) {
			ADDQ(index, from)
			LEAQ(step{index: from}.at(src), from)
			weights := make([]Op, count)
			for k := range weights {
				weights[k] = YMM()
				VBROADCASTSD(Mem{Base: tap, Disp: k*tapBytes + 8}, weights[k])
			}
			for r := range registers + count - 1 {
				entries := YMM()
				VMOVUPD(Mem{Base: from, Disp: 8 * lanes * r}, entries)
				for k := max(r-registers+1, 0); k < min(r+1, count); k++ {
					VFMADD231PD(entries, weights[k], sum[r-k])
				}
			}
			ADDQ(U8(count*tapBytes), tap)
			CMPQ(tap, end)
			JCS(LabelRef(name + "_tap"))
		}
		if registers > 1 {
			probe := GP64()
			LEAQ(Mem{Base: tap, Disp: shared * tapBytes}, probe)
			CMPQ(probe, end)
			JHI(LabelRef("single"))
			for k := 1; k < shared; k++ {
				LEAQ(Mem{Base: from, Disp: k * lanes}, probe)
				CMPQ(probe, Mem{Base: tap, Disp: k * tapBytes})
				JNE(LabelRef("single"))
			}
			terms(shared)
			JMP(LabelRef(name + "_store"))
			Label("single")
		}
		terms(1)
		Label(name + "_store")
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
