package mem

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// zeroed returns size zero bytes of heap, advised before anything touches them.
// It skips up to padding bytes in order to start on a huge page.
func zeroed(size, padding int) []byte {
	// make clears a block that overlaps recycled memory, and so faults all of it
	// in on small pages. A Builder's buffer is the one allocation left as it is.
	var builder strings.Builder
	builder.Grow(size + padding)
	builder.WriteByte(0)
	block := unsafe.Slice(unsafe.StringData(builder.String()), size+padding)
	block = block[min(int(-uintptr(unsafe.Pointer(&block[0]))%hugePage), padding):][:size]

	// Rounding the advice outward, where padding would waste memory, lets a block
	// share its first and last huge page with its neighbours in the heap. Advice
	// changes no contents, and a refusal costs only time.
	start := uintptr(unsafe.Pointer(&block[0]))
	from, to := start&^(hugePage-1), (start+uintptr(size)+hugePage-1)&^(hugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_HUGEPAGE)

	// Whole huge pages are dropped, to come back as zeros if and when they are used.
	head := min(int(-start%hugePage), size)
	tail := head + (size-head)&^(hugePage-1)
	if unix.Madvise(block[head:tail], unix.MADV_DONTNEED) != nil {
		clear(block[head:tail])
	}
	clear(block[:head])
	clear(block[tail:])
	return block
}
