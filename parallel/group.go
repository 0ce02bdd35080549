package parallel

// A Group is a set of processes that solve one problem together, each holding
// a block of x. Package parallel/mpi has one on Open MPI.
//
// Sum and Max are collective: every member makes the same calls in the same
// order with slices of the same length, and all get the same bits back.
type Group interface {
	// Rank is this member's place, from 0 to Size()-1.
	Rank() int
	// Size is the number of members.
	Size() int
	// Sum replaces each entry of v with its sum over the members.
	Sum(v []float64)
	// Max replaces each entry of v with its maximum over the members, or with
	// NaN if any has NaN there.
	Max(v []float64)
}
