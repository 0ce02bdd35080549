package text

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// maxPower is the greatest power of five that fits 63 bits.
const maxPower = 27

var powersOfFive = func() (p [maxPower + 1]uint64) {
	p[0] = 1
	for k := range maxPower {
		p[k+1] = 5 * p[k]
	}
	return p
}()

// decimalPrefix parses the number at the start of s, and returns its length. It
// is the quick way for nearly all numbers in files, and gives 0 for any other:
// one that is not w·10ᵏ with at most 19 digits in w and |k| ≤ maxPower.
func decimalPrefix(s []byte) (v float64, length int) {
	at, sign := 0, uint64(0)
	if len(s) > 0 && s[0] == '-' {
		at, sign = 1, 1<<63
	}
	w, end := appendDigits(0, s, at)
	digits, k := end-at, 0
	if digits == 0 {
		return 0, 0
	}
	if end < len(s) && s[end] == '.' {
		point := end + 1
		if at = point; w == 0 && digits == 1 { // zeros before the first digit take no room in w
			for digits = 0; at < len(s) && s[at] == '0'; {
				at++
			}
		}
		w, end = appendDigits(w, s, at)
		digits, k = digits+end-at, point-end
	}
	if end+2 < len(s) && s[end]|0x20 == 'e' && (s[end+1] == '+' || s[end+1] == '-') {
		exponent, after := appendDigits(0, s, end+2)
		if n := after - end - 2; n == 0 || n > 4 {
			return 0, 0
		}
		k, end = k+int(exponent)*(','-int(s[end+1])), after // the comma lies between + and -
	}
	if digits > 19 || k < -maxPower || k > maxPower {
		return 0, 0
	}
	return math.Float64frombits(math.Float64bits(timesPowerOfTen(w, k)) | sign), end
}

// appendDigits takes the digits from s[at] on as further digits of w, which may overflow.
func appendDigits(w uint64, s []byte, at int) (_ uint64, end int) {
	const each = 0x0101010101010101
	for ; at+8 <= len(s); at += 8 {
		x := binary.LittleEndian.Uint64(s[at:]) ^ '0'*each
		if (x|(x+0x76*each))&(0x80*each) != 0 { // some byte is above 9
			break
		}
		// Join neighbours into pairs, the pairs into fours, and those into eight.
		x = (x*10 + x>>8) & 0x00ff00ff00ff00ff
		x = (x*100 + x>>16) & 0x0000ffff0000ffff
		w = w*1e8 + (x*10000+x>>32)&0xffffffff
	}
	for ; at < len(s) && IsDigit(s[at]); at++ {
		w = 10*w + uint64(s[at]-'0')
	}
	return w, at
}

// timesPowerOfTen rounds w·10ᵏ = w·5ᵏ·2ᵏ correctly. Integer arithmetic gives more
// than 60 leading bits of w·5ᵏ exactly. The lowest is set if anything lies beyond
// them, so that the one rounding, to 53 bits, goes as it would for the true value.
func timesPowerOfTen(w uint64, k int) float64 {
	if w == 0 {
		return 0
	}
	five := powersOfFive[max(k, -k)]
	a, b := bits.LeadingZeros64(w), bits.LeadingZeros64(five)
	w, five = w<<a, five<<b
	var leading, beyond uint64
	var shift int
	if k < 0 {
		leading, beyond = bits.Div64(w>>2, w<<62, five)
		shift = k - 62 - a + b
	} else {
		leading, beyond = bits.Mul64(w, five>>1) // five is even by now
		shift = k + 65 - a - b
	}
	return float64(int64(leading|min(beyond, 1))) * math.Float64frombits(uint64(1023+shift)<<52)
}
