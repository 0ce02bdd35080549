package operator

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// maxMoments is as far as the filters can be found to about 14 digits.
const maxMoments = 10

// waveletFilters returns the low-pass filter of a Daubechies wavelet and its mirror.
func waveletFilters(moments int) (low, high []float64, err error) {
	if moments < 1 || moments > maxMoments {
		return nil, nil, fmt.Errorf("a Daubechies wavelet has 1 to %d vanishing moments, not %d", maxMoments, moments)
	}
	low = daubechiesFilter(moments)
	high = slices.Clone(low)
	slices.Reverse(high)
	for t := 1; t < len(high); t += 2 {
		high[t] = -high[t]
	}
	return low, high, nil
}

// daubechiesFilter returns the 2p taps of the minimum-phase low-pass filter with
// p vanishing moments. Its squared response is 2(1 − y)ᵖ P(y) at y = sin²(ω/2),
// where P(y) = Σ C(p−1+k, k) yᵏ over k < p. So the filter has p zeros at −1 and,
// for each root y of P, the z inside the unit circle with z + 1/z = 2 − 4y.
func daubechiesFilter(p int) []float64 {
	poly := []float64{1}
	for k := 1; k < p; k++ {
		poly = append(poly, poly[k-1]*float64(p-1+k)/float64(k))
	}
	taps := make([]complex128, 2*p)
	taps[0] = math.Sqrt2
	addZero := func(z complex128) { // keeping the sum of the taps
		for i := len(taps) - 1; i > 0; i-- {
			taps[i] = (taps[i] - z*taps[i-1]) / (1 - z)
		}
		taps[0] /= 1 - z
	}
	for _, y := range polynomialRoots(poly) {
		z := 1 - 2*y + 2*cmplx.Sqrt(y*(y-1))
		if cmplx.Abs(z) > 1 {
			z = 1 / z
		}
		addZero(z)
	}
	for range p {
		addZero(-1)
	}
	filter := make([]float64, len(taps))
	for i, tap := range taps {
		filter[i] = real(tap)
	}
	return filter
}

// polynomialRoots finds the simple roots of Σ poly[k]·yᵏ, for a small degree, by
// the Durand–Kerner iteration.
func polynomialRoots(poly []float64) []complex128 {
	roots := make([]complex128, len(poly)-1)
	for i := range roots {
		roots[i] = cmplx.Rect(0.5, 0.4+2*math.Pi*float64(i)/float64(len(roots)))
	}
	for range 60 {
		for i, y := range roots {
			value := complex(poly[len(roots)], 0)
			slope := value
			for k := len(roots) - 1; k >= 0; k-- {
				value = value*y + complex(poly[k], 0)
				if k != i {
					slope *= y - roots[k]
				}
			}
			roots[i] -= value / slope
		}
	}
	return roots
}
