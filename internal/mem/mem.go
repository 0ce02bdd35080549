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
const large = 1 << 20

// Make is make([]T, n) for a type T that holds no pointers. The slice is zeroed
// and collected like any other; a large one lies on huge pages where it can.
func Make[T any](n int) []T {
	var zero T
	size := int(unsafe.Sizeof(zero))
	if size == 0 || n < large/size || n > math.MaxInt/size {
		return make([]T, n)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(zeroed(n*size)))), n)
}
