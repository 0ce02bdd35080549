package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// Above its rows a table may have, in this order, a title, a header and units.

// A heading is the record that names the columns.
type heading struct {
	record
	shifted bool // it has no cell above the row labels, as R writes it
}

// A census counts the first cells of a record by kind.
type census struct {
	numbers, missing, texts int
	foreign                 []cell // the texts that stand where the rows have numbers
}

func (f *finder) census(r record) (n census) {
	for j, c := range r.first {
		switch {
		case c.isNumber():
			n.numbers++
		case isMissing(c.text):
			n.missing++
		case len(c.text) > 0:
			if n.texts++; f.isForeign(j) {
				n.foreign = append(n.foreign, c)
			}
		}
	}
	return n
}

// isForeign reports whether text at this place is out of keeping with the rows.
func (f *finder) isForeign(j int) bool {
	if j >= f.width {
		return f.inBlanks() // otherwise it is a remark
	}
	return !f.holdsText(j) && (j != f.margin || !f.labelled)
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

// skipTitle returns the place of the first record that has numbers and may be a row.
func (f *finder) skipTitle() int {
	start := 0
	for k, r := range f.records {
		n, pending := f.census(r), start < k
		switch {
		case n.numbers == 0:
			if !pending || f.spans(r) && !f.isBareRow(k) {
				start = k + 1
			}
		case n.texts == 0, r.width == f.width, len(n.foreign) == 0 && r.width > f.width, f.width > 1 && r.startsWithNumbers(f.width):
			return start
		case !r.at(f.margin).isText() && n.numbers+n.missing >= n.texts && (!f.inBlanks() || n.numbers > 2 || !r.isWhole(0, true)):
			return start // a faulty row, unless it is such as "3 May 2024"
		case start == k && k+1 < len(f.records) && f.standsApart(k):
			start = k + 1
		case f.labelled && n.texts == 1, r.at(f.margin).isText() && n.numbers >= max(f.width-f.margin-1, 2),
			start > 0 && f.spans(f.records[start-1]) && (f.labelled || !f.inBlanks()):
			// A row of the wrong length, such as "New York 1 2", unless a header comes after it.
		default:
			start = k + 1 // such as "Run 3"
		}
	}
	return start
}

// standsApart reports whether a short record has an empty line below it, and no
// header above it or label like the next.
func (f *finder) standsApart(k int) bool {
	r, next := f.records[k], f.records[k+1]
	return r.width < f.width && next.number() > r.number()+1 && !sameSeries(r.at(f.margin), next.at(f.margin)) && (k == 0 || !f.spans(f.records[k-1]))
}

// spans reports whether a record is about as wide as a header must be.
func (f *finder) spans(r record) bool {
	if r.width == f.width-1 {
		return f.labelled || r.width > 1
	}
	return r.width == f.width || r.width > f.width && (!f.inBlanks() || f.width == 1)
}

// isBareRow reports whether record k, which has no numbers, is a row all the same:
// one whose values are missing.
func (f *finder) isBareRow(k int) bool {
	r := f.records[k]
	n := f.census(r)
	headed := slices.ContainsFunc(f.records[:k], func(above record) bool { return f.spans(above) && !above.hasNumber() })
	label := r.at(f.margin)
	hasLabel := f.labelled && len(label.text) > 0 && !unitsLabel.Match(label.text)
	inSeries := hasLabel && k+1 < len(f.records) && sameSeries(label, f.records[k+1].at(f.margin))
	dashes := slices.ContainsFunc(r.first, cell.isDash)
	switch {
	case n.numbers > 0, r.count < f.width && !inSeries, f.Header == Yes && !headed:
		return false
	case len(n.foreign) == 0 && dashes:
		return hasLabel || !headed && n.texts == 0
	case len(n.foreign) == 0:
		return n.missing > 0 || inSeries || headed && (hasLabel || !f.labelled && r.width <= f.width)
	}
	alike := len(n.foreign) > 1 && !slices.ContainsFunc(n.foreign, func(c cell) bool { return !bytes.Equal(c.text, n.foreign[0].text) })
	amounts := f.width > f.margin+1 && !slices.ContainsFunc(n.foreign, func(c cell) bool { return !c.isAmount() })
	if !headed || f.isUnits(r) || f.namesKnown(r) {
		return inSeries && alike || amounts && (alike || n.foreign[0].text[0] == '<') // but 5%, 10% may be names
	}
	belowNames := labelName.Match(f.records[k-1].at(f.margin).text) && !labelName.Match(label.text) && f.spans(f.records[k-1])
	return inSeries && !sameSeries(label, n.foreign[0]) || hasLabel && (alike || belowNames) || n.missing >= len(n.foreign) || amounts
}

var (
	unitsLabel = regexp.MustCompile(`(?i)^(?:[(\[].*|-|units?|einheit(?:en)?|unités?|unidad(?:es)?):?$`)
	unit       = regexp.MustCompile(`^(?:1/)?(?:(?:[kMGcdmµμun]?(?:m|g|s|[lL]|mol|M|Hz|Pa|V|A|W|Wh|J|N|eV|bar|cal)|°[CF]?|deg[CF]?|K|%|h|hr|min|sec|days?|years?|yr|pp[mbt]|rpm|dB|a\.?u\.?|lbs?|ft|in|USD|EUR|\p{Sc})(?:\^?-?\d|[²³])?[/·* ]?)+$`)
)

// isUnits reports whether a record has a cell in brackets or the dash for no unit,
// or else has only well-known units.
func (f *finder) isUnits(r record) bool {
	values := r.first
	if f.labelled {
		values = values[min(f.margin+1, len(values)):]
	}
	return slices.ContainsFunc(values, func(c cell) bool { return c.isDash() || bytes.IndexAny(c.text, "([") == 0 }) ||
		len(values) > 0 && !slices.ContainsFunc(values, func(c cell) bool { return len(c.text) > 0 && (len(c.text) > 20 || !unit.Match(c.text)) })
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
	if !f.spans(r) && !(r.width == 1 && f.width == 2 && r.at(0).quoted) || len(f.census(r).foreign) == 0 && !r.hasNumber() && f.isUnits(r) && !f.namesKnown(r) {
		return nil, nil
	}
	if r.width >= f.width {
		return &heading{record: r}, nil
	}
	// One name is lacking: that of the labels, or that of a last column of remarks.
	remarks := f.holdsText(f.width-1) && !f.inBlanks()
	if remarks && r.count >= f.width {
		return &heading{record: r}, nil
	}
	if r.count >= f.width && !f.inBlanks() && len(r.at(f.margin).text) == 0 || r.width == 1 && !r.at(0).quoted {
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
	// Numbers alone are a row that is commented out, unless they look like names.
	if r.width != f.width || f.census(r).texts == 0 && f.axisEvidence(r, f.sample) != strong || f.labelled && r.hasNumber() && sameSeries(r.at(f.margin), f.sample[0].at(f.margin)) {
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
		fromZero := countsFromZero(numbers)
		if f.labelled && (isMonotone(numbers) || r.isWhole(0, true) && rows[0].isWhole(f.margin+1, false)) || len(texts) > 0 || fromZero && len(numbers) > 1 ||
			f.firstColumn(rows).rising && (fromZero || isMonotone(numbers) && len(rows) > 2) {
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
