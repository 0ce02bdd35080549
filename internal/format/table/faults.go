package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// Each of these errors names the cell, the cause and the flag that would help.

// describe names a place for a message.
func (t *layout) describe(j int) string {
	if t.names != nil && t.names[j] != "" {
		return fmt.Sprintf("column %d (%s)", j+1, input.Quote(t.names[j]))
	}
	return fmt.Sprintf("column %d", j+1)
}

func (c cell) quote() string { return input.Quote(text.String(c.text[:min(len(c.text), 100)])) }

func (t *layout) wrongWidth(row []byte) error {
	r := split(headLine{text: row}, string(t.delimiter))
	switch first := r.at(t.margin); {
	case first.isText() && (t.labels == t.margin && !t.holdsText(t.margin) || !r.hasNumber() && r.count < t.needed):
		return fmt.Errorf("%s is not a row of numbers; delete it, or start the line with #", input.Quote(row))
	case t.inBlanks() && r.width > t.width && t.labels > t.margin && r.at(t.labels).isText():
		return fmt.Errorf("the table has %d columns, but this row has %d; if its label has a space, put the label in quotes", t.width, r.width)
	case r.width > t.width && r.at(t.width).isText():
		return fmt.Errorf("%s is not a number, and lies beyond column %d, the last; if it is a remark, put # before it", r.at(t.width).quote(), t.width)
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

// strayCell explains a cell at a place that the first rows showed to have no numbers.
func (t *layout) strayCell(j int, c cell) error {
	if f := t.field(j); f.role == remarks {
		return fmt.Errorf("%s has the number %s among remarks; leave the column out with --drop %s", t.describe(j), c.quote(), flagValue([]string{t.plan.name(f.column)}))
	}
	hint := ""
	if !t.DropMissing && j >= t.labels {
		hint = "; if a value is missing there, --drop-missing leaves such rows out"
	}
	return fmt.Errorf("column %d has %s here, but is empty on line %d%s%s", j+1, c.quote(), t.body.Number+1, hint, t.alignedHint())
}

func (t *layout) missingValue(j int, c cell) error {
	what, remedy := "is empty", "every cell needs a number"
	if len(c.text) > 0 {
		what = "has the missing value " + c.quote()
	}
	if t.columns() > 1 {
		remedy = "--drop-missing leaves such rows out"
	}
	if f := t.field(j); t.columns() > 1 && t.Like == nil && f.column != t.plan.Target {
		remedy += ", and --drop " + flagValue([]string{t.plan.name(f.column)}) + " the column"
	}
	return fmt.Errorf("%s %s; %s%s", t.describe(j), what, remedy, t.alignedHint())
}

func (t *layout) badLevel(j int, c cell) error {
	if c.lacksLevel() {
		return t.missingValue(j, c)
	}
	return fmt.Errorf("%s has the level %s, which the model was not fitted with; it knows %s", t.describe(j), c.quote(), input.List(t.plan.Levels[t.field(j).column]))
}

// badCell explains a cell that should be a number.
func (t *layout) badCell(row []byte, j int, c cell) error {
	if r := split(headLine{text: row}, string(t.delimiter)); c.isText() && (r.count < t.needed || r.width > t.width && t.inBlanks()) {
		return t.wrongWidth(row)
	}
	if len(c.text) == 0 || isMissing(c.text) {
		return t.missingValue(j, c)
	}
	column := t.field(j).column
	fault, name := fmt.Sprintf("%s has %s, which is not a number", t.describe(j), c.quote()), flagValue([]string{t.plan.name(column)})
	switch {
	case c.isNumber():
		return fmt.Errorf("%s has %s, but the decimal mark is %q; --decimal sets it for the whole table", t.describe(j), c.quote(), t.decimal)
	case !c.quoted && bytes.ContainsAny(c.text, ",;|\t") && !c.isAmount():
		return fmt.Errorf("%s; if it is several, name the --delimiter", fault)
	case column == t.plan.Target:
		return fmt.Errorf("%s, as the target must be", fault)
	case t.columns() == 1 || t.Like != nil:
		return errors.New(fault)
	case t.holdsText(j) && !c.isAmount():
		return fmt.Errorf("%s; use --categorical %s to make indicator columns of text, or --drop to leave it out%s", fault, flagValue(t.textColumns()), t.missingHint())
	case j == t.margin:
		return fmt.Errorf("%s; correct it, or if the column labels the rows, use --index-column", fault)
	}
	return fmt.Errorf("%s; correct it, or leave the column out with --drop %s", fault, name)
}

// textColumns names those that should be numeric and hold text, so that one
// message tells all that there is to mend.
func (t *layout) textColumns() (names []string) {
	for j := t.labels; j < min(t.width, len(t.textual)); j++ {
		if f := t.field(j); t.textual[j] && f.role == numeric && f.column != t.plan.Target {
			names = append(names, t.plan.name(f.column))
		}
	}
	return slices.Concat(t.Categorical, names)
}

// missingHint warns of missing values in the first rows.
func (t *layout) missingHint() string {
	if t.DropMissing || !slices.ContainsFunc(t.sample, func(r record) bool { return t.isIncomplete(r.text) }) {
		return ""
	}
	return "; some rows also have missing values, and --drop-missing leaves those out"
}
