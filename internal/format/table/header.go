package table

import (
	"bytes"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// Above its rows a table may have, in this order, a title, a header and units.

// A heading is the record that names the columns.
type heading struct {
	record
	shifted bool // it has no cell above the row labels, as R writes it
}

// findHeader sets the sample of rows, and returns the header or nil.
func (f *finder) findHeader() (header *heading, err error) {
	start := f.skipTitle()
	if last := f.records[len(f.records)-1]; start == len(f.records) && f.Categorical == nil && f.Like == nil {
		return nil, input.Linef(last.number(), "there are no numbers in %s or above it; if the cells are run together, name the --delimiter", input.Quote(last.text))
	}
	for start > 0 && f.isBareRow(start-1) {
		start--
	}
	if f.sample = f.records[start:]; len(f.sample) == 0 {
		return nil, input.Linef(f.records[start-1].number(), "there are no rows below the header")
	}
	title, between := f.records[:start], []record(nil)
	if f.Header != No {
		var at int
		if header, at, err = f.headerAbove(start); header != nil {
			title, between = title[:at], title[at+1:]
		} else if err == nil {
			header, err = f.headerInDisguise()
		}
	}
	if err != nil {
		return nil, err
	}
	f.noteRecords("a title, and left out", title)
	if header != nil {
		f.headerLine = header.number()
		f.note("line %d is the header", f.headerLine)
	}
	f.noteRecords("units or a subtitle, and left out", between)
	return header, nil
}

// spans reports whether a record is about as wide as a header must be.
func (f *finder) spans(r record) bool {
	if r.width == f.width-1 {
		return f.labelled || r.width > 1
	}
	return r.width == f.width || r.width > f.width && (!f.inBlanks() || f.width == 1)
}

// namesKnown reports whether a record has a name that the options lead us to expect.
func (f *finder) namesKnown(r record) bool {
	if f.Like != nil && f.Like.Names != nil {
		kept := f.Like.kept()
		return r.has(f.Like.Names[kept[0]]) && r.has(f.Like.Names[kept[len(kept)-1]])
	}
	return slices.ContainsFunc(slices.Concat([]string{f.Target}, f.Drop, f.Categorical), func(name string) bool {
		_, isColumnNumber := columnNumber(name, f.width)
		return !isColumnNumber && r.has(name)
	})
}

// headerAbove picks the header from the records before start, or returns nil.
func (f *finder) headerAbove(start int) (header *heading, at int, err error) {
	for k := start - 1; k >= 0; k-- {
		r := f.records[k]
		h, err := f.fit(r, k == start-1)
		switch {
		case err != nil:
			return nil, 0, err
		case h == nil && header == nil && !r.hasNumber() && (f.isUnits(r) || !f.inBlanks()):
			continue // units for only some columns, or a subtitle
		case h == nil:
			return header, at, nil
		case header == nil:
			if err := f.checkLoneName(k); err != nil {
				return nil, 0, err
			}
		case f.namesKnown(header.record) || !f.namesKnown(r) && !f.isUnits(header.record):
			return header, at, nil // of two lines of names, the first is a title unless the second is units
		}
		header, at = h, k
	}
	return header, at, nil
}

// checkLoneName refuses a line above a single column that may be a mistyped number.
func (f *finder) checkLoneName(k int) error {
	r := f.records[k]
	twice := k > 0 && f.records[k-1].number() == r.number()-1 && f.spans(f.records[k-1])
	if f.Header == Detect && f.width == f.margin+1 &&
		(r.at(f.margin).looksMistyped() && r.width == f.width || twice && bytes.ContainsAny(r.text, "0123456789") && !f.isUnits(r)) {
		return input.Linef(r.number(), "%s is not a number; if it names the column, use --header, and if it is a title, --header=false", input.Quote(r.text))
	}
	return nil
}

// fit returns a record of text as a header, or nil unless it has a name for each
// column. last says that the rows come next.
func (f *finder) fit(r record, last bool) (*heading, error) {
	// R heads a vector with one quoted name; any other lone word is a title.
	wide := f.spans(r) && (r.width > 1 || f.width == 1) || r.width == 1 && f.width == 2 && r.at(0).quoted
	onlyDashes := len(f.census(r).foreign) == 0 && !r.hasNumber() && f.isUnits(r) && !f.namesKnown(r)
	// If one name is lacking, it is that of the labels or that of a last column of remarks.
	remarks := f.holdsText(f.width-1) && !f.inBlanks()
	switch {
	case !wide, onlyDashes:
		return nil, nil
	case r.width >= f.width, remarks && r.count >= f.width:
		return &heading{record: r}, nil
	case r.count >= f.width && len(r.at(f.margin).text) == 0: // the empty cell at its start is that of the labels
		return nil, nil
	}
	switch shifted, err := f.lacksLabelName(r, last); {
	case shifted:
		return &heading{r, true}, nil
	case remarks:
		return &heading{record: r}, nil
	default:
		return nil, err
	}
}

// headerInDisguise returns a header that looks like a row or a comment, or nil. If
// it is the first of the sample, it takes it from there.
func (f *finder) headerInDisguise() (*heading, error) {
	first, rows := f.sample[0], f.sample[1:]
	named, doubt := false, error(nil)
	if len(rows) > 0 && first.hasNumber() {
		named, doubt = f.isHeader(first, rows)
	}
	// Between blanks, any remark of so many words would pass for names.
	if comment := f.commentedHeader(); comment != nil && !named &&
		(f.namesKnown(comment.record) || !f.inBlanks() && !comment.hasNumber() || f.Header == Yes && doubt == nil) {
		return comment, nil
	} else if comment != nil && f.Header == Yes {
		f.note("line %d is taken as a comment; if it is the header, take its mark away", comment.number())
	}
	switch {
	case f.Header == Detect && !named:
		if doubt == nil && f.axisEvidence(first, rows) == weak {
			f.note("line %d is taken as data; if it names the columns, use --header", first.number())
		}
		return nil, doubt
	case len(rows) == 0:
		return nil, input.Linef(first.number(), "there are no numbers below the header")
	}
	f.sample = rows
	return &heading{first, first.width == f.width-1 && first.count < f.width}, nil
}

// commentedHeader returns the header that numpy.savetxt writes as a comment, or nil.
func (f *finder) commentedHeader() *heading {
	if f.comment == nil {
		return nil
	}
	// The mark may belong to the first name, as in "% fat".
	whole, bare := split(*f.comment, string(f.delimiter)), *f.comment
	bare.text = uncommented(bare.text)
	r := split(bare, string(f.delimiter))
	if whole.width == f.width && (r.width != f.width && !f.inBlanks() || f.namesKnown(whole) && !f.namesKnown(r)) {
		r = whole
	}
	onlyNumbers := f.census(r).texts == 0 && f.axisEvidence(r, f.sample) != strong
	inSeries := f.labelled && r.hasNumber() && sameSeries(r.at(f.margin), f.sample[0].at(f.margin))
	if r.width != f.width || onlyNumbers || inSeries { // a remark, or a row that is commented out
		return nil
	}
	return &heading{record: r}
}

// isHeader decides about a first record that has numbers in it. The error says
// that it may be either.
func (f *finder) isHeader(r record, rows []record) (bool, error) {
	if r.quotes(f.margin) && !rows[0].quotes(f.margin+1) && !rows[0].at(rows[0].values-1).quoted &&
		!slices.ContainsFunc(r.first, func(c cell) bool { return bytes.IndexByte(c.text, ',') >= 0 }) {
		return true, nil
	}
	var texts []cell
	for j, c := range r.cells {
		if j == judged {
			break
		} else if f.isForeign(j) && c.isText() {
			texts = append(texts, c)
		}
	}
	numbers := f.numbersIn(r)
	switch {
	case r.width != f.width && (f.inBlanks() || r.width < f.width-1):
		return false, nil // a faulty row, which the parser will point out
	case f.namesKnown(r) && (f.Like != nil || len(texts) > 0 || isMonotone(numbers)):
		return true, nil
	case len(r.at(f.margin).text) == 0 && len(rows[0].at(f.margin).text) > 0: // nothing above the row labels
		indexed := f.firstColumn(rows).rising && (countsFromZero(numbers) || isMonotone(numbers) && len(rows) > 2)
		if f.labelled || len(texts) > 0 || indexed || len(numbers) > 1 && countsFromZero(numbers) {
			return true, nil
		}
		return false, input.Linef(r.number(), "the first cell is empty; if this line names the columns, use --header, and if it is data, --header=false")
	case len(texts) == 0 && f.axisEvidence(r, rows) == strong:
		return false, input.Linef(r.number(), "this line may number the columns or be data; use --header or --header=false")
	case len(texts) == 0:
		return false, nil
	case len(texts) > len(numbers), len(numbers) > 1 && countsFromZero(numbers),
		len(numbers) > 2 && isMonotone(numbers) && len(texts) == 1 && !texts[0].looksMistyped() && !texts[0].isAmount():
		return true, nil
	}
	return false, input.Linef(r.number(), "%s is not a number; if this line names the columns, use --header, and if it is data, correct it", input.Quote(texts[0].text))
}
