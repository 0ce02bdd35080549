package fft

import "math/cmplx"

// The kernels in plain Go. Their comments hold for the assembly too.

// butterfliesPlain does one stage on every block in tile, with the twiddles
// before the butterflies (inTime) or after them.
func butterfliesPlain(tile []row, s *stage, inTime, conjugate bool) {
	for at := 0; at < len(tile); at += s.radix * s.span {
		for j := range s.span {
			rows, twiddles := tile[at+j:], s.twiddles[j*(s.radix-1):][:s.radix-1]
			switch s.radix {
			case 2:
				butterfly2(&rows[0], &rows[1])
			case 4:
				butterfly4(rows, s.span, twiddles, inTime, conjugate)
			default:
				butterflyOdd(rows, s.span, twiddles, inTime, conjugate)
			}
		}
	}
}

func butterfly2(a, b *row) {
	for i := range a {
		a[i], b[i] = a[i]+b[i], a[i]-b[i]
	}
}

func butterfly4(rows []row, span int, twiddles []complex128, inTime, conjugate bool) {
	x0, y0 := rows[0].parts(conjugate)
	x1, y1 := rows[span].parts(conjugate)
	x2, y2 := rows[2*span].parts(conjugate)
	x3, y3 := rows[3*span].parts(conjugate)
	w1, w2, w3 := twiddles[0], twiddles[1], twiddles[2]
	before, after := span > 1 && inTime, span > 1 && !inTime
	for l := range lanes {
		a, b, c, d := complex(x0[l], y0[l]), complex(x1[l], y1[l]), complex(x2[l], y2[l]), complex(x3[l], y3[l])
		if before {
			b, c, d = b*w1, c*w2, d*w3
		}
		a, b, c, d = a+c, b+d, a-c, b-d
		d = complex(imag(d), -real(d))
		a, b, c, d = a+b, c+d, a-b, c-d
		if after {
			b, c, d = b*w1, c*w2, d*w3
		}
		x0[l], y0[l], x1[l], y1[l] = real(a), imag(a), real(b), imag(b)
		x2[l], y2[l], x3[l], y3[l] = real(c), imag(c), real(d), imag(d)
	}
}

// oddRoots[r][k] is exp(−2πik/r).
var oddRoots = func() (table [maxRadix + 1][maxRadix]complex128) {
	for r := 3; r <= maxRadix; r += 2 {
		for k := range r {
			table[r][k] = root(int64(k), int64(r))
		}
	}
	return table
}()

// butterflyOdd uses that outputs k and r−k share the cosine part of the sums of
// inputs j and r−j, and the sine part of their differences.
func butterflyOdd(rows []row, span int, twiddles []complex128, inTime, conjugate bool) {
	r := len(twiddles) + 1
	for q := 1; q < r && inTime; q++ {
		rotatePlain(rows[q*span:][:1], twiddles[q-1:], conjugate)
	}
	var sums, differences [maxRadix / 2]row
	first := rows[0]
	for j := range r / 2 {
		sums[j], differences[j] = rows[(j+1)*span], rows[(r-1-j)*span]
		butterfly2(&sums[j], &differences[j])
		rows[0].add(&sums[j])
	}
	for k := 1; k <= r/2; k++ {
		even, odd, turn := first, row{}, 0
		for j := range r / 2 {
			if turn += k; turn >= r {
				turn -= r
			}
			w, sum, difference := oddRoots[r][turn], &sums[j], &differences[j]
			for i := range even {
				even[i] += real(w) * sum[i]
				odd[i] += imag(w) * difference[i]
			}
		}
		plus, minus := &rows[k*span], &rows[(r-k)*span]
		if conjugate {
			plus, minus = minus, plus
		}
		for l := range lanes {
			turned := complex(-odd[im+l], odd[re+l])
			plus.set(l, even.at(l)+turned)
			minus.set(l, even.at(l)-turned)
		}
	}
	for q := 1; q < r && !inTime; q++ {
		rotatePlain(rows[q*span:][:1], twiddles[q-1:], conjugate)
	}
}

