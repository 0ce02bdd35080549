// Package checkpoint stores the state of a solve as an .npz with a version number.
package checkpoint

// State is what a solve needs to go on. It does not depend on how the columns
// were split over processes.
type State struct {
	// First says that the file is of version 1, which has no Method, Work, Y, Split and Dual.
	First bool
	// Digest is a hash of the parts of the problem that compare exactly.
	Digest uint64
	// Sketch holds random projections of the rest, which compare to rounding.
	Sketch []float64
	// Method names the stage that was running, and Step says how far it was.
	Method string
	Step   int64
	// Phase is above 0 if x is an answer, which the stage was trying to improve.
	Phase int64
	// Weight is the stage's penalty parameter.
	Weight float64
	// Work counts the multiplications so far.
	Work float64
	// Index and Value are the nonzeros of x, counted over all columns.
	Index []int64
	Value []float64
	// Y, Split and Dual are the point's multipliers, and State the rest of the stage's state.
	Y, Split, Dual, State []float64
}
