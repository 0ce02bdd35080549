// Package table reads tables of numbers as spreadsheets, R, pandas, Octave and
// Fortran write them.
//
// It keeps to one rule: a row or a column is left out only if a note names it, and
// where two readings are plausible, a note or a refusal names both and the flag
// that decides. Reading takes four steps:
//
//  1. The first lines give the delimiter and the decimal mark (dialect.go).
//  2. They also give the layout: title and units (title.go), header (header.go,
//     axis.go) and row labels (labels.go).
//  3. The options give each column its role (columns.go, levels.go).
//  4. The rows are sorted and parsed, in parallel (rows.go, summary.go).
package table

import (
	"bytes"
	"cmp"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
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
	Delimiter, Decimal     rune
	Header, Index, Summary Choice
	Target                 string
	Drop, Categorical      []string
	DropMissing            bool
	Like                   *Plan // takes the place of Target, Drop and Categorical
}

// A Table is numbers listed row by row.
type Table struct {
	Rows, Cols int
	Re, Im     []float64 // Im is nil unless some cell is complex
	Names      []string  // or nil
	Labels     []string  // of the rows that detection saw, or nil
	Target     int       // the column that Options.Target names, or -1
	Plan       *Plan     // how the file's columns became these
	Missing    []int     // the rows that DropMissing left out, counted from 0
	Notes      []string
}

// isNamedVector recognises the header that package file gives to a vector with names.
func isNamedVector(data []byte) bool {
	return bytes.HasPrefix(data, []byte("\"name\",\"value\"\n")) || bytes.HasPrefix(data, []byte("\"name\"\t\"value\"\n"))
}

// Parse reads decoded text into store.
func Parse(data []byte, o Options, store *arena.Arena) (*Table, error) {
	if o.Like != nil {
		o.Target, o.Drop, o.Categorical = "", nil, nil
	}
	if isNamedVector(data) { // whose names may be anything, even numbers or "mean"
		o.Index, o.Summary = cmp.Or(o.Index, Yes), cmp.Or(o.Summary, No)
	}
	data, joined, err := joinQuoted(data, store)
	if err != nil {
		return nil, err
	}
	t, err := detect(data, o)
	if err != nil {
		return nil, err
	}
	t.noteLines("quoted text runs on to the next line", joined)
	if err := t.assignRoles(); err != nil {
		return nil, err
	}
	if t.decimal = byte(o.Decimal); t.decimal == 0 {
		if t.decimal, err = t.findDecimal(); err != nil {
			return nil, err
		}
	}
	if err := t.cutSummaries(); err != nil {
		return nil, err
	}
	dst, err := t.read(store)
	if err != nil {
		return nil, err
	}
	if err := t.checkLastRows(dst); err != nil {
		return nil, err
	}
	t.noteOddColumns(dst)
	for i := 0; t.labels > t.margin && i < min(len(t.sample), dst.Rows+len(dst.Missing)); i++ {
		dst.Labels = append(dst.Labels, t.sample[i].at(t.margin).name())
	}
	dst.Notes = t.notes
	return dst, nil
}
