package main

import (
	"context"
	"io"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
)

func TestSignalsWithinAMomentAreOneRequest(t *testing.T) {
	arrivals := []time.Duration{0, time.Millisecond, 100 * time.Millisecond, 2 * time.Second}
	signals := make(chan os.Signal, len(arrivals))
	for _, s := range []os.Signal{syscall.SIGTERM, syscall.SIGTERM, syscall.SIGTERM, os.Interrupt} {
		signals <- s
	}
	clock := func() time.Time { return time.Time{}.Add(arrivals[len(arrivals)-len(signals)-1]) }
	stops := 0
	if got := secondRequest(signals, func() { stops++ }, clock); got != os.Interrupt || stops != 1 {
		t.Errorf("the second request is %v, after %d stops", got, stops)
	}
}

func TestAnInterruptedWriteLeavesNothingBehind(t *testing.T) {
	s := newSandbox(t)
	s.write("old.txt", "precious")
	ctx, interrupt := context.WithCancel(s.ctx)
	resume, written := make(chan struct{}), make(chan error)
	err := unlessStopped(ctx, func() error {
		written <- atomicfile.Write("old.txt", func(io.Writer) error {
			interrupt()
			<-resume
			return nil
		})
		return nil
	})
	if left, _ := os.ReadDir("."); exitCode(err) != exitStopped || len(left) != 1 {
		t.Errorf("got %v, and the folder has %v", err, left)
	}
	if close(resume); <-written == nil || s.text("old.txt") != "precious" {
		t.Error("the write went on")
	}
}
