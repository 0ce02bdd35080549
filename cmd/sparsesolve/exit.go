package main

import (
	"context"
	"errors"
	"fmt"
	"io"
)

// The exit codes. A subcommand chooses one by the error that it returns:
// failure(err) for 1, an exitError for 3 and 4, and an error that wraps the
// context's for 4. Any other error is bad usage or input.
const (
	exitOK         = 0
	exitFailure    = 1 // outside the input, such as a full disk
	exitUsage      = 2 // bad usage or input; no output is touched
	exitInfeasible = 3
	exitStopped    = 4 // stopped early
)

// exitError carries an exit code. With a nil err, nothing more is printed.
type exitError struct {
	code int
	err  error
}

func (e *exitError) Error() string {
	if e.err == nil {
		return fmt.Sprintf("exit code %d", e.code)
	}
	return e.err.Error()
}

func (e *exitError) Unwrap() error { return e.err }

// usagef returns an error about the usage or the input.
func usagef(format string, args ...any) error {
	return &exitError{exitUsage, fmt.Errorf(format, args...)}
}

// failure marks err as no fault of the input. It returns nil for nil.
func failure(err error) error {
	if err == nil {
		return nil
	}
	return &exitError{exitFailure, err}
}

// exitCode returns the code that err stands for.
func exitCode(err error) int {
	var exit *exitError
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return exitStopped
	case errors.As(err, &exit):
		return exit.code
	}
	return exitUsage
}

// explain prints the message of err, if it has one, and returns its exit code.
func explain(stderr io.Writer, err error) int {
	var exit *exitError
	if silent := errors.As(err, &exit) && exit.err == nil; err != nil && !silent {
		_, _ = fmt.Fprintln(stderr, "sparsesolve:", err) // there is nowhere else to complain
	}
	return exitCode(err)
}
