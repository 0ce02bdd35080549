// Package fastpath has the optional methods by which the stock operators tell
// the solver more than the public interfaces do.
package fastpath

// Traits describes an operator. The zero value describes one of unknown make.
type Traits struct {
	// Verified says that the two products are adjoint by construction, so the
	// solver need not spend two products on the test.
	Verified bool
	// Entries is the number of stored entries that a product reads, or 0 if
	// the operator is matrix-free.
	Entries int64
	// Scratch is the memory in bytes that the operator allocates for products.
	Scratch int64
}

// A Describer knows its traits.
type Describer interface{ Traits() Traits }

// TraitsOf returns the traits of any operator.
func TraitsOf(op any) Traits {
	if d, ok := op.(Describer); ok {
		return d.Traits()
	}
	return Traits{}
}

// A FusedNormer finds its column norms and dst = Aᵀy in one pass over memory.
type FusedNormer interface {
	NormsAndTranspose(norms, dst, y []float64)
}

// Err returns the sticky error of an operator that has one.
func Err(op any) error {
	if f, ok := op.(interface{ Err() error }); ok {
		return f.Err()
	}
	return nil
}
