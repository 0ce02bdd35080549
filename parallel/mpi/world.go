// Package mpi lets one solve run across the processes of an Open MPI job. Each
// process calls [Init], and gives the [World] to the solver as Settings.Ranks.
//
// It needs cgo, Open MPI and the build tag mpi; in any other build, Init returns
// an error that says so. A failure of communication ends the whole job, and so
// does a process that exits without [World.Finalize].
package mpi

import (
	"errors"
	"runtime"
	"sync"
)

// library is the MPI library once started. Its methods must be called on the
// thread that started it.
type library interface {
	place() (rank, size int)
	sum(v []float64)
	max(v []float64)
	gather(block []float64) []float64
	finalize() error
}

// World is all the processes of the job. It implements parallel.Group.
//
// Any goroutine may call its methods. All but Rank and Size are collective:
// every process makes the same calls in the same order.
type World struct {
	rank, size int

	mu       sync.Mutex // held for the length of a call
	ended    bool
	requests chan request
	replies  chan reply
}

// A request is work for the one thread that may call MPI (MPI_THREAD_FUNNELED).
type request struct {
	do func(library, []float64) reply
	v  []float64
}

type reply struct {
	v   []float64
	err error
}

// Init joins the job that mpirun or srun started; a process started alone is a
// job of one. MPI can be started only once in the life of a process.
func Init() (*World, error) {
	w := &World{requests: make(chan request, 1), replies: make(chan reply, 1)}
	go w.serve()
	if r := <-w.replies; r.err != nil {
		return nil, r.err
	}
	return w, nil
}

func (w *World) serve() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	lib, err := start()
	if err != nil {
		w.replies <- reply{err: err}
		return
	}
	w.rank, w.size = lib.place()
	w.replies <- reply{}
	for r := range w.requests {
		w.replies <- r.do(lib, r.v)
	}
	w.replies <- reply{err: lib.finalize()}
}

func (w *World) call(v []float64, do func(library, []float64) reply) []float64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.ended {
		panic("mpi: use of a World after Finalize")
	}
	w.requests <- request{do, v}
	return (<-w.replies).v
}

// Rank is this process's place, from 0 to Size()-1.
func (w *World) Rank() int { return w.rank }

// Size is the number of processes.
func (w *World) Size() int { return w.size }

// Sum replaces each entry of v with its sum over the processes, which all get
// the same bits.
func (w *World) Sum(v []float64) {
	if w.size > 1 {
		w.call(v, func(lib library, v []float64) reply { lib.sum(v); return reply{} })
	}
}

// Max replaces each entry of v with its maximum over the processes, or with NaN
// if any has NaN there.
func (w *World) Max(v []float64) {
	if w.size > 1 {
		w.call(v, func(lib library, v []float64) reply { lib.max(v); return reply{} })
	}
}

// Gather returns to rank 0 the blocks of all the processes, joined in rank
// order, and nil to the others. The blocks may differ in length.
func (w *World) Gather(block []float64) []float64 {
	return w.call(block, func(lib library, v []float64) reply { return reply{v: lib.gather(v)} })
}

// Finalize leaves the job. Only Rank and Size may be called after it.
func (w *World) Finalize() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.ended {
		return errors.New("mpi: Finalize was called twice")
	}
	w.ended = true
	close(w.requests)
	return (<-w.replies).err
}
