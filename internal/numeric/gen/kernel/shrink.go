package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sqrtStep is the twin of sqrtStepPlain, for a positive multiple of four entries.
// It has no branch, which would be mispredicted wherever zeros and nonzeros mix.
func sqrtStep() {
	const beatsZero = 0.2721655269759087 // kernel.SqrtBeatsZero
	constants, count := GLOBL("sqrtConstants", RODATA|NOPTR), 0
	constant := func(bits uint64) Mem {
		at := constants.Offset(8 * count)
		for range lanes {
			DATA(8*count, U64(bits))
			count++
		}
		return at
	}
	number := func(v float64) Mem { return constant(math.Float64bits(v)) }
	magnitude, one, two, three, limit := constant(math.MaxInt64), number(1), number(2), number(3), number(beatsZero)

	declare("sqrtStepAVX2", "func(sums *[%d]float64, dst, x, grad, metric []float64, fit *[6]float64, curvature, weight float64)", lanes)
	apply := func(instruction func(...Op), a, b Op) reg.VecVirtual {
		v := YMM()
		instruction(b, a, v)
		return v
	}
	loaded := func(instruction func(...Op), from Op) reg.VecVirtual {
		v := YMM()
		instruction(from, v)
		return v
	}
	dst, x, grad, metric := slice("dst", 64), slice("x", 64), slice("grad", 64), slice("metric", 64)
	n, fit, index := Load(Param("dst").Len(), GP64()), Mem{Base: Load(Param("fit"), GP64())}, GP64()
	curvature, weight, sums := loaded(VBROADCASTSD, address("curvature")), loaded(VBROADCASTSD, address("weight")), zeros(lanes)
	s, zero := step{index: index}, sums[2]
	XORQ(index, index)
	Label("next")
	length := apply(VDIVPD, loaded(VMOVUPD, one), apply(VMULPD, curvature, s.at(metric)))
	v := s.load(x)
	VFNMADD231PD(s.at(grad), length, v)
	a := apply(VANDPD, v, magnitude)
	root := loaded(VSQRTPD, a)
	c := apply(VDIVPD, apply(VMULPD, length, weight), apply(VMULPD, apply(VMULPD, a, two), root))
	stays := YMM()
	VCMPPD(U8(0x11), limit, c, stays) // less than, and false for NaN
	VANDPD(stays, c, c)

	polynomial := loaded(VBROADCASTSD, fit.Offset(8*5))
	for power := 4; power >= 0; power-- {
		VFMADD213PD(loaded(VBROADCASTSD, fit.Offset(8*power)), c, polynomial)
	}
	u := polynomial
	VFNMADD213PD(one, c, u)
	square := apply(VMULPD, u, u)
	g := apply(VSUBPD, square, one)
	VFMADD213PD(c, u, g)
	slope := apply(VSUBPD, apply(VMULPD, square, three), one)
	divisor := apply(VMULPD, apply(VMULPD, u, three), g)
	VFMSUB231PD(slope, slope, divisor)
	VSUBPD(apply(VDIVPD, apply(VMULPD, g, slope), divisor), u, u)
	VANDPD(stays, u, u)

	VFMADD213PD(zero, apply(VMULPD, u, u), v)
	move := apply(VSUBPD, v, s.at(x))
	VFMADD231PD(root, u, sums[0])
	VFMADD231PD(move, apply(VMULPD, move, s.at(metric)), sums[1])
	s.store(v, dst)
	ADDQ(U8(lanes), index)
	CMPQ(index, n)
	JLT(LabelRef("next"))
	VMOVUPD(totals(sums), Mem{Base: Load(Param("sums"), GP64())})
	finish()
}