// rotatePlain multiplies each row by its factor, or by the factor's conjugate.
func rotatePlain(tile []row, factors []complex128, conjugate bool) {
	for i, w := range factors[:len(tile)] {
		x, y := tile[i].parts(conjugate)
		for l := range lanes {
			z := complex(x[l], y[l]) * w
			x[l], y[l] = real(z), imag(z)
		}
	}
}

// multiplyPlain multiplies tile by factors, or by their conjugates, entry by entry.
func multiplyPlain(tile, factors []row, conjugate bool) {
	for i := range tile {
		x, y := tile[i].parts(conjugate)
		w := &factors[i]
		for l := range lanes {
			z := complex(x[l], y[l]) * w.at(l)
			x[l], y[l] = real(z), imag(z)
		}
	}
}

// twistPlain sets tile[targets[c]] to line[c]·perLane[c]·perRow[c].
func twistPlain(tile []row, targets []int32, line, perLane []row, perRow []complex128) {
	for c, target := range targets {
		dst, src, u, w := &tile[target], &line[c], &perLane[c], perRow[c]
		for l := range lanes {
			dst.set(l, src.at(l)*(u.at(l)*w))
		}
	}
}

// untwistPlain is the adjoint of twistPlain, from tile to line.
func untwistPlain(tile []row, targets []int32, line, perLane []row, perRow []complex128) {
	for c, target := range targets {
		dst, src, u, w := &line[c], &tile[target], &perLane[c], perRow[c]
		for l := range lanes {
			dst.set(l, src.at(l)*cmplx.Conj(u.at(l)*w))
		}
	}
}

// transposePlain copies lane j of src[from[i]] to lane i of dst[to[j]].
func transposePlain(dst []row, to *[lanes]int32, src []row, from *[lanes]int32) {
	var in [lanes]*row
	for i, f := range from {
		in[i] = &src[f]
	}
	for j, t := range to {
		out := &dst[t]
		for i, r := range &in {
			out.set(i, r.at(j))
		}
	}
}

// separatePlain recovers the transforms of two real sequences a and b from that
// of a + ib. Rows pairs[i] and pairs[lanes+i] of tile hold frequencies k and −k.
// Rows i and lanes+i of block get twice frequency k of a and of b, conjugated in
// the odd lanes.
func separatePlain(block, tile []row, pairs *[2 * lanes]int32) {
	for i := range lanes {
		p, q, sign := &tile[pairs[i]], &tile[pairs[lanes+i]], 1.0
		for l := range lanes {
			u, v := p.at(l), q.at(l)
			block[i].set(l, complex(real(u)+real(v), sign*(imag(u)-imag(v))))
			block[lanes+i].set(l, complex(imag(u)+imag(v), sign*(real(v)-real(u))))
			sign = -sign
		}
	}
}

// combinePlain is the adjoint of separatePlain, from block to tile.
func combinePlain(block, tile []row, pairs *[2 * lanes]int32) {
	for i := range lanes {
		p, q, sign := &tile[pairs[i]], &tile[pairs[lanes+i]], 1.0
		for l := range lanes {
			a, b := block[i].at(l), block[lanes+i].at(l)
			p.set(l, complex(real(a)-sign*imag(b), real(b)+sign*imag(a)))
			q.set(l, complex(real(a)+sign*imag(b), real(b)-sign*imag(a)))
			sign = -sign
		}
	}
}

// loadStripPlain copies a strip of the vector to the rows.
func loadStripPlain(rows []row, vector []float64, s strip) {
	for r := range s.rows {
		at := s.first + r*s.rowStep
		for i := range s.tiles {
			slots := rows[r+i*s.pitch][s.slot:][:s.lanes]
			for l := range slots {
				slots[l] = vector[at]
				at += s.laneStep
			}
		}
	}
}

// storeStripPlain copies the rows to a strip of the vector.
func storeStripPlain(rows []row, vector []float64, s strip) {
	for r := range s.rows {
		at := s.first + r*s.rowStep
		for i := range s.tiles {
			for _, v := range rows[r+i*s.pitch][s.slot:][:s.lanes] {
				vector[at] = v
				at += s.laneStep
			}
		}
	}
}
