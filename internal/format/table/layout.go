package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// maxNames bounds the named columns and the empty ones, which take many times
// the memory of their text.
const maxNames = 1 << 24

// A layout says where in the text the numbers are, and how they are written.
type layout struct {
	body      text.Lines // from the first row of numbers on
	delimiter []byte
	decimal   byte
	width     int   // the cells of a row, up to the last that is not empty
	margin    int   // the empty cells at the start of a row
	labels    int   // those, and the row's label
	gaps      []int // the places of columns that have no name and no numbers
	names     []string
}

func (t *layout) cols() int { return t.width - t.labels - len(t.gaps) }

// isRow tells data from comments and empty rows. In a lone column, pandas writes
// a missing value as "".
func (t *layout) isRow(line []byte) bool {
	return !isComment(line) && (!isBlank(line, t.delimiter) || t.width == 1 && string(line) == `""`)
}

// A record is a line of the head, with what its cells hold.
type record struct {
	headLine
	delimiter []byte
	width     int    // the cells up to the last that is not empty
	first     []cell // as many of them as it takes to tell names from numbers
}

func split(l headLine, delimiter string) record {
	const most = 64
	r := record{headLine: l, delimiter: []byte(delimiter)}
	for j, c := range r.cells {
		if len(c.text) > 0 {
			r.width = j + 1
		}
		if j < most {
			r.first = append(r.first, c)
		}
	}
	r.first = r.first[:min(r.width, most)]
	return r
}

// cells yields all the cells of the record, with their places.
func (r record) cells(yield func(int, cell) bool) {
	s := splitter{rest: r.text, delimiter: r.delimiter}
	for j := 0; ; j++ {
		if c, ok := s.next(); !ok || !yield(j, c) {
			return
		}
	}
}

func (r record) at(j int) cell {
	if j < len(r.first) {
		return r.first[j]
	}
	return cell{}
}

func (c cell) isText() bool { return len(c.text) > 0 && !isNumber(c.text) && !isMissing(c.text) }

// amount matches what is no number, yet surely a quantity: 5%, $1.50, 2.5 kg.
var amount = regexp.MustCompile(`^[-+(]?(?:\p{Sc} ?-?[\d.,]+\)?|[\d.,]+ ?[%\p{Sc})]|\d+[.,]\d+ ?\pL+)$`)

// isLabel reports whether a cell may be dropped as the label of its row.
func (c cell) isLabel() bool { return c.isText() && !amount.Match(c.text[:min(len(c.text), 80)]) }

// census counts the cells that stand for values, and those that are text.
func (r record) census() (values, texts int) {
	for _, c := range r.first {
		if c.isText() {
			texts++
		} else if len(c.text) > 0 {
			values++
		}
	}
	return values, texts
}

// quotes reports whether there are cells from place j on, and all are quoted.
func (r record) quotes(j int) bool {
	return j < len(r.first) && !slices.ContainsFunc(r.first[j:], func(c cell) bool { return !c.quoted && len(c.text) > 0 })
}

// A finder works out the layout from the head.
type finder struct {
	Options
	records  []record
	typical  record // a row of data
	margin   int    // the empty columns to the left of the table
	labelled bool   // the first column labels the rows
}

