//go:build mpi && cgo

package mpi

/*
#cgo pkg-config: mpi-c
#include <mpi.h>
#include <signal.h>
#include <stdint.h>

// Some transports install signal handlers as they load. The Go runtime needs its own back.
static int init_funneled(int *provided) {
	static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGINT, SIGTERM};
	enum { count = sizeof signals / sizeof *signals };
	struct sigaction saved[count];
	for (int i = 0; i < count; i++) sigaction(signals[i], NULL, &saved[i]);
	int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, provided);
	for (int i = 0; i < count; i++) sigaction(signals[i], &saved[i], NULL);
	return code;
}

// These return no code, since the default error handler ends the job.

static int world_rank(void) { int n; MPI_Comm_rank(MPI_COMM_WORLD, &n); return n; }
static int world_size(void) { int n; MPI_Comm_size(MPI_COMM_WORLD, &n); return n; }

static double *allocate(int n) { double *v; MPI_Alloc_mem((MPI_Aint)n * sizeof *v, MPI_INFO_NULL, &v); return v; }

static void sum_at_root(double *v, int n, int rank) {
	MPI_Reduce(rank == 0 ? MPI_IN_PLACE : v, v, n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
	MPI_Bcast(v, n, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}

static void pass_on(double *out, int n_out, int next, double *in, int n_in, int previous) {
	MPI_Sendrecv(out, n_out, MPI_DOUBLE, next, 0, in, n_in, MPI_DOUBLE, previous, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void max_int64(void *v, int n) {
	MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
}

static void gather_lengths(int64_t mine, int64_t *all) {
	MPI_Gather(&mine, 1, MPI_INT64_T, all, 1, MPI_INT64_T, 0, MPI_COMM_WORLD);
}

static void send_to_root(double *v, int n) { MPI_Send(v, n, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD); }

static void receive_from(double *v, int n, int rank) {
	MPI_Recv(v, n, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

const (
	// piece is the most entries in one message. MPI counts in a C int, so a longer
	// vector has to be cut somewhere; a piece of this length stays in the cache.
	piece = 1 << 16
	// leastShare is the number of entries for each rank from which it pays to
	// spread the additions over the ranks.
	leastShare = 512
)

// openMPI passes every message through buffers of MPI's own. RDMA transports pin
// the pages of a buffer and remember that by its address, until a hook in the C
// library tells them that the pages are gone. Go gives pages back to the system
// past those hooks, so a message to its heap could land in pages that it has left.
type openMPI struct {
	rank, size int
	out, in    []float64 // each has room for a piece, and for an entry from each rank
}

var started atomic.Bool

func start() (library, error) {
	if started.Swap(true) {
		return nil, errors.New("mpi: Init was called twice")
	}
	var provided C.int
	if code := C.init_funneled(&provided); code != C.MPI_SUCCESS {
		return nil, fmt.Errorf("mpi: MPI_Init_thread failed with code %d", code)
	}
	if provided < C.MPI_THREAD_FUNNELED {
		return nil, errors.New("mpi: this MPI library does not allow threads (MPI_THREAD_FUNNELED)")
	}
	m := &openMPI{rank: int(C.world_rank()), size: int(C.world_size())}
	room := max(piece, m.size)
	both := unsafe.Slice((*float64)(C.allocate(C.int(2*room))), 2*room)
	m.out, m.in = both[:room], both[room:]
	return m, nil
}

// staged copies at most a piece to the outgoing buffer.
func (m *openMPI) staged(v []float64) []float64 { return m.out[:copy(m.out, v)] }

func integers(v []float64) []int64 {
	return unsafe.Slice((*int64)(unsafe.Pointer(unsafe.SliceData(v))), len(v))
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func (m *openMPI) place() (rank, size int) { return m.rank, m.size }

// sum adds each entry on one rank only and copies it to the rest. MPI_Allreduce
// may round differently on each, and the ranks would then take different branches.
func (m *openMPI) sum(v []float64) {
	for part := range slices.Chunk(v, piece*m.size) {
		if len(part) < min(leastShare*m.size, piece) {
			C.sum_at_root(doubles(m.staged(part)), C.int(len(part)), C.int(m.rank))
			copy(part, m.out)
		} else {
			m.sumInRing(part)
		}
	}
}

// sumInRing cuts v into a share for each rank. A share goes once round the ring
// to collect its sum and once more to spread it, so no rank sends more than
// twice len(v). MPI_Reduce_scatter_block would do the first half, but allocates
// on every call, and the page faults take longer than the sum.
func (m *openMPI) sumInRing(v []float64) {
	wrap := func(k int) int { return (k + 2*m.size) % m.size }
	share := func(k int) []float64 { return v[wrap(k)*len(v)/m.size : (wrap(k)+1)*len(v)/m.size] }
	for step := range 2 * (m.size - 1) {
		out, in := share(m.rank-step), share(m.rank-step-1)
		C.pass_on(doubles(m.staged(out)), C.int(len(out)), C.int(wrap(m.rank+1)), doubles(m.in), C.int(len(in)), C.int(wrap(m.rank-1)))
		if step < m.size-1 {
			kernel.Axpy(1, m.in[:len(in)], in)
		} else {
			copy(in, m.in)
		}
	}
}

// max compares integers that have the order of the numbers, with NaN on top.
// MPI_MAX on doubles keeps or drops a NaN depending on who holds it.
func (m *openMPI) max(v []float64) {
	for part := range slices.Chunk(v, piece) {
		keys := integers(m.staged(part))
		for i, x := range part {
			if math.IsNaN(x) {
				keys[i] = math.MaxInt64
			}
		}
		flipNegatives(keys)
		C.max_int64(unsafe.Pointer(&keys[0]), C.int(len(keys)))
		flipNegatives(keys)
		copy(part, m.out)
	}
}

// flipNegatives maps sign and magnitude to an ordered integer, and back.
func flipNegatives(keys []int64) {
	for i, k := range keys {
		keys[i] = k ^ (k >> 63 & math.MaxInt64)
	}
}

func (m *openMPI) gather(block []float64) []float64 {
	lengths := integers(m.out[:m.size])
	C.gather_lengths(C.int64_t(len(block)), (*C.int64_t)(&lengths[0]))
	if m.rank != 0 {
		for part := range slices.Chunk(block, piece) {
			C.send_to_root(doubles(m.staged(part)), C.int(len(part)))
		}
		return nil
	}
	total := 0
	for _, n := range lengths {
		total += int(n)
	}
	whole := mem.Make[float64](total)
	rest := whole[copy(whole, block):]
	for rank := 1; rank < m.size; rank++ {
		for part := range slices.Chunk(rest[:lengths[rank]], piece) {
			C.receive_from(doubles(m.in), C.int(len(part)), C.int(rank))
			copy(part, m.in)
		}
		rest = rest[lengths[rank]:]
	}
	return whole
}

func (m *openMPI) finalize() error {
	C.MPI_Free_mem(unsafe.Pointer(&m.out[0]))
	if code := C.MPI_Finalize(); code != C.MPI_SUCCESS {
		return fmt.Errorf("mpi: MPI_Finalize failed with code %d", code)
	}
	return nil
}
