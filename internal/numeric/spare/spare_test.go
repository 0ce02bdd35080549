package spare

import "testing"

func TestBorrowersGetSeparateSlices(t *testing.T) {
	var s Slices[float64]
	s.Put(s.Get(10))
	a, b := s.Get(4), s.Get(7)
	if len(a) != 4 || len(b) != 7 || &a[0] == &b[0] {
		t.Errorf("lengths %d and %d, at %p and %p", len(a), len(b), a, b)
	}
}

func TestGrowingRequestsSeldomAllocate(t *testing.T) {
	allocations := testing.AllocsPerRun(1, func() {
		var s Slices[float64]
		for n := range 1000 {
			s.Put(s.Get(n))
		}
	})
	if allocations > 15 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestLongSliceHasNoSpareRoom(t *testing.T) {
	var s Slices[byte]
	s.Put(s.Get(maxDoubled))
	if v := s.Get(maxDoubled + 1); cap(v) != maxDoubled+1 {
		t.Errorf("room for %d, want %d", cap(v), maxDoubled+1)
	}
}
