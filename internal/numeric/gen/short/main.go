// Short writes the AVX2 kernels of package short. Run go generate there.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sparsesolve/sparsesolve/internal/numeric/gen/features"
)

const (
	block = 32 // short.Block
	lanes = 4  // float64 values in a register

	// Predicates of VCMPPD that are false for NaN.
	less, greater = U8(0x11), U8(0x1e)
)

func main() {
	ConstraintExpr("!purego")
	combine()
	rotate()
	addSquares()
	outside()
	strongest()
	features.Generate()
}

func declare(name, signature string) {
	features.Text(features.AVX2, name+"AVX2", NOSPLIT, signature)
}

func finish() {
	VZEROUPPER()
	RET()
}

func length(name string) reg.Register { return Load(Param(name).Len(), GP64()) }

// entry returns the address of a slice's entry at the index.
func entry(name string, index reg.Register) Mem {
	return Mem{Base: Load(Param(name).Base(), GP64()), Index: index, Scale: 8}
}

func broadcast(name string) reg.VecVirtual {
	v := YMM()
	VBROADCASTSD(Load(Param(name), XMM()), v)
	return v
}

func load(m Mem) reg.VecVirtual {
	v := YMM()
	VMOVUPD(m, v)
	return v
}

func product(m Op, v reg.Register) reg.VecVirtual {
	p := YMM()
	VMULPD(m, v, p)
	return p
}

func zero() reg.GPVirtual {
	i := GP64()
	XORQ(i, i)
	return i
}

// repeat emits body for the index from its value up to n, at least once.
func repeat(label string, index, n reg.Register, step int, body func()) {
	Label(label)
	body()
	ADDQ(U8(step), index)
	CMPQ(index, n)
	JL(LabelRef(label))
}

// combine keeps a block of dst in registers while all the rows are added to it.
func combine() {
	declare("combine", "func(dst []float64, alpha float64, x, c, rows []float64)")
	j, i, row := zero(), GP64(), GP64()
	n, count, alpha := length("dst"), length("c"), broadcast("alpha")
	dst, x, c, rows := entry("dst", j), entry("x", j), entry("c", i), entry("rows", j)
	repeat("blocks", j, n, block, func() {
		var sums [block / lanes]reg.VecVirtual
		for k := range sums {
			sums[k] = product(x.Offset(8*lanes*k), alpha)
		}
		TESTQ(count, count)
		JZ(LabelRef("store"))
		LEAQ(rows, row)
		XORQ(i, i)
		repeat("rows", i, count, 1, func() {
			factor := YMM()
			VBROADCASTSD(c, factor)
			for k, sum := range sums {
				VFMADD231PD(Mem{Base: row, Disp: 8 * lanes * k}, factor, sum)
			}
			LEAQ(Mem{Base: row, Index: n, Scale: 8}, row)
		})
		Label("store")
		for k, sum := range sums {
			VMOVUPD(sum, dst.Offset(8*lanes*k))
		}
	})
	finish()
}

func rotate() {
	declare("rotate", "func(x, y []float64, c, s float64)")
	j := zero()
	x, y, c, s := entry("x", j), entry("y", j), broadcast("c"), broadcast("s")
	repeat("loop", j, length("x"), 2*lanes, func() {
		for k := range 2 {
			x, y := x.Offset(8*lanes*k), y.Offset(8*lanes*k)
			u, v := load(x), load(y)
			first, second := product(u, c), product(v, c)
			VFMADD231PD(v, s, first)
			VFNMADD231PD(u, s, second)
			VMOVUPD(first, x)
			VMOVUPD(second, y)
		}
	})
	finish()
}

func addSquares() {
	declare("addSquares", "func(dst []float64, alpha float64, x []float64)")
	j := zero()
	dst, x, alpha := entry("dst", j), entry("x", j), broadcast("alpha")
	repeat("loop", j, length("dst"), 2*lanes, func() {
		for k := range 2 {
			dst, v := dst.Offset(8*lanes*k), load(x.Offset(8*lanes*k))
			sum := product(v, alpha)
			VFMADD213PD(dst, v, sum)
			VMOVUPD(sum, dst)
		}
	})
	finish()
}

func outside() {
	declare("outside", "func(from int, x, y, lower, upper []float64, t float64) int")
	j, n, t, mask := Load(Param("from"), GP64()), length("x"), broadcast("t"), GP64()
	x, y, lower, upper := entry("x", j), entry("y", j), entry("lower", j), entry("upper", j)
	CMPQ(j, n)
	JGE(LabelRef("done"))
	repeat("loop", j, n, lanes, func() {
		v, below, above := load(x), product(lower, t), product(upper, t)
		VFMADD231PD(y, t, v)
		VCMPPD(less, below, v, below)
		VCMPPD(greater, above, v, above)
		VORPD(below, above, above)
		VMOVMSKPD(above, mask.As32())
		TESTL(mask.As32(), mask.As32())
		JNZ(LabelRef("found"))
	})
	JMP(LabelRef("done"))
	Label("found")
	BSFL(mask.As32(), mask.As32())
	ADDQ(mask, j)
	Label("done")
	Store(j, ReturnIndex(0))
	finish()
}

// strongest divides only when an entry beats the best so far, which is seldom.
func strongest() {
	declare("strongest", "func(x, y, down, up, d []float64, t float64) int")
	j, n, t, at := zero(), length("x"), broadcast("t"), GP64()
	x, y, down, up, d := entry("x", j), entry("y", j), entry("down", j), entry("up", j), entry("d", j)
	zeros, best, ratio, wins, mask := YMM(), YMM(), YMM(), YMM(), GP64()
	VXORPD(zeros, zeros, zeros)
	VXORPD(best, best, best)
	MOVQ(I32(-1), at)
	repeat("loop", j, n, lanes, func() {
		c, divisor := load(x), load(d)
		VFMADD231PD(y, t, c)
		v, opposite := product(up, c), YMM()
		VMOVAPD(zeros, opposite)
		VFNMADD231PD(down, c, opposite)
		VMAXPD(opposite, v, v)
		cube, positive := product(product(v, v), v), YMM()
		VCMPPD(greater, product(best, divisor), cube, wins)
		VCMPPD(greater, zeros, divisor, positive)
		VANDPD(positive, wins, wins)
		VTESTPD(wins, wins)
		JZ(LabelRef("next"))

		VDIVPD(divisor, cube, ratio)
		VANDPD(wins, ratio, ratio)
		other := YMM()
		VPERM2F128(U8(1), ratio, ratio, other)
		VMAXPD(ratio, other, best)
		VPERMILPD(U8(0b0101), best, other)
		VMAXPD(other, best, best)
		VCMPPD(U8(0), best, ratio, ratio)
		VANDPD(wins, ratio, ratio)
		VMOVMSKPD(ratio, mask.As32())
		BSFL(mask.As32(), mask.As32())
		LEAQ(Mem{Base: j, Index: mask, Scale: 1}, at)
		Label("next")
	})
	Store(at, ReturnIndex(0))
	finish()
}
