// Package parallel splits a range over goroutines, and reduces over goroutines
// or processes.
//
// A range is cut into blocks that depend only on its length and the grain, and
// partial results are combined in block order. One machine therefore gives the
// same bits at any GOMAXPROCS, which is the only control of the thread count.
//
// The body gets its data through arg rather than by capture, so that a call
// with a plain function allocates nothing. A panic in the body, or a memory
// fault such as reading a truncated mapping, resumes on the calling goroutine.
package parallel

import (
	"reflect"
	"sync"
)

// For calls body(arg, lo, hi) once for each block [lo, hi) of grain indices in
// [0, n), concurrently, and returns when all have ended. A single block runs on
// the calling goroutine; a block should hold at least 10 µs of work. Calls may
// nest and may come from several goroutines.
func For[T any](n, grain int, arg T, body func(arg T, lo, hi int)) {
	grain = max(grain, 1)
	if n <= grain {
		if n > 0 {
			body(arg, 0, n)
		}
		return
	}
	l, pool := borrow[T]()
	l.n, l.grain, l.arg, l.each = n, grain, arg, body
	share(l, (n-1)/grain+1)
	l.release(pool)
}

// Totals is what one block contributes to a reduction: some sums, and some
// maxima of quantities that are not negative. NaN propagates through both.
type Totals struct {
	Sum [6]float64
	Max [4]float64
}

// Reduce is For with a result: the blocks' Totals, combined in block order.
func Reduce[T any](n, grain int, arg T, body func(arg T, lo, hi int) Totals) Totals {
	grain = max(grain, 1)
	if n <= grain {
		if n <= 0 {
			return Totals{}
		}
		return body(arg, 0, n)
	}
	blocks := (n-1)/grain + 1
	l, pool := borrow[T]()
	l.n, l.grain, l.arg, l.total = n, grain, arg, body
	if len(l.parts) < blocks {
		l.parts = make([]Totals, blocks)
	}
	share(l, blocks)
	var all Totals
	for b := range l.parts[:blocks] {
		for i, v := range &l.parts[b].Sum {
			all.Sum[i] += v
		}
		for i, v := range &l.parts[b].Max {
			all.Max[i] = max(all.Max[i], v)
		}
	}
	l.release(pool)
	return all
}

// loop is one call of For or Reduce in the form that workers can run.
type loop[T any] struct {
	n, grain int
	arg      T
	each     func(T, int, int)
	total    func(T, int, int) Totals
	parts    []Totals
}

func (l *loop[T]) run(block int) {
	lo := block * l.grain
	hi := min(lo+l.grain, l.n)
	if l.each != nil {
		l.each(l.arg, lo, hi)
		return
	}
	l.parts[block] = l.total(l.arg, lo, hi)
}

// spares holds the idle loops of one argument type. A sync.Pool would drop
// them at each collection, and the next call would allocate.
type spares[T any] struct {
	sync.Mutex
	idle []*loop[T]
}

var sparesByType sync.Map

func borrow[T any]() (*loop[T], *spares[T]) {
	key := reflect.TypeFor[*spares[T]]()
	found, ok := sparesByType.Load(key)
	if !ok {
		found, _ = sparesByType.LoadOrStore(key, new(spares[T]))
	}
	pool, _ := found.(*spares[T])
	pool.Lock()
	defer pool.Unlock()
	if last := len(pool.idle) - 1; last >= 0 {
		l := pool.idle[last]
		pool.idle = pool.idle[:last]
		return l, pool
	}
	return new(loop[T]), pool
}

func (l *loop[T]) release(pool *spares[T]) {
	*l = loop[T]{parts: l.parts}
	pool.Lock()
	pool.idle = append(pool.idle, l)
	pool.Unlock()
}
