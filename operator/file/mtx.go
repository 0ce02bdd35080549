package file

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
	"github.com/sparsesolve/sparsesolve/operator"
)

// Matrix Market is described by Boisvert, Pozo and Remington, The Matrix Market
// Exchange Formats: Initial Design, NISTIR 5935, 1996.

// An mtxHeader is what the banner and the size line say.
type mtxHeader struct {
	vector, coordinate bool
	parts              int    // the numbers in a value: 0 for a pattern, 2 if complex
	symmetry           string // "general", or one with the factors below
	// Entry (j, i) is entry (i, j) with its parts times these.
	mirrorRe, mirrorIm  float64
	rows, cols, entries int64
	line                int // of the size
}

func hasBanner(data []byte) bool {
	const banner = "matrixmarket"
	rest, ok := bytes.CutPrefix(bytes.TrimLeft(data[:min(len(data), 4096)], " \t\r\n"), []byte{'%'})
	rest = bytes.TrimLeft(rest, "% ")
	return ok && len(rest) > len(banner) && strings.EqualFold(string(rest[:len(banner)]), banner)
}

// isEntry reports whether a line is neither blank nor a comment.
func isEntry(line []byte) bool {
	line = text.SkipBlanks(line)
	return len(line) > 0 && line[0] != '%'
}

func readMTXHeader(lines *text.Lines) (*mtxHeader, error) {
	if len(bytes.TrimSpace(lines.Rest)) == 0 {
		return nil, input.Errorf("the file is empty")
	}
	if !hasBanner(lines.Rest) {
		return nil, input.Linef(1, "there is no %%%%MatrixMarket banner; if this is a plain table, use --format table")
	}
	line, _ := lines.Next()
	for len(bytes.TrimSpace(line)) == 0 {
		line, _ = lines.Next()
	}
	h := &mtxHeader{}
	if err := h.parseBanner(line); err != nil {
		return nil, input.Linef(lines.Number, "%w", err)
	}
	for !isEntry(line) {
		var ok bool
		if line, ok = lines.Next(); !ok {
			return nil, input.Linef(lines.Number, "the file ends before the line with the size")
		}
	}
	h.line = lines.Number
	if err := h.parseSize(line); err != nil {
		return nil, input.Linef(h.line, "%w", err)
	}
	return h, nil
}

func (h *mtxHeader) parseBanner(line []byte) error {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(string(line[:min(len(line), 4096)]), "% \t\r")))
	choices := [][]string{
		{"matrix", "vector"}, {"coordinate", "array"}, {"real", "double", "integer", "unsigned-integer", "complex", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	}
	if len(words) <= len(choices) {
		return fmt.Errorf("the banner is incomplete; one is %q", "%%MatrixMarket matrix coordinate real general")
	}
	for k, known := range choices {
		if !slices.Contains(known, words[k+1]) {
			return fmt.Errorf("the banner has %s where it needs one of %s", input.Quote(words[k+1]), strings.Join(known, ", "))
		}
	}
	h.vector, h.coordinate, h.symmetry = words[1] == "vector", words[2] == "coordinate", words[4]
	h.parts = 1 + map[string]int{"pattern": -1, "complex": 1}[words[3]]
	mirror := map[string][2]float64{"symmetric": {1, 1}, "skew-symmetric": {-1, -1}, "hermitian": {1, -1}}[h.symmetry]
	h.mirrorRe, h.mirrorIm = mirror[0], mirror[1]
	if h.parts == 0 && !h.coordinate {
		return fmt.Errorf("a pattern must be in the coordinate format")
	}
	return nil
}

func (h *mtxHeader) parseSize(line []byte) error {
	h.cols = 1
	sizes, names := []*int64{&h.rows, &h.cols}, "rows and columns"
	if h.vector {
		sizes, names = sizes[:1], "length"
	}
	if h.coordinate {
		sizes, names = append(sizes, &h.entries), names+", then entries"
	}
	rest, ok := line, true
	for _, size := range sizes {
		var word []byte
		if word, rest = text.Word(rest); ok {
			*size, ok = text.Count(word)
		}
	}
	if !ok || isEntry(rest) {
		return fmt.Errorf("the size is %s, but must be whole numbers: %s", input.Quote(line), names)
	}
	if h.mirrorRe != 0 && h.rows != h.cols {
		return fmt.Errorf("a %s matrix must be square, but this is %d × %d", h.symmetry, h.rows, h.cols)
	}
	if h.coordinate {
		return input.CheckSparseSize(h.rows, h.cols, h.entries)
	}
	if h.entries = h.rows * h.cols; h.mirrorRe != 0 { // a triangle, with the diagonal unless skew
		h.entries = h.rows * (h.rows + int64(h.mirrorRe)) / 2
	}
	return input.CheckSize(h.rows, h.cols)
}

