package kernel

// Panel is a few rows of a sparse matrix as a flat list of entries. Its products
// have no branch that depends on the pattern, and touch so little of the long
// vector that it stays in the first cache.
type Panel[T Float] struct {
	Keys   []uint32 // column<<Shift | row
	Values []T
	Shift  uint
}

// Apply adds the panel's product with x to dst. Inlined, its loop would spill registers.
//
//go:noinline
func (p Panel[T]) Apply(dst, x []float64) {
	keys, values, shift := p.Keys, p.Values[:len(p.Keys)], p.Shift&31
	mask := uint32(1)<<shift - 1
	for e, key := range keys {
		dst[key&mask] += float64(values[e]) * x[key>>shift]
	}
}

// ApplyTranspose adds the product of the panel's transpose with y to dst.
//
//go:noinline
func (p Panel[T]) ApplyTranspose(dst, y []float64) {
	keys, values, shift := p.Keys, p.Values[:len(p.Keys)], p.Shift&31
	mask := uint32(1)<<shift - 1
	for e, key := range keys {
		dst[key>>shift] += float64(values[e]) * y[key&mask]
	}
}
