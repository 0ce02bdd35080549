package table

import (
	"bytes"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// A headLine is one of the first of a file, kept to detect the table's form.
type headLine struct {
	text  []byte
	start text.Lines // the text from this line on
}

func (l headLine) number() int { return l.start.Number + 1 }

// A head is the first lines of a file that are not empty.
type head struct {
	lines    []headLine
	comments []headLine // those before the first line

	numbered    bool // comments that match numberedRow count as lines
	hasNumbered bool // there are such comments
}

// sample takes enough lines to get well past any title.
func sample(data []byte, numbered bool) head {
	const fewest, most, mostBytes = 4, 400, 1 << 18
	h, lines := head{numbered: numbered}, text.Lines{Rest: data}
	for size := 0; len(h.lines) < fewest || len(h.lines) < most && size < mostBytes; {
		l := headLine{start: lines}
		var ok bool
		if l.text, ok = lines.Next(); !ok {
			break
		}
		switch {
		case isCommentUnless(numbered, l.text):
			h.hasNumbered = h.hasNumbered || numberedRow.Match(l.text)
			if len(h.lines) == 0 {
				h.comments = append(h.comments[max(len(h.comments)-most, 0):], l)
			}
		case len(trim(bytes.TrimLeft(l.text, ",;\t |\""))) > 0:
			h.lines, size = append(h.lines, l), size+len(l.text)
		}
	}
	return h
}

// declaredDelimiter takes the line "sep=;" that Excel honours off the head.
func (h *head) declaredDelimiter() string {
	if len(h.lines) > 0 {
		if mark, ok := bytes.CutPrefix(bytes.Trim(h.lines[0].text, `"`), []byte("sep=")); ok && utf8.RuneCount(mark) == 1 {
			h.lines = h.lines[1:]
			return string(mark)
		}
	}
	return ""
}

// octaveType matches the comment by which Octave's text format declares a variable.
var octaveType = regexp.MustCompile(`^# type: (.*)`)

// checkOctave refuses what Octave's own format writes as anything but a table.
func (h *head) checkOctave() error {
	for _, c := range h.comments {
		kind := octaveType.FindSubmatch(c.text[:min(len(c.text), 80)])
		if kind == nil {
			continue
		}
		plain := []string{"matrix", "scalar", "float matrix", "float scalar", "bool matrix", "bool"}
		if !slices.Contains(plain, string(kind[1])) || bytes.Contains(c.start.Rest, []byte("\n# name: ")) ||
			bytes.Contains(c.start.Rest, []byte("\n# ndims: ")) {
			return input.Linef(c.number(), "Octave's text format is read only if it holds one real, full matrix; save with -v7")
		}
	}
	return nil
}

// delimiter returns the one that cuts the later lines into the most numbers.
func (h *head) delimiter(decimal rune) (string, error) {
	if decimal != ',' {
		if mark, err := h.loneCommas(decimal); mark != "" || err != nil {
			return mark, err
		}
	}
	later := h.lines[len(h.lines)/2:]
	best, bestScore := blanks, 0.0
	for _, mark := range []string{";", "\t", "|", ",", blanks} {
		score := 0.0
		for _, l := range later {
			if mark != "," || decimal != ',' || bytes.IndexByte(l.text, '"') >= 0 {
				score += numericShare(l.text, mark)
			}
		}
		// Any line with a mark in it does better than none, when nothing is a number.
		if bytes.Contains(later[0].text, []byte(mark)) && score == 0 {
			score = 1e-9
		}
		if score > bestScore {
			best, bestScore = mark, score
		}
	}
	return best, nil
}

// numericShare returns the share of numbers among a line's first cells.
func numericShare(line []byte, delimiter string) float64 {
	s := splitter{rest: withoutRemark(line, []byte(delimiter)), delimiter: []byte(delimiter)}
	var all, filled, numbers int
	for c, ok := s.next(); ok && filled < 32; c, ok = s.next() {
		// A label such as "site 1" is no reason to think that blanks part the cells.
		isLabel := delimiter != "," && delimiter != blanks && c.isWord() && !text.IsDigit(c.text[0]) && !bytes.ContainsAny(c.text, ",.")
		if all++; len(c.text) > 0 && !isLabel {
			filled++
			// "1,5 200,5" is not three numbers with 5 200 among them.
			if isNumber(c.text) && (delimiter != "," || c.quoted || bytes.IndexByte(c.text, ' ') < 0) {
				numbers++
			}
		}
	}
	if filled == 0 || all == 1 && delimiter != blanks {
		return 0
	}
	return float64(numbers) / float64(filled)
}

var (
	commaNumber = regexp.MustCompile(`^(?:[-+]|−)?\d+(?:,\d+)?(?:[eE][-+]?\d+)?$`)
	// No whole number is written -0 or 05.
	surelyFraction = regexp.MustCompile(`^(?:-|−)0,|,0\d`)
)

// loneCommas settles a file whose rows are all like 1,5: two whole numbers, or
// one with a decimal comma. It returns "" for any other file.
func (h *head) loneCommas(decimal rune) (string, error) {
	first := slices.IndexFunc(h.lines, func(l headLine) bool { return len(l.text) < 80 && commaNumber.Match(trim(l.text)) })
	if first < 0 {
		return "", nil
	}
	var example *headLine
	var fraction, ragged, oneName bool
	for i := range h.lines[first:] {
		l := &h.lines[first+i]
		s := trim(l.text)
		if len(s) >= 80 || !commaNumber.Match(s) {
			return "", nil
		}
		comma := bytes.IndexByte(s, ',') >= 0
		if comma && example == nil {
			example = l
		}
		fraction, ragged = fraction || surelyFraction.Match(s), ragged || !comma
	}
	if example == nil {
		return "", nil
	}
	if first > 0 {
		names := split(h.lines[first-1], ",")
		if oneName = names.width == 1; names.width == 2 || names.count == 2 {
			return ",", nil
		}
	}
	switch {
	case decimal == '.' || !fraction && !ragged && !oneName:
		return ",", nil
	case fraction && (ragged || oneName) || ragged && oneName:
		return blanks, nil
	}
	if ragged {
		i := slices.IndexFunc(h.lines[first:], func(l headLine) bool { return bytes.IndexByte(l.text, ',') < 0 })
		return "", input.Linef(h.lines[first+i].number(), "this row has one cell and others have two; if their commas are decimal, use --decimal comma")
	}
	return "", input.Linef(example.number(), "%s may be two columns or one number with a decimal comma; use --delimiter comma or --decimal comma",
		input.Quote(example.text))
}

// findDecimal looks for a cell that reads with only one of the decimal marks.
// It may have to go through the whole table.
func (t *layout) findDecimal() (byte, error) {
	var doubt []byte
	var where int
	lines := t.body
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		// Between commas, a comma can be part of a number only within quotes.
		comma := bytes.IndexByte(line, ',') >= 0 && (t.delimiter[0] != ',' || bytes.IndexByte(line, '"') >= 0)
		if !comma && bytes.IndexByte(line, '.') < 0 {
			continue
		}
		kind, row := t.classify(line)
		if kind < incompleteRow {
			continue
		}
		for j, c := range cellsOf(row, t.delimiter) {
			if j >= t.width || t.field(j).role != numeric || !bytes.ContainsAny(c.text, ".,") {
				continue
			}
			switch point, comma := reads(c.text, '.'), reads(c.text, ','); {
			case point && (!comma || t.delimiter[0] == ',' && !c.quoted):
				return '.', nil
			case comma && !point:
				return ',', nil
			case point && (doubt == nil || bytes.IndexByte(doubt, ',') < 0 && bytes.IndexByte(c.text, ',') >= 0):
				doubt, where = c.text, lines.Number
			}
		}
	}
	// Every mark is followed by three digits. Semicolons go with decimal commas.
	switch semicolons, comma := t.delimiter[0] == ';', bytes.IndexByte(doubt, ',') >= 0; {
	case doubt == nil || !semicolons && !comma:
		return '.', nil
	case semicolons && comma:
		return ',', nil
	}
	return 0, input.Linef(where, "the mark in %s may be decimal or part the thousands; use --decimal point or --decimal comma", input.Quote(doubt))
}
