package table

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// A lineKind is what a line of the body is.
type lineKind int

const (
	blankLine lineKind = iota
	commentLine
	summaryRow
	emptyRow      // which may be one whose values are all missing
	incompleteRow // which DropMissing leaves out
	dataRow
)

// classify returns a line's kind, and the line without any comment at its end.
func (t *layout) classify(line []byte) (lineKind, []byte) {
	if len(line) > 1 && (text.IsDigit(line[0]) || text.IsDigit(line[1]) && line[0] == '-') && !t.hasMarks && !t.DropMissing {
		return dataRow, line // as nearly all are
	}
	if isCommentUnless(t.numbered, line) {
		return commentLine, line
	}
	// In a lone column, pandas writes a missing value as "".
	if isBlank(line, t.delimiter) && (t.width != 1 || string(line) != `""`) {
		if t.width == 1 || len(trim(line)) > 0 {
			return emptyRow, line
		}
		return blankLine, line
	}
	switch line = withoutRemark(line, t.delimiter); {
	case t.isSubtotal(line):
		return summaryRow, line
	case t.DropMissing && t.isIncomplete(line):
		return incompleteRow, line
	}
	return dataRow, line
}

// isIncomplete reports whether a row lacks a value that is wanted. A row of the
// wrong length is faulty, not incomplete.
func (t *layout) isIncomplete(row []byte) bool {
	lacks, cells := false, 0
	for j, c := range cellsOf(row, t.delimiter) {
		if cells++; j >= t.width {
			if len(c.text) > 0 && !t.isRemark(c) {
				return false
			}
			continue
		}
		switch t.field(j).role {
		case categorical:
			lacks = lacks || c.lacksLevel()
		case numeric:
			if len(c.text) == 0 || !text.IsDigit(c.text[len(c.text)-1]) {
				v, ok := text.Float(c.text)
				lacks = lacks || len(c.text) == 0 || isMissing(c.text) || ok && math.IsNaN(v)
			}
		default:
		}
	}
	return lacks && cells >= t.needed
}

// keepsPlaces reports whether an empty row counts among the missing, so that the rows
// after it still go with those of b, or with their predictions.
func (t *layout) keepsPlaces() bool { return t.DropMissing || t.Like != nil }

// isRemark reports whether a cell beyond the columns may be left out.
func (t *layout) isRemark(c cell) bool { return !t.inBlanks() && c.isWord() }

// omissions is what a pass over the body leaves out.
type omissions struct {
	commented, summaries, incomplete, remarked, empty lineSet
	missing                                           []int // the incomplete ones, counted among the rows
}

func (o *omissions) merge(other omissions) {
	o.commented.merge(other.commented)
	o.summaries.merge(other.summaries)
	o.incomplete.merge(other.incomplete)
	o.remarked.merge(other.remarked)
	o.empty.merge(other.empty)
	o.missing = append(o.missing, other.missing...)
}

// errComplex stops a pass that has no place for an imaginary part.
var errComplex = errors.New("a cell is complex")

// read parses the body.
func (t *layout) read(store *arena.Arena) (*Table, error) {
	// The records are the rows that are kept, and the items those and the incomplete ones.
	body := text.Survey(t.body, func(line []byte) (n text.Tally) {
		kind, _ := t.classify(line)
		if kind == dataRow {
			n.Records = 1
		}
		if kind >= incompleteRow || kind == emptyRow && t.keepsPlaces() {
			n.Items = 1
		}
		return n
	})
	if body.Total.Records == 0 && body.Total.Items > 0 {
		return nil, input.Errorf("every row has a missing value; leave out the columns that have most of them with --drop")
	}
	if t.Categorical != nil {
		if err := t.findLevels(body); err != nil {
			return nil, err
		}
	}
	dst := &Table{Rows: body.Total.Records}
	t.shape(dst)
	var err error
	// Each cell takes a byte or more. If they are not there, some row is short, and
	// a pass that stores nothing will find it.
	if dst.Rows <= (len(t.body.Rest)+1)/max(t.needed, 1) {
		if dst.Re, err = arena.Make[float64](store, dst.Rows*dst.Cols); err != nil {
			return nil, err
		}
	}
	left, err := t.parseAll(body, dst)
	if errors.Is(err, errComplex) {
		if dst.Im, err = arena.Make[float64](store, dst.Rows*dst.Cols); err == nil {
			left, err = t.parseAll(body, dst)
		}
	}
	if err != nil {
		return nil, err
	}
	above := t.omittedAbove()
	for i := 0; t.keepsPlaces() && i < above.empty.count; i++ {
		dst.Missing = append(dst.Missing, i)
	}
	leading := len(dst.Missing)
	for _, i := range left.missing {
		dst.Missing = append(dst.Missing, leading+i)
	}
	left.merge(above)
	t.noteOmissions(left)
	return dst, input.CheckSize(int64(dst.Rows), int64(dst.Cols))
}

