package operator

import "github.com/sparsesolve/sparsesolve/internal/kernel"

func newSparsePicker[P, I kernel.Index, T kernel.Float](whole *sparseLines[P, I, T], layout Layout, _ int64) columnPicker {
	return &sparseList[P, I, T]{whole: whole, layout: layout}
}

// sparseList picks compressed columns where they lie.
type sparseList[P, I kernel.Index, T kernel.Float] struct {
	whole  *sparseLines[P, I, T]
	layout Layout
	picked sparseLines[P, I, T]
}

func (l *sparseList[P, I, T]) pick(cols []int) (lineStore, Layout) {
	if l.layout == RowMajor {
		return nil, ColMajor
	}
	before, starts := append(l.picked.before[:0], 0), l.whole.Starts
	for k, j := range cols {
		before = append(before, before[k]+int(starts[j+1]-starts[j]))
	}
	l.picked = *l.whole
	l.picked.List, l.picked.count, l.picked.before = cols, len(cols), before
	return &l.picked, ColMajor
}
