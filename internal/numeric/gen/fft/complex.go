package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A pair is the real and imaginary parts of a vector, in registers or memory.
type pair struct{ re, im Op }

func (z pair) swapped() pair { return pair{z.im, z.re} }

// inRow is the pair at offset bytes into the parts of a row.
func inRow(row Mem, offset int) pair { return pair{row.Offset(offset), row.Offset(offset + partBytes)} }

func (v isa) fresh() pair { return pair{v.vec(), v.vec()} }

func move(from, to pair) pair {
	VMOVUPD(from.re, to.re)
	VMOVUPD(from.im, to.im)
	return to
}

func (v isa) load(z pair) pair { return move(z, v.fresh()) }

func (v isa) broadcast(at Mem) Op {
	x := v.vec()
	VBROADCASTSD(at, x)
	return x
}

// scalar puts the complex128 at an address in every lane.
func (v isa) scalar(at Mem) pair { return pair{v.broadcast(at), v.broadcast(at.Offset(8))} }

func (v isa) binary(instruction func(...Op), a, b Op) Op {
	x := v.vec()
	instruction(b, a, x)
	return x
}

func (v isa) add(a, b pair) pair {
	return pair{v.binary(VADDPD, a.re, b.re), v.binary(VADDPD, a.im, b.im)}
}
func (v isa) sub(a, b pair) pair {
	return pair{v.binary(VSUBPD, a.re, b.re), v.binary(VSUBPD, a.im, b.im)}
}

// turns returns a − ib and a + ib.
func (v isa) turns(a, b pair) (minus, plus pair) {
	minus.re, plus.re = v.binary(VADDPD, a.re, b.im), v.binary(VSUBPD, a.re, b.im)
	minus.im, plus.im = v.binary(VSUBPD, a.im, b.re), v.binary(VADDPD, a.im, b.re)
	return minus, plus
}

// mul returns zw. z is in registers.
func (v isa) mul(z, w pair) pair {
	p := pair{v.binary(VMULPD, z.im, w.im), v.binary(VMULPD, z.re, w.im)}
	VFMSUB231PD(w.re, z.re, p.re)
	VFMADD231PD(w.re, z.im, p.im)
	return p
}
