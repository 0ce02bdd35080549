//go:build !linux

package main

import "math"

// swapSpace returns +Inf: these systems grow their swap as needed.
func swapSpace() float64 { return math.Inf(1) }

// parentsCores returns 0 for not known.
func parentsCores() int { return 0 }
