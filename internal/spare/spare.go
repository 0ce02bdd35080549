// Package spare lends work space to calls that may run concurrently.
package spare

import (
	"sync"

	"github.com/sparsesolve/sparsesolve/internal/mem"
)

// Slices keeps returned slices for the next borrower. Unlike a sync.Pool it
// holds them through collections, so a steady caller never allocates. T holds
// no pointers. The zero value is ready to use.
type Slices[T any] struct {
	mu   sync.Mutex
	idle [][]T
}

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
		return mem.Make[T](n)
	}
	return v[:n]
}

// Put takes back a slice that Get lent.
func (s *Slices[T]) Put(v []T) {
	s.mu.Lock()
	s.idle = append(s.idle, v)
	s.mu.Unlock()
}
