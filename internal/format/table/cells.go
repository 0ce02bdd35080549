package table

import (
	"bytes"
	"iter"
	"regexp"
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

// cellsOf yields the cells of a line, with their places.
func cellsOf(line, delimiter []byte) iter.Seq2[int, cell] {
	return func(yield func(int, cell) bool) {
		s := splitter{rest: line, delimiter: delimiter}
		for j := 0; ; j++ {
			if c, ok := s.next(); !ok || !yield(j, c) {
				return
			}
		}
	}
}

// cellAt returns the cell at a place, or an empty one.
func cellAt(line, delimiter []byte, place int) cell {
	for j, c := range cellsOf(line, delimiter) {
		if j == place {
			return c
		}
	}
	return cell{}
}

// quoted takes the cell that starts at the quote rest[0], if it ends at one too.
func (s *splitter) quoted(rest []byte) (cell, bool) {
	end := closingQuote(rest) + 1
	if end == 0 {
		return cell{}, false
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

func (c cell) isNumber() bool { return isNumber(c.text) }
func (c cell) isText() bool   { return len(c.text) > 0 && !isNumber(c.text) && !isMissing(c.text) }
func (c cell) isDash() bool   { return len(c.text) > 0 && len(bytes.Trim(c.text, "-–—")) == 0 }

// missing matches the ways to say that there is no value.
var missing = regexp.MustCompile(`^(?:NA|na|[Nn]/[Aa]|[Nn]\.[AaDd]\.?|ND|nd|BDL|NULL|null|None|[Mm]issing|<NA>|\?|\.|[-–—]+|\*+|#N/A|#[A-Z/0]+[!?])$`)

func isMissing(s []byte) bool { return len(s) < 40 && missing.Match(s) }

// amount matches what is no number, yet surely a quantity: 5%, $1.50, 2.5 kg, <0.5.
var amount = regexp.MustCompile(`^(?:[<>≤≥~]=? ?(?:-?[\d.,]+|LO[DQ])|[-+(]?(?:\p{Sc} ?-?[\d.,]+\)?|[\d.,]+ ?[%\p{Sc})]|\d+[.,]\d+ ?\pL+))$`)

func (c cell) isAmount() bool { return len(c.text) < 80 && amount.Match(c.text) }

// isLabel reports whether a cell may be left out as the label of its row.
func (c cell) isLabel() bool { return c.isText() && !c.isAmount() }

// looksMistyped reports whether a cell is one word that begins like a number.
func (c cell) looksMistyped() bool {
	word := bytes.TrimLeft(c.text, "+-.")
	return len(word) > 0 && text.IsDigit(word[0]) && bytes.IndexByte(word, ' ') < 0
}

// isWord reports whether a cell is surely not meant as a value.
func (c cell) isWord() bool { return !c.looksMistyped() && c.isLabel() }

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
