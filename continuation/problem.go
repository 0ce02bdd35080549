// Package continuation finds the sparsest explanation of noisy linear
// measurements:
//
//	minimise Σ wᵢ φ(xᵢ)  subject to  ‖Ax − b‖ ≤ σ,  Bx ≤ h,  l ≤ x ≤ u.
//
// State a [Problem], call [Solve] with nil settings, and read the [Result].
// [Check] judges any x, [Path] sweeps σ, and [SolvePenalized] takes a weight
// in place of σ.
//
// The method is the exact penalty method of Chen, Lu and Pong, "Penalty methods
// for a class of non-Lipschitz optimization problems", SIAM J. Optim. 26(3),
// 2016. Numbers such as (4.12) refer to its equations.
package continuation

import (
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// Problem states what to solve. Only A and RHS are required, and a solve
// changes nothing in it.
type Problem struct {
	A     operator.LinearOperator
	RHS   []float64 // b
	Sigma float64   // the bound on ‖Ax − b‖₂; 0 means Ax = b

	// Penalty is φ; nil means √|·|.
	Penalty prox.Penalty
	// Weights is nil, or has one weight for each entry of x. 0 leaves the entry
	// unpenalised, and +Inf holds it at zero.
	Weights []float64
	// Normalize penalises each entry as if its column had norm 1, that is by
	// φ(‖aⱼ‖xⱼ). x stays in the caller's units. An empty column counts as one of the
	// root mean square norm.
	Normalize bool
	// Groups is nil, or gives each entry of x a label. The penalty then acts on
	// the Euclidean norm of each set of entries with one label. Those share one
	// weight, and their bounds can only be 0 or infinite.
	Groups []int

	// Lower and Upper are each nil, one value for all entries, or one for each.
	Lower, Upper []float64

	IneqMatrix operator.LinearOperator // B, or nil
	IneqRHS    []float64               // h
}
