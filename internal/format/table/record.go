package table

import (
	"bytes"
	"slices"
)

// A record is a line of the head, with what its cells hold.
type record struct {
	headLine
	delimiter []byte
	count     int    // of all cells
	width     int    // the cells up to the last that is not empty
	values    int    // the cells up to the last that is neither empty nor a word
	first     []cell // as many of them as it takes to tell names from numbers
}

func split(l headLine, delimiter string) record {
	const most = 64
	r := record{headLine: l, delimiter: []byte(delimiter)}
	r.text = withoutRemark(r.text, r.delimiter)
	for j, c := range r.cells {
		if r.count++; len(c.text) > 0 {
			if r.width = j + 1; !c.isWord() {
				r.values = j + 1
			}
		}
		if j < most {
			r.first = append(r.first, c)
		}
	}
	r.first = r.first[:min(r.width, most)]
	return r
}

// cells yields all the cells of the record, with their places.
func (r record) cells(yield func(int, cell) bool) { cellsOf(r.text, r.delimiter)(yield) }

// at returns one of the first cells, or an empty one.
func (r record) at(j int) cell {
	if j >= 0 && j < len(r.first) {
		return r.first[j]
	}
	return cell{}
}

func (r record) hasNumber() bool { return slices.ContainsFunc(r.first, cell.isNumber) }

func (r record) startsWithNumbers(count int) bool {
	return r.width >= count && every(r.first[:min(count, len(r.first))], cell.isNumber)
}

// has reports whether a cell has this name.
func (r record) has(name string) bool {
	if name == "" {
		return false
	}
	for _, c := range r.cells {
		if c.name() == name {
			return true
		}
	}
	return false
}

// quotes reports whether there are cells from place j on, and all are quoted.
func (r record) quotes(j int) bool {
	return j < len(r.first) && !slices.ContainsFunc(r.first[j:], func(c cell) bool { return !c.quoted && len(c.text) > 0 })
}

// isWhole reports whether all of r's numbers from place j on are written as whole
// ones or, if whole is false, none is.
func (r record) isWhole(j int, whole bool) bool {
	return !slices.ContainsFunc(r.first[min(j, len(r.first)):], func(c cell) bool {
		return c.isNumber() && bytes.ContainsAny(c.text, ".,eE") == whole
	})
}

// every reports whether all items pass the test.
func every[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}
