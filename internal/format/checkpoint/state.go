// Package checkpoint stores the state of a solve as an .npz with a version number.
package checkpoint

// State is what a solve needs to go on. It does not depend on how the columns
// were split over processes.
type State struct {
	// Digest is a hash of the parts of the problem that compare exactly.
	Digest uint64
	// Sketch holds random projections of the rest, which compare to rounding.
	Sketch []float64
	// Phase says which part of the method was running, and Stage how far it was.
	Phase, Stage int64
	// Weight is the phase's penalty parameter.
	Weight float64
	// Index and Value are the nonzeros of x, counted over all columns.
	Index []int64
	Value []float64
	// Multipliers belong to the inequalities.
	Multipliers []float64
}
