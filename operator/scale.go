package operator

import "math"

// Scale returns cA.
func Scale(c float64, a LinearOperator) LinearOperator {
	return &scaledMap{newComposite(extentOf(a), 0, a), c}
}

type scaledMap struct {
	composite
	c float64
}

func (s *scaledMap) Apply(dst, x []float64) {
	s.parts[0].Apply(dst, x)
	scaleBy(dst, s.c)
}

func (s *scaledMap) ApplyTranspose(dst, y []float64) {
	s.parts[0].ApplyTranspose(dst, y)
	scaleBy(dst, s.c)
}

func (s *scaledMap) orthogonal() bool { return math.Abs(s.c) == 1 && isOrthogonal(s.parts[0]) }

func (s *scaledMap) ColumnNorms(dst []float64) bool {
	if !normsOf(s.parts[0], dst) {
		return false
	}
	scaleBy(dst, math.Abs(s.c))
	return true
}

func (s *scaledMap) NewSubset(maxBytes int64) Subset {
	return wrappedSubset(s, s.parts[0], maxBytes, func(sub LinearOperator, _ []int) LinearOperator {
		return Scale(s.c, sub)
	})
}
