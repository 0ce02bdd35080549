package table

import (
	"bytes"
	"regexp"
	"unicode"
	"unicode/utf8"

	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// isComment reports whether a line is one. Spreadsheets' errors begin alike.
func isComment(line []byte) bool {
	line = text.SkipBlanks(line)
	if len(line) == 0 || line[0] != '#' && line[0] != '%' {
		return false
	}
	if end := bytes.IndexAny(line, ",;|\t "); end >= 0 {
		line = line[:end]
	}
	return !isMissing(line)
}

func hasMarks(s []byte) bool { return bytes.IndexByte(s, '#') >= 0 || bytes.IndexByte(s, '%') >= 0 }

// uncommented returns a comment without its marks.
func uncommented(comment []byte) []byte { return bytes.TrimLeft(text.SkipBlanks(comment), "#%") }

// numberedRow matches a comment that may be a row with a label such as #2. It is
// one if the other rows have text for labels, and otherwise is commented out.
var numberedRow = regexp.MustCompile(`^\s*#\d+(?:[,;|\t]| +(?:[^a-z ]|.*\d))`)

// isCommentUnless is isComment, but lets numbered rows be rows if asked to.
func isCommentUnless(numbered bool, line []byte) bool {
	return isComment(line) && (!numbered || !numberedRow.Match(line))
}

// withoutRemark cuts off a comment that follows a value. After text, as in
// "Sample #2", the mark belongs to the cell.
func withoutRemark(line, delimiter []byte) []byte {
	if !hasMarks(line) {
		return line
	}
	quoted, cellStart := false, 0 // of the last cell that has something in it
	for i, fresh := 0, true; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == delimiter[0] || c == '\t' && delimiter[0] == ' ':
			fresh = true
		case c == ' ':
		case i > 0 && startsRemark(line, i) && i-cellStart <= text.MaxNumber && endsInValue(line[cellStart:i], delimiter):
			return line[:i]
		case fresh:
			cellStart, fresh = i, false
		}
	}
	return line
}

func endsInValue(last, delimiter []byte) bool {
	c := cell{text: trim(bytes.TrimRight(last, " \t"+string(delimiter)))}
	return len(c.text) > 0 && !c.isLabel()
}

// startsRemark tells the marks of a comment from those in #N/A, 1,#2 and 5 %.
func startsRemark(line []byte, i int) bool {
	spaced := line[i-1] == ' ' || line[i-1] == '\t'
	switch line[i] {
	case '#':
		next := line[i+1:]
		return (spaced || text.IsDigit(line[i-1]) || bytes.HasPrefix(next, []byte{' '})) && isComment(line[i:min(len(line), i+40)])
	case '%':
		next, _ := utf8.DecodeRune(text.SkipBlanks(line[i+1:]))
		return spaced && unicode.IsLetter(next)
	}
	return false
}
