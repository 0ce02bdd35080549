package kernel

// These are the twins of the assembly. Callers have checked the lengths.

func dotPlain(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	i := 0
	for ; i+4 <= len(x); i += 4 {
		a, b := x[i:i+4:i+4], y[i:i+4:i+4]
		s0 += a[0] * b[0]
		s1 += a[1] * b[1]
		s2 += a[2] * b[2]
		s3 += a[3] * b[3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyPlain[T Float](dst []float64, x []T, alpha float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += alpha * float64(x[i])
	}
}

// dotsPlain puts the inner products in the first half of sums and, if asked,
// the sums of squares in the second.
func dotsPlain[T Float](sums *[2 * Width]float64, lines *[Width][]T, x []float64, squares bool) {
	a, b, c, d := lines[0][:len(x)], lines[1][:len(x)], lines[2][:len(x)], lines[3][:len(x)]
	var s0, s1, s2, s3 float64
	for i, v := range x {
		s0 += float64(a[i]) * v
		s1 += float64(b[i]) * v
		s2 += float64(c[i]) * v
		s3 += float64(d[i]) * v
	}
	sums[0], sums[1], sums[2], sums[3] = s0, s1, s2, s3
	if !squares {
		return
	}
	s0, s1, s2, s3 = 0, 0, 0, 0
	for i := range x {
		p, q, r, s := float64(a[i]), float64(b[i]), float64(c[i]), float64(d[i])
		s0, s1, s2, s3 = s0+p*p, s1+q*q, s2+r*r, s3+s*s
	}
	sums[4], sums[5], sums[6], sums[7] = s0, s1, s2, s3
}

func axpysPlain[T Float](dst, squares []float64, lines *[Width][]T, factors *[Width]float64) {
	a, b, c, d := lines[0][:len(dst)], lines[1][:len(dst)], lines[2][:len(dst)], lines[3][:len(dst)]
	f0, f1, f2, f3 := factors[0], factors[1], factors[2], factors[3]
	for i, v := range dst {
		dst[i] = v + f0*float64(a[i]) + f1*float64(b[i]) + f2*float64(c[i]) + f3*float64(d[i])
	}
	for i, v := range squares {
		p, q, r, s := float64(a[i]), float64(b[i]), float64(c[i]), float64(d[i])
		squares[i] = v + p*p + q*q + r*r + s*s
	}
}

func tilePlain(c []float64, ldc int, a []float64, lda int, b []float64, ldb, n int, alpha float64) {
	a0, a1, a2 := a[:n], a[lda:][:n], a[2*lda:][:n]
	for j := 0; j < TileCols; j += 2 {
		b0, b1 := b[j*ldb:][:n], b[(j+1)*ldb:][:n]
		var s00, s01, s10, s11, s20, s21 float64
		for k, u := range b0 {
			v := b1[k]
			s00, s01 = s00+a0[k]*u, s01+a0[k]*v
			s10, s11 = s10+a1[k]*u, s11+a1[k]*v
			s20, s21 = s20+a2[k]*u, s21+a2[k]*v
		}
		for i, s := range [TileRows][2]float64{{s00, s01}, {s10, s11}, {s20, s21}} {
			c[i*ldc+j] += alpha * s[0]
			c[i*ldc+j+1] += alpha * s[1]
		}
	}
}

func packPlain[T Float](dst [][]T, at []int, src []T, s, line int) {
	for k, j := range at {
		d := (*[packLines]T)(dst[k][line:])
		d[0], d[1], d[2], d[3] = src[j], src[j+s], src[j+2*s], src[j+3*s]
		d[4], d[5], d[6], d[7] = src[j+4*s], src[j+5*s], src[j+6*s], src[j+7*s]
	}
}

// gatherPlain sets dst[k] to the inner product of x with the entries from starts[k]
// to starts[k+1], and squares[k] to the sum of their squares unless squares is nil.
func gatherPlain[P, I Index, T Float](dst, squares []float64, starts []P, indices []I, values []T, x []float64) {
	for k := range dst {
		line := values[starts[k]:starts[k+1]]
		var sum float64
		for e, i := range indices[starts[k]:][:len(line)] {
			sum += float64(line[e]) * x[i]
		}
		dst[k] = sum
		if squares != nil {
			sum = 0
			for _, v := range line {
				sum += float64(v) * float64(v)
			}
			squares[k] = sum
		}
	}
}
