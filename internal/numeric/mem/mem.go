// Package mem allocates large slices so that their first use is cheap.
//
// Faulting in fresh memory 4 KB at a time can take longer than a short solve's
// arithmetic. Huge pages fault several times as fast, but many Linux systems
// give them only to memory that asks before it is first touched.
package mem

import (
	"math"
	"unsafe"
)

// large is the size in bytes from which huge pages repay the system calls.
const large = hugePage / 2

const hugePage = 2 << 20

// Make is make([]T, n) for a type T that holds no pointers. The slice is zeroed
// and collected like any other; a large one lies on huge pages where it can.
func Make[T any](n int) []T { return padded[T](n, 0) }

// MakeAligned is Make for a slice that starts on a huge page, at the price of up
// to one page of heap that is never touched. The page in which a block would start
// is often in use already, and then its share faults in small pages.
func MakeAligned[T any](n int) []T { return padded[T](n, hugePage) }

func padded[T any](n, padding int) []T {
	var zero T
	size := int(unsafe.Sizeof(zero))
	if size == 0 || n < large/size || n > (math.MaxInt-padding)/size {
		return make([]T, n)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(zeroed(n*size, padding)))), n)
}
