package table

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

const (
	// maxNames bounds the named columns and the empty ones, which take many times
	// the memory of their text.
	maxNames = 1 << 24
	// judged is the columns that are looked at to tell names from data.
	judged = 1 << 16
)

// A layout says where in the text the numbers are, and how they are written.
// A place counts all cells of a row from 0; a column counts only those of data.
type layout struct {
	Options
	body       text.Lines // from the first row of data on
	above      text.Lines // the text before that
	sample     []record   // the first rows of data
	delimiter  []byte
	decimal    byte
	headerLine int  // or 0
	hasMarks   bool // the body has a # or a %
	numbered   bool // a line such as #2,3,4 is a row

	width   int      // the cells of a row, up to the last that is not empty
	margin  int      // the empty cells at the start of a row
	labels  int      // those, and the row's label
	gaps    []int    // the places of columns that have no name and no numbers
	textual []bool   // of each of the first places, whether it holds text more than numbers
	names   []string // of each place, or nil

	roles
	notes []string
}

// columns counts those of data.
func (t *layout) columns() int { return t.width - t.labels - len(t.gaps) }

func (t *layout) holdsText(j int) bool { return j < len(t.textual) && t.textual[j] }

func (t *layout) inBlanks() bool { return string(t.delimiter) == blanks }

// A finder works out the layout from the head.
type finder struct {
	layout
	records  []record
	comment  *headLine // the last before the records, or nil
	labelled bool      // the first column labels the rows
}

func detect(data []byte, o Options) (*layout, error) {
	h := sample(data, false)
	t, err := h.detect(data, o)
	if h.hasNumbered && (err != nil || t.labels > t.margin && t.holdsText(t.margin)) {
		h = sample(data, true)
		if again, errAgain := h.detect(data, o); err == nil || errAgain == nil && again.holdsText(again.margin) {
			return again, errAgain
		}
	}
	return t, err
}

func (h *head) detect(data []byte, o Options) (*layout, error) {
	delimiter := h.declaredDelimiter()
	if len(h.lines) == 0 {
		return nil, errEmpty
	}
	err := h.checkOctave()
	if o.Delimiter != 0 {
		delimiter = string(o.Delimiter)
	} else if delimiter == "" && err == nil {
		delimiter, err = h.delimiter(o.Decimal)
	}
	if err != nil {
		return nil, err
	}
	f := finder{layout: layout{Options: o, delimiter: []byte(delimiter), numbered: h.numbered}}
	for _, l := range h.lines {
		if r := split(l, delimiter); r.width > 0 {
			f.records = append(f.records, r)
		}
	}
	if len(f.records) == 0 {
		return nil, errEmpty
	}
	if len(h.comments) > 0 {
		f.comment = &h.comments[len(h.comments)-1]
	}
	f.survey()
	header, err := f.findHeader()
	if err != nil {
		return nil, err
	}
	f.body = f.sample[0].start
	f.hasMarks = hasMarks(f.body.Rest)
	f.above.Rest = data[:len(data)-len(f.body.Rest)]
	return &f.layout, f.arrange(header)
}

var errEmpty = input.Errorf("the file is empty: it has no numbers")

// survey learns from the later records, which are data, what a row looks like.
func (f *finder) survey() {
	later := f.records[len(f.records)/2:]
	if slices.ContainsFunc(later, record.hasNumber) {
		later = slices.DeleteFunc(slices.Clone(later), func(r record) bool { return !r.hasNumber() })
	}
	widths := map[int]int{}
	for _, r := range f.records {
		widths[r.width]++
	}
	typical := slices.MaxFunc(later, func(a, b record) int { return widths[a.width] - widths[b.width] })
	f.width, f.margin = typical.width, len(typical.first)-1
	for _, r := range f.records {
		if j := slices.IndexFunc(r.first, func(c cell) bool { return len(c.text) > 0 }); j >= 0 && r.width > 1 {
			f.margin = min(f.margin, j)
		}
		if r.values == typical.values && r.hasNumber() && !f.inBlanks() {
			f.width = min(f.width, r.width) // words that only some rows end in are remarks
		}
	}
	for _, r := range f.records {
		if f.DropMissing && r.count == typical.count && r.hasNumber() { // most rows may lack their last value
			f.width = max(f.width, r.values)
		}
	}
	f.margin = min(f.margin, f.width-1)
	lead := make([]int, min(typical.width, judged)) // of text over numbers
	for _, r := range later {
		for j, c := range r.cells {
			if j == len(lead) {
				break
			}
			if c.isNumber() {
				lead[j]--
			} else if c.isText() {
				lead[j]++
			}
		}
	}
	for _, n := range lead {
		f.textual = append(f.textual, n > 0)
	}
	f.labelled = f.seemsLabelled(later)
}

// arrange finds the places that hold data, and their names. header may be nil.
func (f *finder) arrange(header *heading) error {
	first := f.sample[0]
	if header != nil {
		if max(header.width, f.width) > maxNames {
			return input.Linef(header.number(), "a table with a header is limited to %d columns", maxNames)
		}
		f.names = f.namesIn(*header)
		f.width = len(f.names)
	} else if len(f.sample) <= 2 && (first.width < f.width && !f.DropMissing || first.values > f.width) {
		f.width = first.width // there is no majority, so the second row is the one blamed
	}
	if err := f.settleLabels(header); err != nil {
		return err
	}
	for j, c := range first.cells {
		if j >= f.labels && j < min(first.width, f.width) && len(c.text) == 0 && (f.names == nil || f.names[j] == "") {
			if f.gaps = append(f.gaps, j); len(f.gaps) > maxNames {
				return input.Linef(first.number(), "more than %d cells are empty", maxNames)
			}
		}
	}
	if f.DropMissing && len(f.gaps) > 0 { // the first row may be one of those that lack a value
		filled := map[int]bool{}
		for _, r := range f.sample {
			for j, c := range r.cells {
				if _, gap := slices.BinarySearch(f.gaps, j); gap && len(c.text) > 0 {
					filled[j] = true
				}
			}
		}
		f.gaps = slices.DeleteFunc(f.gaps, func(j int) bool { return filled[j] })
	}
	f.notePlaces("empty, and left out", f.gaps)
	if f.columns() <= 0 {
		return input.Linef(first.number(), "there are no numbers beside the row labels")
	}
	return nil
}

// namesIn returns the header's names, one for each place.
func (f *finder) namesIn(header heading) []string {
	if f.width == 1 && header.width > 1 && f.inBlanks() {
		return []string{cell{text: trim(header.text)}.name()}
	}
	var names []string
	if header.shifted {
		names = append(names, "")
	}
	for j, c := range header.cells {
		if j < header.width {
			names = append(names, c.name())
		}
	}
	return append(names, make([]string, max(f.width-len(names), 0))...)
}
