package main

import (
	"fmt"
	"math"
)

const (
	partBytes = 64 // the real or the imaginary parts of a row
	rowBytes  = 2 * partBytes
)

// fourierKernels writes the twins of those kernels in plain.go of package fft
// that multiply, but for the radices 11 and 13, which outgrow the registers.
func (out *file) fourierKernels() {
	const parameters = "re *float64, im *float64, twiddles *complex128, span int, blocks int"
	for _, radix := range []int{2, 3, 4, 5, 7} {
		if radix%2 == 1 {
			out.circle(radix)
		}
		for _, kind := range []twiddling{bare, inFrequency, inTime} {
			if kind == bare && radix%2 == 0 || kind != bare && radix > 2 {
				out.function(fmt.Sprint("radix", radix, kind), parameters, "", func(f *function) { stage(f, radix, kind) })
			}
		}
	}
	out.function("rotateRows", "re *float64, im *float64, factors *complex128, rows int", "", func(f *function) { scaling(f, false) })
	out.function("multiplyRows", "re *float64, im *float64, factors *float64, rows int", "", func(f *function) { scaling(f, true) })
	for _, name := range []string{"twistRows", "untwistRows"} {
		out.function(name, "tile *float64, targets *int32, line *float64, perLane *float64, perRow *complex128, rows int", "",
			func(f *function) { twist(f, name == "untwistRows") })
	}
}

// A pair is the real and imaginary parts of two complex numbers.
type pair struct{ re, im vector }

// A place is the address of a pair.
type place struct{ re, im string }

func inRow(row register, at int) place { return place{row.offset(at), row.offset(at + partBytes)} }

func (p place) swapped() place { return place{p.im, p.re} }

func (f *function) get(p place) pair { return pair{f.load(whole, p.re), f.load(whole, p.im)} }

func (f *function) put(z pair, p place) {
	f.store(whole, z.re, p.re)
	f.store(whole, z.im, p.im)
}

// scalar loads one complex128 as a factor for both numbers of a pair.
func (f *function) scalar(from string) pair {
	v := f.load(whole, from)
	return pair{v.at(0), v.at(1)}
}

func (f *function) both(op operation, a, b pair) pair {
	return pair{f.compute(op, a.re, b.re), f.compute(op, a.im, b.im)}
}

// turns returns a − ib and a + ib.
func (f *function) turns(a, b pair) (minus, plus pair) {
	return pair{f.compute(fadd, a.re, b.im), f.compute(fsub, a.im, b.re)}, pair{f.compute(fsub, a.re, b.im), f.compute(fadd, a.im, b.re)}
}

func (f *function) times(z, w pair) pair {
	p := pair{f.compute(fmul, z.re, w.re), f.compute(fmul, z.re, w.im)}
	f.update(fmls, p.re, z.im, w.im)
	f.update(fmla, p.im, z.im, w.re)
	return p
}

// A twiddling says where a stage applies its twiddles.
type twiddling string

const (
	bare        twiddling = "Bare" // nowhere
	inFrequency twiddling = "Frequency"
	inTime      twiddling = "Time"
)

// A butterfly is one small transform, on two lanes of its rows.
type butterfly struct {
	*function
	kind     twiddling
	rows     []place
	twiddles []pair
}

func (b butterfly) twiddled(q int, z pair, when twiddling) pair {
	if q == 0 || b.kind != when {
		return z
	}
	return b.times(z, b.twiddles[q-1])
}

func (b butterfly) input(q int) pair     { return b.twiddled(q, b.get(b.rows[q]), inTime) }
func (b butterfly) output(q int, z pair) { b.put(b.twiddled(q, z, inFrequency), b.rows[q]) }

func (b butterfly) split(x, y pair) (sum, difference pair) {
	return b.both(fadd, x, y), b.both(fsub, x, y)
}

