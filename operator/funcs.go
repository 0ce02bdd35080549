package operator

// FromFuncs returns the rows × cols operator with the given products, which must
// keep the contract of [LinearOperator]. It may be shared by concurrent solves
// only if the functions may be called concurrently.
func FromFuncs(rows, cols int, apply, applyTranspose func(dst, src []float64)) LinearOperator {
	return &funcPair{rows, cols, apply, applyTranspose}
}

type funcPair struct {
	rows, cols            int
	apply, applyTranspose func(dst, src []float64)
}

func (f *funcPair) Dims() (rows, cols int)          { return f.rows, f.cols }
func (f *funcPair) Apply(dst, x []float64)          { f.apply(dst, x) }
func (f *funcPair) ApplyTranspose(dst, y []float64) { f.applyTranspose(dst, y) }
