package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// scaling emits the product of each row with a factor of the given type and size.
func (v isa) scaling(name, factor string, size int) {
	v.kernel(name+v.name, "re, im *float64, factors *%s, rows int", factor)
	re, im, factors := argument("re"), argument("im"), argument("factors")
	repeat("rows", argument("rows"), func() {
		var w pair
		if size < rowBytes {
			w = v.scalar(Mem{Base: factors})
		}
		for at := 0; at < partBytes; at += v.bytes {
			if size == rowBytes {
				w = v.load(inRow(Mem{Base: factors}, at))
			}
			z := pair{Mem{Base: re, Disp: at}, Mem{Base: im, Disp: at}}
			move(v.mul(v.load(z), w), z)
		}
		advance(rowBytes, re, im)
		advance(size, factors)
	})
	leave()
}

func (v isa) twist(name string, adjoint bool) {
	v.kernel(name+v.name, "tile *float64, targets *int32, line, perLane *float64, perRow *complex128, rows int")
	tile, targets, line := argument("tile"), argument("targets"), argument("line")
	perLane, perRow := argument("perLane"), argument("perRow")
	repeat("rows", argument("rows"), func() {
		target, scalar := rowAt(tile, Mem{Base: targets}), v.scalar(Mem{Base: perRow})
		for at := 0; at < partBytes; at += v.bytes {
			from, to := inRow(Mem{Base: line}, at), inRow(target, at)
			if adjoint {
				from, to = to.swapped(), from.swapped()
			}
			w := v.mul(v.load(inRow(Mem{Base: perLane}, at)), scalar)
			move(v.mul(v.load(from), w), to)
		}
		advance(rowBytes, line, perLane)
		advance(4, targets)
		advance(16, perRow)
	})
	leave()
}

func (v isa) pairs(name string, signs Mem, adjoint bool) {
	v.kernel(name+v.name, "block, tile *float64, pairs *[16]int32")
	block := argument("block")
	tile, pairs, count, sign := argument("tile"), argument("pairs"), GP64(), v.vec()
	VMOVUPD(signs, sign)
	MOVQ(U32(8), count)
	repeat("pair", count, func() {
		from := [2]Mem{rowAt(tile, Mem{Base: pairs}), rowAt(tile, Mem{Base: pairs, Disp: 32})}
		to := [2]Mem{{Base: block}, {Base: block, Disp: 8 * rowBytes}}
		if adjoint {
			from, to = to, from
		}
		for at := 0; at < partBytes; at += v.bytes {
			p, q := v.load(inRow(from[0], at)), v.load(inRow(from[1], at))
			if adjoint {
				VMULPD(sign, p.im, p.im)
				VMULPD(sign, q.im, q.im)
				p, q = pair{v.binary(VSUBPD, p.re, q.im), v.binary(VADDPD, q.re, p.im)},
					pair{v.binary(VADDPD, p.re, q.im), v.binary(VSUBPD, q.re, p.im)}
			} else {
				p, q = pair{v.binary(VADDPD, p.re, q.re), v.binary(VSUBPD, p.im, q.im)},
					pair{v.binary(VADDPD, p.im, q.im), v.binary(VSUBPD, q.re, p.re)}
				VMULPD(sign, p.im, p.im)
				VMULPD(sign, q.im, q.im)
			}
			move(p, inRow(to[0], at))
			move(q, inRow(to[1], at))
		}
		advance(4, pairs)
		advance(rowBytes, block)
	})
	leave()
}