// stage emits one stage on blocks of radix·span rows. The caller conjugates it
// by swapping re and im.
func stage(f *function, radix int, kind twiddling) {
	span, twiddles, left := f.argument("span"), f.register(), f.register()
	pointers := []register{f.argument("re"), f.argument("im")} // of both parts of each row
	for len(pointers) < 2*radix {
		pointers = append(pointers, f.register())
	}
	var circle register
	if radix%2 == 1 {
		circle = f.word(fmt.Sprintf("$circle%d<>(SB)", radix))
	}
	f.loop(f.argument("blocks"), 1, func() {
		for i := 2; i < len(pointers); i++ {
			f.emit("ADD %s<<7, %s, %s", span, pointers[i-2], pointers[i])
		}
		f.emit("MOVD %s, %s", f.slot("twiddles"), twiddles)
		f.emit("MOVD %s, %s", span, left)
		f.loop(left, 1, func() {
			b := butterfly{function: f, kind: kind, rows: make([]place, radix)}
			for q := 1; q < radix && kind != bare; q++ {
				b.twiddles = append(b.twiddles, f.scalar(twiddles.offset(16*(q-1))))
			}
			for at := 0; at < partBytes; at += 16 {
				for q := range b.rows {
					b.rows[q] = place{pointers[2*q].offset(at), pointers[2*q+1].offset(at)}
				}
				if radix%2 == 0 {
					b.even()
				} else {
					b.odd(circle)
				}
			}
			f.advance(rowBytes, pointers...)
			f.advance(16*(radix-1), twiddles)
		})
		for part := range 2 { // the last row has reached the next block
			f.emit("MOVD %s, %s", pointers[2*radix-2+part], pointers[part])
		}
	})
}

func (b butterfly) even() {
	half := len(b.rows) / 2
	sum, difference := b.split(b.input(0), b.input(half))
	if half == 2 {
		oddSum, oddDifference := b.split(b.input(1), b.input(3))
		minus, plus := b.turns(difference, oddDifference)
		b.output(1, minus)
		b.output(3, plus)
		sum, difference = b.split(sum, oddSum)
	}
	b.output(0, sum)
	b.output(half, difference)
}

// circle writes the cosine and sine of each 2πk/radix.
func (out *file) circle(radix int) {
	out.assembly.WriteString("\n")
	for k := range radix {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(radix))
		for i, v := range []float64{cos, sin} {
			fmt.Fprintf(&out.assembly, "DATA circle%d<>+%d(SB)/8, $%#x\n", radix, 16*k+8*i, math.Float64bits(v))
		}
	}
	fmt.Fprintf(&out.assembly, "GLOBL circle%d<>(SB), RODATA|NOPTR, $%d\n", radix, 16*radix)
}

func (b butterfly) odd(circle register) {
	radix, first := len(b.rows), b.input(0)
	total, sums, differences := first, make([]pair, radix/2), make([]pair, radix/2)
	for j := range sums {
		sums[j], differences[j] = b.split(b.input(j+1), b.input(radix-1-j))
		total = b.both(fadd, total, sums[j])
	}
	b.output(0, total)
	for k := 1; k <= radix/2; k++ {
		zero := b.zeros(2)
		even, odd := pair{b.clone(first.re), b.clone(first.im)}, pair{zero[0], zero[1]}
		for j := range sums {
			root := b.scalar(circle.offset(16 * ((j + 1) * k % radix)))
			b.update(fmla, even.re, sums[j].re, root.re)
			b.update(fmla, even.im, sums[j].im, root.re)
			b.update(fmla, odd.re, differences[j].re, root.im)
			b.update(fmla, odd.im, differences[j].im, root.im)
		}
		minus, plus := b.turns(even, odd)
		b.output(k, minus)
		b.output(radix-k, plus)
	}
}

// scaling emits the product of each row with one complex number, or with a row of them.
func scaling(f *function, byRow bool) {
	re, im, factors := f.argument("re"), f.argument("im"), f.argument("factors")
	f.loop(f.argument("rows"), 1, func() {
		w, size := pair{}, rowBytes
		if !byRow {
			w, size = f.scalar(factors.offset(0)), 16
		}
		for at := 0; at < partBytes; at += 16 {
			if byRow {
				w = f.get(inRow(factors, at))
			}
			z := place{re.offset(at), im.offset(at)}
			f.put(f.times(f.get(z), w), z)
		}
		f.advance(rowBytes, re, im)
		f.advance(size, factors)
	})
}

func twist(f *function, adjoint bool) {
	tile, targets, line, target := f.argument("tile"), f.argument("targets"), f.argument("line"), f.register()
	perLane, perRow := f.argument("perLane"), f.argument("perRow")
	f.loop(f.argument("rows"), 1, func() {
		f.emit("MOVW.P 4(%s), %s", targets, target)
		f.emit("ADD %s<<7, %s, %[1]s", target, tile)
		scalar := f.scalar(perRow.offset(0))
		for at := 0; at < partBytes; at += 16 {
			from, to := inRow(line, at), inRow(target, at)
			if adjoint {
				from, to = to.swapped(), from.swapped()
			}
			f.put(f.times(f.get(from), f.times(f.get(inRow(perLane, at)), scalar)), to)
		}
		f.advance(rowBytes, line, perLane)
		f.advance(16, perRow)
	})
}
