package expr

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// An argument is what a call takes first.
type argument int

const (
	nothing argument = iota
	fileName
	waveletName
	expressions
)

// An option is an argument that is written name=value.
type option struct {
	name, initial string
	values        *regexp.Regexp
	expected      string
}

var (
	baseOption   = option{"base", "0", regexp.MustCompile(`^[01]$`), "base=0 or base=1"}
	levelsOption = option{"levels", "1", regexp.MustCompile(`^\d{1,9}$`), "a whole number, as in levels=3"}
	modeOption   = option{
		"mode", "full", regexp.MustCompile(`^(` + strings.Join(modeNames, "|") + `)$`),
		"mode=full, same, valid, causal or circular",
	}

	shapeText = regexp.MustCompile(`^\d+(\s*[xX×]\s*\d+)*$`)
	digits    = regexp.MustCompile(`\d+`)
)

// word returns the value of the call's option.
func (a arguments) word(o option) string { return cmp.Or(a.value, o.initial) }

// number returns the value of an option that takes only digits.
func (a arguments) number(o option) int {
	n, _ := strconv.Atoi(a.word(o)) // the parser has checked it
	return n
}

// maxDepth bounds the nesting of calls.
const maxDepth = 32

// arguments reads the brackets of a call, if it has any.
func (p *parser) arguments(f *factor) error {
	if !p.take("(") {
		if f.kind.first != nothing {
			return p.errorf(p.here(), "expected %s", f.kind.usage)
		}
		return nil
	}
	open := span{p.pos - 1, p.pos}
	err := p.firstArgument(f)
	for err == nil && p.take(",") {
		err = p.shapeOrOption(f)
	}
	switch {
	case err != nil || p.take(")"):
		return err
	case p.pos == len(p.text):
		return p.errorf(open, "this bracket is never closed")
	}
	return p.errorf(p.here(), "expected ), as in %s", f.kind.usage)
}

func (p *parser) firstArgument(f *factor) (err error) {
	switch f.kind.first {
	case fileName:
		f.file, err = p.file(",)")
	case waveletName:
		var ok bool
		name, at := p.word(",)*")
		if f.moments, ok = waveletMoments(strings.ToLower(name)); !ok {
			return p.errorf(at, "expected a wavelet, as in %s", f.kind.usage)
		}
	case expressions:
		f.parts, err = p.list()
	default:
		err = p.shapeOrOption(f)
	}
	return err
}

// list reads expressions with commas between them.
func (p *parser) list() (parts []*Expr, err error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > maxDepth {
		return nil, p.errorf(p.here(), "calls may be nested at most %d deep", maxDepth)
	}
	for {
		factors, err := p.product()
		parts = append(parts, &Expr{text: p.text, factors: factors, nested: true})
		if err != nil || !p.take(",") {
			return parts, err
		}
	}
}

func (p *parser) shapeOrOption(f *factor) error {
	text, at := p.word(",)*")
	if text == "" {
		return nil
	}
	name, value, _ := strings.Cut(strings.ToLower(text), "=")
	if o := f.kind.option; o != nil && f.value == "" && strings.TrimSpace(name) == o.name {
		if f.value = strings.Trim(value, " \t\n\"'"); !o.values.MatchString(f.value) {
			return p.errorf(at, "expected %s", o.expected)
		}
		return nil
	}
	numbers := digits.FindAllString(text, -1)
	if f.shape != nil || !shapeText.MatchString(text) || len(numbers) > f.kind.axes {
		return p.errorf(at, "expected %s", f.kind.usage)
	}
	size := 1
	for _, number := range numbers {
		n, err := strconv.Atoi(number)
		if err != nil || n < 1 || n > maxSize/size {
			return p.errorf(at, "%w", errSize)
		}
		size *= n
		f.shape = append(f.shape, n)
	}
	return nil
}
