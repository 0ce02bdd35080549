package expr

import (
	"slices"
	"strconv"
	"strings"
)

// A Shape is the length of a signal, the height and width of an image, or the
// depth, height and width of a volume. Entries are listed row by row. nil stands
// for a shape that is not known.
type Shape []int

// maxAxes is the most axes of a shape.
const maxAxes = 3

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
// other. A signal fits any shape of its size; images and volumes fit only their own.
func (s Shape) Fits(other Shape) bool {
	return s.Size() == other.Size() && (s.IsFlat() || other.IsFlat() || slices.Equal(s, other))
}

// IsFlat reports whether there is at most one axis.
func (s Shape) IsFlat() bool { return len(s) <= 1 }

// IsImage reports whether there are two axes.
func (s Shape) IsImage() bool { return len(s) == 2 }

func (s Shape) String() string {
	parts := make([]string, len(s))
	for i, n := range s {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, "x")
}
