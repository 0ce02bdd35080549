package table

import (
	"bytes"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// number parses a cell in which decimal, '.' or ',', is the decimal mark.
func number(s []byte, decimal byte) (float64, bool) {
	if len(s) == 0 || len(s) > text.MaxNumber {
		return 0, false
	}
	if v, ok := plainNumber(s, decimal); ok {
		return v, true
	}
	return dressedNumber(s, decimal)
}

func plainNumber(s []byte, decimal byte) (float64, bool) {
	if decimal == '.' {
		return text.Float(s)
	}
	// "3," is more likely a cell and a delimiter than a number.
	if bytes.IndexByte(s, '.') >= 0 || bytes.HasSuffix(s, []byte{','}) {
		return 0, false
	}
	var buf [48]byte
	pointed := append(buf[:0], s...)
	if i := bytes.IndexByte(pointed, ','); i >= 0 {
		pointed[i] = '.'
	}
	return text.Float(pointed)
}

var (
	// typography turns minus signs and dashes, and the marks that can only part
	// thousands, into one of each.
	typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", "'", "\u202f", "'", "\u2009", "'", " ", "'", "’", "'")
	// thousands matches, for each decimal mark, a number whose digits are grouped.
	thousands = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:'\d{3})+)(?:\.\d+)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:\.\d{3})+|(?:'\d{3})+)(?:,\d+)?$`),
	}
	ungroup = map[byte]*strings.Replacer{'.': strings.NewReplacer(",", "", "'", ""), ',': strings.NewReplacer(".", "", "'", "")}
)

// dressedNumber parses what is meant for the eye: truth values, a true minus
// sign, and full-width or grouped digits.
func dressedNumber(cell []byte, decimal byte) (float64, bool) {
	switch string(cell) {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	}
	s := typography.Replace(width.Fold.String(text.String(cell)))
	if thousands[decimal].MatchString(s) {
		s = ungroup[decimal].Replace(s)
	}
	return plainNumber([]byte(s), decimal)
}

// complexNumber parses a+bi or bi, with j for i or in parentheses too, as NumPy,
// R and Octave write them.
func complexNumber(s []byte, decimal byte) (re, im float64, ok bool) {
	if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {
		s = s[1 : len(s)-1]
	}
	if len(s) < 2 || len(s) > text.MaxNumber || s[len(s)-1] != 'i' && s[len(s)-1] != 'j' {
		return 0, 0, false
	}
	s = s[:len(s)-1]
	for k := len(s) - 1; k > 0; k-- {
		if (s[k] == '+' || s[k] == '-') && s[k-1]|0x20 != 'e' {
			re, okRe := plainNumber(s[:k], decimal)
			im, okIm := plainNumber(s[k:], decimal)
			return re, im, okRe && okIm
		}
	}
	im, ok = plainNumber(s, decimal)
	return 0, im, ok
}

// reads reports whether s is a real or complex number with this decimal mark.
func reads(s []byte, decimal byte) bool {
	if _, ok := number(s, decimal); ok {
		return true
	}
	_, _, ok := complexNumber(s, decimal)
	return ok
}

// isNumber reports whether s is a number with either decimal mark.
func isNumber(s []byte) bool { return reads(s, '.') || reads(s, ',') }
