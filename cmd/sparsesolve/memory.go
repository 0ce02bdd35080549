package main

import (
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/format/arena"
)

const (
	// reserve is for the stacks, the collector's tables and the program's own data.
	reserve = 8 << 20
	// longVector is the length from which a collection costs less than a pass over one.
	longVector = 1 << 21
	// uncollected is how long a solve runs before the collector may. A short one
	// makes little garbage, and a collection takes a core from its products.
	uncollected = 200 * time.Millisecond
)

// memoryPlan keeps the process's memory near what it needs, and within --memory.
type memoryPlan struct {
	budget int64 // or 0
	held   int64 // outside the solver, once the problem is loaded

	oldLimit   int64
	oldPercent int
	grace      *time.Timer
}

// planMemory applies the budget until restore is called.
func planMemory(budget int64) *memoryPlan {
	p := &memoryPlan{budget: budget, oldLimit: debug.SetMemoryLimit(-1), oldPercent: debug.SetGCPercent(100)}
	debug.SetGCPercent(p.oldPercent)
	if budget > 0 {
		debug.SetMemoryLimit(min(max(budget-reserve/2, reserve), p.oldLimit))
	}
	return p
}

func (p *memoryPlan) restore() {
	if p.grace != nil {
		p.grace.Stop()
	}
	debug.SetMemoryLimit(p.oldLimit)
	debug.SetGCPercent(p.oldPercent)
}

// forSolver is called once a problem of n unknowns is loaded. It returns the
// bytes that the solver may use, or 0 for no bound, if the command is to keep so
// many more vectors of that length.
func (p *memoryPlan) forSolver(n, vectors int) int64 {
	if n >= longVector {
		// The heap is a few long vectors without pointers, so collecting often is cheap.
		debug.SetGCPercent(10)
	} else if p.budget == 0 && p.grace == nil {
		debug.SetGCPercent(-1)
		p.grace = time.AfterFunc(uncollected, func() { debug.SetGCPercent(p.oldPercent) })
	}
	if p.budget == 0 {
		return 0
	}
	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	p.held = int64(stats.HeapInuse) + 8*int64(n)*int64(vectors) + reserve
	return max(p.budget-p.held, 1) // given too little, the solver says what it needs
}

// checkRoom refuses n unknowns, with so many more vectors of that length, that
// the machine or its cgroup surely cannot hold. The system would kill the process without a word.
func checkRoom(n, vectors int) error {
	const fewest = 4 // that any solve takes
	if need, have := 8*float64(n)*float64(fewest+vectors), float64(arena.MachineMemory())+swapSpace(); need > have {
		return usagef("%d unknowns need at least %.1f GB of memory, but this process can have %.1f GB", n, need/1e9, have/1e9)
	}
	return nil
}

var solverNeeds = regexp.MustCompile(`memory budget.* need (\d+ \w+)`)

// solverError gives an error of package continuation its exit code. The solver
// knows only its share of the budget, so a complaint about that is restated.
func (p *memoryPlan) solverError(err error) error {
	if !errors.Is(err, continuation.ErrInput) {
		return failure(err)
	}
	if match := solverNeeds.FindStringSubmatch(err.Error()); match != nil {
		if need, ok := bytesNamed(match[1]); ok {
			return usagef("--memory is too small: this solve needs %s, of which %s is the solver's vectors", megabytes(p.held+need+1e6), megabytes(need))
		}
	}
	return &exitError{exitUsage, err}
}

// restate completes a reason that names a budget for the solver alone.
func (p *memoryPlan) restate(reason string) string {
	if strings.Contains(reason, "memory budget") {
		reason += fmt.Sprintf("; --memory must be %s more than that", megabytes(p.held))
	}
	return reason
}

func megabytes(bytes int64) string { return fmt.Sprintf("%dMB", (bytes+999_999)/1e6) }
