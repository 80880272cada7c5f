package output

import (
	"errors"
	"fmt"
)

type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// WithExitCode marks err with the exit code that the program should end with. It keeps nil as it is.
func WithExitCode(code int, err error) error {
	if err == nil {
		return nil
	}
	return exitError{err, code}
}

// ExitCode is the code that err was marked with: 1 if none, and 0 for nil.
func ExitCode(err error) int {
	if marked, ok := errors.AsType[exitError](err); ok {
		return marked.code
	}
	if err != nil {
		return 1
	}
	return 0
}

// Usagef returns the error for a malformed command line, whose exit code is 2.
func Usagef(format string, args ...any) error { return WithExitCode(2, fmt.Errorf(format, args...)) }
