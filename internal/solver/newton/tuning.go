package newton

// A pace says by what factor t may lengthen and a tighten, after a step that took more
// than so many Newton iterations.
type pace struct {
	iterations        int
	lengthen, tighten float64
}

// tuning has the method's constants.
var tuning = struct {
	// The first t is firstCondition times a. t then stays within shortest and longest times
	// its first value, and t/a, which is about the condition of the Newton system, below maxCondition.
	firstCondition, shortest, longest, maxCondition float64
	// paces lets the steps grow only while Newton's method has it easy. The first that applies counts.
	paces []pace
	// Up to so many iterations, a t that is longer than needed is kept.
	easyIterations int
	// A step that is not solved divides t by retreat, and a probe divides a by probeTightening.
	retreat, probeTightening float64

	// A step is solved when the gradient in y is inexact times the move, and fails after
	// maxNewton iterations. It also counts as solved when rounding has stopped maxStuck of them.
	inexact             float64
	maxNewton, maxStuck int
	// Errors in Kx of negligible times the tolerance on σ do not matter.
	negligible float64
	// A linear solve aims at linearMargin times what would solve the step, but at a relative
	// residual between tightestSolve and loosestSolve.
	linearMargin, tightestSolve, loosestSolve float64
	// Conjugate gradients get maxConjugate iterations if there is no room for a factor, and
	// otherwise its price, up to longestConjugate. With a factor they get refinements.
	maxConjugate, longestConjugate, refinements int
	// After they have failed, directSolves solves go straight to the factor.
	directSolves int

	// The line search ends where the derivative is between overshoot and undershoot times
	// its first value, or after maxTrials.
	overshoot, undershoot float64
	maxTrials             int

	// An atom gets a longer step if its ratio of size to cost is unusual times the
	// geometric mean, and by a factor of at most maxStretch.
	unusual, maxStretch float64
}{
	firstCondition: 100, shortest: 1e-6, longest: 1e13, maxCondition: 1e12,
	paces:          []pace{{25, 0.5, 1}, {14, 1, 2}, {8, 1.5, 3}, {4, 2.5, 5}, {-1, 5, 10}},
	easyIterations: 3, retreat: 5, probeTightening: 10,
	inexact: 0.2, maxNewton: 40, maxStuck: 3, negligible: 1e-3,
	linearMargin: 0.3, tightestSolve: 1e-3, loosestSolve: 0.1,
	maxConjugate: 600, longestConjugate: 12_000, refinements: 8, directSolves: 8,
	overshoot: -0.01, undershoot: 0.2, maxTrials: 60,
	unusual: 10, maxStretch: 1e8,
}
