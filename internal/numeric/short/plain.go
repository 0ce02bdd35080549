package short

// These are the twins of the assembly. Callers have checked the lengths.

func combinePlain(dst []float64, alpha float64, x, c, rows []float64) {
	n := len(dst)
	for j := 0; j < n; j += 8 {
		v := (*[8]float64)(x[j:])
		s0, s1, s2, s3 := alpha*v[0], alpha*v[1], alpha*v[2], alpha*v[3]
		s4, s5, s6, s7 := alpha*v[4], alpha*v[5], alpha*v[6], alpha*v[7]
		for i, f := range c {
			r := (*[8]float64)(rows[i*n+j:])
			s0, s1, s2, s3 = s0+f*r[0], s1+f*r[1], s2+f*r[2], s3+f*r[3]
			s4, s5, s6, s7 = s4+f*r[4], s5+f*r[5], s6+f*r[6], s7+f*r[7]
		}
		*(*[8]float64)(dst[j:]) = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

func rotatePlain(x, y []float64, c, s float64) {
	for i, v := range y {
		x[i], y[i] = c*x[i]+s*v, c*v-s*x[i]
	}
}

func addSquaresPlain(dst []float64, alpha float64, x []float64) {
	for i, v := range x {
		dst[i] += alpha * v * v
	}
}

func isOutside(v, lower, upper float64) bool { return v < lower || v > upper }

func outsidePlain(from int, x, y, lower, upper []float64, t float64) int {
	for i := from; i < len(x); i++ {
		if isOutside(x[i]+t*y[i], t*lower[i], t*upper[i]) {
			return i
		}
	}
	return len(x)
}

func strongestPlain(x, y, down, up, d []float64, t float64) int {
	at, best := -1, 0.0
	for i, c := range x {
		c += t * y[i]
		v := max(up[i]*c, -down[i]*c)
		if cube := v * v * v; cube > best*d[i] && d[i] > 0 {
			at, best = i, cube/d[i]
		}
	}
	return at
}
