package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// gather is the twin of gatherPlain. It returns the number of lines that it
// finished, which falls short at a position out of range.
//
// The loads from x miss the cache and crowd out the hardware's prefetch of the
// entries, so asking for those explicitly nearly doubles the speed.
func gather(indexBits, bits int, squares bool) {
	const block = 8
	name := "gather"
	if squares {
		name = "gatherSquares"
	}
	declare(fmt.Sprintf("%sI%dF%d", name, indexBits, bits), "func(dst, squares *float64, lines int, starts *byte, wideStarts bool, "+
		"indices *int%d, values *float%d, entries int, x []float64) int", indexBits, bits)
	load := func(name string) reg.Register { return Load(Param(name), GP64()) }
	dst, starts, indices, values := load("dst"), load("starts"), array{load("indices"), indexBits}, array{load("values"), bits}
	x, length := Load(Param("x").Base(), GP64()), Load(Param("x").Len(), GP64())
	lines, entries, wide := address("lines"), address("entries"), address("wideStarts")
	var squaresAt reg.Register
	if squares {
		squaresAt = load("squares")
	}
	k, e, end, i := GP64(), GP64(), GP64(), GP64()
	sum, square := []reg.VecVirtual{XMM(), XMM()}, []reg.VecVirtual{XMM(), XMM()}

	loadStart := func(next int, to reg.Register) {
		narrow, done := fmt.Sprint("narrow", next), fmt.Sprint("loaded", next)
		CMPB(wide, U8(0))
		JEQ(LabelRef(narrow))
		MOVQ(Mem{Base: starts, Index: k, Scale: 8, Disp: 8 * next}, to)
		JMP(LabelRef(done))
		Label(narrow)
		MOVLQSX(Mem{Base: starts, Index: k, Scale: 4, Disp: 4 * next}, to)
		Label(done)
		CMPQ(to, entries)
		JHI(LabelRef("stop"))
	}
	ask := func() {
		PREFETCHT0(step{index: e}.at(indices).Offset(4 * ahead))
		PREFETCHT0(step{index: e}.at(values).Offset(4 * ahead))
	}
	term := func(offset int) {
		s, v := step{index: e, offset: offset}, XMM()
		loadIndex(s.at(indices), indexBits, i)
		CMPQ(i, length)
		JCC(LabelRef("stop"))
		if bits == 32 {
			VMOVSS(s.at(values), v)
			VCVTSS2SD(v, v, v)
		} else {
			VMOVSD(s.at(values), v)
		}
		VFMADD231SD(Mem{Base: x, Index: i, Scale: 8}, v, sum[offset%2])
		if squares {
			VFMADD231SD(v, v, square[offset%2])
		}
	}
	each := func(do func(pair []reg.VecVirtual, out reg.Register)) {
		do(sum, dst)
		if squares {
			do(square, squaresAt)
		}
	}

	XORQ(k, k)
	loadStart(0, e)
	Label("line")
	loadStart(1, end)
	each(func(pair []reg.VecVirtual, _ reg.Register) {
		VXORPD(pair[0], pair[0], pair[0])
		VXORPD(pair[1], pair[1], pair[1])
	})
	Label("block")
	ask()
	LEAQ(Mem{Base: e, Disp: block}, i)
	CMPQ(i, end)
	JGT(LabelRef("rest"))
	for offset := range block {
		term(offset)
	}
	ADDQ(U8(block), e)
	JMP(LabelRef("block"))
	Label("single")
	term(0)
	INCQ(e)
	Label("rest")
	CMPQ(e, end)
	JLT(LabelRef("single"))
	each(func(pair []reg.VecVirtual, out reg.Register) {
		VADDSD(pair[1], pair[0], pair[0])
		VMOVSD(pair[0], Mem{Base: out, Index: k, Scale: 8})
	})
	INCQ(k)
	CMPQ(k, lines)
	JLT(LabelRef("line"))
	Label("stop")
	Store(k, ReturnIndex(0))
	RET()
}

func loadIndex(from Mem, bits int, to reg.Register) {
	if bits == 32 {
		MOVLQSX(from, to)
	} else {
		MOVQ(from, to)
	}
}