func readMTX(s *source) (*Matrix, error) {
	lines := text.Lines{Rest: s.data}
	h, err := readMTXHeader(&lines)
	if err == nil && h.coordinate {
		err = s.checkSparseSize(h.rows, h.cols, h.entries)
	}
	if err != nil {
		return nil, err
	}
	body := text.Survey(lines, func(line []byte) (t text.Tally) {
		if isEntry(line) {
			t.Records = 1
		}
		return t
	})
	if have := int64(body.Total.Records); have != h.entries {
		// A faulty line says more than the count does.
		if err := h.parse(body, func(int, mtxEntry) {}); err != nil {
			return nil, err
		}
		return nil, input.Linef(h.line, "the header declares %d entries, but the file has %d", h.entries, have)
	}
	m := &Matrix{flat: h.vector}
	if h.coordinate {
		m.storage, err = h.readCoordinates(body, s.store)
	} else {
		m.storage, err = h.readArray(body, s.store)
	}
	return m, err
}

type mtxEntry struct {
	i, j   int32 // counted from 0
	re, im float64
}

// parse gives each entry and its number to put, concurrently.
func (h *mtxHeader) parse(body text.Body, put func(n int, e mtxEntry)) error {
	return body.Parse(func(lines text.Lines, before text.Tally) error {
		n := before.Records
		for line, ok := lines.Next(); ok; line, ok = lines.Next() {
			if !isEntry(line) {
				continue
			}
			e, err := h.parseEntry(line)
			if err != nil {
				return input.Linef(lines.Number, "%w", err)
			}
			put(n, e)
			n++
		}
		return nil
	})
}

func (h *mtxHeader) parseEntry(line []byte) (e mtxEntry, err error) {
	rest := line
	e.re = 1
	if h.coordinate {
		if e.i, rest, err = mtxIndex(rest, h.rows, "row"); err == nil && !h.vector {
			e.j, rest, err = mtxIndex(rest, h.cols, "column")
		}
	}
	if err == nil && h.parts > 0 {
		e.re, rest, err = mtxValue(rest)
	}
	if err == nil && h.parts > 1 {
		e.im, rest, err = mtxValue(rest)
	}
	switch {
	case err == nil && isEntry(rest):
		err = fmt.Errorf("%s has more numbers than the banner calls for", input.Quote(line))
	case err == nil && h.coordinate && e.i == e.j && h.mirrorRe < 0 && (e.re != 0 || e.im != 0):
		err = fmt.Errorf("a skew-symmetric matrix has only zeros on its diagonal")
	}
	return e, err
}

func mtxIndex(s []byte, limit int64, noun string) (int32, []byte, error) {
	s = text.SkipBlanks(s)
	var i int64
	n := 0
	for ; n < min(len(s), 10) && text.IsDigit(s[n]); n++ {
		i = 10*i + int64(s[n]-'0')
	}
	if i >= 1 && i <= limit && (n == len(s) || s[n] == ' ') {
		return int32(i - 1), s[n:], nil
	}
	v, word, rest, ok := text.FloatWord(s) // MATLAB's save -ascii writes 3 as 3.0000000e+00
	i, ok = int64(v), ok && v == math.Trunc(v) && math.Abs(v) < 1e15
	switch {
	case len(word) == 0:
		return 0, nil, fmt.Errorf("the line ends before the %s", noun)
	case !ok:
		return 0, nil, fmt.Errorf("the %s %s is not a whole number from 1 to %d", noun, input.Quote(word), limit)
	case i < 1:
		return 0, nil, fmt.Errorf("there is no %s %d; Matrix Market counts from 1", noun, i)
	case i > limit:
		return 0, nil, fmt.Errorf("%s %d is outside the %d %ss that the header declares", noun, i, limit, noun)
	}
	return int32(i - 1), rest, nil
}

func mtxValue(s []byte) (float64, []byte, error) {
	v, word, rest, ok := text.FloatWord(s)
	switch {
	case len(word) == 0:
		return 0, nil, fmt.Errorf("the line has fewer numbers than the banner calls for")
	case !ok:
		return 0, nil, fmt.Errorf("%s is not a number", input.Quote(word))
	}
	return v, rest, nil
}

