// Package expr reads the command's language of operators: factors joined by
// stars and applied right to left, such as
//
//	rows(keep.npy, base=1) * dct(256x256) * diag(signs.npy)
//
// A factor is the name of a file or a call, and .T after either transposes it.
// File names need no quoting: the longest text that names a file is that file.
package expr

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rivo/uniseg"
)

// maxSize bounds the entries of a shape, so that a slip of the finger is an
// error and not an attempt to allocate terabytes.
const maxSize = 1 << 32

var errSize = fmt.Errorf("a size must be from 1 to %d in all", maxSize)

// An Expr is a parsed product of factors.
type Expr struct {
	text    string // the whole, if this is the argument of a call
	factors []factor
	nested  bool
}

// span is the part text[from:to] of an expression.
type span struct{ from, to int }

type factor struct {
	span
	arguments
	kind       *kind  // nil for a stored matrix
	name       string // of the call
	transposed bool
}

// arguments are what stands in the brackets of a call.
type arguments struct {
	file    string
	moments int     // of the wavelet
	parts   []*Expr // of a factor that is made of others
	shape   Shape   // nil if the factor takes it from its right
	value   string  // of the option, or "" for its default
}

// Error is a mistake in an expression. Its message points at the place.
type Error struct {
	text string
	at   span
	err  error
}

func (e *Error) Error() string {
	indent := uniseg.StringWidth(e.text[:e.at.from])
	width := max(uniseg.StringWidth(e.text[e.at.from:e.at.to]), 1)
	return fmt.Sprintf("%v\n    %s\n    %s%s", e.err, e.text, strings.Repeat(" ", indent), strings.Repeat("^", width))
}

func (e *Error) Unwrap() error { return e.err }

func (e *Expr) errorf(at span, format string, args ...any) error {
	return &Error{strings.NewReplacer("\t", " ", "\n", " ").Replace(e.text), at, fmt.Errorf(format, args...)}
}

// File returns the name of the file if the expression is nothing else.
func (e *Expr) File() (name string, ok bool) {
	f := e.factors[0]
	return f.file, len(e.factors) == 1 && !e.nested && f.kind == nil && !f.transposed
}

// Shape returns the shape that the rightmost factor states, or nil.
func (e *Expr) Shape() Shape { return e.factors[len(e.factors)-1].shape }

