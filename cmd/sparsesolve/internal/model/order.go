package model

import (
	"fmt"
	"strconv"
)

// Files are matched with A by place. These checks notice one whose own labels say otherwise.

// counts reports whether the labels are only 0, 1, 2, … or 1, 2, 3, …, which say nothing of the order.
func counts(labels []string) bool {
	first := 0
	if len(labels) > 0 && labels[0] == "1" {
		first = 1
	}
	for i, label := range labels {
		if label != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// checkVariableOrder refuses the file that was read last if it has one of A's names in another place.
func (m *Model) checkVariableOrder(spec string) error {
	for _, names := range [][]string{m.files.names, m.files.labels} {
		if counts(names) {
			continue
		}
		places := make(map[string]int, len(m.Names))
		for j, name := range m.Names {
			places[name] = j
		}
		for i, name := range names[:min(len(names), len(m.Names))] {
			if j, known := places[name]; known && name != m.Names[i] {
				return fmt.Errorf("%s has %q in place %d, but A has it in place %d; entries are matched by place, so put them in A's order", spec, name, i+1, j+1)
			}
		}
	}
	return nil
}

// noteRowOrder points out that the file that was read last, which has so many rows, labels them
// otherwise than A does. That is no error, since one of the two may have been numbered afresh.
func (m *Model) noteRowOrder(spec string, rows int) {
	if m.table == nil || rows != m.Rows+len(m.table.MissingRows()) {
		return
	}
	theirs, ours := m.files.labels, m.table.FirstLabels()
	if counts(theirs) && counts(ours) {
		return
	}
	for i := range min(len(theirs), len(ours)) {
		if theirs[i] != ours[i] {
			m.files.note(Notes{spec, []string{fmt.Sprintf("row %d is labelled %q here, but %q in A; rows are matched by place, so check their order", i+1, theirs[i], ours[i])}})
			return
		}
	}
}
