package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
)

// oneRequest is the time within which signals are one request to stop. GNU
// timeout signals the process and then its group, and a launcher may pass on a
// signal that the process has had already.
const oneRequest = 500 * time.Millisecond

// cancelOnSignal returns a context that SIGINT or SIGTERM cancels. A second
// request ends the process at once, with the shell's code for that signal.
func cancelOnSignal() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		number, _ := secondRequest(signals, cancel, time.Now).(syscall.Signal)
		signal.Stop(signals) // a third does not even wait for the temporary files to go
		atomicfile.Exit(128 + int(number))
	}()
	return ctx
}

// secondRequest calls stop on the first signal, and returns the next that is no echo of it.
func secondRequest(signals <-chan os.Signal, stop func(), now func() time.Time) os.Signal {
	<-signals
	first := now()
	stop()
	for {
		if next := <-signals; now().Sub(first) >= oneRequest {
			return next
		}
	}
}

var errInterrupted = &exitError{exitStopped, errors.New("interrupted; no file is left half written")}

// unlessStopped runs work that reads and writes files, which may take minutes or
// wait on a pipe, but returns as soon as ctx ends. A file that is then half
// written stays as it was.
func unlessStopped(ctx context.Context, work func() error) error {
	if ctx.Err() != nil {
		return errInterrupted
	}
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		atomicfile.Abandon()
		return errInterrupted
	}
}
