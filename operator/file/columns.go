package file

import (
	"cmp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
)

// chooseColumns takes the target out of a matrix just read, keeps the block that
// was asked for, and checks the indices of what is kept.
func (m *Matrix) chooseColumns(o *Options) (err error) {
	// Columns are the faster form to solve with, so rows stay only in a mapping.
	mapped := m.store.Mapped(m.re.Data)
	if m.isSparse() && (!mapped || o.Target != "" || o.Blocks > 1 && m.layout == operator.RowMajor) {
		if err = m.checkIndices(0); err != nil {
			return err
		}
		if m.storage, err = m.compressed(operator.ColMajor, m.store); err != nil {
			return err
		}
	}
	if o.Target != "" {
		if err = m.takeTarget(o.Target); err != nil {
			return err
		}
	}
	if o.Blocks > 1 {
		if err = m.keepBlock(o.Block, o.Blocks); err != nil {
			return err
		}
	}
	if m.isSparse() && mapped {
		return m.checkIndices(m.first)
	}
	return nil
}

// sliceColumns returns the columns lo to hi-1 of a dense or CSC matrix, in place.
func (s storage) sliceColumns(lo, hi int, store *arena.Arena) (storage, error) {
	if s.isSparse() {
		return s.sliceLines(lo, hi, store)
	}
	down, across := orient(s.layout, s.stride, 1)
	from, to := lo*across, (hi-1)*across+(s.rows-1)*down+1
	s.cols, s.re, s.im = hi-lo, s.re.Slice(from, to), s.im.Slice(from, to)
	return s, nil
}

func (m *Matrix) keepBlock(block, blocks int) (err error) {
	if blocks > m.cols {
		return input.Errorf("its %d columns cannot be shared among %d processes", m.cols, blocks)
	}
	// A column weighs its entries and one more. Every block gets a column.
	before := func(j int) float64 {
		if m.isSparse() {
			return float64(m.ptr.Int(j)) + float64(j)
		}
		return float64(j)
	}
	lo, hi := 0, 0
	for b := 1; b <= block+1; b++ {
		even := sort.Search(m.cols, func(j int) bool { return before(j)*float64(blocks) >= before(m.cols)*float64(b) })
		lo, hi = hi, min(max(even, hi+1), m.cols-(blocks-b))
	}
	m.first, m.total = lo, m.cols
	if m.storage, err = m.sliceColumns(lo, hi, m.store); err != nil || m.store.Mapped(m.re.Data) {
		return err
	}
	// A copy lets the other blocks' memory go.
	m.storage, err = m.without(m.cols, m.store)
	return err
}

func (m *Matrix) takeTarget(name string) error {
	j, err := m.findColumn(name)
	switch {
	case err != nil:
		return err
	case m.IsComplex():
		return input.Errorf("--target needs a real matrix, but this one is complex")
	case m.cols == 1:
		return input.Errorf("--target takes the only column, and leaves no matrix")
	}
	column, err := m.sliceColumns(j, j+1, m.store)
	if err != nil {
		return err
	}
	m.target = make([]float64, m.rows)
	expand(m.target, &column, operator.RowMajor, 1)
	if m.names != nil {
		m.names = slices.Delete(m.names, j, j+1)
	}
	switch j {
	case 0:
		m.storage, err = m.sliceColumns(1, m.cols, m.store)
	case m.cols - 1:
		m.storage, err = m.sliceColumns(0, j, m.store)
	default:
		m.storage, err = m.without(j, m.store)
	}
	return err
}

// findColumn looks for the name as it is, then in any letter case, then as a number.
func (m *Matrix) findColumn(name string) (int, error) {
	loosely := func(s string) bool {
		return strings.EqualFold(norm.NFKC.String(s), norm.NFKC.String(strings.TrimSpace(name)))
	}
	for _, matches := range []func(string) bool{func(s string) bool { return s == name }, loosely} {
		if j := slices.IndexFunc(m.names, matches); j >= 0 && slices.ContainsFunc(m.names[j+1:], matches) {
			return 0, input.Errorf("several columns are named %s; give --target the number of one, such as %d", input.Quote(name), j+1)
		} else if j >= 0 {
			return j, nil
		}
	}
	switch number, err := strconv.Atoi(name); {
	case err == nil && number >= 1 && number <= m.cols:
		return number - 1, nil
	case m.names == nil:
		return 0, input.Errorf("--target is %s, but the columns have no names; give a number from 1 to %d", input.Quote(name), m.cols)
	}
	hint := ""
	if utf8.RuneCountInString(name) != len(name) {
		hint = "; if they look garbled, name the file's --encoding"
	}
	return 0, input.Errorf("no column is named %s; there are %s%s", input.Quote(name), input.List(m.names), hint)
}

// without copies a dense or CSC matrix but for column j, which may be one past
// the last.
func (s storage) without(j int, store *arena.Arena) (storage, error) {
	gone := min(s.cols-j, 1)
	var pieces [][2]int // of re, im and index
	var errs [4]error
	switch count, length := s.lines(); {
	case s.isSparse():
		from, to := s.ptr.Int(j), s.ptr.Int(j+gone)
		pieces = [][2]int{{0, int(from)}, {int(to), s.entries()}}
		var ptr []int64
		ptr, errs[0] = arena.Make[int64](store, s.cols+1-gone)
		for k := range ptr {
			if ptr[k] = s.ptr.Int(k); k > j {
				ptr[k] = s.ptr.Int(k+gone) - (to - from)
			}
		}
		s.ptr = array.Of(ptr)
	case s.layout == operator.RowMajor:
		for k := range count {
			pieces = append(pieces, [2]int{k * s.stride, k*s.stride + j}, [2]int{k*s.stride + j + gone, k*s.stride + length})
		}
		s.stride = length - gone
	default: // columns are never strided
		pieces = [][2]int{{0, j * length}, {(j + gone) * length, count * length}}
	}
	s.cols -= gone
	s.re, errs[1] = join(s.re, pieces, store)
	s.im, errs[2] = join(s.im, pieces, store)
	s.index, errs[3] = join(s.index, pieces, store)
	return s, cmp.Or(errs[:]...)
}

// join copies some pieces of a into one array.
func join(a array.Array, pieces [][2]int, store *arena.Arena) (array.Array, error) {
	size := 0
	for _, p := range pieces {
		size += (p[1] - p[0]) * a.Size
	}
	data, err := store.Bytes(size)
	if err != nil {
		return a, err
	}
	at := 0
	for _, p := range pieces {
		at += copy(data[at:], a.Slice(p[0], p[1]).Data)
	}
	return array.Array{Type: a.Type, Data: data}, nil
}
