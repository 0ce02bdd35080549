package main

import "fmt"

const (
	width      = 4 // kernel.Width
	sliceBytes = 24
	tapBytes   = 16
)

// vectorKernels writes the twins of plain.go and filter.go in package kernel.
func (out *file) vectorKernels() {
	out.function("dotVector", "x []float64, y []float64", "float64", dot)
	for _, bits := range []int{64, 32} {
		out.function(fmt.Sprint("axpy", bits), fmt.Sprintf("dst []float64, x []float%d, alpha float64", bits), "", func(f *function) { axpy(f, bits) })
		lines := fmt.Sprintf("lines *[%d][]float%d", width, bits)
		for _, form := range []struct{ name, outputs string }{{"", "dst []float64"}, {"Squares", "dst []float64, squares []float64"}} {
			out.function(fmt.Sprint("dots", form.name, bits), fmt.Sprintf("sums *[%d]float64, %s, x []float64", 2*width, lines), "",
				func(f *function) { dots(f, bits, form.name != "") })
			out.function(fmt.Sprint("axpys", form.name, bits), fmt.Sprintf("%s, %s, factors *[%d]float64", form.outputs, lines, width), "",
				func(f *function) { axpys(f, bits, form.name != "") })
		}
	}
	out.function("tileVector", "c *float64, ldc int, a *float64, lda int, b *float64, ldb int, n int, alpha float64", "", tile)
	out.function("filterVector", "dst []float64, src []float64, taps *byte, count int", "", filter)
}

// An array is a pointer that moves along entries of so many bits.
type array struct {
	register
	bits int
}

func (f *function) slice(name string, bits int) array { return array{f.argument(name + "_base"), bits} }

// A step is one register's worth of a loop. A scalar step takes one entry, and
// loads a zero into the other lane.
type step struct {
	f      *function
	copy   int // which of the unrolled copies it is
	scalar bool
}

func (s step) access(a array) (move, at string) {
	bits := 2 * a.bits
	if s.scalar {
		bits = a.bits
	}
	return map[int]string{128: whole, 64: double, 32: single}[bits], a.offset(s.copy * bits / 8)
}

func (s step) load(a array) vector {
	v := s.f.load(s.access(a))
	if a.bits == 32 {
		s.f.widen(v)
	}
	return v
}

func (s step) store(v vector, a array) {
	move, at := s.access(a)
	s.f.store(move, v, at)
}

// sweep emits body over n entries of the arrays: unrolled, and then singly.
func (f *function) sweep(n register, unroll int, arrays []array, body func(s step)) {
	for _, entries := range []int{2 * unroll, 1} {
		f.loop(n, entries, func() {
			for c := range (entries + 1) / 2 {
				body(step{f, c, entries == 1})
			}
			for _, a := range arrays {
				f.advance(entries*a.bits/8, a.register)
			}
		})
	}
}

// storeTotals stores the sum across each vector.
func (f *function) storeTotals(v []vector, to register, offset int) {
	for i := 0; i < len(v); i += 2 {
		f.store(whole, f.compute(faddp, v[i], v[i+1]), to.offset(offset+8*i))
	}
}

func dot(f *function) {
	x, y, sum := f.slice("x", 64), f.slice("y", 64), f.zeros(4)
	f.sweep(f.argument("x_len"), len(sum), []array{x, y}, func(s step) { f.update(fmla, sum[s.copy], s.load(x), s.load(y)) })
	total := f.compute(fadd, f.compute(fadd, sum[0], sum[1]), f.compute(fadd, sum[2], sum[3]))
	f.store(double, f.compute(faddp, total, total), f.slot("ret"))
}

func axpy(f *function, bits int) {
	dst, x, alpha := f.slice("dst", 64), f.slice("x", bits), f.load(double, f.slot("alpha"))
	f.sweep(f.argument("dst_len"), 4, []array{dst, x}, func(s step) {
		sum := s.load(dst)
		f.update(fmla, sum, s.load(x), alpha.at(0))
		s.store(sum, dst)
	})
}

func (f *function) lines(bits int) (lines []array) {
	list := f.argument("lines")
	for i := range width {
		lines = append(lines, array{f.word(list.offset(i * sliceBytes)), bits})
	}
	return lines
}

