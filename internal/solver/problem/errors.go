package problem

import (
	"errors"
	"fmt"
)

// ErrInput is matched by every error that the caller can mend.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, ErrInput} }

// BadInput is fmt.Errorf for an error that matches ErrInput.
func BadInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
