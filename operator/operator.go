// Package operator has the linear operators that the solver works with: stored
// matrices, matrix-free transforms, and ways to combine them.
//
//   - Stored matrices: [NewDense], [NewCSC], [NewCSR], or [FromMatrix] for gonum's.
//     Package operator/file reads them from files.
//   - Transforms of signals, images and volumes: [DCT], [FourierND], [Hadamard],
//     [Daubechies], [Undecimated], [ConvolutionND], [Difference], [Gradient] and
//     [CumulativeSum].
//   - Algebra: [Product], [Transpose], [HStack], [Kronecker] and the like.
//   - Your own: any type with the three methods of [LinearOperator], or two
//     functions given to [FromFuncs]. [CheckAdjoint] tests one.
//
// The operators made here may be shared by concurrent solves. Their products run
// in parallel, and allocate nothing once they have their work space.
package operator

// A LinearOperator is a real matrix A known through its products.
//
// Both products overwrite all of dst, whatever it held, leave their input
// unchanged, and keep neither slice. dst and the input never overlap. A slice
// of the wrong length is a programmer's mistake and may panic. One solve calls
// an operator from one goroutine at a time.
//
// An operator that can fail, such as one that reads a file or calls a server,
// has a fourth method, Err() error. It returns nil until a product fails, and
// that failure from then on; the failed product may leave anything in dst. The
// solver asks after each product, stops at the first error, and returns an error
// that wraps it. Operators made of others pass it on.
//
// A panic in a product is not an error: it goes on through Solve, on the
// caller's goroutine, where it may be recovered. The solver leaves no goroutine
// behind, and writes no checkpoint of the unfinished step.
type LinearOperator interface {
	Dims() (rows, cols int)
	Apply(dst, x []float64)          // dst = A x
	ApplyTranspose(dst, y []float64) // dst = Aᵀ y
}

// A ColumnNormer is an operator that may know the norms of its columns. The
// solver estimates them from random products for any other.
type ColumnNormer interface {
	// ColumnNorms sets dst[j] to the Euclidean norm of column j, or reports
	// false if it cannot for about the price of a product.
	ColumnNorms(dst []float64) bool
}

// A Subsetter is an operator whose products get cheaper with fewer columns.
type Subsetter interface {
	// NewSubset returns an empty subset that will hold at most maxBytes of
	// copied entries, or nil if the operator has none to offer.
	NewSubset(maxBytes int64) Subset
}

// A Subset is the operator made of some columns of another. It belongs to one
// goroutine, and keeps what it has packed from one selection to the next.
type Subset interface {
	LinearOperator
	// Select makes column k of the subset column cols[k] of the whole. The
	// indices are distinct, and the caller leaves them unchanged until the next
	// Select. If it reports false, the selection does not fit in the subset's
	// memory, and there are no products until a Select succeeds.
	Select(cols []int) bool
}
