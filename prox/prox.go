// Package prox has the penalties that favour sparsity, each with its value, its
// slope and its proximal map on an interval. Give one to the solver as
// Problem.Penalty.
//
// [Sqrt] is the solver's default, and a case of [Bridge]. [L1] is the only convex
// one, so its minimum is global, but it shrinks large entries. [Logistic] and
// [Fraction] level off beyond a size that you choose, and [SCAD] and [MCP] become
// flat there. For another, implement [Penalty] or call [FromFuncs].
package prox

import (
	"fmt"
	"math"
)

// A Penalty is a function φ of a magnitude t ≥ 0 that is zero at zero,
// nondecreasing, concave, and differentiable for t > 0. Its methods are called
// from several goroutines at once.
type Penalty interface {
	// Value returns φ(t).
	Value(t float64) float64
	// Slope returns φ′(t). At 0 it is the limit from the right, which may be +Inf.
	Slope(t float64) float64
	// Prox returns a global minimiser of (x − v)²/2 + step·φ(|x|) over
	// lower ≤ x ≤ upper, for a finite step ≥ 0. The bounds may be infinite and
	// need not contain 0. A minimiser at 0 or at a bound is returned exactly.
	Prox(v, step, lower, upper float64) float64
}

// above checks that a parameter is finite and greater than floor.
func above(penalty, name string, value, floor float64) error {
	if value > floor && !math.IsInf(value, 1) {
		return nil
	}
	return fmt.Errorf("the %s penalty needs a finite %s above %g, but %s is %g", penalty, name, floor, name, value)
}
