package operator

// Transpose returns Aᵀ, without copying anything.
func Transpose(a LinearOperator) LinearOperator {
	switch a := a.(type) {
	case identityMap, *diagonalMap:
		return a
	case *transposedMap:
		return a.parts[0]
	}
	rows, cols := a.Dims()
	return &transposedMap{newComposite(extent{cols, rows}, 0, a)}
}

type transposedMap struct{ composite }

func (t *transposedMap) Apply(dst, x []float64)          { t.parts[0].ApplyTranspose(dst, x) }
func (t *transposedMap) ApplyTranspose(dst, y []float64) { t.parts[0].Apply(dst, y) }

func (t *transposedMap) orthogonal() bool { return isOrthogonal(t.parts[0]) }

func (t *transposedMap) ColumnNorms(dst []float64) bool {
	unit := t.orthogonal()
	switch t.parts[0].(type) {
	case *selectionMap, *partialCosine:
		unit = true
	}
	if unit {
		fillWith(dst, 1)
	}
	return unit
}
