package polish

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// step reports false if it cannot move.
func (s *solver) step() bool {
	slope, ok := s.factorise()
	if !ok {
		return false
	}
	fit, shrink := s.solve(s.grad), s.solve(slope)
	if s.Mu == 0 {
		// The residual after the step is rest − θ·along.
		rest, along := floats.SubTo(make([]float64, len(s.r)), s.r, s.image(fit)), s.image(shrink)
		squares := kernel.SumSquares(along)
		middle := kernel.Dot(rest, along) / squares
		want := middle + math.Sqrt(max(middle*middle+(s.Aim()*s.Aim()-kernel.SumSquares(rest))/squares, 0))
		if math.IsNaN(want) {
			return false
		}
		s.theta = min(max(want, s.theta/s.Swing), s.theta*s.Swing)
	}
	kernel.Axpy(s.theta, shrink, fit)
	floats.Scale(-1, fit)
	return s.move(fit)
}

// factorise returns the slope of Φ, and reports whether H could be factorised.
func (s *solver) factorise() (slope []float64, ok bool) {
	n, all := len(s.free), len(s.x)
	slope, s.factor = make([]float64, all), slices.Grow(s.factor[:0], n*n)[:n*n]
	for s.concavity = min(2*s.concavity+s.Nudge, 1); n > 0; s.concavity = max(s.concavity/2-s.Nudge, 0) {
		for row, i := range s.free {
			for col, j := range s.free[:row+1] {
				s.factor[row*n+col] = s.gram[i*all+j]
			}
			s.factor[row*n+row] *= 1 + s.Ridge
		}
		s.addCurvature(slope)
		if ok = linalg.Cholesky(s.factor, n); ok || s.concavity == 0 {
			break
		}
	}
	return slope, ok
}

// addCurvature adds θ∇²Φ to the factor, and sets the slope. Along an atom that is φ″, and
// across a group φ′ over its size.
func (s *solver) addCurvature(slope []float64) {
	const h = 1e-6 // of a finite difference
	n, row := len(s.free), 0
	for a := range s.set.Atoms {
		_, end := s.set.Span(a)
		size, first := s.set.Magnitude(s.x, a), row
		for ; row < n && s.free[row] < end; row++ {
			i, steepness := s.free[row], s.set.Slope(a, size)
			along, across := s.concavity*(s.set.Slope(a, size*(1+h))-steepness)/(size*h), steepness/size
			slope[i] = across * s.x[i]
			for col := first; col <= row; col++ {
				radial := s.x[i] / size * s.x[s.free[col]] / size
				tangential := -radial
				if col == row {
					tangential++
				}
				s.factor[row*n+col] += s.theta * (along*radial + across*tangential)
			}
		}
	}
}

// solve returns H⁻¹v on the free entries, and zeros on the others.
func (s *solver) solve(v []float64) []float64 {
	short, long := separable.Gather(nil, v, s.free), make([]float64, len(v))
	linalg.CholeskySolve(s.factor, len(s.free), short)
	separable.Scatter(long, short, s.free)
	return long
}

// move goes along d, by the longest of the halved lengths that lowers ‖Ax − b‖²/2 + θΦ.
func (s *solver) move(d []float64) bool {
	merit := func(x []float64) float64 {
		r := s.image(x)
		floats.Sub(r, s.K.RHS)
		return kernel.SumSquares(r)/2 + s.theta*s.set.Value(x)
	}
	before, x := merit(s.x), make([]float64, len(d))
	for length := min(s.room(d), 1); length > 1e-12; length /= 2 {
		s.advance(x, d, length)
		if merit(x) <= before*(1+1e-14) {
			s.x = x
			return true
		}
	}
	return false
}

// room returns the length at which the first atom reaches zero, or the first entry its bound.
func (s *solver) room(d []float64) float64 {
	room := math.Inf(1)
	for a := range s.set.Atoms {
		room = min(room, s.vanishes(a, d))
	}
	for _, j := range s.free {
		room = min(room, s.hitsBound(j, d))
	}
	return room
}

// vanishes returns the length at which atom a has nothing left in its present direction.
func (s *solver) vanishes(a int, d []float64) float64 {
	first, end := s.set.Span(a)
	if inward := -kernel.Dot(s.x[first:end], d[first:end]); inward > 0 && s.set.Weight.At(a) != 0 {
		return kernel.SumSquares(s.x[first:end]) / inward
	}
	return math.Inf(1)
}

func (s *solver) hitsBound(j int, d []float64) float64 {
	switch {
	case d[j] > 0:
		return (s.set.Upper.At(j) - s.x[j]) / d[j]
	case d[j] < 0:
		return (s.set.Lower.At(j) - s.x[j]) / d[j]
	}
	return math.Inf(1)
}

// advance sets dst to x + length·d, with exact zeros and bounds where those are reached.
func (s *solver) advance(dst, d []float64, length float64) {
	for a := range s.set.Atoms {
		gone := s.vanishes(a, d) <= length
		for j, end := s.set.Span(a); j < end; j++ {
			switch dst[j] = s.x[j] + length*d[j]; {
			case gone:
				dst[j] = 0
			case s.hitsBound(j, d) <= length:
				dst[j] = math.Copysign(math.Inf(1), d[j])
			}
			dst[j] = s.set.Clamp(j, dst[j])
		}
	}
}
