// Package rankstest runs the ranks of a job as goroutines, so that tests need no MPI.
//
// Ranks that get out of step fail the test at once, where MPI would hang.
package rankstest

import (
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
)

// Run calls body on each of size ranks at once, and returns when all have ended.
// A panic on any of them ends the test.
func Run(t testing.TB, size int, body func(Member)) {
	t.Helper()
	wires := make([][]chan message, size)
	for from := range wires {
		for range size {
			// No rank gets more than one call ahead of another, so no send waits.
			wires[from] = append(wires[from], make(chan message, 2))
		}
	}
	panics := make(chan string, size)
	var ranks sync.WaitGroup
	for rank := range size {
		ranks.Go(func() {
			defer func() {
				if r := recover(); r != nil {
					panics <- fmt.Sprintf("rank %d: %v\n%s", rank, r, debug.Stack())
				}
				for _, wire := range wires[rank] {
					close(wire)
				}
			}()
			body(Member{rank, wires})
		})
	}
	ranks.Wait()
	if len(panics) > 0 {
		t.Fatal(<-panics) // the later ones follow from it
	}
}

// A Member is one rank. It is a parallel.Group, with the Gather of mpi.World.
type Member struct {
	rank  int
	wires [][]chan message // from, to
}

type message struct {
	call string
	v    []float64
}

// Rank is this member's place, from 0.
func (m Member) Rank() int { return m.rank }

// Size is the number of members.
func (m Member) Size() int { return len(m.wires) }

// Sum replaces each entry of v with its sum over the members.
func (m Member) Sum(v []float64) { m.reduce("Sum", v, func(a, b float64) float64 { return a + b }) }

// Max replaces each entry of v with its maximum over the members.
func (m Member) Max(v []float64) { m.reduce("Max", v, func(a, b float64) float64 { return max(a, b) }) }

// Gather returns the members' blocks end to end on rank 0, and nil on the others.
func (m Member) Gather(block []float64) []float64 {
	if all := m.exchange("Gather", block); m.rank == 0 {
		return slices.Concat(all...)
	}
	return nil
}

func (m Member) reduce(call string, v []float64, combine func(a, b float64) float64) {
	all := m.exchange(fmt.Sprintf("%s of %d", call, len(v)), v)
	copy(v, all[0])
	for _, part := range all[1:] {
		for i, value := range part {
			v[i] = combine(v[i], value)
		}
	}
}

// exchange returns every member's v, in rank order.
func (m Member) exchange(call string, v []float64) (all [][]float64) {
	sent := message{call, slices.Clone(v)}
	for _, wire := range m.wires[m.rank] {
		wire <- sent
	}
	for from, wires := range m.wires {
		got, running := <-wires[m.rank]
		if !running {
			panic(fmt.Sprintf("out of step: %s after rank %d has ended", call, from))
		}
		if got.call != call {
			panic(fmt.Sprintf("out of step: %s while rank %d is in %s", call, from, got.call))
		}
		all = append(all, got.v)
	}
	return all
}
