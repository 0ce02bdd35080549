package text

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

const byteOrderMark = "\ufeff"

// Decode returns text whose lines end in line feeds, without a byte-order mark.
// It is UTF-8 if the encoding is named, marked, or UTF-16. Other text is left as
// it is, since every code page writes numbers alike; see [String].
func Decode(data []byte, name string, store *arena.Arena) ([]byte, error) {
	from := marked(data)
	if from == nil && name != "" {
		if from = named(name); from == nil {
			return nil, input.Errorf("--encoding %s is unknown; use a name such as utf-8, utf-16le, windows-1251 or shift_jis", input.Quote(name))
		}
	} else if from == nil {
		from = unmarked(data)
	}
	var err error
	if from != nil && from != unicode.UTF8 {
		if data, err = store.ReadAll(transform.NewReader(bytes.NewReader(data), from.NewDecoder())); err != nil {
			return nil, err
		}
	}
	for bytes.HasPrefix(data, []byte(byteOrderMark)) {
		data = data[len(byteOrderMark):]
	}
	data = bytes.TrimSuffix(data, []byte{0x1a}) // the end-of-file mark of DOS
	if bytes.IndexByte(data[:min(len(data), 4096)], 0) >= 0 {
		return nil, input.Errorf("the file is neither text nor in a known binary format; if it is text, name its --encoding")
	}
	first, _, _ := bytes.Cut(data, []byte{'\n'})
	if bytes.IndexByte(bytes.TrimRight(first, "\r"), '\r') >= 0 {
		return store.ReadAll(&macLines{data})
	}
	return data, nil
}

// marked returns the encoding that a byte-order mark declares, or nil.
func marked(data []byte) encoding.Encoding {
	switch head := string(data[:min(len(data), 4)]); {
	case head == "\xff\xfe\x00\x00", head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(head, byteOrderMark):
		return unicode.UTF8
	}
	return nil
}

// unmarked knows UTF-16 by the zeros in every other byte of its digits.
func unmarked(data []byte) encoding.Encoding {
	head := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case len(data)%2 != 0 || 4*max(zeros[0], zeros[1]) <= len(head) || 16*min(zeros[0], zeros[1]) > len(head):
		return nil
	case zeros[0] > zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
}

func named(name string) encoding.Encoding {
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", "")} {
		if e, err := htmlindex.Get(spelling); err == nil && e != encoding.Replacement {
			return e
		}
		if e, err := ianaindex.IANA.Encoding(spelling); err == nil && e != nil {
			return e
		}
	}
	return nil
}

// macLines reads text whose lines end in carriage returns as if in line feeds.
type macLines struct{ rest []byte }

func (r *macLines) Read(p []byte) (int, error) {
	if len(r.rest) == 0 {
		return 0, io.EOF
	}
	n := copy(p, r.rest)
	for i, c := range p[:n] {
		if c == '\r' && !bytes.HasPrefix(r.rest[i+1:], []byte{'\n'}) {
			p[i] = '\n'
		}
	}
	r.rest = r.rest[n:]
	return n, nil
}

// String returns a piece of decoded text, taking what is not UTF-8 for
// Windows-1252, the commonest code page.
func String(s []byte) string {
	if utf8.Valid(s) {
		return string(s)
	}
	var b strings.Builder
	for _, c := range s {
		b.WriteRune(charmap.Windows1252.DecodeByte(c))
	}
	return b.String()
}
