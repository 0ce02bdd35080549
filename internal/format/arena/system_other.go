//go:build !linux

package arena

import (
	"math"
	"os"
)

// MachineMemory returns math.MaxInt64, as it cannot tell on this system.
func MachineMemory() int64 { return math.MaxInt64 }

func reserve(f *os.File, size int64) error { return f.Truncate(size) }
