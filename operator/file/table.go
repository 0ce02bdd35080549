package file

import (
	"cmp"
	"io"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/table"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
	"github.com/sparsesolve/sparsesolve/operator"
)

func readTable(s *source) (*Matrix, error) {
	o := table.Options{
		Delimiter: s.Delimiter, Decimal: s.Decimal, Target: s.Target, DropMissing: s.DropMissing,
		Header: table.Choice(s.Header), Index: table.Choice(s.Index), Summary: table.Choice(s.Summary),
	}
	var errDrop, errCategorical error
	o.Drop, errDrop = table.SplitNames("--drop", s.Drop)
	o.Categorical, errCategorical = table.SplitNames("--categorical", s.Categorical)
	if err := cmp.Or(errDrop, errCategorical); err != nil {
		return nil, err
	}
	if s.Like != nil {
		o.Like = s.Like.columnPlan()
	}
	t, err := table.Parse(s.data, o, s.store)
	if err != nil {
		return nil, err
	}
	m := &Matrix{
		storage: dense(t.Rows, t.Cols, operator.RowMajor, array.Of(t.Re), array.Array{}),
		flat:    t.Cols == 1, names: t.Names, labels: t.Labels, notes: t.Notes, missingRows: t.Missing, plan: t.Plan, targetColumn: t.Target,
	}
	if t.Im != nil {
		m.im = array.Of(t.Im)
	}
	return m, nil
}

// textGrain is the entries that one goroutine formats at a time.
const textGrain = 1 << 13

// tableWriter returns the writer of a table with this delimiter. Plain text,
// with spaces, has only the numbers.
func tableWriter(delimiter byte) writer {
	return func(w io.Writer, m *Matrix, scratch *arena.Arena) error {
		header, labels, err := m.headings()
		if err != nil {
			return err
		}
		if delimiter == ' ' {
			header, labels = nil, nil
		}
		var line []byte
		for j, name := range header {
			line = append(table.AppendName(line, name), separator(j, len(header), delimiter))
		}
		if _, err := w.Write(line); err != nil {
			return err
		}
		s, err := m.full(scratch)
		if err != nil {
			return err
		}
		down, across := orient(s.layout, s.stride, 1)
		return text.Write(w, s.entries(), textGrain, func(buf []byte, lo, hi int) []byte {
			for n := lo; n < hi; n++ {
				i, j := n/s.cols, n%s.cols
				if labels != nil {
					buf = append(table.AppendName(buf, labels[i]), delimiter)
				}
				buf = append(s.appendCell(buf, i*down+j*across), separator(j, s.cols, delimiter))
			}
			return buf
		})
	}
}

// separator returns what follows cell j of so many.
func separator(j, cells int, delimiter byte) byte {
	if j == cells-1 {
		return '\n'
	}
	return delimiter
}

// headings returns a table's header and the labels of its rows; either may be nil.
func (m *Matrix) headings() (header, labels []string, err error) {
	lo, hi, total := m.Columns()
	switch {
	case len(m.names) == 0:
		return nil, nil, nil
	case m.flat && m.format == "" && len(m.names) == m.rows:
		return []string{"name", "value"}, m.names, nil
	case len(m.names) == total:
		return m.names[lo:hi], nil, nil
	}
	return nil, nil, input.Errorf("there are %d names for a %d × %d matrix", len(m.names), m.rows, total)
}

// full returns s as a dense matrix.
func (s storage) full(store *arena.Arena) (storage, error) {
	if !s.isSparse() {
		return s, nil
	}
	all, err := s.packed(operator.RowMajor, store)
	if err != nil {
		return s, err
	}
	re, im, err := floats(all, store)
	return dense(s.rows, s.cols, operator.RowMajor, re, im), err
}

// appendCell appends an entry, a complex one as Python writes it.
func (s *storage) appendCell(buf []byte, at int) []byte {
	buf = text.AppendFloat(buf, s.re.Float(at))
	if !s.im.Exists() {
		return buf
	}
	end := len(buf)
	if buf = text.AppendFloat(append(buf, '+'), s.im.Float(at)); buf[end+1] == '-' {
		buf = append(buf[:end], buf[end+1:]...)
	}
	return append(buf, 'j')
}
