package mem

import (
	"runtime"
	"slices"
	"testing"
)

// Each slice is dirtied and collected, so that later ones reuse its memory.
func TestMakeIsZeroed(t *testing.T) {
	neighbour := slices.Repeat([]int32{7}, large)
	for range 3 {
		for _, n := range []int{0, 1, large/4 - 1, large / 4, large/4 + 1, large + 3, 2*large - 1} {
			s := Make[int32](n)
			if len(s) != n || cap(s) != n {
				t.Fatalf("Make(%d) has length %d and capacity %d", n, len(s), cap(s))
			}
			for i, v := range s {
				if v != 0 {
					t.Fatalf("entry %d of %d is %d", i, n, v)
				}
				s[i] = -1
			}
			runtime.GC()
		}
	}
	if i := slices.IndexFunc(neighbour, func(v int32) bool { return v != 7 }); i >= 0 {
		t.Errorf("entry %d of another slice changed", i)
	}
}
