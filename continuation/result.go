package continuation

// Status says why a solve ended.
type Status string

// Converged promises that ‖Ax − b‖ ≤ σ(1 + 1e-6), or ≤ 1e-9‖b‖ when σ is 0; that
// the bounds hold exactly and each inequality to 1e-6 of its scale, each equality to
// 1e-12; and that the stationarity is within Settings.Tol (Published and Quadratic stop by the
// paper's rule instead). For a nonconvex penalty that is a stationary point, not
// a proven global minimum. With any other status, X is the best point found.
const (
	Converged      Status = "converged"
	Infeasible     Status = "infeasible"
	IterationLimit Status = "iteration_limit"
	TimeLimit      Status = "time_limit"  // the context's deadline passed
	Interrupted    Status = "interrupted" // the context was cancelled
	Stalled        Status = "stalled"     // no step made progress
)

// Evidence is what can be said of a point x, all computed from x itself.
type Evidence struct {
	Objective           float64
	ResidualNorm        float64 // ‖Ax − b‖
	Nonzeros            int
	InequalityViolation float64 // the largest entry of Bx − h and of |Cx − d|, or 0
	// Feasible reports whether x meets every constraint as Converged promises.
	Feasible bool

	// Stationarity is the KKT residual (4.8) at the multipliers below, scaled to
	// be free of units.
	Stationarity float64
	// Multiplier is μ in 0 ∈ ∂Φ(x) + μAᵀ(Ax − b) + Bᵀz. When σ is 0 it is 0, and
	// EqualityMultipliers stands in the place of μ(Ax − b).
	Multiplier            float64
	EqualityMultipliers   []float64
	InequalityMultipliers []float64 // z
	EqMultipliers         []float64 // those of Cx = d
	AnalysisMultipliers   []float64 // the q ∈ ∂Φ(Dx) for which Dᵀq stands in the place of ∂Φ(x)
	// DualityGap is (Objective − a lower bound on the optimum)/Objective for the
	// ℓ1 penalty, and NaN for the others.
	DualityGap float64

	// Warnings are sentences for the user, such as that the constraint
	// qualification (4.9) fails.
	Warnings []string
}

// Result is the outcome of a solve.
type Result struct {
	X []float64
	// Signal is WᵀX if the problem has a Basis, and otherwise nil.
	Signal []float64
	// Coefficients stands for DX if the problem has an Analysis operator D. It is within the
	// tolerance of DX, and has the exact zeros that Nonzeros counts.
	Coefficients []float64
	// Intercept is the fitted constant, and Intercepts has that of each of the Sides.
	// Without Problem.Intercept they are 0 and nil.
	Intercept  float64
	Intercepts []float64

	Status Status
	// Reason is a sentence that explains any status but Converged.
	Reason string
	// LeastSigma is, if σ is what makes the problem Infeasible, the least σ that would do.
	LeastSigma float64
	Evidence

	Iterations int
	// Products counts 1 for a product with A or Aᵀ, and their share for a product
	// with some of the columns.
	Products float64
	// Stages accounts for them, in order.
	Stages []Stage
}

// A Stage is one step of a solve's search, such as a run of one method. The names and
// the sentences are for people, and may change between releases.
type Stage struct {
	Name     string
	Products float64
	// Objective is that of the point at which the stage ended, or 0 if it gave none.
	Objective float64
	// Ended says how it ended or, if that is empty, Skipped why it did not run.
	Ended, Skipped string
}