func detect(lines text.Lines, o Options) (*layout, error) {
	h := sample(lines)
	delimiter := h.declaredDelimiter()
	if len(h.lines) == 0 {
		return nil, input.Errorf("the file is empty: it has no numbers")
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
	f := finder{Options: o}
	for _, l := range h.lines {
		if r := split(l, delimiter); r.width > 0 {
			f.records = append(f.records, r)
		}
	}
	header, rows, err := f.findRows()
	if err != nil {
		return nil, err
	}
	if header == nil && len(h.comments) > 0 {
		header = f.commentedHeader(h.comments[len(h.comments)-1], delimiter)
	}
	t, err := f.arrange(header, rows)
	if err != nil {
		return nil, err
	}
	if t.decimal = byte(o.Decimal); t.decimal == 0 {
		t.decimal, err = t.findDecimal()
	}
	return t, err
}

// survey learns from the later records, which are data, what a row looks like.
func (f *finder) survey() {
	later := f.records[len(f.records)/2:]
	widths := map[int]int{}
	for _, r := range f.records {
		widths[r.width]++
	}
	votes := -1
	for _, r := range later {
		if values, _ := r.census(); min(values, 1)*widths[r.width] > votes {
			f.typical, votes = r, min(values, 1)*widths[r.width]
		}
	}
	f.margin = len(f.typical.first) - 1
	for _, r := range f.records {
		if j := slices.IndexFunc(r.first, func(c cell) bool { return len(c.text) > 0 }); j >= 0 && r.width > 1 {
			f.margin = min(f.margin, j)
		}
	}
	labels := 0
	for _, r := range later {
		if c := r.at(f.margin); c.isLabel() || c.quoted && r.width > f.margin+1 && !r.at(f.margin+1).quoted && !c.isText() && !bytes.ContainsAny(c.text, ".,") {
			labels++
		}
	}
	f.labelled = f.Index == Yes || f.Index == Detect && f.typical.width > f.margin+1 && 2*labels > len(later) &&
		(len(later) > 1 || !f.startsWithNumber())
}

// startsWithNumber reports whether some record's first cell is a bare number.
func (f *finder) startsWithNumber() bool {
	return slices.ContainsFunc(f.records, func(r record) bool { c := r.at(f.margin); return !c.quoted && isNumber(c.text) })
}

// findRows skips the title, and returns the header, or nil, and the rows.
func (f *finder) findRows() (header *record, rows []record, err error) {
	if len(f.records) == 0 {
		return nil, nil, input.Errorf("the file is empty: it has no numbers")
	}
	f.survey()
	start := f.skipTitle()
	if start == len(f.records) {
		r := f.records[start-1]
		return nil, nil, input.Linef(r.number(), "there are no numbers in %s or above it; if the cells are run together, name the --delimiter", input.Quote(r.text))
	}
	rows = f.records[start:]
	if start > 0 && f.Header != No {
		if header, err = f.headerAbove(start); header != nil || err != nil {
			return header, rows, err
		}
	}
	named := f.Header == Yes
	if f.Header == Detect && len(rows) > 1 {
		if named, err = f.isHeader(rows[0], rows[1:]); err != nil {
			return nil, nil, err
		}
	}
	if !named {
		return nil, rows, nil
	}
	if len(rows) == 1 {
		return nil, nil, input.Linef(rows[0].number(), "there are no numbers below the header")
	}
	return &rows[0], rows[1:], nil
}

// headerAbove picks the header from the text before the first row, or returns nil.
func (f *finder) headerAbove(start int) (*record, error) {
	rows, last := f.records[start:], &f.records[start-1]
	if !f.fits(*last, rows) {
		return nil, nil
	}
	// Of two lines of names, the first may be a title and the second units.
	twice := start > 1 && f.records[start-2].number() == last.number()-1 && f.fits(f.records[start-2], rows)
	if f.Header == Detect && f.typical.width == f.margin+1 &&
		(looksMistyped(last.at(f.margin).text) && last.width == f.typical.width || twice && bytes.ContainsAny(last.text, "0123456789")) {
		return nil, input.Linef(last.number(), "%s is not a number; if it names the column, use --header", input.Quote(last.text))
	}
	if twice && !last.has(f.Target) && (f.records[start-2].has(f.Target) || slices.ContainsFunc(last.first, cell.isUnit)) {
		return &f.records[start-2], nil
	}
	return last, nil
}

// has reports whether a cell has this name.
func (r record) has(name string) bool {
	for _, c := range r.cells {
		if name != "" && c.name() == name {
			return true
		}
	}
	return false
}

// isUnit reports whether a cell is in brackets, or is the dash for no unit.
func (c cell) isUnit() bool {
	return string(c.text) == "-" || bytes.IndexAny(c.text, "([") == 0 && c.isText()
}

// looksMistyped reports whether a line is one word that begins like a number.
func looksMistyped(line []byte) bool {
	word := bytes.TrimLeft(trim(line), "+-.")
	return len(word) > 0 && text.IsDigit(word[0]) && bytes.IndexByte(word, ' ') < 0
}

// skipTitle returns the place of the first record that may be a row of data.
func (f *finder) skipTitle() int {
	start := 0
	for k, r := range f.records {
		values, texts := r.census()
		switch {
		case values == 0, texts > 1 && !slices.ContainsFunc(r.first, func(c cell) bool { return len(c.text) > 0 && !c.isText() && !c.isUnit() }):
			start = k + 1
		case texts == 0 || r.width == f.typical.width:
			return start
		case !r.at(f.margin).isText() && values >= texts && (string(r.delimiter) != blanks || values > 2 || !f.isWhole(r, true)):
			return start // a faulty row, unless it is such as "3 May 2024"
		case !f.labelled || texts > 1:
			start = k + 1 // such as "Run 3"
		}
		// What is left is a row of the wrong length, unless a header comes after it.
	}
	return start
}

// fits reports whether a record of text has a name for each column. R leaves out
// that of the row labels.
func (f *finder) fits(r record, rows []record) bool {
	if r.width == f.typical.width-1 && (f.labelled || r.width > 1 && f.counts(rows)) {
		return r.width > 1 || r.first[0].quoted
	}
	if string(r.delimiter) == blanks {
		return r.width == f.typical.width || f.typical.width == 1
	}
	return r.width >= f.typical.width
}

// counts reports whether the first column goes up in whole numbers.
func (f *finder) counts(rows []record) bool {
	last := int64(-1)
	for _, r := range rows {
		n, ok := text.Count(r.at(f.margin).text)
		if !ok || n <= last {
			return false
		}
		last = n
	}
	return true
}

// isHeader decides about a first record that has numbers in it, such as
// wavelengths or the 0, 1, 2 of pandas.
func (f *finder) isHeader(r record, rows []record) (bool, error) {
	if r.quotes(f.margin) && !rows[0].quotes(f.margin+1) && !rows[0].at(rows[0].width-1).quoted &&
		!slices.ContainsFunc(r.first, func(c cell) bool { return bytes.IndexByte(c.text, ',') >= 0 }) {
		return true, nil
	}
	var numbers []float64
	var texts []cell
	for j, c := range r.cells {
		if j == 1<<16 { // enough to tell
			break
		} else if v, ok := number(c.text, '.'); ok {
			numbers = append(numbers, v)
		} else if c.isText() && (j > f.margin || !f.labelled) {
			texts = append(texts, c)
		}
	}
	ordered := isMonotone(numbers)
	fromZero := ordered && numbers[0] == 0 && numbers[len(numbers)-1] == float64(len(numbers)-1)
	switch {
	case len(r.at(f.margin).text) == 0 && len(rows[0].at(f.margin).text) > 0: // nothing above the row labels
		if f.labelled || len(texts) > 0 || fromZero && len(numbers) > 1 || f.counts(rows) && (fromZero || ordered && len(rows) > 2) {
			return true, nil
		}
		return false, input.Linef(r.number(), "the first cell is empty; if this line names the columns, use --header")
	case len(texts) == 0:
		if len(numbers) > 1 && (fromZero || ordered && f.labelled && len(numbers) > 2) && f.isWhole(r, true) && f.isWhole(rows[0], false) {
			return false, input.Linef(r.number(), "this line may number the columns or be data; use --header or --header=false")
		}
		return false, nil
	case len(texts) > len(numbers), len(numbers) > 1 && fromZero, len(numbers) > 2 && ordered && len(texts) == 1 && !looksMistyped(texts[0].text),
		r.has(f.Target) && !isNumber([]byte(f.Target)):
		return true, nil
	}
	if _, below := rows[0].census(); below > 0 && !f.labelled {
		return false, nil // a column of text, which the parser will point out
	}
	return false, input.Linef(r.number(), "%s is not a number; if this line names the columns, use --header", input.Quote(texts[0].text))
}

// isWhole reports whether all of r's numbers are written as whole ones or, if
// whole is false, none is.
func (f *finder) isWhole(r record, whole bool) bool {
	return !slices.ContainsFunc(r.first, func(c cell) bool {
		return isNumber(c.text) && bytes.ContainsAny(c.text, ".,eE") == whole
	})
}

func isMonotone(v []float64) bool {
	up, down := len(v) > 0, len(v) > 0
	for i := 1; i < len(v); i++ {
		up, down = up && v[i] > v[i-1], down && v[i] < v[i-1]
	}
	return up || down
}

// commentedHeader returns the header that numpy.savetxt writes as a comment, or nil.
func (f *finder) commentedHeader(comment headLine, delimiter string) *record {
	comment.text = text.SkipBlanks(comment.text)[1:]
	r := split(comment, delimiter)
	if values, _ := r.census(); values > 0 || r.width != f.typical.width || f.Header == No {
		return nil
	}
	// Between blanks, any remark of so many words would pass for names.
	if delimiter == blanks && !r.has(f.Target) {
		return nil
	}
	return &r
}

// arrange finds the columns that hold data, and their names.
func (f *finder) arrange(header *record, rows []record) (*layout, error) {
	t := &layout{body: rows[0].start, delimiter: rows[0].delimiter, width: rows[0].width, margin: f.margin, labels: f.margin}
	if len(rows) > 2 || header != nil {
		t.width = f.typical.width // so that a faulty first row is the one blamed
	}
	var names []string
	if header != nil {
		if max(header.width, t.width) > maxNames {
			return nil, input.Linef(header.number(), "a table with a header is limited to %d columns", maxNames)
		}
		names = f.namesIn(*header, t.width)
		t.width = len(names)
		corner := names[f.margin]
		f.labelled = f.labelled || f.Index == Detect && t.width > f.margin+1 && (corner == "" || corner == "Unnamed: 0")
	}
	if f.labelled {
		t.labels++
	}
	for j, c := range rows[0].cells {
		if j >= t.labels && j < rows[0].width && j < t.width && len(c.text) == 0 && (names == nil || names[j] == "") {
			if t.gaps = append(t.gaps, j); len(t.gaps) > maxNames {
				return nil, input.Linef(rows[0].number(), "more than %d cells are empty", maxNames)
			}
		}
	}
	for j, name := range names {
		if _, gap := slices.BinarySearch(t.gaps, j); j >= t.labels && !gap {
			t.names = append(t.names, name)
		}
	}
	if t.cols() <= 0 {
		return nil, input.Linef(rows[0].number(), "there are no numbers beside the row labels")
	}
	return t, nil
}

// namesIn returns the header's names, one for each of at least width cells.
func (f *finder) namesIn(header record, width int) []string {
	if width == 1 && header.width > 1 && string(header.delimiter) == blanks {
		return []string{cell{text: trim(header.text)}.name()}
	}
	var names []string
	if header.width == width-1 {
		names = append(names, "")
	}
	for j, c := range header.cells {
		if j < header.width {
			names = append(names, c.name())
		}
	}
	return append(names, make([]string, max(width-len(names), 0))...)
}
