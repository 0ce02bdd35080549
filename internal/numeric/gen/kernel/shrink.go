package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The twins of shrink.go take a positive multiple of four entries. They have no
// branch, which would be mispredicted wherever zeros and nonzeros mix.
func shrinkKernels() {
	const beatsZero = 0.2721655269759087 // kernel.SqrtBeatsZero
	table, count := GLOBL("shrinkConstants", RODATA|NOPTR), 0
	constant := func(bits uint64) Mem {
		at := table.Offset(8 * count)
		for range lanes {
			DATA(8*count, U64(bits))
			count++
		}
		return at
	}
	number := func(v float64) Mem { return constant(math.Float64bits(v)) }
	c := constants{constant(math.MaxInt64), constant(math.MaxUint16), number(0), number(1), number(2), number(3), number(beatsZero)}
	c.step("sqrtStepAVX2", c.proximal)
	c.step("sqrtTangentStepAVX2", c.tangent)
	c.prices()
}

type constants struct{ magnitude, key, zero, one, two, three, beatsZero Mem }

// The conditions of VCMPPD.
const (
	less     = U8(0x11) // false for NaN
	notEqual = U8(0x04) // true for NaN
)

// binary returns the instruction's result for a and b, of which b may be in memory.
func binary(instruction func(...Op), a, b Op) reg.VecVirtual {
	v := YMM()
	instruction(b, a, v)
	return v
}

func unary(instruction func(...Op), from Op) reg.VecVirtual {
	v := YMM()
	instruction(from, v)
	return v
}

func compare(a Op, condition U8, b Op) reg.VecVirtual {
	mask := YMM()
	VCMPPD(condition, b, a, mask)
	return mask
}

// overEntries emits body for each four entries of x, grad and metric.
func overEntries(body func(s step, x, grad, metric Mem)) {
	x, grad, metric := slice("x", 64), slice("grad", 64), slice("metric", 64)
	n, s := Load(Param("x").Len(), GP64()), step{index: GP64()}
	XORQ(s.index, s.index)
	Label("next")
	body(s, s.at(x), s.at(grad), s.at(metric))
	ADDQ(U8(lanes), s.index)
	CMPQ(s.index, n)
	JLT(LabelRef("next"))
}

// step emits a gradient step from x to v, which shrink takes to its result. That
// is also given the weight of the penalty, and returns the root of the result's size.
func (c constants) step(name string, shrink func(x Mem, v, weight reg.VecVirtual) (to, root reg.VecVirtual)) {
	declare(name, "func(sums *[%d]float64, dst, x, grad, metric []float64, fit *[6]float64, curvature, weight float64)", lanes)
	dst, sums := slice("dst", 64), zeros(lanes)
	curvature, weight := unary(VBROADCASTSD, address("curvature")), unary(VBROADCASTSD, address("weight"))
	overEntries(func(s step, x, grad, metric Mem) {
		length, v := binary(VDIVPD, unary(VMOVUPD, c.one), binary(VMULPD, curvature, metric)), unary(VMOVUPD, x)
		VFNMADD231PD(grad, length, v)
		to, root := shrink(x, v, binary(VMULPD, length, weight))
		move := binary(VSUBPD, to, x)
		VADDPD(root, sums[0], sums[0])
		VFMADD231PD(move, binary(VMULPD, move, metric), sums[1])
		s.store(binary(VADDPD, to, c.zero), dst)
	})
	VMOVUPD(totals(sums), Mem{Base: Load(Param("sums"), GP64())})
	finish()
}

func (c constants) proximal(_ Mem, v, weight reg.VecVirtual) (to, root reg.VecVirtual) {
	size := binary(VANDPD, v, c.magnitude)
	root = unary(VSQRTPD, size)
	term := binary(VDIVPD, weight, binary(VMULPD, binary(VMULPD, size, c.two), root))
	stays := compare(term, less, c.beatsZero)
	VANDPD(stays, term, term)

	fit := Mem{Base: Load(Param("fit"), GP64())}
	u := unary(VBROADCASTSD, fit.Offset(8*5))
	for power := 4; power >= 0; power-- {
		VFMADD213PD(unary(VBROADCASTSD, fit.Offset(8*power)), term, u)
	}
	VFNMADD213PD(c.one, term, u)
	square := binary(VMULPD, u, u)
	g, slope := binary(VSUBPD, square, c.one), binary(VSUBPD, binary(VMULPD, square, c.three), c.one)
	VFMADD213PD(term, u, g)
	divisor := binary(VMULPD, binary(VMULPD, u, c.three), g)
	VFMSUB231PD(slope, slope, divisor)
	VSUBPD(binary(VDIVPD, binary(VMULPD, g, slope), divisor), u, u)
	VANDPD(stays, u, u)
	return binary(VMULPD, v, binary(VMULPD, u, u)), binary(VMULPD, root, u)
}

func (c constants) tangent(x Mem, v, weight reg.VecVirtual) (to, root reg.VecVirtual) {
	from := unary(VSQRTPD, binary(VANDPD, unary(VMOVUPD, x), c.magnitude))
	size := binary(VANDPD, v, c.magnitude)
	rest := binary(VSUBPD, size, binary(VDIVPD, weight, binary(VADDPD, from, from)))
	rest = binary(VMAXPD, unary(VMOVUPD, c.zero), rest) // in this order it keeps a NaN
	return binary(VORPD, rest, binary(VXORPD, size, v)), unary(VSQRTPD, rest)
}

func (c constants) prices() {
	const keyShift = 47 // kernel.KeyShift
	declare("sqrtPricesAVX2", "func(tops *[%d]float64, keys []uint16, x, grad, metric []float64, factor float64)", lanes)
	keys, factor, top := slice("keys", 16), unary(VBROADCASTSD, address("factor")), zeros(1)[0]
	overEntries(func(s step, x, grad, metric Mem) {
		g, nonzero := binary(VANDPD, unary(VMOVUPD, grad), c.magnitude), compare(unary(VMOVUPD, x), notEqual, c.zero)
		price := binary(VMULPD, g, unary(VSQRTPD, binary(VDIVPD, binary(VMULPD, factor, g), metric)))
		price = binary(VANDNPD, nonzero, binary(VMAXPD, price, c.zero)) // in this order it drops a NaN
		VMAXPD(price, top, top)
		VPSRLQ(U8(keyShift), price, price)
		key, upper := binary(VORPD, price, binary(VANDPD, nonzero, c.key)), XMM()
		VEXTRACTI128(U8(1), key, upper)
		VPACKUSDW(upper, key.AsX(), upper)
		VPACKUSDW(upper, upper, upper)
		VMOVQ(upper, s.at(keys))
	})
	VMOVUPD(top, Mem{Base: Load(Param("tops"), GP64())})
	finish()
}
