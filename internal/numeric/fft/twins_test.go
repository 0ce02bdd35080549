package fft

import (
	"fmt"
	"slices"
	"testing"
)

func randomRows(seed, n int) []row {
	rows := make([]row, n)
	copy(flat(rows), random(seed, 2*lanes*n))
	return rows
}

// The kernels that this processor runs give what their twins in Go do.
func TestKernelsAgainstTwins(t *testing.T) {
	for _, n := range []int{2, 32, 9 * 25, 7 * 7 * 4, 11 * 13 * 3} {
		b, start, factors, perLane := newBatch(n), randomRows(1, n), randomRows(2, n), randomRows(3, n)
		perRow := make([]complex128, n)
		for i := range perRow {
			perRow[i] = factors[i].at(0)
		}
		agree := func(what string, kernel, twin func(tile []row)) {
			t.Helper()
			got, want := slices.Clone(start), slices.Clone(start)
			kernel(got)
			twin(want)
			near(t, fmt.Sprint(what, " on ", n, " rows"), flat(got), flat(want))
		}
		for _, conjugate := range []bool{false, true} {
			for _, s := range b.stages {
				for _, inTime := range []bool{false, true} {
					agree(fmt.Sprint("radix ", s.radix), func(r []row) { butterflies(r, &s, inTime, conjugate) },
						func(r []row) { butterfliesPlain(r, &s, inTime, conjugate) })
				}
			}
			agree("rotate", func(r []row) { rotate(r, perRow, conjugate) }, func(r []row) { rotatePlain(r, perRow, conjugate) })
			agree("multiply", func(r []row) { multiply(r, factors, conjugate) }, func(r []row) { multiplyPlain(r, factors, conjugate) })
		}
		agree("twist", func(r []row) { twist(r, b.place, factors, perLane, perRow) }, func(r []row) { twistPlain(r, b.place, factors, perLane, perRow) })
		agree("untwist", func(r []row) { untwist(factors, b.place, r, perLane, perRow) }, func(r []row) { untwistPlain(factors, b.place, r, perLane, perRow) })
	}
}
