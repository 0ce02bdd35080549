package parallel

import (
	"math"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// linger is how long an idle worker polls for more work before it exits. Waking
// a parked thread can take longer than a product with a working set does.
const linger = 400 * time.Microsecond

type runner interface{ run(block int) }

// A queue offers the blocks of one call. The caller takes them from the front
// and workers from the back, so that each core tends to meet the data that it
// had in the previous call.
type queue struct {
	taken   atomic.Bool
	open    atomic.Uint64 // front<<32 | back: the blocks not yet claimed
	pending atomic.Int64  // the blocks not yet ended
	failure atomic.Pointer[any]
	job     runner
	_       [64]byte // keeps queues on separate cache lines
}

var (
	queues   [16]queue
	workers  atomic.Int32
	settling atomic.Int32
)

// share runs every block of job, with as many workers as GOMAXPROCS allows.
func share(job runner, blocks int) {
	helpers := min(runtime.GOMAXPROCS(0), blocks) - 1
	if uint64(blocks) > math.MaxUint32 { // more than a queue can count
		helpers = 0
	}
	var q *queue
	for i := 0; helpers > 0 && q == nil && i < len(queues); i++ {
		if queues[i].taken.CompareAndSwap(false, true) {
			q = &queues[i]
		}
	}
	if q == nil {
		for b := range blocks {
			job.run(b)
		}
		return
	}
	q.job = job
	q.pending.Store(int64(blocks))
	q.open.Store(uint64(blocks))
	for w := workers.Load(); int(w) < helpers; w = workers.Load() {
		if workers.CompareAndSwap(w, w+1) {
			go work()
		}
	}
	defer q.close()
	for q.serve(true) {
	}
}

// close waits for the blocks that workers hold, frees the queue and passes on a panic.
func (q *queue) close() {
	for q.serve(true) { // only after runtime.Goexit in the body
	}
	await(func() bool { return q.pending.Load() == 0 })
	failure := q.failure.Swap(nil)
	q.job = nil
	q.taken.Store(false)
	if failure != nil {
		panic(*failure)
	}
}

// serve claims and runs one block. It reports whether there was one.
func (q *queue) serve(fromFront bool) bool {
	for {
		open := q.open.Load()
		front, back := int(open>>32), int(uint32(open))
		if front >= back {
			return false
		}
		next, block := open-1, back-1
		if fromFront {
			next, block = open+1<<32, front
		}
		if q.open.CompareAndSwap(open, next) {
			q.runBlock(block)
			return true
		}
	}
}

func (q *queue) runBlock(block int) {
	defer func() {
		if r := recover(); r != nil {
			failure := r
			q.failure.CompareAndSwap(nil, &failure)
		}
		q.pending.Add(-1)
	}()
	if q.failure.Load() == nil {
		q.job.run(block)
	}
}

func work() {
	defer workers.Add(-1)
	debug.SetPanicOnFault(true)
	idleSince := time.Now()
	for polls := 1; ; polls++ {
		served := false
		for i := range queues {
			for queues[i].serve(false) {
				served = true
			}
		}
		switch {
		case served:
			idleSince = time.Now()
		case polls%256 != 0:
		case settling.Load() > 0 || time.Since(idleSince) > linger:
			return
		case polls%4096 == 0:
			runtime.Gosched()
		}
	}
}

// await polls done, at first eagerly and then between short sleeps.
func await(done func() bool) {
	var start time.Time
	for polls := 1; !done(); polls++ {
		switch {
		case polls%4096 != 0:
		case start.IsZero():
			start = time.Now()
		case time.Since(start) < linger:
			runtime.Gosched()
		default:
			time.Sleep(20 * time.Microsecond)
		}
	}
}

// Settle ends the worker goroutines now and waits for them. Left alone, they
// end within a millisecond of the last call, so only a check for leaked goroutines
// needs it. Workers that another goroutine's call is using are left to it.
func Settle() {
	settling.Add(1)
	defer settling.Add(-1)
	await(func() bool {
		for i := range queues {
			if queues[i].taken.Load() {
				return true
			}
		}
		return workers.Load() == 0
	})
}
