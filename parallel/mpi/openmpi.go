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

static void sum_at_root(double *v, int n, int rank) {
	MPI_Reduce(rank == 0 ? MPI_IN_PLACE : v, v, n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
	MPI_Bcast(v, n, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}

static void sum_in_shares(double *v, double *share, int n) {
	MPI_Reduce_scatter_block(v, share, n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
	MPI_Allgather(share, n, MPI_DOUBLE, v, n, MPI_DOUBLE, MPI_COMM_WORLD);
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

	"github.com/sparsesolve/sparsesolve/internal/mem"
)

const (
	// piece is the most entries in one message. MPI counts in a C int, so a longer
	// vector has to be cut somewhere; this length also keeps MPI's own buffers small.
	piece = 1 << 20
	// leastShare is the number of entries for each rank from which it pays to
	// spread the additions over the ranks.
	leastShare = 512
)

type openMPI struct {
	rank, size int
	share      []float64 // this rank's part of a long sum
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
	m.share = make([]float64, piece/m.size)
	return m, nil
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func (m *openMPI) place() (rank, size int) { return m.rank, m.size }

// sum adds each entry on one rank only and copies it to the rest. MPI_Allreduce
// may round differently on each, and the ranks would then take different branches.
func (m *openMPI) sum(v []float64) {
	for part := range slices.Chunk(v, piece) {
		if n := len(part) / m.size; n >= leastShare {
			C.sum_in_shares(doubles(part), doubles(m.share), C.int(n))
			part = part[n*m.size:]
		}
		if len(part) > 0 {
			C.sum_at_root(doubles(part), C.int(len(part)), C.int(m.rank))
		}
	}
}

// max compares integers that have the order of the numbers, with NaN on top.
// MPI_MAX on doubles keeps or drops a NaN depending on who holds it.
func (m *openMPI) max(v []float64) {
	for part := range slices.Chunk(v, piece) {
		keys := unsafe.Slice((*int64)(unsafe.Pointer(&part[0])), len(part))
		for i, x := range part {
			if math.IsNaN(x) {
				keys[i] = math.MaxInt64
			}
		}
		flipNegatives(keys)
		C.max_int64(unsafe.Pointer(&keys[0]), C.int(len(keys)))
		flipNegatives(keys)
	}
}

// flipNegatives maps sign and magnitude to an ordered integer, and back.
func flipNegatives(keys []int64) {
	for i, k := range keys {
		keys[i] = k ^ (k >> 63 & math.MaxInt64)
	}
}

func (m *openMPI) gather(block []float64) []float64 {
	lengths := make([]C.int64_t, m.size)
	C.gather_lengths(C.int64_t(len(block)), &lengths[0])
	if m.rank != 0 {
		for part := range slices.Chunk(block, piece) {
			C.send_to_root(doubles(part), C.int(len(part)))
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
			C.receive_from(doubles(part), C.int(len(part)), C.int(rank))
		}
		rest = rest[lengths[rank]:]
	}
	return whole
}

func (m *openMPI) finalize() error {
	if code := C.MPI_Finalize(); code != C.MPI_SUCCESS {
		return fmt.Errorf("mpi: MPI_Finalize failed with code %d", code)
	}
	return nil
}
