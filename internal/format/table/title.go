package table

import (
	"bytes"
	"regexp"
	"slices"
)

// This file finds where the rows begin. When in doubt it takes a line for a row: a
// faulty row is refused with its cause, while a title is only noted.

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

// skipTitle returns the place of the first record that has numbers and may be a row.
func (f *finder) skipTitle() int {
	start := 0
	for k, r := range f.records {
		switch n := f.census(r); {
		case n.numbers == 0:
			// Only a header shows that doubtful lines above it were no rows.
			if start == k || f.spans(r) && !f.isBareRow(k) {
				start = k + 1
			}
		case f.isSurelyRow(r, n):
			return start
		case start == k && f.standsApart(k), !f.mayBeFaultyRow(r, n, start):
			start = k + 1 // such as "Run 3"
		}
	}
	return start
}

// isSurelyRow reports whether a record with numbers is a row, sound or faulty, or a
// header with numbers for names.
func (f *finder) isSurelyRow(r record, n census) bool {
	endsInRemark := len(n.foreign) == 0 && r.width > f.width || f.width > 1 && r.startsWithNumbers(f.width)
	mostlyValues := !r.at(f.margin).isText() && n.numbers+n.missing >= n.texts
	mayBeDate := f.inBlanks() && n.numbers <= 2 && r.isWhole(0, true) // as is "3 May 2024"
	return n.texts == 0 || r.width == f.width || endsInRemark || mostlyValues && !mayBeDate
}

// mayBeFaultyRow judges a record of the wrong length, such as "New York 1 2". The
// text above it ends before start.
func (f *finder) mayBeFaultyRow(r record, n census, start int) bool {
	hasAllNumbers := r.at(f.margin).isText() && n.numbers >= max(f.width-f.margin-1, 2)
	belowHeader := start > 0 && f.spans(f.records[start-1]) && (f.labelled || !f.inBlanks())
	return f.labelled && n.texts == 1 || hasAllNumbers || belowHeader
}

// standsApart reports whether record k is short, has an empty line below it, and has
// neither a header above it nor a label like the next.
func (f *finder) standsApart(k int) bool {
	if k+1 == len(f.records) || k > 0 && f.spans(f.records[k-1]) {
		return false
	}
	r, next := f.records[k], f.records[k+1]
	return r.width < f.width && next.number() > r.number()+1 && !sameSeries(r.at(f.margin), next.at(f.margin))
}

// isBareRow reports whether record k is a row although it has no numbers: one whose
// values are missing, or are words such as "absent" or "<0.5".
func (f *finder) isBareRow(k int) bool {
	r := f.records[k]
	n, label := f.census(r), r.at(f.margin)
	headed := slices.ContainsFunc(f.records[:k], func(above record) bool { return f.spans(above) && !above.hasNumber() })
	hasLabel := f.labelled && len(label.text) > 0 && !unitsLabel.Match(label.text)
	inSeries := hasLabel && k+1 < len(f.records) && sameSeries(label, f.records[k+1].at(f.margin))
	switch {
	case n.numbers > 0, r.count < f.width && !inSeries, f.Header == Yes && !headed:
		return false
	case len(n.foreign) == 0 && slices.ContainsFunc(r.first, cell.isDash): // which also stands for no unit
		return hasLabel || !headed && n.texts == 0
	case len(n.foreign) == 0:
		return n.missing > 0 || inSeries || headed && (hasLabel || !f.labelled && r.width <= f.width)
	}
	word := n.foreign[0]
	alike := len(n.foreign) > 1 && every(n.foreign, func(c cell) bool { return bytes.Equal(c.text, word.text) })
	amounts := f.width > f.margin+1 && every(n.foreign, cell.isAmount)
	if !headed || f.isUnits(r) || f.namesKnown(r) {
		return inSeries && alike || amounts && (alike || word.text[0] == '<') // but 5%, 10% may be names
	}
	above := f.records[k-1]
	belowNames := f.spans(above) && labelName.Match(above.at(f.margin).text) && !labelName.Match(label.text)
	return inSeries && !sameSeries(label, word) || hasLabel && (alike || belowNames) || n.missing >= len(n.foreign) || amounts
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
	marked := slices.ContainsFunc(values, func(c cell) bool { return c.isDash() || bytes.IndexAny(c.text, "([") == 0 })
	return marked || len(values) > 0 && every(values, func(c cell) bool { return len(c.text) == 0 || len(c.text) <= 20 && unit.Match(c.text) })
}
