package file

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/table"
	"github.com/sparsesolve/sparsesolve/operator"
)

// chooseColumns takes the target out of a matrix just read, keeps the block that
// was asked for, and checks the indices of what is kept.
func (m *Matrix) chooseColumns(o *Options) error {
	target, err := m.findTarget(o)
	if err != nil {
		return err
	}
	// Columns are the faster form to solve with, so rows stay only in a mapping.
	mapped := m.store.Mapped(m.re.Data)
	if m.isSparse() && (!mapped || target >= 0 || o.Blocks > 1 && m.layout == operator.RowMajor) {
		if err = m.checkIndices(0); err != nil {
			return err
		}
		if m.storage, err = m.compressed(operator.ColMajor, m.store); err != nil {
			return err
		}
	}
	if target >= 0 {
		if err = m.takeTarget(target); err != nil {
			return err
		}
	}
	if o.Like != nil {
		m.target = nil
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

// columnPlan says how m's columns came from those of its file.
func (m *Matrix) columnPlan() *table.Plan {
	if m.plan != nil {
		return m.plan
	}
	_, _, total := m.Columns()
	p := &table.Plan{Count: total, Target: -1}
	if len(m.names) == total {
		p.Names = m.names
	}
	return p
}

// findTarget returns the column to take out of a matrix just read, or -1.
func (m *Matrix) findTarget(o *Options) (j int, err error) {
	switch {
	case m.format == "table":
		return m.targetColumn, nil
	case o.Like != nil:
		return m.follow(o.Like.columnPlan())
	case o.Drop != "" || o.Categorical != "" || o.DropMissing:
		return 0, input.Errorf("--drop, --categorical and --drop-missing are for tables of text, but the format of this file is %s", m.format)
	case o.Target == "":
		return -1, nil
	}
	if j, err = table.Find("--target", o.Target, nil, m.cols); err == nil {
		m.plan = &table.Plan{Count: m.cols, Target: j}
		m.note(fmt.Sprintf("the target is column %d", j+1))
	}
	return j, err
}

// follow matches columns without names to a plan. It returns one that stands where
// the plan has its target, or -1.
func (m *Matrix) follow(like *table.Plan) (int, error) {
	wanted := like.Count - len(like.Dropped) - min(like.Target+1, 1)
	for _, levels := range like.Levels {
		wanted += len(levels) - 1
	}
	if like.Names != nil {
		m.note("the columns are matched by place, since this file does not name them")
	}
	switch {
	case m.cols == wanted:
		return -1, nil
	case m.cols == like.Count && len(like.Dropped)+len(like.Levels) == 0:
		m.note(fmt.Sprintf("column %d is the target, and left out", like.Target+1))
		return like.Target, nil
	case m.cols > wanted && m.format == "libsvm":
		m.note(fmt.Sprintf("the columns after the first %d are not in the model, and left out", wanted))
		var err error
		m.storage, err = m.sliceColumns(0, wanted, m.store)
		return -1, err
	case m.flat && m.rows == wanted:
		m.note("the vector is taken as one row")
		m.storage, m.flat = dense(1, wanted, operator.RowMajor, m.re, m.im), false
		return -1, nil
	}
	return 0, input.Errorf("the matrix has %d columns, but the model takes %d", m.cols, wanted)
}

func (m *Matrix) takeTarget(j int) error {
	switch {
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
		m.names = slices.Concat(m.names[:j], m.names[j+1:])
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
