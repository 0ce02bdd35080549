package table

import (
	"bytes"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// joinQuoted returns text in which no cell spans lines, and the lines on which one
// did. A line feed within quotes becomes a carriage return, and an empty line after
// the row makes up for it, so that later lines keep their numbers.
func joinQuoted(data []byte, store *arena.Arena) (joined []byte, at lineSet, err error) {
	if bytes.IndexByte(data, '"') < 0 {
		return data, at, nil
	}
	extra := 0
	wrappedRows(data, func(line, from, to int) {
		at.add(line)
		extra += bytes.Count(data[from:to], []byte{'\n'})
	})
	if extra == 0 {
		return data, at, nil
	}
	if joined, err = store.Bytes(len(data) + extra); err != nil {
		return nil, at, err
	}
	joined = joined[:0]
	done := 0
	wrappedRows(data, func(_, from, to int) {
		row := data[from:to]
		joined = append(append(joined, data[done:from]...), bytes.ReplaceAll(row, []byte{'\n'}, []byte{'\r'})...)
		joined, done = append(joined, bytes.Repeat([]byte{'\n'}, bytes.Count(row, []byte{'\n'}))...), to
	})
	return append(joined, data[done:]...), at, nil
}

// wrappedRows visits each row data[from:to] that has a line break within quotes.
func wrappedRows(data []byte, visit func(line, from, to int)) {
	for lines := (text.Lines{Rest: data}); len(lines.Rest) > 0; {
		from := len(data) - len(lines.Rest)
		line, _ := lines.Next()
		if bytes.Count(line, []byte{'"'})%2 == 0 || isComment(line) {
			continue
		}
		if to := from + rowLength(data[from:]); bytes.IndexByte(data[from:to], '\n') >= 0 {
			visit(lines.Number, from, to)
			lines = text.Lines{Rest: data[to:], Number: lines.Number - 1 + bytes.Count(data[from:to], []byte{'\n'})}
			lines.Next() // the end of the row's last line
		}
	}
}

// rowLength returns the place of the first line feed that is not within quotes. A
// quote counts only at the edge of a cell: that in 5" nails opens nothing.
func rowLength(s []byte) int {
	isEdge := func(i int) bool { return i < 0 || i >= len(s) || strings.IndexByte(",;|\t \r\n", s[i]) >= 0 }
	for i := 0; i < len(s); i++ {
		if s[i] == '\n' {
			return i
		}
		if s[i] == '"' && isEdge(i-1) {
			if end := closingQuote(s[i:]); end > 0 && isEdge(i+end+1) {
				i += end
			}
		}
	}
	return len(s)
}

// closingQuote returns the place of the quote that ends the one at s[0], or -1.
func closingQuote(s []byte) int {
	for end := 1; ; end += 2 { // a doubled quote stands for one
		n := bytes.IndexByte(s[end:], '"')
		if n < 0 {
			return -1
		}
		if end += n; end+1 == len(s) || s[end+1] != '"' {
			return end
		}
	}
}
