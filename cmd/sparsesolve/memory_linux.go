package main

import "golang.org/x/sys/unix"

// machineMemory returns the bytes of memory and swap, or 0 if they are not known.
func machineMemory() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return (float64(info.Totalram) + float64(info.Totalswap)) * float64(info.Unit)
}
