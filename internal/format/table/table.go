// Package table reads tables of numbers as spreadsheets, R, pandas, Octave and
// Fortran write them. It detects their form from the first lines, and asks for
// an option where two readings are likely.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// A Choice answers a question about a table, or leaves it to detection.
type Choice int

// The choices.
const (
	Detect Choice = iota
	Yes
	No
)

// Options overrides detection. The fields are those of package file.
type Options struct {
	Delimiter, Decimal rune
	Header, Index      Choice
	Target             string // a name that the header is expected to have
}

// A Table is numbers listed row by row.
type Table struct {
	Rows, Cols int
	Re, Im     []float64 // Im is nil unless some cell is complex
	Names      []string  // or nil
}

// errComplex stops a pass that has no place for an imaginary part.
var errComplex = errors.New("a cell is complex")

// Parse reads decoded text into store.
func Parse(data []byte, o Options, store *arena.Arena) (*Table, error) {
	form, err := detect(text.Lines{Rest: data}, o)
	if err != nil {
		return nil, err
	}
	body := text.Survey(form.body, func(line []byte) text.Tally {
		if form.isRow(line) {
			return text.Tally{Records: 1}
		}
		return text.Tally{}
	})
	t := &Table{Rows: body.Total.Records, Cols: form.cols(), Names: form.names}
	if err := input.CheckSize(int64(t.Rows), int64(t.Cols)); err != nil {
		return nil, err
	}
	parse := func(lines text.Lines, before text.Tally) error { return form.parse(t, lines, before.Records) }
	// Each cell takes two bytes. If they are not there, some row is short, and a
	// pass that stores nothing will find it.
	if t.Rows <= (len(data)+1)/2/t.Cols {
		if t.Re, err = arena.Make[float64](store, t.Rows*t.Cols); err != nil {
			return nil, err
		}
	}
	if err = body.Parse(parse); errors.Is(err, errComplex) {
		if t.Im, err = arena.Make[float64](store, t.Rows*t.Cols); err == nil {
			err = body.Parse(parse)
		}
	}
	return t, err
}

// summary matches the label of a last row that is not a measurement.
var summary = regexp.MustCompile(`(?i)^(?:(?:grand )?totals?|totale|totaal|sum|summe|gesamt|somme|suma|mean|average|合計|合计|итого):?$`)

// parse stores some lines, of which the first with data is row i.
func (t *layout) parse(dst *Table, lines text.Lines, i int) error {
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if !t.isRow(line) {
			continue
		}
		if t.labels > t.margin && i == dst.Rows-1 && i > 0 {
			if label := split(headLine{text: line}, string(t.delimiter)).at(t.margin).text; len(label) < 20 && summary.Match(label) {
				return input.Linef(lines.Number, "the row %s seems to sum up the others; delete it, or start the line with #, or give it another label if it is data", input.Quote(label))
			}
		}
		if err := t.parseRow(dst, i*dst.Cols, line); err != nil {
			return input.Linef(lines.Number, "%w", err)
		}
		i++
	}
	return nil
}

func (t *layout) parseRow(dst *Table, start int, line []byte) error {
	s, gaps, col := splitter{rest: line, delimiter: t.delimiter}, t.gaps, 0
	for j := 0; ; j++ {
		c, ok := s.next()
		switch {
		case !ok && j >= t.width:
			return nil
		case !ok, j >= t.width && len(c.text) > 0:
			return t.wrongWidth(line)
		case j < t.margin && len(c.text) > 0, len(gaps) > 0 && gaps[0] == j && len(c.text) > 0:
			return fmt.Errorf("column %d has %s here, but is empty on line %d%s", j+1, input.Quote(c.text), t.body.Number+1, t.alignedHint())
		case j < t.labels, j >= t.width:
			continue
		case len(gaps) > 0 && gaps[0] == j:
			gaps = gaps[1:]
			continue
		}
		re, ok := number(c.text, t.decimal)
		if !ok {
			var im float64
			if re, im, ok = complexNumber(c.text, t.decimal); !ok {
				return t.badCell(line, c, j, col)
			} else if dst.Im != nil {
				dst.Im[start+col] = im
			} else if dst.Re != nil {
				return errComplex
			}
		}
		if dst.Re != nil {
			dst.Re[start+col] = re
		}
		col++
	}
}

func (t *layout) wrongWidth(row []byte) error {
	r := split(headLine{text: row}, string(t.delimiter))
	if r.at(t.margin).isText() && t.labels == t.margin {
		return fmt.Errorf("%s is not a row of numbers; delete it, or start the line with #", input.Quote(row))
	}
	return fmt.Errorf("the table has %d columns, but this row has %d", t.width, r.width)
}

// alignedHint is for a table whose tabs may only line its columns up.
func (t *layout) alignedHint() string {
	if t.delimiter[0] == '\t' {
		return "; if runs of tabs only align the columns, use --delimiter space"
	}
	return ""
}

// badCell explains the cell in place j, which belongs to column col of the data.
func (t *layout) badCell(row []byte, c cell, j, col int) error {
	if r := split(headLine{text: row}, string(t.delimiter)); r.width != t.width && c.isText() {
		return t.wrongWidth(row)
	}
	where := fmt.Sprintf("column %d", j+1)
	if t.names != nil && t.names[col] != "" {
		where += " (" + input.Quote(t.names[col]) + ")"
	}
	switch value := input.Quote(text.String(c.text[:min(len(c.text), 100)])); {
	case len(c.text) == 0:
		return fmt.Errorf("%s is empty; every cell needs a number%s", where, t.alignedHint())
	case isMissing(c.text):
		return fmt.Errorf("%s has the missing value %s; every cell needs a number", where, value)
	case isNumber(c.text):
		return fmt.Errorf("%s has %s, but the decimal mark is %q; --decimal sets it for the whole table", where, value, t.decimal)
	case j == t.margin && t.cols() > 1:
		return fmt.Errorf("%s has %s, which is not a number; if the column labels the rows, use --index-column", where, value)
	case bytes.ContainsAny(c.text, ",;|\t"):
		return fmt.Errorf("%s has %s, which is not a number; if it is several, name the --delimiter", where, value)
	default:
		return fmt.Errorf("%s has %s, which is not a number; only the first column may hold text", where, value)
	}
}
