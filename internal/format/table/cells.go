package table

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// blanks is the delimiter that stands for any run of spaces and tabs.
const blanks = " "

type cell struct {
	text   []byte // without blanks and quotes around it
	quoted bool
}

// A splitter yields the cells of a line.
type splitter struct {
	rest      []byte
	delimiter []byte
	done      bool
}

func (s *splitter) next() (c cell, ok bool) {
	if s.done {
		return c, false
	}
	rest, mark := s.rest, s.delimiter[0]
	for len(rest) > 0 && (rest[0] == ' ' || rest[0] == '\t' && mark != '\t') {
		rest = rest[1:]
	}
	if len(rest) > 0 && rest[0] == '"' {
		if c, ok = s.quoted(rest); ok {
			return c, true
		}
	}
	if mark == blanks[0] {
		c.text, s.rest = text.Word(rest)
		return cell{text: trim(c.text)}, len(c.text) > 0
	}
	c.text, s.rest, ok = bytes.Cut(rest, s.delimiter)
	s.done = !ok
	return cell{text: trim(c.text)}, true
}

// quoted takes the cell that starts at the quote rest[0], if it ends at one too.
func (s *splitter) quoted(rest []byte) (cell, bool) {
	end := 1
	for {
		n := bytes.IndexByte(rest[end:], '"')
		if n < 0 {
			return cell{}, false
		}
		if end += n + 1; end == len(rest) || rest[end] != '"' {
			break
		}
		end++ // a doubled quote stands for one
	}
	after := rest[end:]
	var delimited bool
	if s.delimiter[0] == blanks[0] {
		delimited = len(text.SkipBlanks(after)) < len(after)
	} else {
		after, delimited = bytes.CutPrefix(bytes.TrimLeft(after, " "), s.delimiter)
	}
	if !delimited && len(trim(after)) > 0 {
		return cell{}, false
	}
	s.rest, s.done = after, !delimited
	return cell{trim(rest[1 : end-1]), true}, true
}

// trim drops white space, and the invisible marks that come with pasted text.
func trim(s []byte) []byte {
	if len(s) == 0 || s[0]-'!' < 94 && s[len(s)-1]-'!' < 94 {
		return s
	}
	s = bytes.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	if !utf8.Valid(s) { // a code page's no-break space
		for len(s) > 0 && s[0] == 0xa0 {
			s = s[1:]
		}
		for len(s) > 0 && s[len(s)-1] == 0xa0 {
			s = s[:len(s)-1]
		}
	}
	return s
}

// name returns the cell as the name of a column. It undoes AppendName.
func (c cell) name() string {
	name := text.String(c.text)
	if c.quoted {
		name = strings.ReplaceAll(name, `""`, `"`)
	}
	if rest, ok := strings.CutPrefix(name, "'"); ok && isFormula(rest) {
		return rest
	}
	return name
}

// isFormula reports whether a spreadsheet would compute a cell with this text.
func isFormula(s string) bool {
	s = strings.TrimLeftFunc(s, func(r rune) bool { return r == '\'' || unicode.IsSpace(r) })
	return strings.IndexAny(s, "=+-@＝＋－＠") == 0
}

// AppendName appends a quoted cell that a spreadsheet shows as text.
func AppendName(buf []byte, name string) []byte {
	buf = append(buf, '"')
	if isFormula(name) {
		buf = append(buf, '\'')
	}
	return append(append(buf, strings.ReplaceAll(name, `"`, `""`)...), '"')
}

// missing matches the ways to say that there is no value.
var missing = regexp.MustCompile(`^(?:NA|[Nn]/[Aa]|NULL|null|None|<NA>|\?|\.|-+|\*+|#N/A|#[A-Z/0]+[!?])$`)

func isMissing(s []byte) bool { return len(s) < 40 && missing.Match(s) }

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

// isBlank reports whether a line has no cell with anything in it.
func isBlank(line, delimiter []byte) bool {
	s := splitter{rest: line, delimiter: delimiter}
	for c, ok := s.next(); ok; c, ok = s.next() {
		if len(c.text) > 0 {
			return false
		}
	}
	return true
}
