package main

import (
	"math"

	"golang.org/x/sys/unix"
)

// swapSpace returns its bytes, or +Inf if they are not known.
func swapSpace() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.Inf(1)
	}
	return float64(info.Totalswap) * float64(info.Unit)
}

// parentsCores returns how many cores the process that started this one may use, or 0.
func parentsCores() int {
	var cores unix.CPUSet
	if unix.SchedGetaffinity(unix.Getppid(), &cores) != nil {
		return 0
	}
	return cores.Count()
}
