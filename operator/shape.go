package operator

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
)

// maxSide is the most rows or columns of a matrix-free operator: 8 TB a vector.
const maxSide = min(1<<40, math.MaxInt/2)

// extent is the size of an operator.
type extent struct{ rows, cols int }

func (e extent) Dims() (rows, cols int) { return e.rows, e.cols }

func (e extent) Traits() fastpath.Traits { return fastpath.Traits{Verified: true} }

func (e extent) String() string { return fmt.Sprintf("%d × %d", e.rows, e.cols) }

// mustFit panics unless the operator takes x to y.
func (e extent) mustFit(x, y []float64) {
	if len(x) != e.cols || len(y) != e.rows {
		panic(fmt.Sprintf("operator: vectors of lengths %d and %d do not fit a %v operator", len(y), len(x), e))
	}
}

func extentOf(a LinearOperator) extent {
	rows, cols := a.Dims()
	return extent{rows, cols}
}

// maxAxes is the most axes of a transform's input: depth, height and width.
const maxAxes = 3

// checkShape refuses what cannot be the shape of a transform's input.
func checkShape(what string, shape ...int) error {
	if len(shape) < 1 || len(shape) > maxAxes {
		return fmt.Errorf("%s takes a length, a height and a width, or those after a depth, not %d sizes", what, len(shape))
	}
	if least := slices.Min(shape); least < 1 {
		return fmt.Errorf("%s needs sizes of at least 1, not %d", what, least)
	}
	size := 1.0
	for _, n := range shape {
		size *= float64(n)
	}
	if size > fft.MaxLen {
		return fmt.Errorf("%s takes at most %d entries, not %.0f", what, fft.MaxLen, size)
	}
	return nil
}

// sizeOf is the number of entries of an array.
func sizeOf(shape []int) int {
	size := 1
	for _, n := range shape {
		size *= n
	}
	return size
}

// squeezed returns the shape without its axes of length 1, but with at least one axis.
func squeezed(shape []int) []int {
	if sizeOf(shape) == 1 {
		return []int{1}
	}
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}

func shapeText(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × ")
}

// A box is a shape with leading axes of length 1 added, or a place in one.
type box [maxAxes]int

func boxOf(shape []int) box {
	b := box{1, 1, 1}
	copy(b[maxAxes-len(shape):], shape)
	return b
}

func (b box) size() int { return b[0] * b[1] * b[2] }

// index returns the number of the entry at a place, in row-major order.
func (b box) index(place box) int { return (place[0]*b[1]+place[1])*b[2] + place[2] }

// place is the inverse of index.
func (b box) place(index int) box { return box{index / b[2] / b[1], index / b[2] % b[1], index % b[2]} }
