package table

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// name returns the cell as the name of a column. It undoes AppendName.
func (c cell) name() string {
	name := text.String(c.text)
	if c.quoted {
		name = unquote.Replace(name)
	}
	if rest, ok := strings.CutPrefix(name, "'"); ok && isFormula(rest) {
		return rest
	}
	return name
}

// unquote also restores the line breaks that joinQuoted has hidden.
var unquote = strings.NewReplacer(`""`, `"`, "\r\r", "\n", "\r", "\n")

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

// fold returns what two spellings of a name have in common.
func fold(name string) string { return cases.Fold().String(norm.NFKC.String(strings.TrimSpace(name))) }

// columnNumber returns the column that a number from 1 to count stands for.
func columnNumber(name string, count int) (int, bool) {
	number, err := strconv.Atoi(name)
	return number - 1, err == nil && number >= 1 && number <= count
}

// Find returns the column that a flag's value stands for: a name as it is, a name in
// any letter case, or else a number from 1 to count. names may be nil.
func Find(flag, name string, names []string, count int) (int, error) {
	folded := fold(name)
	for _, matches := range []func(string) bool{func(s string) bool { return s == name }, func(s string) bool { return fold(s) == folded }} {
		if j := slices.IndexFunc(names, matches); j >= 0 && slices.ContainsFunc(names[j+1:], matches) {
			return 0, input.Errorf("several columns are named %s; give %s the number of one, such as %d", input.Quote(name), flag, j+1)
		} else if j >= 0 {
			return j, nil
		}
	}
	if j, ok := columnNumber(name, count); ok {
		return j, nil
	} else if names == nil {
		return 0, input.Errorf("%s is %s, but the columns have no names; give a number from 1 to %d", flag, input.Quote(name), count)
	}
	hint := ""
	if utf8.RuneCountInString(name) != len(name) {
		hint = "; if they look garbled, name the file's --encoding"
	}
	return 0, input.Errorf("%s: no column is named %s; there are %s%s", flag, input.Quote(name), input.List(names), hint)
}

// SplitNames returns the names in a flag's comma-separated value. One that has a
// comma goes in double quotes.
func SplitNames(flag, value string) ([]string, error) {
	r := csv.NewReader(strings.NewReader(value))
	r.LazyQuotes, r.TrimLeadingSpace = true, true
	names, err := r.Read()
	if _, more := r.Read(); value != "" && (err != nil || !errors.Is(more, io.EOF) || slices.Contains(names, "")) {
		return nil, input.Errorf("%s is %s, but must be names or numbers with commas between", flag, input.Quote(value))
	}
	return names, nil
}

var plainValue = regexp.MustCompile(`^[\pL\pN_.,][\pL\pN_.,-]*$`)

// flagValue returns names as one would type them after a flag.
func flagValue(names []string) string {
	const longest = 200
	var cells []string
	for _, name := range names {
		if strings.Contains(name, ",") {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		cells = append(cells, name)
	}
	switch value := strings.Join(cells, ","); {
	case len(value) > longest || strings.ContainsFunc(value, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "NAMES"
	case plainValue.MatchString(value):
		return value
	default:
		return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
	}
}
