package file

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A LIBSVM line is a label and then pairs INDEX:VALUE. SVMlight adds comments
// after # and a query, qid:N, before the pairs.

// splitLIBSVM returns a line's label, which is empty if it has no data, and pairs.
func splitLIBSVM(line []byte) (label, pairs []byte) {
	line, _, _ = bytes.Cut(line, []byte{'#'})
	label, pairs = text.Word(line)
	if word, rest := text.Word(pairs); bytes.HasPrefix(word, []byte("qid:")) {
		pairs = rest
	}
	return label, pairs
}

func parsePair(word []byte) (index int64, value float64, ok bool) {
	before, after, _ := bytes.Cut(word, []byte{':'})
	index, okIndex := text.Count(before)
	value, okValue := text.Float(after)
	return index, value, okIndex && okValue
}

// looksLikeLIBSVM judges by the first line that has more than a label.
func looksLikeLIBSVM(data []byte) bool {
	lines := text.Lines{Rest: data[:min(len(data), 64<<10)]}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		label, pairs := splitLIBSVM(line)
		if word, _ := text.Word(pairs); len(word) > 0 {
			_, isLabel := text.Float(label)
			_, _, isPair := parsePair(word)
			return isLabel && isPair
		}
	}
	return false
}

func readLIBSVM(s *source) (*Matrix, error) {
	body := text.Survey(text.Lines{Rest: s.data}, func(line []byte) text.Tally {
		label, pairs := splitLIBSVM(line)
		return text.Tally{Records: min(len(label), 1), Items: bytes.Count(pairs, []byte{':'})}
	})
	rows, entries := body.Total.Records, body.Total.Items
	if rows == 0 {
		return nil, input.Errorf("the file is empty")
	}
	if err := input.CheckSize(int64(rows), 1); err != nil {
		return nil, err
	}
	t, values, _, err := newTriplets(rows, 0, entries, false, s.store)
	if err != nil {
		return nil, err
	}
	labels := make([]float64, rows)
	err = body.Parse(func(lines text.Lines, at text.Tally) error {
		for line, ok := lines.Next(); ok; line, ok = lines.Next() {
			if err := parseSample(line, &at, labels, t, values); err != nil {
				return input.Linef(lines.Number, "%w", err)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if entries == 0 {
		return nil, input.Errorf("the file has labels but no INDEX:VALUE pairs; if it is a vector, use --format table")
	}
	m := &Matrix{target: labels}
	if err := s.settleIndexBase(m, slices.Min(t.j) == 0); err != nil {
		return nil, err
	}
	if bytes.Contains(s.data[:min(len(s.data), 4096)], []byte(" qid:")) {
		m.note("the queries, qid, are left out")
	}
	if !m.zeroBased {
		for n := range t.j {
			t.j[n]--
		}
	}
	if t.cols = int(slices.Max(t.j)) + 1; s.Like != nil { // the last columns may happen to be empty
		_, _, total := s.Like.Columns()
		t.cols = max(t.cols, total)
	}
	if err := s.checkSparseSize(int64(rows), int64(t.cols), int64(entries+rows)); err != nil {
		return nil, err
	}
	m.storage, err = t.assemble(operator.ColMajor, s.store)
	return m, err
}

// settleIndexBase decides whether m's file counts its columns from 0.
func (s *source) settleIndexBase(m *Matrix, usesZero bool) error {
	// scikit-learn says which, if it is given any comment to write.
	declares := func(base string) bool {
		return bytes.Contains(s.data[:min(len(s.data), 4096)], []byte("# Column indices are "+base+"-based"))
	}
	var reason string
	switch {
	case s.ZeroBased != Detect:
		m.zeroBased, reason = s.ZeroBased == Yes, "--index-base says"
	case declares("zero"), declares("one"):
		m.zeroBased, reason = declares("zero"), "the file's comment says"
	case s.Like != nil && s.Like.format == "libsvm":
		m.zeroBased, reason = s.Like.zeroBased, "in "+s.Like.name
	case usesZero:
		m.zeroBased, reason = true, "some index is 0"
	default:
		reason = "no index is 0; if they count from 0 and the first is empty, use --index-base 0"
	}
	switch {
	case m.zeroBased:
		m.note("the columns count from 0, as " + reason)
	case usesZero:
		return input.Errorf("some index is 0, but the columns count from 1, as %s; --index-base 0 has them count from 0", reason)
	default:
		m.note("the columns count from 1, as " + reason)
	}
	return nil
}

// parseSample stores one line at the row and the entry that at counts, and moves it on.
func parseSample(line []byte, at *text.Tally, labels []float64, t *triplets, values []float64) error {
	label, pairs := splitLIBSVM(line)
	if len(label) == 0 {
		return nil
	}
	var ok bool
	if labels[at.Records], ok = text.Float(label); !ok {
		return fmt.Errorf("the label %s is not a number", input.Quote(label))
	}
	for word, rest := text.Word(pairs); len(word) > 0; word, rest = text.Word(rest) {
		j, v, ok := parsePair(word)
		if !ok {
			return fmt.Errorf("%s is not a pair INDEX:VALUE", input.Quote(word))
		}
		if j >= math.MaxInt32 {
			return fmt.Errorf("the index %d is past the limit of %d columns", j, input.MaxSide)
		}
		t.i[at.Items], t.j[at.Items], values[at.Items] = int32(at.Records), int32(j), v
		at.Items++
	}
	at.Records++
	return nil
}

// writeLIBSVM takes the labels from m's target, and writes 0 if it has none.
func writeLIBSVM(w io.Writer, m *Matrix, scratch *arena.Arena) error {
	if m.IsComplex() {
		return input.Errorf("LIBSVM's format has no complex numbers")
	}
	s, err := m.compressed(operator.RowMajor, scratch)
	if err != nil {
		return err
	}
	rowGrain := max(textGrain/(s.entries()/max(s.rows, 1)+1), 1)
	return text.Write(w, s.rows, rowGrain, func(buf []byte, lo, hi int) []byte {
		pair := func(column int, v float64) {
			buf = text.AppendFloat(append(strconv.AppendInt(append(buf, ' '), int64(column), 10), ':'), v)
		}
		for i := lo; i < hi; i++ {
			label, last := 0.0, 0
			if m.target != nil {
				label = m.target[i]
			}
			buf = text.AppendFloat(buf, label)
			for n := int(s.ptr.Int(i)); n < int(s.ptr.Int(i+1)); n++ {
				last = int(s.index.Int(n)) + 1
				pair(last, s.re.Float(n))
			}
			if i == 0 && last < s.cols { // only the greatest index tells the width
				pair(s.cols, 0)
			}
			buf = append(buf, '\n')
		}
		return buf
	})
}
