// Package spare lends work space to calls that may run concurrently.
package spare

import (
	"sync"
	"unsafe"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// Slices keeps returned slices for the next borrower. Unlike a sync.Pool it
// holds them through collections, so a steady caller never allocates. T holds
// no pointers. The zero value is ready to use.
type Slices[T any] struct {
	mu   sync.Mutex
	idle [][]T
}

// maxDoubled is the size in bytes beyond which a slice gets no room to spare.
const maxDoubled = 8 << 20

// Get lends a slice of length n, with arbitrary contents.
func (s *Slices[T]) Get(n int) []T {
	var v []T
	s.mu.Lock()
	if last := len(s.idle) - 1; last >= 0 {
		v, s.idle[last] = s.idle[last], nil
		s.idle = s.idle[:last]
	}
	s.mu.Unlock()
	if cap(v) < n {
		// A growing working set asks for a little more each time.
		var zero T
		v = mem.Make[T](max(n, min(2*cap(v), maxDoubled/int(unsafe.Sizeof(zero)))))
	}
	return v[:n]
}

// Put takes back a slice that Get lent.
func (s *Slices[T]) Put(v []T) {
	s.mu.Lock()
	s.idle = append(s.idle, v)
	s.mu.Unlock()
}