func dots(f *function, bits int, squares bool) {
	// The second half of the sums holds either the squares or the unrolled copy.
	lines, x, sum := f.lines(bits), f.slice("x", 64), f.zeros(2*width)
	f.sweep(f.argument("x_len"), 2, append(lines, x), func(s step) {
		v := s.load(x)
		for i, line := range lines {
			if entry := s.load(line); squares {
				f.update(fmla, sum[i], entry, v)
				f.update(fmla, sum[width+i], entry, entry)
			} else {
				f.update(fmla, sum[s.copy*width+i], entry, v)
			}
		}
	})
	if !squares {
		for i := range width {
			f.update(fadd, sum[i], sum[i], sum[width+i])
		}
		sum = sum[:width]
	}
	f.storeTotals(sum, f.argument("sums"), 0)
}

func axpys(f *function, bits int, squares bool) {
	lines, outputs, list := f.lines(bits), []array{f.slice("dst", 64)}, f.argument("factors")
	if squares {
		outputs = append(outputs, f.slice("squares", 64))
	}
	factors := []vector{f.load(whole, list.offset(0)), f.load(whole, list.offset(16))}
	f.sweep(f.argument("dst_len"), 4, append(lines, outputs...), func(s step) {
		var sums []vector
		for _, output := range outputs {
			sums = append(sums, s.load(output))
		}
		for i, line := range lines {
			entry := s.load(line)
			f.update(fmla, sums[0], entry, factors[i/2].at(uint32(i%2)))
			if squares {
				f.update(fmla, sums[1], entry, entry)
			}
		}
		for i, output := range outputs {
			s.store(sums[i], output)
		}
	})
}

// rows returns the first rows of a matrix given by a pointer and a stride.
func (f *function) rows(name string, count int) []array {
	stride, rows := f.argument("ld"+name), []array{{f.argument(name), 64}}
	for i := 1; i < count; i++ {
		rows = append(rows, array{f.register(), 64})
		f.emit("ADD %s<<3, %s, %s", stride, rows[i-1].register, rows[i].register)
	}
	return rows
}

func tile(f *function) {
	const rows, cols = 3, 4
	a, b, sum := f.rows("a", rows), f.rows("b", cols), f.zeros(rows*cols)
	f.sweep(f.argument("n"), 2, append(a, b...), func(s step) {
		left := []vector{s.load(a[0]), s.load(a[1]), s.load(a[2])}
		for j := range cols {
			right := s.load(b[j])
			for i := range left {
				f.update(fmla, sum[i*cols+j], left[i], right)
			}
		}
	})
	alpha := f.load(double, f.slot("alpha"))
	for i, row := range f.rows("c", rows) {
		for j := 0; j < cols; j += 2 {
			entries := f.load(whole, row.offset(8*j))
			f.update(fmla, entries, f.compute(faddp, sum[i*cols+j], sum[i*cols+j+1]), alpha.at(0))
			f.store(whole, entries, row.offset(8*j))
		}
	}
}

func filter(f *function) {
	dst, src, n := f.slice("dst", 64), f.slice("src", 64), f.argument("dst_len")
	tap, left, from := f.register(), f.register(), array{f.register(), 64}
	for _, entries := range []int{16, 4, 1} {
		f.loop(n, entries, func() {
			sum := f.zeros((entries + 1) / 2)
			f.emit("MOVD %s, %s", f.slot("taps"), tap)
			f.emit("MOVD %s, %s", f.slot("count"), left)
			f.loop(left, 1, func() {
				f.emit("MOVD %s, %s", tap.offset(0), from.register)
				f.emit("ADD %s<<3, %s, %[1]s", from.register, src.register)
				weight := f.load(double, tap.offset(8))
				for c := range sum {
					f.update(fmla, sum[c], step{f, c, entries == 1}.load(from), weight.at(0))
				}
				f.advance(tapBytes, tap)
			})
			for c := range sum {
				step{f, c, entries == 1}.store(sum[c], dst)
			}
			f.advance(8*entries, dst.register, src.register)
		})
	}
}
