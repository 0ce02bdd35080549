package splitting

import "math"

// clipGroup takes the dual step for one atom. It finds that atom of Dx in z, projects
// q + step·Dx on the ball of the weight, and relaxes q towards that by 1 + extra. It leaves
// in z what the projection took off, over the step, which is exactly zero inside the ball.
func clipGroup(q, z []float64, weight, step, extra float64) {
	z = z[:len(q)]
	squares := 0.0
	for i, old := range q {
		z[i] = old + step*z[i]
		squares += z[i] * z[i]
	}
	keep := kept(weight, squares)
	rest := (1 - keep) / step
	for i, old := range q {
		z[i], q[i] = rest*z[i], relax(old, keep*z[i], extra)
	}
}

// kept returns the factor that projects a vector of this squared norm on a ball.
func kept(radius, squares float64) float64 {
	if squares <= radius*radius {
		return 1
	}
	return radius / math.Sqrt(squares)
}

// relax goes on from v by extra times the move from old. With no extra it returns v exactly.
func relax(old, v, extra float64) float64 { return v + extra*(v-old) }

// The rest are clipGroup for a run of atoms of one size, and several times as fast. The
// sizes are those of the gradient of a signal, an image, a volume and a complex image.

func clipEntries(q, z, weights []float64, step, extra float64) {
	q, z = q[:len(weights)], z[:len(weights)]
	inverse := 1 / step
	for i, w := range weights {
		free := q[i] + step*z[i]
		v := max(-w, min(free, w))
		z[i], q[i] = inverse*(free-v), relax(q[i], v, extra)
	}
}

func clipPairs(q, z, weights []float64, step, extra float64) {
	inverse := 1 / step
	for a, w := range weights {
		q, z := (*[2]float64)(q[2*a:]), (*[2]float64)(z[2*a:])
		v0, v1 := q[0]+step*z[0], q[1]+step*z[1]
		keep := kept(w, v0*v0+v1*v1)
		rest := (1 - keep) * inverse
		z[0], z[1] = rest*v0, rest*v1
		q[0], q[1] = relax(q[0], keep*v0, extra), relax(q[1], keep*v1, extra)
	}
}

func clipTriples(q, z, weights []float64, step, extra float64) {
	inverse := 1 / step
	for a, w := range weights {
		q, z := (*[3]float64)(q[3*a:]), (*[3]float64)(z[3*a:])
		v0, v1, v2 := q[0]+step*z[0], q[1]+step*z[1], q[2]+step*z[2]
		keep := kept(w, v0*v0+v1*v1+v2*v2)
		rest := (1 - keep) * inverse
		z[0], z[1], z[2] = rest*v0, rest*v1, rest*v2
		q[0], q[1], q[2] = relax(q[0], keep*v0, extra), relax(q[1], keep*v1, extra), relax(q[2], keep*v2, extra)
	}
}

func clipQuadruples(q, z, weights []float64, step, extra float64) {
	inverse := 1 / step
	for a, w := range weights {
		q, z := (*[4]float64)(q[4*a:]), (*[4]float64)(z[4*a:])
		v0, v1, v2, v3 := q[0]+step*z[0], q[1]+step*z[1], q[2]+step*z[2], q[3]+step*z[3]
		keep := kept(w, v0*v0+v1*v1+v2*v2+v3*v3)
		rest := (1 - keep) * inverse
		z[0], z[1], z[2], z[3] = rest*v0, rest*v1, rest*v2, rest*v3
		q[0], q[1] = relax(q[0], keep*v0, extra), relax(q[1], keep*v1, extra)
		q[2], q[3] = relax(q[2], keep*v2, extra), relax(q[3], keep*v3, extra)
	}
}
