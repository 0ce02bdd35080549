//go:build !linux

package main

// machineMemory returns 0 for not known: these systems grow their swap as needed.
func machineMemory() float64 { return 0 }
