//go:build !purego

package short

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func combine(dst []float64, alpha float64, x, c, rows []float64) {
	if useAVX2 {
		combineAVX2(dst, alpha, x, c, rows)
	} else {
		combinePlain(dst, alpha, x, c, rows)
	}
}

func rotate(x, y []float64, c, s float64) {
	if useAVX2 {
		rotateAVX2(x, y, c, s)
	} else {
		rotatePlain(x, y, c, s)
	}
}

func addSquares(dst []float64, alpha float64, x []float64) {
	if useAVX2 {
		addSquaresAVX2(dst, alpha, x)
	} else {
		addSquaresPlain(dst, alpha, x)
	}
}

func outside(from int, x, y, lower, upper []float64, t float64) int {
	if useAVX2 {
		return outsideAVX2(from, x, y, lower, upper, t)
	}
	return outsidePlain(from, x, y, lower, upper, t)
}

func strongest(x, y, down, up, d []float64, t float64) int {
	if useAVX2 {
		return strongestAVX2(x, y, down, up, d, t)
	}
	return strongestPlain(x, y, down, up, d, t)
}
