package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

func TestFloat(t *testing.T) {
	for s, want := range map[string]float64{
		"7": 7, "+5": 5, "6.": 6, ".5": 0.5, "-2.8E2": -280, "1.5D+03": 1500, "1d2": 100, "0.1+101": 1e100, "1.e-100": 1e-100,
		"1e-400": 0, "-Inf": math.Inf(-1), "Infinity": math.Inf(1),
	} {
		if got, ok := Float([]byte(s)); !ok || got != want {
			t.Errorf("%s is read as %v, %v", s, got, ok)
		}
	}
	for _, s := range []string{"NaN", "nan", "-nan"} {
		if got, ok := Float([]byte(s)); !ok || !math.IsNaN(got) {
			t.Errorf("%s is read as %v, %v", s, got, ok)
		}
	}
	for _, s := range []string{"", "-", ".", "e5", "1e", "1d", "1e999", "1_000", "1,5", "555-123", "1.5-2", "1.5 ", "1.2.3", "0x10"} {
		if got, ok := Float([]byte(s)); ok {
			t.Errorf("%q is read as %v", s, got)
		}
	}
}

func TestNumbersComeBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := math.Float64frombits(rapid.Uint64().Draw(t, "bits"))
		s := AppendFloat(nil, v)
		if got, ok := Float(s); !ok || math.Float64bits(got) != math.Float64bits(v) && !math.IsNaN(v) {
			t.Fatalf("%v is written %s and read as %v", v, s, got)
		}
	})
}

func TestTheQuickWayRoundsAsTheStandardLibraryDoes(t *testing.T) {
	rng, quick := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 100_000
	for range trials {
		// An odd 54-bit integer over a power of two lies halfway between two floats.
		tie, places := rng.Uint64()>>10|1<<53|1, rng.IntN(4)
		for _, s := range []string{
			fmt.Sprintf("%de%+d", rng.Uint64()>>rng.IntN(64), rng.IntN(60)-30),
			strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(20)-10), "ef"[rng.IntN(2)], rng.IntN(22), 64),
			fmt.Sprintf("%de-%d", tie*powersOfFive[places]+rng.Uint64N(3)-1, places),
		} {
			got, n := decimalPrefix([]byte(s))
			if want, _ := strconv.ParseFloat(s, 64); n > 0 && (n < len(s) || math.Float64bits(got) != math.Float64bits(want)) {
				t.Fatalf("%d bytes of %s are read as %v, want %v", n, s, got, want)
			}
			quick += min(n, 1)
		}
	}
	if quick < 2*trials {
		t.Errorf("only %d of %d numbers go the quick way", quick, 3*trials)
	}
}

func BenchmarkFloat(b *testing.B) {
	rng, numbers := rand.New(rand.NewPCG(1, 2)), make([][]byte, 1<<16)
	for k := range numbers {
		numbers[k] = AppendFloat(nil, rng.NormFloat64())
	}
	for name, parse := range map[string]func([]byte) (float64, bool){"ours": Float, "strconv": parseFloat} {
		b.Run(name, func(b *testing.B) {
			for k := 0; b.Loop(); k++ {
				parse(numbers[k%len(numbers)])
			}
		})
	}
}

func FuzzFloat(f *testing.F) {
	for _, s := range []string{"1.5D+03", "0.1+101", "-nan", "1e308"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		got, ok := Float([]byte(s))
		want, err := strconv.ParseFloat(s, 64)
		if err == nil && len(s) <= MaxNumber && !strings.ContainsAny(s, "_xX") && (!ok || got != want && !math.IsNaN(want)) {
			t.Fatalf("%q is read as %v, %v", s, got, ok)
		}
		if _, n := decimalPrefix([]byte(s)); n > 0 && n == len(s) && err != nil {
			t.Fatalf("%q is taken for a number", s)
		}
	})
}

var encoded = []struct{ data, encoding, want string }{
	{"\xef\xbb\xbfé\n1", "", "é\n1"},
	{"\xef\xbb\xbfé\n1", "windows-1251", "é\n1"}, // a mark outranks the option
	{"\xff\xfe\xe9\x00\n\x001\x00", "", "é\n1"},
	{"\xfe\xff\x00\xe9\x00\n\x001", "", "é\n1"},
	{"1\x00,\x002\x00", "", "1,2"},
	{"\x001\x00,\x002", "", "1,2"},
	{"\xff\xfe\x00\x001\x00\x00\x00", "", "1"},
	{"\xe2\xe5\xf1\n1", "cp1251", "вес\n1"},
	{"\x92\x6c\n1", "Shift_JIS", "値\n1"},
	{"\x82\n1", "cp850", "é\n1"},
	{"\xe9\n1", "latin-1", "é\n1"},
	{"\xe9\n1", "", "é\n1"},
	{"1\r2\r\n3\r", "", "1\n2\r\n3\n"},
	{"1\r\n\x1a", "", "1\r\n"},
}

func TestDecode(t *testing.T) {
	for _, c := range encoded {
		if got, err := Decode([]byte(c.data), c.encoding, arena.New(0, "")); err != nil || String(got) != c.want {
			t.Errorf("%q: got %q, %v; want %q", c.data, got, err, c.want)
		}
	}
	for data, encoding := range map[string]string{"\x7fELF\x00\x00\x00\x00": "", "1": "klingon"} {
		if _, err := Decode([]byte(data), encoding, arena.New(0, "")); !errors.Is(err, input.ErrBad) || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%q: got %v", data, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range encoded {
		f.Add([]byte(c.data), c.encoding)
	}
	f.Fuzz(func(t *testing.T, data []byte, encoding string) {
		got, err := Decode(data, encoding, arena.New(0, ""))
		if err != nil && !errors.Is(err, input.ErrBad) || bytes.HasPrefix(got, []byte(byteOrderMark)) {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func TestChunksKnowTheirPlace(t *testing.T) {
	const n = 200_000
	var all bytes.Buffer
	err := Write(&all, n, 1000, func(buf []byte, lo, hi int) []byte {
		for k := lo; k < hi; k++ {
			buf = fmt.Appendf(buf, "%d\r\n", k)
		}
		return buf
	})
	body := Survey(Lines{Rest: all.Bytes(), Number: 10}, func([]byte) Tally { return Tally{1, 2} })
	if err != nil || len(body.chunks) < 4 || body.Total != (Tally{n, 2 * n}) {
		t.Fatalf("%d chunks with %v, %v", len(body.chunks), body.Total, err)
	}
	err = body.Parse(func(lines Lines, before Tally) error {
		k := before.Records
		for line, ok := lines.Next(); ok; line, ok = lines.Next() {
			if string(line) != strconv.Itoa(k) || lines.Number != k+11 {
				t.Errorf("line %d, record %d is %q", lines.Number, k, line)
				return nil
			}
			if k++; k > n/2 {
				return fmt.Errorf("record %d", k)
			}
		}
		return nil
	})
	if want := fmt.Sprint("record ", n/2+1); fmt.Sprint(err) != want {
		t.Errorf("got %v, want the first error, %s", err, want)
	}
}
