package array

import (
	"encoding/binary"
	"math"
)

// half decodes IEEE binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// extended decodes the x87's 80 bits: 64 of significand with its leading one
// written out, 15 of exponent, and a sign.
func extended(b []byte) float64 {
	significand, top := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])
	sign, exponent := 1-2*float64(top>>15), int(top&0x7fff)
	if exponent == 0x7fff && significand<<1 != 0 {
		return math.NaN()
	}
	return sign * math.Ldexp(float64(significand), exponent-16383-63)
}

// IsExtended reports whether an array of 16-byte floats is in the x87's format.
// NumPy gives the same name to IEEE binary128, whose round numbers would pass
// for zeros with stray padding, and whose others lack the leading one.
func (a Array) IsExtended() bool {
	nonzero, padded := false, false
	for b := a.Data; len(b) > 0; b = b[16:] {
		significand, exponent := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])&0x7fff
		if exponent == 0 && significand != 0 || exponent != 0 && significand>>63 == 0 {
			return false
		}
		nonzero = nonzero || exponent != 0
		padded = padded || b[15] != 0
	}
	return a.Swapped == BigEndian && (nonzero || !padded)
}

// Finite reports whether an array of this machine's float32 or float64, or the
// zero value, is free of NaN and infinities.
func (a Array) Finite() bool {
	// Their exponent is all ones, so that adding one to it carries into the sign.
	exponent, one, sign := uint64(0x7ff<<52), uint64(1<<52), uint64(1<<63)
	if a.Size == 4 {
		const both = 1<<32 | 1
		exponent, one, sign = both*(0xff<<23), both*(1<<23), both*(1<<31)
	}
	var carries uint64
	b, word := a.Data, binary.NativeEndian
	for ; len(b) >= 32; b = b[32:] {
		carries |= (word.Uint64(b)&exponent + one) | (word.Uint64(b[8:])&exponent + one) |
			(word.Uint64(b[16:])&exponent + one) | (word.Uint64(b[24:])&exponent + one)
	}
	var tail [32]byte
	for k := range (copy(tail[:], b) + 7) / 8 {
		carries |= word.Uint64(tail[8*k:])&exponent + one
	}
	return carries&sign == 0
}
