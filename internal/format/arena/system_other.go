//go:build !linux

package arena

import "os"

// physicalMemory assumes a modest machine. Too low a figure costs only speed.
func physicalMemory() int64 { return 8 << 30 }

func reserve(f *os.File, size int64) error { return f.Truncate(size) }
