// Package input has the errors and the limits that all file readers share.
package input

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ErrBad is matched by every error that the user can mend.
var ErrBad = errors.New("bad input")

// The limits. docs/formats.md states them.
const (
	// MaxSide bounds the rows and the columns, so that an index fits 32 bits.
	MaxSide = math.MaxInt32
	// MaxEmpty bounds by how many a sparse matrix's rows or columns exceed its
	// entries. Each costs memory that nothing in the file vouches for.
	MaxEmpty = 1 << 27
	// MaxDeflate is the most that the deflate format can shrink anything.
	MaxDeflate = 1032
)

type badError struct {
	line  int // or 0
	cause error
}

func (e *badError) Error() string   { return e.cause.Error() }
func (e *badError) Unwrap() []error { return []error{e.cause, ErrBad} }

// Errorf returns an error that matches ErrBad.
func Errorf(format string, args ...any) error { return Linef(0, format, args...) }

// Linef is Errorf for a fault on a line, counted from 1.
func Linef(line int, format string, args ...any) error {
	return &badError{line, fmt.Errorf(format, args...)}
}

// In puts the file's name, and the line if err has one, before the message.
// It returns nil for nil.
func In(name string, err error) error {
	if err == nil {
		return nil
	}
	if bad, ok := errors.AsType[*badError](err); ok && bad.line > 0 {
		return fmt.Errorf("%s:%d: %w", name, bad.line, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Quote makes a piece of a file fit for a message: short, and printable.
func Quote[S string | []byte](s S) string {
	const most = 40
	if len(s) > most {
		return strconv.Quote(strings.ToValidUTF8(string(s[:most]), "") + "…")
	}
	return strconv.Quote(string(s))
}

// List quotes the first few names.
func List(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// CheckSize refuses a matrix that is empty or has too many rows or columns.
func CheckSize(rows, cols int64) error {
	switch {
	case rows < 0 || cols < 0:
		return Errorf("the size %d × %d is negative", rows, cols)
	case rows == 0 || cols == 0:
		return Errorf("the matrix is empty: %d × %d", rows, cols)
	case rows > MaxSide || cols > MaxSide:
		return Errorf("the size %d × %d is past the limit of %d rows or columns", rows, cols, MaxSide)
	}
	return nil
}

// CheckSparseSize is CheckSize for a matrix that stores so many entries.
func CheckSparseSize(rows, cols, entries int64) error {
	if err := CheckSize(rows, cols); err != nil {
		return err
	}
	if max(rows, cols)-MaxEmpty > entries {
		return Errorf("the size %d × %d with %d entries is past the limit of %d more rows or columns than entries",
			rows, cols, entries, MaxEmpty)
	}
	return nil
}
