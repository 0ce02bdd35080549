package text

import (
	"bytes"
	"math"
	"strconv"
	"unsafe"
)

// MaxNumber bounds a number's length in bytes. The exact decimal expansion of a
// float64 is shorter.
const MaxNumber = 1100

// Float parses a number as C and Fortran print it, with a decimal point. NaN
// and the infinities are numbers; one too large for a float64 is not.
func Float(s []byte) (float64, bool) {
	if len(s) == 1 && IsDigit(s[0]) { // most of a sparse matrix written in full
		return float64(s[0] - '0'), true
	}
	if len(s) == 0 || len(s) > MaxNumber {
		return 0, false
	}
	if v, n := decimalPrefix(s); n == len(s) {
		return v, true
	}
	// Fortran writes 1.5D+03, and leaves the letter out of 1.5+103.
	if e := len(s) - 4; e > 0 && (s[e] == '+' || s[e] == '-') && IsDigit(s[e-1]) && bytes.IndexByte(s, '.') >= 0 {
		return withExponent(s[:e], s[e:])
	} else if e > 0 && s[e]|0x20 == 'd' { // the usual place, which saves a failed attempt
		return withExponent(s[:e], s[e+1:])
	}
	if v, ok := parseFloat(s); ok {
		return v, true
	}
	if e := bytes.IndexAny(s, "dD"); e > 0 {
		return withExponent(s[:e], s[e+1:])
	}
	return math.NaN(), bytes.EqualFold(s, []byte("-nan")) // as glibc prints it
}

// FloatWord is [Word] and then [Float] of the word, in one pass where it can be.
func FloatWord(s []byte) (v float64, word, rest []byte, ok bool) {
	s = SkipBlanks(s)
	if v, n := decimalPrefix(s); n > 0 && (n == len(s) || s[n] == ' ' || s[n] == '\t') {
		return v, s[:n], s[n:], true
	}
	word, rest = Word(s)
	v, ok = Float(word)
	return v, word, rest, ok
}

func withExponent(mantissa, exponent []byte) (float64, bool) {
	var buf [48]byte
	return parseFloat(append(append(append(buf[:0], mantissa...), 'e'), exponent...))
}

func parseFloat(s []byte) (float64, bool) {
	v, err := strconv.ParseFloat(unsafe.String(unsafe.SliceData(s), len(s)), 64)
	return v, err == nil && bytes.IndexByte(s, '_') < 0
}

// IsDigit reports whether c is one of 0 to 9.
func IsDigit(c byte) bool { return c-'0' < 10 }

// Count parses a whole number that is not negative, of at most 18 digits.
func Count(s []byte) (int64, bool) {
	if len(s) > 1 && s[0] == '+' {
		s = s[1:]
	}
	var n int64
	for _, c := range s {
		if !IsDigit(c) {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return n, len(s) > 0 && len(s) <= 18
}

// AppendFloat appends the shortest text that reads back as v.
func AppendFloat(buf []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case math.IsInf(v, 1):
		return append(buf, "Inf"...)
	case size >= 1 && size < 1e15:
		return strconv.AppendFloat(buf, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(buf, v, 'g', -1, 64)
}
