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
	"math"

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
	// root mean square norm. With Intercept and RowWeights, the norm is that of the centred
	// and weighted column. A group is penalised by φ of the norm of its ‖aⱼ‖xⱼ.
	Normalize bool
	// Groups is nil, or gives each entry of x a label. The penalty then acts on
	// the Euclidean norm of each set of entries with one label. Those share one
	// weight, and their bounds can only be 0 or infinite.
	Groups []int

	// Lower and Upper are each nil, one value for all entries, or one for each.
	Lower, Upper []float64

	IneqMatrix operator.LinearOperator // B, or nil
	IneqRHS    []float64               // h
	// EqMatrix and EqRHS are C and d of Cx = d, which holds to rounding, or nil.
	EqMatrix operator.LinearOperator
	EqRHS    []float64

	// Intercept fits a free constant beside Ax: Result.Intercept.
	Intercept bool
	// RowWeights is nil, or makes the residual √Σ wᵢrᵢ². A weight of 3 counts as three
	// copies of the row.
	RowWeights []float64
	// Sides, if above 1, says that b interleaves so many right-hand sides, and that A is
	// operator.Kronecker(A₀, operator.Identity(Sides)). Each then gets its own
	// intercept, and RowWeights has one entry for each row of A₀.
	Sides int

	// Basis is nil, or an orthonormal transform W from a signal to its coefficients. A,
	// the bounds and the linear constraints then act on the signal, Result.Signal. The
	// penalty acts on the coefficients, which are X and Settings.Start.
	Basis operator.LinearOperator
	// Analysis is nil, or an operator D. The penalty then acts on Dx, and Weights and
	// Groups have an entry for each row of D.
	Analysis operator.LinearOperator
}

// NoiseSigma returns a σ for independent noise of the given standard deviation in so
// many rows. The noise's norm stays below it about 97 times in 100.
func NoiseSigma(std float64, rows int) float64 {
	// The mean of a χ² variable, plus two of its standard deviations.
	m := float64(rows)
	return std * math.Sqrt(m+2*math.Sqrt(2*m))
}
