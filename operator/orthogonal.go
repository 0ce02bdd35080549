package operator

// normsOf is ColumnNorms for any operator.
func normsOf(a LinearOperator, dst []float64) bool {
	if isOrthogonal(a) {
		fillWith(dst, 1)
		return true
	}
	n, ok := a.(ColumnNormer)
	return ok && n.ColumnNorms(dst)
}

// isOrthogonal reports whether a is known to be square with AᵀA = I.
func isOrthogonal(a LinearOperator) bool {
	o, ok := a.(interface{ orthogonal() bool })
	return ok && o.orthogonal()
}

func allOrthogonal(parts []LinearOperator) bool {
	for _, a := range parts {
		if !isOrthogonal(a) {
			return false
		}
	}
	return true
}

// orthonormal is embedded by the orthogonal transforms.
type orthonormal struct{ extent }

func newOrthonormal(n int) orthonormal { return orthonormal{extent{n, n}} }

func (orthonormal) orthogonal() bool { return true }

func (orthonormal) ColumnNorms(dst []float64) bool {
	fillWith(dst, 1)
	return true
}