// CheckOrthonormal reports the first factor that is not an orthonormal transform.
func (e *Expr) CheckOrthonormal() error {
	for _, f := range e.factors {
		if f.kind == nil || !f.kind.orthonormal {
			return e.errorf(f.span, "this is not one of the orthonormal transforms dct, haar, dbN, hadamard and fourier")
		}
		for _, part := range f.parts {
			if err := part.CheckOrthonormal(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Parse reads an expression. exists reports whether a name is that of a file.
func Parse(text string, exists func(name string) bool) (*Expr, error) {
	p := parser{Expr: &Expr{text: text}, exists: exists}
	if exists(text) {
		p.factors = []factor{{span: span{0, len(text)}, arguments: arguments{file: text}}}
		return p.Expr, nil
	}
	factors, err := p.product()
	if err != nil {
		return nil, err
	}
	if p.factors = factors; p.pos < len(text) {
		return nil, p.errorf(p.here(), "expected * or the end after a factor")
	}
	return p.Expr, nil
}

type parser struct {
	*Expr
	exists func(string) bool
	pos    int
	depth  int // of the calls whose arguments are being read
}

var callStart = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9]*)\s*(\(|[*,)]|$|\.T\s*(?:[*,)]|$))`)

func (p *parser) product() (factors []factor, err error) {
	for {
		f, err := p.factor()
		if factors = append(factors, f); err != nil || !p.take("*") {
			return factors, err
		}
	}
}

// stops are the characters that may follow a factor.
func (p *parser) stops() string {
	if p.depth > 0 {
		return "*,)"
	}
	return "*"
}

func (p *parser) here() span   { return span{p.pos, p.pos} }
func (p *parser) rest() string { return p.text[p.pos:] }

func (p *parser) skipSpace() {
	p.pos = len(p.text) - len(strings.TrimLeft(p.rest(), " \t\n"))
}

// take consumes token if it comes next.
func (p *parser) take(token string) bool {
	p.skipSpace()
	found := strings.HasPrefix(p.rest(), token)
	if found {
		p.pos += len(token)
	}
	return found
}

// word consumes the text before the next of the stops that is outside brackets.
func (p *parser) word(stops string) (string, span) {
	p.skipSpace()
	from, depth := p.pos, 0
	for ; p.pos < len(p.text); p.pos++ {
		c := p.text[p.pos]
		if depth == 0 && strings.IndexByte(stops, c) >= 0 {
			break
		}
		switch c {
		case '(':
			depth++
		case ')':
			depth = max(depth-1, 0)
		}
	}
	text := strings.TrimRight(p.text[from:p.pos], " \t\n")
	return text, span{from, from + len(text)}
}

// existing consumes the longest name of a file that ends at one of the stops or
// at the end of the text. A suffix may stand between, and is not consumed.
func (p *parser) existing(stops, suffix string) (string, bool) {
	p.skipSpace()
	rest := p.rest()
	for end := len(rest); end > 0; end = strings.LastIndexAny(rest[:end], stops) {
		text := strings.TrimRight(rest[:end], " \t\n")
		for _, name := range []string{text, strings.TrimSuffix(text, suffix)} {
			if p.exists(name) {
				p.pos += len(name)
				return name, true
			}
		}
	}
	return "", false
}

// file consumes the name of a file, which may be in quotes. Whether the file can
// be read is for its reader to say.
func (p *parser) file(stops string) (string, error) {
	if name, ok := p.existing(stops, ""); ok {
		return name, nil
	}
	for _, quote := range []string{`"`, `'`} {
		if open := p.pos; p.take(quote) {
			name, _, closed := strings.Cut(p.rest(), quote)
			if !closed || name == "" {
				return "", p.errorf(span{open, open + 1}, "expected a file name and a closing quote")
			}
			p.pos += len(name) + 1
			return name, nil
		}
	}
	name, at := p.word(stops)
	if name == "" {
		return "", p.errorf(at, "expected the name of a file")
	}
	p.pos = at.to
	return name, nil
}

func (p *parser) factor() (f factor, err error) {
	p.skipSpace()
	f.from = p.pos
	if name, ok := p.existing(p.stops(), ".T"); ok {
		f.file = name
		p.transpose(&f)
		return f, nil
	}
	if p.pos == len(p.text) || strings.IndexByte(p.stops(), p.text[p.pos]) >= 0 {
		return f, p.errorf(p.here(), "expected a file or a factor such as dct(1024)")
	}
	if match := callStart.FindStringSubmatch(p.rest()); match != nil {
		f.name = strings.ToLower(match[1])
		f.kind = lookup(f.name)
		if f.kind == nil && match[2] == "(" && !p.looksLikeFile() {
			return f, p.errorf(span{p.pos, p.pos + len(f.name)}, "there is no factor %q and no such file; the factors are %s", match[1], kindNames)
		}
	}
	if f.kind == nil {
		f.file, err = p.file(p.stops())
		if at := strings.Index(p.text[f.from:p.pos], " @ "); at >= 0 && !p.exists(f.file) {
			return f, p.errorf(span{f.from + at + 1, f.from + at + 2}, "there is no such file, and factors are joined by *")
		}
	} else {
		p.pos += len(f.name)
		err = p.arguments(&f)
	}
	p.transpose(&f)
	return f, err
}

// transpose ends a factor, with its .T if it has one.
func (p *parser) transpose(f *factor) {
	f.transposed = p.take(".T")
	f.to = len(strings.TrimRight(p.text[:p.pos], " \t\n"))
}

// looksLikeFile tells a missing "copy (2).csv" from a misspelt call.
func (p *parser) looksLikeFile() bool {
	ahead := *p
	text, _ := ahead.word(p.stops())
	_, tail, _ := strings.Cut(text, ")")
	return strings.Contains(tail, ".") && tail != ".T"
}
