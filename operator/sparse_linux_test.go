//go:build amd64 || arm64

package operator_test

import (
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sparsesolve/sparsesolve/operator"
)

// Entries beyond position 2³², in address space of which only the end is touched.
func TestSparseBeyond32Bits(t *testing.T) {
	const start = 1<<32 + 5
	reserve := func() unsafe.Pointer {
		block, err := unix.Mmap(-1, 0, 4*(start+3), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE|unix.MAP_NORESERVE)
		if err != nil {
			t.Skip("no address space:", err)
		}
		t.Cleanup(func() { _ = unix.Munmap(block) })
		return unsafe.Pointer(&block[0])
	}
	indices, values := unsafe.Slice((*int32)(reserve()), start+3), unsafe.Slice((*float32)(reserve()), start+3)
	copy(indices[start:], []int32{0, 2, 1})
	copy(values[start:], []float32{2, 3, 5})
	indptr, m := []int64{start, start + 2, start + 3}, triplets{3, 2, []triplet{{0, 0, 2}, {2, 0, 3}, {1, 1, 5}}}
	a, err := operator.NewCSC(3, 2, indptr, indices, values)
	if err != nil {
		t.Fatal(err)
	}
	checkStored(t, a, m)
	if a, err = operator.NewCSR(2, 3, indptr, indices, values); err != nil {
		t.Fatal(err)
	}
	checkStored(t, a, m.transposed())
}
