package operator

import (
	"fmt"
	"math"
	"slices"
)

// Selection returns the len(keep) × n operator that keeps the listed entries of
// a vector, counted from 0, in the order listed. An entry may be listed more
// than once. It keeps the slice, which must not change afterwards.
func Selection(n int, keep []int) (LinearOperator, error) {
	if n < 0 || n > maxSide {
		return nil, fmt.Errorf("a selection cannot be from %d entries", n)
	}
	for i, k := range keep {
		if k < 0 || k >= n {
			return nil, fmt.Errorf("index %d, at place %d of the selection, is outside 0 to %d", k, i, n-1)
		}
	}
	sorted := keep
	if !slices.IsSorted(keep) {
		sorted = slices.Clone(keep)
		slices.Sort(sorted)
	}
	distinct := true
	for i := 1; distinct && i < len(sorted); i++ {
		distinct = sorted[i-1] != sorted[i]
	}
	return &selectionMap{extent{len(keep), n}, keep, distinct}, nil
}

type selectionMap struct {
	extent
	keep     []int
	distinct bool
}

func (s *selectionMap) Apply(dst, x []float64) {
	s.mustFit(x, dst)
	gatherInto(dst, x, s.keep)
}

func (s *selectionMap) ApplyTranspose(dst, y []float64) {
	s.mustFit(dst, y)
	scatterInto(dst, y, s.keep, s.distinct)
}

func (s *selectionMap) ColumnNorms(dst []float64) bool {
	clear(dst)
	for _, k := range s.keep {
		dst[k]++
	}
	for j, count := range dst {
		dst[j] = math.Sqrt(count)
	}
	return true
}

func (s *selectionMap) orthogonal() bool { return s.distinct && s.rows == s.cols }

// widened returns s ⊗ I, which keeps whole groups of size entries.
func (s *selectionMap) widened(size int) *selectionMap {
	keep := make([]int, s.rows*size)
	for i := range keep {
		keep[i] = s.keep[i/size]*size + i%size
	}
	return &selectionMap{extent{s.rows * size, s.cols * size}, keep, s.distinct}
}

// A rowSampler may know the column norms of a selection of its rows.
type rowSampler interface {
	sampledNorms(dst []float64, keep []int) bool
}
