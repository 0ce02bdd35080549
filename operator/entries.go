package operator

import "github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"

// An entryLister is a lineStore that can list its entries, by line and by
// position in the line or, if swapped, the other way round.
type entryLister interface {
	list(swapped bool, visit func(row, col int, value float64))
}

func (a *storedMatrix) StoredEntries() fastpath.Entries {
	lines, ok := a.lines.(entryLister)
	if !ok {
		return nil
	}
	return func(visit func(row, col int, value float64)) { lines.list(a.layout == ColMajor, visit) }
}

func (d *denseLines[T]) list(swapped bool, visit func(row, col int, value float64)) {
	for k := 0; k < d.count && d.length > 0; k++ {
		for i, v := range d.Line(k, 0, d.length) {
			visitEntry(swapped, visit, k, i, float64(v))
		}
	}
}

func (s *sparseLines[P, I, T]) list(swapped bool, visit func(row, col int, value float64)) {
	for k := range s.count {
		indices, values := s.Line(k)
		for e, i := range indices {
			visitEntry(swapped, visit, k, int(i), float64(values[e]))
		}
	}
}

func visitEntry(swapped bool, visit func(row, col int, value float64), line, position int, value float64) {
	if swapped {
		line, position = position, line
	}
	if value != 0 {
		visit(line, position, value)
	}
}

// StoredEntries lists A ⊗ I for a stored A, which is several right-hand sides.
func (k *kroneckerMap) StoredEntries() fastpath.Entries {
	entries, sides := fastpath.EntriesOf(k.parts[0]), extentOf(k.parts[1]).rows
	if entries == nil || !isIdentity(k.parts[1]) {
		return nil
	}
	return func(visit func(row, col int, value float64)) {
		entries(func(row, col int, value float64) {
			for side := range sides {
				visit(row*sides+side, col*sides+side, value)
			}
		})
	}
}