func (t *layout) parseAll(body text.Body, dst *Table) (all omissions, err error) {
	var lock sync.Mutex
	err = body.Parse(func(lines text.Lines, before text.Tally) error {
		left, err := t.parse(dst, lines, before)
		lock.Lock()
		defer lock.Unlock()
		all.merge(left)
		return err
	})
	slices.Sort(all.missing)
	return all, err
}

// parse stores some lines, before which there are so many rows.
func (t *layout) parse(dst *Table, lines text.Lines, rows text.Tally) (left omissions, err error) {
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		switch kind, row := t.classify(line); kind {
		case blankLine:
		case emptyRow:
			if rows.Records == dst.Rows { // below the last row, it is only a margin
				continue
			}
			if left.empty.add(lines.Number); t.keepsPlaces() {
				left.missing = append(left.missing, rows.Items)
				rows.Items++
			}
		case commentLine:
			if t.isCommentedRow(line) {
				left.commented.add(lines.Number)
			}
		case summaryRow:
			if left.summaries.add(lines.Number); t.Summary == Detect {
				return left, t.summaryDoubt(lines.Number, row)
			}
		case incompleteRow:
			left.incomplete.add(lines.Number)
			left.missing = append(left.missing, rows.Items)
			rows.Items++
		case dataRow:
			remarked, err := t.parseRow(dst, rows.Records*dst.Cols, row)
			if err != nil {
				return left, input.Linef(lines.Number, "%w", err)
			} else if remarked {
				left.remarked.add(lines.Number)
			}
			rows.Records, rows.Items = rows.Records+1, rows.Items+1
		}
	}
	return left, nil
}

// isCommentedRow reports whether a comment would be a row without its mark.
func (t *layout) isCommentedRow(comment []byte) bool {
	r := split(headLine{text: uncommented(comment)}, string(t.delimiter))
	return r.hasNumber() && r.count >= t.needed && r.values <= t.width && (!t.inBlanks() || r.width == t.width && r.at(t.labels).isNumber())
}

// parseRow stores a row from entry start on, and reports whether it ends in a remark.
func (t *layout) parseRow(dst *Table, start int, row []byte) (remarked bool, err error) {
	s := splitter{rest: row, delimiter: t.delimiter}
	for j := 0; ; j++ {
		c, ok := s.next()
		switch {
		case !ok && j >= t.needed:
			return remarked, nil
		case !ok, j >= t.width && len(c.text) > 0 && !t.isRemark(c):
			return false, t.wrongWidth(row)
		case j >= t.width:
			remarked = remarked || len(c.text) > 0
			continue
		}
		to, isNumeric := j-t.labels, j >= t.labels
		if t.fields != nil {
			to, isNumeric = t.fields[j].to, t.fields[j].role == numeric
		}
		if !isNumeric {
			if err := t.parseText(dst, start, j, c); err != nil {
				return false, err
			}
			continue
		}
		re, ok := number(c.text, t.decimal)
		if !ok {
			var im float64
			if re, im, ok = complexNumber(c.text, t.decimal); !ok {
				return false, t.badCell(row, j, c)
			} else if dst.Im != nil {
				dst.Im[start+to] = im
			} else if dst.Re != nil {
				return false, errComplex
			}
		}
		if dst.Re != nil {
			dst.Re[start+to] = re
		}
	}
}

// parseText takes the cell at a place that is not numeric.
func (t *layout) parseText(dst *Table, start, j int, c cell) error {
	switch f := t.field(j); {
	case f.role == categorical:
		k, ok := f.levels[c.level()]
		if !ok || c.lacksLevel() {
			return t.badLevel(j, c)
		} else if dst.Re != nil {
			dst.Re[start+f.to+k] = 1
		}
	case f.role == empty && len(c.text) > 0, f.role == remarks && c.isNumber():
		return t.strayCell(j, c)
	}
	return nil
}
