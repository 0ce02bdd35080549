package operator_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator"
)

// scatteredTriplets draws n entries, crowded towards the first rows and columns.
// If canonical, they are sorted and no position repeats.
func scatteredTriplets(rng *rand.Rand, rows, cols, n int, canonical bool) triplets {
	m := triplets{rows, cols, make([]triplet, n)}
	for k := range m.entries {
		m.entries[k] = triplet{rng.IntN(1 + rng.IntN(rows)), rng.IntN(1 + rng.IntN(cols)), float64(float32(rng.NormFloat64()))}
	}
	if canonical {
		slices.SortFunc(m.entries, func(a, b triplet) int { return cmp.Or(a.i-b.i, a.j-b.j) })
		m.entries = slices.CompactFunc(m.entries, func(a, b triplet) bool { return a.i == b.i && a.j == b.j })
	}
	return m
}

// compressedOf stores m's entries in their order within each line, between
// invalid ones that belong to no line. The slices must come to no harm.
func compressedOf[P, I int32 | int64 | int, T float32 | float64](t *testing.T, m triplets, layout operator.Layout) operator.LinearOperator {
	t.Helper()
	lines, construct := m, operator.NewCSR[P, I, T]
	if layout == operator.ColMajor {
		lines, construct = m.transposed(), operator.NewCSC[P, I, T]
	}
	indptr := make([]P, lines.rows+1)
	indptr[0] = 2
	for _, e := range lines.entries {
		indptr[e.i+1]++
	}
	for i := range lines.rows {
		indptr[i+1] += indptr[i]
	}
	next, indices, values := slices.Clone(indptr), slices.Repeat([]I{-1}, len(m.entries)+3), make([]T, len(m.entries)+3)
	for _, e := range lines.entries {
		indices[next[e.i]], values[next[e.i]] = I(e.j), T(e.v)
		next[e.i]++
	}
	oldIndptr, oldIndices, oldValues := slices.Clone(indptr), slices.Clone(indices), slices.Clone(values)
	t.Cleanup(func() {
		if !slices.Equal(indptr, oldIndptr) || !slices.Equal(indices, oldIndices) || !slices.Equal(values, oldValues) {
			t.Error("the caller's slices were written")
		}
	})
	a, err := construct(m.rows, m.cols, indptr, indices, values)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestSparseAgainstTriplets(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	shapes := [][3]int{{0, 0, 0}, {0, 9, 0}, {9, 0, 0}, {9, 9, 0}, {1, 1, 3}, {900, 2000, 70_000}}
	if !testing.Short() {
		shapes = append(shapes, [3]int{20_000, 9000, 60_000}, [3]int{70_000, 1, 90_000})
	}
	for range 30 {
		shapes = append(shapes, [3]int{1 + rng.IntN(70), 1 + rng.IntN(70), rng.IntN(500)})
	}
	for k, shape := range shapes {
		for _, canonical := range []bool{true, false} {
			t.Run(fmt.Sprint(shape, canonical), func(t *testing.T) {
				m := scatteredTriplets(rng, shape[0], shape[1], shape[2], canonical)
				checkStored(t, compressedOf[int32, int32, float64](t, m, operator.ColMajor), m)
				if k%2 == 0 {
					checkStored(t, compressedOf[int64, int32, float32](t, m, operator.RowMajor), m)
				} else {
					m = m.transposed()
					checkStored(t, compressedOf[int, int64, float64](t, m, operator.RowMajor), m)
				}
			})
		}
	}
}

func TestSparseRefusals(t *testing.T) {
	csc := func(rows, cols int, indptr, indices []int, values int) error {
		return refusal(operator.NewCSC(rows, cols, indptr, indices, make([]float64, values)))
	}
	// Two faults in a matrix large enough to be checked in parallel.
	const n = 50_000
	indptr, indices := make([]int32, n+1), make([]int64, n)
	for i := range indptr {
		indptr[i] = int32(i)
	}
	indices[n/3], indices[n-1] = 1<<32, 7
	wantRefusals(t, map[string]error{
		"cannot be 2 × -1":                            csc(2, -1, nil, nil, 0),
		"indptr has 0 entries":                        csc(2, 0, nil, nil, 0),
		"one more than the 2 columns":                 csc(2, 2, []int{0, 1}, []int{0}, 1),
		"1 indices but 2 values":                      csc(2, 1, []int{0, 1}, []int{0}, 2),
		"indptr[0] is -1":                             csc(2, 1, []int{-1, 1}, []int{0}, 1),
		"falls from 9 to 1 at column 1":               csc(2, 2, []int{0, 9, 1}, []int{0}, 1),
		"ends at 2, but there are only 1":             csc(2, 1, []int{0, 2}, []int{0}, 1),
		"column 1 has an entry in row 2":              csc(2, 2, []int{0, 1, 2}, []int{0, 2}, 2),
		"column 0 has an entry in row -1":             csc(2, 1, []int{0, 2}, []int{1, -1}, 2),
		"row 16666 has an entry in column 4294967296": refusal(operator.NewCSR(n, 3, indptr, indices, make([]float32, n))),
	})
}
