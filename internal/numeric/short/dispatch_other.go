//go:build !amd64 || purego

package short

func combine(dst []float64, alpha float64, x, c, rows []float64) {
	combinePlain(dst, alpha, x, c, rows)
}

func rotate(x, y []float64, c, s float64) { rotatePlain(x, y, c, s) }

func addSquares(dst []float64, alpha float64, x []float64) { addSquaresPlain(dst, alpha, x) }

func outside(from int, x, y, lower, upper []float64, t float64) int {
	return outsidePlain(from, x, y, lower, upper, t)
}

func strongest(x, y, down, up, d []float64, t float64) int {
	return strongestPlain(x, y, down, up, d, t)
}
