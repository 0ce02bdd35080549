package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
)

// hessian is the Newton system E + KTKᵀ, where T is the derivative of x in −Kᵀy
// and E that of the slack and the dual step in y. With V = E^-½ K T^½ it is
// solved as I + VVᵀ.
type hessian struct {
	*Solver
	// On the rows of A, E^-½ is flat·I + radial·ssᵀ. On those of B it is diagonal.
	flat, radial float64
	free         int // the entries at which T is not zero, over all ranks

	inner                      []float64
	rest, direction, image, wz []float64
	whitened                   []float64
	factor                     factor

	// expectDirect counts the solves that will not try conjugate gradients alone.
	expectDirect int
	// struggled says that conjugate gradients ran out of iterations.
	struggled bool
}

// vectorWork is the Work of an iteration for each row, apart from its products.
const vectorWork = 8

func (h *hessian) init(s *Solver, factorBytes int64) {
	h.Solver, h.factor.room = s, float64(factorBytes)/8
	for _, v := range []*[]float64{&h.rest, &h.direction, &h.image, &h.wz, &h.whitened} {
		*v = s.k.NewVector()
	}
}

// solve sets dst to the Newton step for the given ascent direction. It iterates
// until that has cost as much as a factorisation would, and then factorises.
func (h *hessian) solve(dst, ascent []float64, tolerance float64) {
	h.prepare()
	h.whiten(h.rest, ascent)
	target := square(tolerance) * kernel.SumSquares(ascent)
	clear(dst)
	price, possible := h.factor.price(h)
	limit := tuning.maxConjugate
	if possible {
		limit = int(min(price/(2*h.k.Cost(system.Selected)+vectorWork*float64(h.k.Height)), float64(tuning.longestConjugate)))
	}
	switch {
	case possible && h.expectDirect > 0 && limit < tuning.maxConjugate:
		h.expectDirect--
	case h.conjugate(dst, target, limit, false):
		possible = false
	default:
		h.expectDirect, h.struggled = tuning.directSolves, h.struggled || !possible
	}
	if possible && !h.k.Stopped() {
		h.k.Work += price
		h.conjugate(dst, target, tuning.refinements, h.factor.build(h))
	}
	h.whiten(dst, dst)
}

func (h *hessian) prepare() {
	h.radial = 0
	if h.fit.Mu > 0 {
		h.flat = math.Sqrt(h.fit.Mu)
	} else if reach := h.slack(h.sTrial, 0); reach < h.fit.Radius {
		h.flat = 1 / math.Sqrt(h.a+h.t)
	} else if h.flat = 1 / math.Sqrt(h.a); h.fit.Radius > 0 {
		across := 1 / math.Sqrt(h.a+h.t*h.fit.Radius/reach)
		h.flat, h.radial = across, (h.flat-across)/square(h.fit.Radius)
	}
	h.inner = mem.Resize(h.inner, len(h.cols))
	free := 0
	for k, x := range h.compact {
		if h.active.Inside(k, x) {
			free++
		}
	}
	h.free = int(h.k.Ranks.Sum(float64(free)))
}

// whiten sets dst to E^-½ v.
func (h *hessian) whiten(dst, v []float64) {
	m := h.k.Rows
	floats.ScaleTo(dst[:m], h.flat, v[:m])
	if h.radial != 0 {
		kernel.Axpy(h.radial/h.flat*kernel.Dot(h.s[:m], dst), h.s[:m], dst)
	}
	binding, slack := 1/math.Sqrt(h.a), 1/math.Sqrt(h.a+h.t)
	for i := m; i < len(dst); i++ {
		if h.s[i] < 0 {
			dst[i] = slack * v[i]
		} else {
			dst[i] = binding * v[i]
		}
	}
}

// weigh multiplies the entries of active atom a in v by T, or by T^½. A group's
// threshold leaves the direction of x alone, and contracts the others.
func (h *hessian) weigh(v []float64, a int, root bool) {
	first, end := h.active.Span(a)
	t, contraction, along := h.t/h.metric[h.atoms[a]], 1.0, 0.0
	if end-first > 1 {
		magnitude := h.active.Magnitude(h.compact, a)
		contraction = magnitude / (magnitude + t*h.Cost[h.atoms[a]])
		along = kernel.Dot(h.compact[first:end], v[first:end]) / square(magnitude)
	}
	if root {
		t, contraction = math.Sqrt(t), math.Sqrt(contraction)
	}
	for k := first; k < end; k++ {
		if x := h.compact[k]; h.active.Inside(k, x) {
			v[k] = t * (contraction*v[k] + (1-contraction)*along*x)
		} else {
			v[k] = 0
		}
	}
}

// multiply sets h.image to (I + VVᵀ)v.
func (h *hessian) multiply(v []float64) {
	h.whiten(h.whitened, v)
	h.k.ApplyTranspose(system.Selected, h.inner, h.whitened)
	for a := range h.active.Atoms {
		h.weigh(h.inner, a, false)
	}
	h.k.Apply(system.Selected, h.image, h.inner)
	h.whiten(h.image, h.image)
	kernel.Axpy(1, v, h.image)
	h.k.Work += vectorWork * float64(h.k.Height)
}

// conjugate improves z, whose residual is h.rest, by conjugate gradients. It
// reports whether the squared residual of the unwhitened system reached target.
func (h *hessian) conjugate(z []float64, target float64, limit int, factored bool) bool {
	previous := 0.0
	for i := 0; i < limit && !h.k.Stopped(); i++ {
		copy(h.wz, h.rest)
		if factored {
			h.factor.solve(h.wz)
		}
		product := kernel.Dot(h.wz, h.rest)
		if !(product > 0) {
			return product == 0
		}
		if i > 0 {
			kernel.Axpy(product/previous, h.direction, h.wz)
		}
		h.direction, h.wz, previous = h.wz, h.direction, product
		h.multiply(h.direction)
		length := product / kernel.Dot(h.direction, h.image)
		kernel.Axpy(length, h.direction, z)
		kernel.Axpy(-length, h.image, h.rest)
		if h.unwhitened(h.rest) <= target {
			return true
		}
	}
	return false
}

// unwhitened returns ‖E^½ v‖².
func (h *hessian) unwhitened(v []float64) float64 {
	m := h.k.Rows
	sum := kernel.SumSquares(v[:m]) / square(h.flat)
	if h.radial != 0 {
		sum = max(sum+(h.a-1/square(h.flat))*square(kernel.Dot(h.s[:m], v)/h.fit.Radius), 0)
	}
	for i := m; i < len(v); i++ {
		if sum += h.a * square(v[i]); h.s[i] < 0 {
			sum += h.t * square(v[i])
		}
	}
	return sum
}
