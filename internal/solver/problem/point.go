package problem

// A Point is where a method starts, where it is, or where it ends. Only X is required.
type Point struct {
	X []float64
	// Y has the multipliers of K's rows: 0 ∈ ∂Φ(x) + Kᵀy at a solution.
	Y []float64
	// With an Analysis, Split stands for Dx, and Dual has the multipliers of Dx = Split.
	Split, Dual []float64

	// The rest lets the method that was at this point go on from it. Theta is its
	// weight on Φ beside ‖Ax − b‖²/2, or 0; Step is how far its schedule had come;
	// and State is whatever else it needs, the same on every rank.
	Theta float64
	Step  int
	State []float64
}
