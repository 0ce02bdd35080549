//go:build !purego

package fft

// The kernels that only move numbers or add them stay in Go.
func init() {
	butterflies = butterfliesNEON
	rotate = func(tile []row, factors []complex128, conjugate bool) {
		x, y := tile[0].parts(conjugate)
		rotateRows(&x[0], &y[0], &factors[:len(tile)][0], len(tile))
	}
	multiply = func(tile, factors []row, conjugate bool) {
		x, y := tile[0].parts(conjugate)
		multiplyRows(&x[0], &y[0], &factors[:len(tile)][0][0], len(tile))
	}
	twist = func(tile []row, targets []int32, line, perLane []row, perRow []complex128) {
		twistRows(&tile[0][0], &targets[0], &line[0][0], &perLane[0][0], &perRow[0], len(targets))
	}
	untwist = func(tile []row, targets []int32, line, perLane []row, perRow []complex128) {
		untwistRows(&tile[0][0], &targets[0], &line[0][0], &perLane[0][0], &perRow[0], len(targets))
	}
}

// stageKernels has, by radix, the stages in frequency and in time.
var stageKernels = [maxRadix + 1][2]func(re, im *float64, twiddles *complex128, span, blocks int){
	2: {radix2Bare, radix2Bare},
	3: {radix3Frequency, radix3Time},
	4: {radix4Frequency, radix4Time},
	5: {radix5Frequency, radix5Time},
	7: {radix7Frequency, radix7Time},
}

func butterfliesNEON(tile []row, s *stage, inTime, conjugate bool) {
	kernel := stageKernels[s.radix][0]
	switch {
	case kernel == nil:
		butterfliesPlain(tile, s, inTime, conjugate)
		return
	case s.radix == 4 && s.span == 1:
		kernel = radix4Bare
	case inTime:
		kernel = stageKernels[s.radix][1]
	}
	re, im := tile[0].parts(conjugate)
	kernel(&re[0], &im[0], &s.twiddles[0], s.span, len(tile)/(s.radix*s.span))
}
