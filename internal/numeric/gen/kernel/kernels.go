package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func dot() {
	declare("dotVector", "func(x, y []float64) float64")
	x, y, sum := slice("x", 64), slice("y", 64), zeros(4)
	sweep(Load(Param("x").Len(), GP64()), len(sum), func(s step, c int) {
		VFMADD231PD(s.load(x), s.load(y), sum[c])
	})
	returnTotal(sum)
}

// returnTotal returns the sum across four registers.
func returnTotal(sum []reg.VecVirtual) {
	total := totals(sum)
	VEXTRACTF128(U8(1), total, sum[1].AsX())
	VADDPD(sum[1].AsX(), total.AsX(), total.AsX())
	VHADDPD(total.AsX(), total.AsX(), total.AsX())
	VZEROUPPER()
	Store(total.AsX(), ReturnIndex(0))
	RET()
}

// address returns where a parameter lies on the stack.
func address(name string) Mem {
	resolved, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

func broadcastAlpha() reg.VecVirtual {
	alpha := YMM()
	VBROADCASTSD(address("alpha"), alpha)
	return alpha
}

func axpy(bits int) {
	declare(fmt.Sprint("axpy", bits), "func(dst []float64, x []float%d, alpha float64)", bits)
	dst, x, alpha := slice("dst", 64), slice("x", bits), broadcastAlpha()
	sweep(Load(Param("dst").Len(), GP64()), 4, func(s step, _ int) {
		sum := s.load(dst)
		VFMADD231PD(s.load(x), alpha, sum)
		s.store(sum, dst)
	})
	finish()
}

// overBlock emits body over the rows of a block, which has at least one.
func overBlock(body func(s step, unrolled int, x, y array)) {
	x, y := array{Load(Param("x"), GP64()), 64}, array{Load(Param("y"), GP64()), 64}
	load := func(name string) reg.Register { return Load(Param(name), GP64()) }
	rows, cols, ldx, ldy := load("rows"), load("cols"), load("ldx"), load("ldy")
	Label("row")
	sweep(cols, 2, func(s step, c int) { body(s, c, x, y) })
	LEAQ(step{index: ldx}.at(x), x.base)
	LEAQ(step{index: ldy}.at(y), y.base)
	DECQ(rows)
	JNZ(LabelRef("row"))
}

func blocks() {
	declare("blockDotAVX2", "func(x, y *float64, rows, cols, ldx, ldy int) float64")
	sum := zeros(4)
	overBlock(func(s step, c int, x, y array) {
		if s.scalar {
			c = 2
		}
		VFMADD231PD(s.load(x), s.load(y), sum[c])
	})
	returnTotal(sum)

	declare("blockAxpyAVX2", "func(x, y *float64, rows, cols, ldx, ldy int, alpha float64)")
	alpha := broadcastAlpha()
	overBlock(func(s step, _ int, x, y array) {
		sum := s.load(y)
		VFMADD231PD(s.load(x), alpha, sum)
		s.store(sum, y)
	})
	finish()
}

func loadLines(bits int) []array {
	list := Dereference(Param("lines"))
	lines := make([]array, width)
	for i := range lines {
		lines[i] = array{Load(list.Index(i).Base(), GP64()), bits}
	}
	return lines
}

func dots(bits int, squares bool) {
	name, sets := "dots", 2
	if squares {
		name, sets = "dotsSquares", 1
	}
	declare(fmt.Sprint(name, bits), "func(sums *[%d]float64, lines *[%d][]float%d, x []float64)", 2*width, width, bits)
	// The second half of the sums holds either the squares or the unrolled copy.
	lines, x, sum := loadLines(bits), slice("x", 64), zeros(2*width)
	stream(Load(Param("x").Len(), GP64()), lines, func(s step, c int) {
		v := s.load(x)
		for i, line := range lines {
			entry := s.load(line)
			VFMADD231PD(entry, v, sum[c%sets*width+i])
			if squares {
				VFMADD231PD(entry, entry, sum[width+i])
			}
		}
	})
	out := Mem{Base: Load(Param("sums"), GP64())}
	if squares {
		VMOVUPD(totals(sum[width:]), out.Offset(8*width))
	} else {
		for i := range width {
			VADDPD(sum[width+i], sum[i], sum[i])
		}
	}
	VMOVUPD(totals(sum), out)
	finish()
}

func axpys(bits int, squares bool) {
	name, outputs := "axpys", "dst"
	if squares {
		name, outputs = "axpysSquares", "dst, squares"
	}
	declare(fmt.Sprint(name, bits), "func(%s []float64, lines *[%d][]float%d, factors *[%[2]d]float64)", outputs, width, bits)
	lines, dst := loadLines(bits), slice("dst", 64)
	var squared array
	if squares {
		squared = slice("squares", 64)
	}
	list := Mem{Base: Load(Param("factors"), GP64())}
	factors := make([]reg.VecVirtual, width)
	for i := range factors {
		factors[i] = YMM()
		VBROADCASTSD(list.Offset(8*i), factors[i])
	}
	stream(Load(Param("dst").Len(), GP64()), lines, func(s step, _ int) {
		sum := s.load(dst)
		var square reg.VecVirtual
		if squares {
			square = s.load(squared)
		}
		for i, line := range lines {
			entry := s.load(line)
			VFMADD231PD(entry, factors[i], sum)
			if squares {
				VFMADD231PD(entry, entry, square)
			}
		}
		s.store(sum, dst)
		if squares {
			s.store(square, squared)
		}
	})
	finish()
}

// loadRows returns the first rows of a matrix given by a pointer and a stride.
func loadRows(name string, count int) []array {
	stride := Load(Param("ld"+name), GP64())
	rows := []array{{Load(Param(name), GP64()), 64}}
	for i := 1; i < count; i++ {
		next := GP64()
		LEAQ(Mem{Base: rows[i-1].base, Index: stride, Scale: 8}, next)
		rows = append(rows, array{next, 64})
	}
	return rows
}

func tile() {
	const rows, cols = 3, lanes
	declare("tileVector", "func(c *float64, ldc int, a *float64, lda int, b *float64, ldb, n int, alpha float64)")
	a, b, sum := loadRows("a", rows), loadRows("b", cols), zeros(rows*cols)
	sweep(Load(Param("n"), GP64()), 2, func(s step, _ int) {
		var left [rows]reg.VecVirtual
		for i := range left {
			left[i] = s.load(a[i])
		}
		for j := range cols {
			right := s.load(b[j])
			for i := range left {
				VFMADD231PD(left[i], right, sum[i*cols+j])
			}
		}
	})
	alpha := broadcastAlpha()
	for i, row := range loadRows("c", rows) {
		total := totals(sum[i*cols:])
		VFMADD213PD(Mem{Base: row.base}, alpha, total)
		VMOVUPD(total, Mem{Base: row.base})
	}
	finish()
}
