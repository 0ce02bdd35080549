package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose works in 4 × 4 blocks, whose halves are exchanged as they are loaded.
func transpose() {
	avx2.kernel("transposeAVX2", "dst *float64, to *[8]int32, src *float64, from *[8]int32")
	four := func(tile, list string, first int) (rows [4]Mem) {
		base, numbers := argument(tile), argument(list)
		for i := range rows {
			rows[i] = rowAt(base, Mem{Base: numbers, Disp: 4 * (first + i)})
		}
		return rows
	}
	for j := 0; j < 8; j += 4 {
		out := four("dst", "to", j)
		for i := 0; i < 8; i += 4 {
			in := four("src", "from", i)
			for part := 0; part < rowBytes; part += partBytes {
				for l := 0; l < 4; l += 2 {
					halves := [2]reg.VecVirtual{YMM(), YMM()}
					for r, x := range halves {
						VBROADCASTF128(in[r].Offset(part+8*(j+l)), x)
						VINSERTF128(U8(1), in[r+2].Offset(part+8*(j+l)), x, x)
					}
					VMOVUPD(avx2.binary(VUNPCKLPD, halves[0], halves[1]), out[l].Offset(part+8*i))
					VMOVUPD(avx2.binary(VUNPCKHPD, halves[0], halves[1]), out[l+1].Offset(part+8*i))
				}
			}
		}
	}
	leave()
}

// ahead is how many rows of a strip are requested before they are needed.
const ahead = 12

// strips emits the copies between rows and a vector, for 8 or 16 lanes that go
// forwards or backwards in it, and for 8 lanes at any step.
func strips(verb string, load bool) {
	for _, form := range []struct {
		name        string
		lanes, step int
	}{{"Forward8", 8, 1}, {"Forward16", 16, 1}, {"Backward8", 8, -1}, {"Backward16", 16, -1}, {"Spaced8", 8, 0}} {
		avx2.kernel(verb+form.name, "slots, vector *float64, rowStep, laneStep, rows, tiles, pitch int")
		slots, vector, rowStep, pitch := argument("slots"), argument("vector"), argument("rowStep"), argument("pitch")
		laneStep, lead, inTile, inVector := argument("laneStep"), GP64(), GP64(), GP64()
		SHLQ(U8(3), rowStep)
		SHLQ(U8(7), pitch)
		IMUL3Q(U8(ahead), rowStep, lead)
		repeat("rows", argument("rows"), func() {
			MOVQ(slots, inTile)
			MOVQ(vector, inVector)
			repeat("tiles", argument("tiles"), func() {
				if form.step == 0 {
					spaced(inTile, inVector, laneStep, lead, load)
				} else {
					adjacent(inTile, inVector, lead, form.lanes, form.step, load)
				}
				ADDQ(pitch, inTile)
			})
			PREFETCHT1(Mem{Base: inVector, Index: lead, Scale: 1, Disp: -8 * form.step})
			advance(rowBytes, slots)
			ADDQ(rowStep, vector)
		})
		leave()
	}
}

// adjacent and spaced copy one row of one tile, and move vector past it.
func adjacent(slots, vector, lead reg.Register, lanes, step int, load bool) {
	for l := 0; l < lanes; l += 8 {
		PREFETCHT1(Mem{Base: vector, Index: lead, Scale: 1, Disp: 8 * l * step})
	}
	for l := 0; l < lanes; l += 4 {
		from, to, x := Mem{Base: slots, Disp: 8 * l}, Mem{Base: vector, Disp: 8 * min(l*step, (l+3)*step)}, YMM()
		if load {
			from, to = to, from
		}
		if step > 0 {
			VMOVUPD(from, x)
		} else {
			VPERMPD(U8(0b00_01_10_11), from, x)
		}
		VMOVUPD(x, to)
	}
	ADDQ(I32(8*lanes*step), vector)
}

func spaced(slots, vector, step, lead reg.Register, load bool) {
	for l := 0; l < 8; l += 2 {
		if l%4 == 0 {
			PREFETCHT1(Mem{Base: vector, Index: lead, Scale: 1})
		}
		both, low, high, x := Mem{Base: slots, Disp: 8 * l}, Mem{Base: vector}, Mem{Base: vector, Index: step, Scale: 8}, XMM()
		if load {
			VMOVSD(low, x)
			VMOVHPD(high, x, x)
			VMOVUPD(x, both)
		} else {
			VMOVUPD(both, x)
			VMOVSD(x, low)
			VMOVHPD(x, high)
		}
		LEAQ(high, vector)
		LEAQ(high, vector)
	}
}
