package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A twiddling says where a stage applies its twiddles.
type twiddling string

const (
	bare        twiddling = "Bare" // nowhere
	inFrequency twiddling = "Frequency"
	inTime      twiddling = "Time"
)

// A butterfly reads and writes the rows of one small transform.
type butterfly struct {
	isa
	kind                     twiddling
	re, im, twiddles, stride reg.Register
	offsets                  []reg.Register // of the rows, as far as registers last
}

func (b butterfly) row(q int) pair {
	if q == 0 {
		return pair{Mem{Base: b.re}, Mem{Base: b.im}}
	}
	var offset reg.Register
	if q <= len(b.offsets) {
		offset = b.offsets[q-1]
	} else {
		offset = b.offset(q)
	}
	return pair{Mem{Base: b.re, Index: offset, Scale: 1}, Mem{Base: b.im, Index: offset, Scale: 1}}
}

func (b butterfly) offset(q int) reg.Register {
	offset := GP64()
	IMUL3Q(U8(q), b.stride, offset)
	return offset
}

func (b butterfly) twiddle(q int, z pair, when twiddling) pair {
	if q == 0 || b.kind != when {
		return z
	}
	return b.mul(z, b.scalar(Mem{Base: b.twiddles, Disp: 16 * (q - 1)}))
}

func (b butterfly) get(q int) pair    { return b.twiddle(q, b.load(b.row(q)), inTime) }
func (b butterfly) put(q int, z pair) { move(b.twiddle(q, z, inFrequency), b.row(q)) }

func (b butterfly) sumAndDifference(p, q int) (sum, difference pair) {
	x, y := b.get(p), b.get(q)
	return b.add(x, y), b.sub(x, y)
}

// stage emits one stage on blocks of radix·span rows. The caller conjugates it
// by swapping re and im.
func (v isa) stage(radix int, kind twiddling) {
	v.kernel(fmt.Sprint("radix", radix, kind, v.name), "re, im *float64, twiddles *complex128, span, blocks int")
	b := butterfly{isa: v, kind: kind, re: argument("re"), im: argument("im"), stride: argument("span")}
	SHLQ(U8(7), b.stride)
	for q := 1; q < min(radix, 5); q++ {
		b.offsets = append(b.offsets, b.offset(q))
	}
	repeat("block", argument("blocks"), func() {
		if kind != bare {
			b.twiddles = argument("twiddles")
		}
		repeat("rows", argument("span"), func() {
			if v.bytes == partBytes {
				b.emit(radix)
				advance(rowBytes, b.re, b.im)
			} else {
				halves := GP64()
				MOVQ(U32(2), halves)
				repeat("half", halves, func() {
					b.emit(radix)
					advance(v.bytes, b.re, b.im)
				})
				advance(partBytes, b.re, b.im)
			}
			if kind != bare {
				advance(16*(radix-1), b.twiddles)
			}
		})
		rest := b.offset(radix - 1)
		ADDQ(rest, b.re)
		ADDQ(rest, b.im)
	})
	leave()
}

func (b butterfly) emit(radix int) {
	switch radix {
	case 2:
		sum, difference := b.sumAndDifference(0, 1)
		b.put(0, sum)
		b.put(1, difference)
	case 4:
		s0, d0 := b.sumAndDifference(0, 2)
		s1, d1 := b.sumAndDifference(1, 3)
		b.put(0, b.add(s0, s1))
		b.put(2, b.sub(s0, s1))
		minus, plus := b.turns(d0, d1)
		b.put(1, minus)
		b.put(3, plus)
	default:
		b.odd(radix)
	}
}

// circles has, for each odd radix r, the cosine and sine of 2πk/r.
var circles = map[int]Mem{}

func circle(radix int) Mem {
	if _, ok := circles[radix]; !ok {
		circles[radix] = GLOBL(fmt.Sprint("circle", radix), RODATA|NOPTR)
		for k := range radix {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(radix))
			DATA(16*k, F64(cos))
			DATA(16*k+8, F64(sin))
		}
	}
	return circles[radix]
}

// odd keeps on the stack what does not fit in the registers.
func (b butterfly) odd(radix int) {
	spill := func(z pair, needed bool) pair {
		if !needed {
			return z
		}
		return move(z, pair{AllocLocal(b.bytes), AllocLocal(b.bytes)})
	}
	narrow := b.bytes < partBytes
	total := b.get(0)
	first := spill(total, narrow && radix > 3)
	var sums, differences []pair
	for j := 1; j <= radix/2; j++ {
		sum, difference := b.sumAndDifference(j, radix-j)
		total = b.add(total, sum)
		sums = append(sums, spill(sum, narrow && radix > 5))
		differences = append(differences, spill(difference, narrow && radix > 5 || radix > 7))
	}
	b.put(0, total)
	for k := 1; k <= radix/2; k++ {
		even := b.load(first)
		var odd pair
		for j := range sums {
			at := circle(radix).Offset(16 * ((j + 1) * k % radix))
			cos := b.broadcast(at)
			VFMADD231PD(sums[j].re, cos, even.re)
			VFMADD231PD(sums[j].im, cos, even.im)
			if sin := b.broadcast(at.Offset(8)); j == 0 {
				odd = pair{b.binary(VMULPD, sin, differences[j].re), b.binary(VMULPD, sin, differences[j].im)}
			} else {
				VFMADD231PD(differences[j].re, sin, odd.re)
				VFMADD231PD(differences[j].im, sin, odd.im)
			}
		}
		minus, plus := b.turns(even, odd)
		b.put(k, minus)
		b.put(radix-k, plus)
	}
}
