package expr

import (
	"slices"
	"strconv"
	"strings"
)

// A Shape is the length of a signal, or the height and width of an image whose
// entries are listed row by row. nil stands for a shape that is not known.
type Shape []int

// ShapeOf returns the shape of an array: a single row or column has one axis.
func ShapeOf(rows, cols int) Shape {
	if rows == 1 || cols == 1 {
		return Shape{rows * cols}
	}
	return Shape{rows, cols}
}

// Size returns the number of entries.
func (s Shape) Size() int {
	size := 1
	for _, n := range s {
		size *= n
	}
	return size
}

// Fits reports whether the entries of one shape can stand for those of the
// other. An image fits a signal of its size, but no image of another shape.
func (s Shape) Fits(other Shape) bool {
	return s.Size() == other.Size() && (!s.IsImage() || !other.IsImage() || slices.Equal(s, other))
}

// IsImage reports whether there are two axes.
func (s Shape) IsImage() bool { return len(s) == 2 }

func (s Shape) String() string {
	parts := make([]string, len(s))
	for i, n := range s {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, "x")
}