func (h *mtxHeader) readCoordinates(body text.Body, store *arena.Arena) (storage, error) {
	n := int(h.entries)
	room := n
	if h.mirrorRe != 0 {
		room *= 2
	}
	t, re, im, err := newTriplets(int(h.rows), int(h.cols), room, h.parts == 2, store)
	if err != nil {
		return storage{}, err
	}
	put := func(n int, e mtxEntry) {
		t.i[n], t.j[n], re[n] = e.i, e.j, e.re
		if im != nil {
			im[n] = e.im
		}
	}
	if err := h.parse(body, put); err != nil {
		return storage{}, err
	}
	var above, below bool
	for k := range room - int(h.entries) {
		if t.i[k] != t.j[k] {
			above, below = above || t.i[k] < t.j[k], below || t.i[k] > t.j[k]
			put(n, mtxEntry{t.j[k], t.i[k], h.mirrorRe * re[k], h.mirrorIm * t.im.Float(k)})
			n++
		}
	}
	t.i, t.j, t.re, t.im = t.i[:n], t.j[:n], t.re.Slice(0, n), t.im.Slice(0, n)
	s, err := t.assemble(operator.ColMajor, store)
	// Either triangle will do, or parts of both. A whole matrix would come out doubled.
	if err == nil && above && below && s.entries() < n {
		err = input.Errorf("a %s file lists each pair of entries once, but this one has repeats, on both sides of the diagonal; if it lists the whole matrix, write \"general\" in the banner", h.symmetry)
	}
	return s, err
}

func (h *mtxHeader) readArray(body text.Body, store *arena.Arena) (storage, error) {
	size := int(h.rows * h.cols)
	all, err := arena.Make[float64](store, size*h.parts)
	if err != nil {
		return storage{}, err
	}
	re, im := all[:size], all[size:]
	err = h.parse(body, func(n int, e mtxEntry) {
		if re[n] = e.re; h.parts == 2 {
			im[n] = e.im
		}
	})
	if err != nil {
		return storage{}, err
	}
	s := dense(int(h.rows), int(h.cols), operator.ColMajor, array.Of(re), array.Array{})
	h.unfold(re, h.mirrorRe)
	if h.parts == 2 {
		h.unfold(im, h.mirrorIm)
		s.im = array.Of(im)
	}
	return s, nil
}

// unfold spreads the columns of a lower triangle, which lie at the start of a,
// over the whole square.
func (h *mtxHeader) unfold(a []float64, mirror float64) {
	if mirror == 0 {
		return
	}
	n, end := int(h.rows), int(h.entries)
	for j := n - 1; j >= 0; j-- { // from the back, so that nothing is overwritten
		top := j
		if h.mirrorRe < 0 {
			top++
		}
		end -= copy(a[j*n+top:(j+1)*n], a[end-(n-top):end])
		clear(a[j*n+j : j*n+top])
	}
	for j := range n {
		for i := range j {
			a[j*n+i] = mirror * a[i*n+j]
		}
	}
}

func writeMTX(w io.Writer, m *Matrix, scratch *arena.Arena) (err error) {
	s, field := m.storage, "real"
	if m.IsComplex() {
		field = "complex"
	}
	appendValue := func(buf []byte, at int) []byte {
		if buf = text.AppendFloat(buf, s.re.Float(at)); s.im.Exists() {
			buf = text.AppendFloat(append(buf, ' '), s.im.Float(at))
		}
		return append(buf, '\n')
	}
	if !s.isSparse() {
		if _, err := fmt.Fprintf(w, "%%%%MatrixMarket matrix array %s general\n%d %d\n", field, s.rows, s.cols); err != nil {
			return err
		}
		down, across := orient(s.layout, s.stride, 1)
		return text.Write(w, s.entries(), textGrain, func(buf []byte, lo, hi int) []byte {
			for n := lo; n < hi; n++ {
				buf = appendValue(buf, n%s.rows*down+n/s.rows*across)
			}
			return buf
		})
	}
	if s, err = s.compressed(s.layout, scratch); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate %s general\n%d %d %d\n", field, s.rows, s.cols, s.entries()); err != nil {
		return err
	}
	return text.Write(w, s.entries(), textGrain, func(buf []byte, lo, hi int) []byte {
		for e := range s.walk(lo, hi) {
			buf = append(strconv.AppendInt(buf, int64(e.i+1), 10), ' ')
			buf = appendValue(append(strconv.AppendInt(buf, int64(e.j+1), 10), ' '), e.at)
		}
		return buf
	})
}
