package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// seemsLabelled judges by the later rows whether the first column labels the rows.
// The header may yet change that; see settleLabels.
func (f *finder) seemsLabelled(later []record) bool {
	if f.Index != Detect {
		return f.Index == Yes
	}
	labels := 0
	for _, r := range later {
		if r.at(f.margin).isLabel() || f.hasQuotedCount(r) {
			labels++
		}
	}
	// A fraction is a measurement, however many of the others are words.
	rows, numbers := 0, 0
	for _, r := range f.records {
		if r.width == f.width && r.hasNumber() {
			rows++
		}
		if c := r.at(f.margin); !c.quoted && c.isNumber() && (len(later) == 1 || r.width == f.width) {
			if numbers++; len(later) == 1 || bytes.ContainsAny(c.text, ".,") {
				return false
			}
		}
	}
	return f.width > f.margin+1 && 2*labels > len(later) && 2*numbers < max(rows, 1)
}

// hasQuotedCount reports whether a row's first cell is a whole number that, unlike
// the other numbers, is written as text.
func (f *finder) hasQuotedCount(r record) bool {
	c := r.at(f.margin)
	return c.quoted && c.isNumber() && !bytes.ContainsAny(c.text, ".,") &&
		slices.ContainsFunc(r.first[f.margin+1:], func(c cell) bool { return !c.quoted && c.isNumber() })
}

// A numbering says how far the first column is like row numbers. Each field
// implies the one before.
type numbering struct {
	distinct    bool // they are whole, and all different
	rising      bool
	consecutive bool // from 0 or 1
}

func (f *finder) firstColumn(rows []record) numbering {
	n, seen, last := numbering{true, true, true}, map[int64]bool{}, int64(-1)
	for i, r := range rows {
		v, ok := text.Count(r.at(f.margin).text)
		if !ok || seen[v] {
			return numbering{}
		}
		n.rising = n.rising && v > last
		n.consecutive = n.consecutive && (v == last+1 || i == 0 && v == 1)
		seen[v], last = true, v
	}
	return n
}

// lacksLabelName decides about a record with one cell fewer than the rows: it is a
// header as R writes it, or a title. next says that the rows come right after it.
func (f *finder) lacksLabelName(r record, next bool) (bool, error) {
	if f.labelled || f.Index == No {
		return f.labelled, nil
	}
	rows := f.sample
	numbers := f.firstColumn(rows)
	switch {
	case !numbers.distinct:
		return false, nil
	case numbers.consecutive, r.quotes(0), f.delimiter[0] == '\t', f.Header == Yes, f.namesKnown(r):
		return true, nil
	case !next || rows[0].number() > r.number()+1:
		return false, nil
	case f.inBlanks() && every(rows, func(r record) bool { return r.isWhole(0, true) }):
		f.note("column 1 is taken as data; if it numbers the rows and line %d names the others, use --index-column", r.number())
		return false, nil
	}
	return false, input.Linef(r.number(), "this line has %d cells, and the rows %d; if it names all but a first column of row numbers, use --index-column, and if it is a title, --index-column=false",
		r.width, f.width)
}

// labelName matches the names that a column of labels goes by.
var labelName = regexp.MustCompile(`(?i)^(?:names?|labels?|index|rows?|rownames|samples?|genes?|country|date|subject|patient|case|code|key|no\.?|nr\.?|#|(?:.*[ ._-])?id)$`)

// settleLabels decides, with the header if there is one, whether the first column
// labels the rows.
func (f *finder) settleLabels(header *heading) error {
	corner := ""
	if header != nil {
		corner = f.names[f.margin]
	}
	unnamed := header != nil && (corner == "" || corner == "Unnamed: 0")
	switch {
	case f.Index != Detect:
	case f.usesFirstColumn(corner):
		f.labelled = false
	case unnamed:
		f.labelled = f.width > f.margin+1
	case f.labelled && !f.holdsText(f.margin) && !labelName.MatchString(corner) && !f.firstColumn(f.sample).consecutive && !slices.Contains(f.Drop, corner):
		return input.Linef(f.sample[0].number(), "%s has numbers in quotes, such as %s; if they are data, use --index-column=false, and if they label the rows, --index-column",
			f.describe(f.margin), input.Quote(f.sample[0].at(f.margin).text))
	}
	if f.labels = f.margin; !f.labelled {
		return nil
	}
	f.labels++
	different := map[string]bool{}
	for _, r := range f.sample {
		different[string(r.at(f.margin).text)] = true
	}
	if len(different) == len(f.sample) || f.Index == Yes || f.Like != nil || slices.Contains(f.Drop, corner) {
		f.note("%s labels the rows, and is left out", f.describe(f.margin))
		return nil
	}
	remedy := "--categorical " + flagValue([]string{corner})
	if corner == "" {
		remedy = "--index-column=false --categorical 1"
	}
	f.note("%s is taken to label the rows, and is left out, but its values repeat; if it is a variable, use %s", f.describe(f.margin), remedy)
	return nil
}

// usesFirstColumn reports whether the options make a variable of the column with this name.
func (f *finder) usesFirstColumn(name string) bool {
	used := append([]string{f.Target}, f.Categorical...)
	if like := f.Like; like != nil && (f.names == nil || like.Names == nil) {
		return like.Levels[0] != nil && f.width-f.margin <= like.Count
	} else if like != nil {
		for _, j := range like.kept() {
			used = append(used, like.Names[j])
		}
	}
	return name != "" && slices.ContainsFunc(used, func(s string) bool { return fold(s) == fold(name) })
}

// sameSeries reports whether two labels differ only in their digits, as s1 and s12 do.
func sameSeries(a, b cell) bool {
	stem := func(s []byte) []byte {
		return bytes.Join(bytes.FieldsFunc(s, func(r rune) bool { return r >= '0' && r <= '9' }), nil)
	}
	return len(stem(a.text)) < len(a.text) && len(stem(b.text)) < len(b.text) && bytes.Equal(stem(a.text), stem(b.text))
}
