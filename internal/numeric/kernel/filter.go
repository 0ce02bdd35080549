package kernel

import (
	"cmp"
	"slices"
)

// A Tap is one term of a filter.
type Tap struct {
	Offset int
	Weight float64
}

// Arrange puts taps in the order in which Filter is quickest: offsets that are
// four apart follow each other, and then share their loads.
func Arrange(taps []Tap) {
	slices.SortStableFunc(taps, func(a, b Tap) int { return cmp.Or(a.Offset&3-b.Offset&3, a.Offset-b.Offset) })
}

// Filter sets dst[i] to Σ Weight·src[i+Offset] over the taps, in their order.
// It panics if a tap reaches outside src, which must not overlap dst.
func Filter(dst, src []float64, taps []Tap) {
	if len(dst) == 0 || len(taps) == 0 {
		clear(dst)
		return
	}
	starts := src[:len(src)-len(dst)+1]
	for _, t := range taps {
		_ = starts[t.Offset]
	}
	filter(dst, src, taps)
}

func filterPlain(dst, src []float64, taps []Tap) {
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		var s0, s1, s2, s3 float64
		for _, t := range taps {
			v := (*[4]float64)(src[i+t.Offset:])
			s0, s1, s2, s3 = s0+t.Weight*v[0], s1+t.Weight*v[1], s2+t.Weight*v[2], s3+t.Weight*v[3]
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = s0, s1, s2, s3
	}
	for ; i < len(dst); i++ {
		var sum float64
		for _, t := range taps {
			sum += t.Weight * src[i+t.Offset]
		}
		dst[i] = sum
	}
}
