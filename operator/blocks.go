package operator

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// Sum returns the sum of operators of one size.
func Sum(terms ...LinearOperator) (LinearOperator, error) {
	return arrange("a sum", arrangement{sameRows: true, sameCols: true}, terms)
}

// HStack returns [A B …], for operators with the same number of rows.
func HStack(blocks ...LinearOperator) (LinearOperator, error) {
	return arrange("a horizontal stack", arrangement{sameRows: true}, blocks)
}

// VStack returns the operators one above another. They have the same number of columns.
func VStack(blocks ...LinearOperator) (LinearOperator, error) {
	return arrange("a vertical stack", arrangement{sameCols: true}, blocks)
}

// BlockDiagonal returns the operator in which each block acts on its own part of x.
func BlockDiagonal(blocks ...LinearOperator) (LinearOperator, error) {
	return arrange("a block diagonal", arrangement{}, blocks)
}

// An arrangement says in which directions blocks coincide. In the others each
// follows the one before.
type arrangement struct{ sameRows, sameCols bool }

func arrange(what string, how arrangement, parts []LinearOperator) (LinearOperator, error) {
	if err := checkOperands(what, parts); err != nil {
		return nil, err
	}
	first := extentOf(parts[0])
	for i, part := range parts {
		e := extentOf(part)
		if how.sameRows && e.rows != first.rows {
			return nil, fmt.Errorf("operator %d of %s has %d rows, but the first has %d", i+1, what, e.rows, first.rows)
		}
		if how.sameCols && e.cols != first.cols {
			return nil, fmt.Errorf("operator %d of %s has %d columns, but the first has %d", i+1, what, e.cols, first.cols)
		}
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	return newBlockMap(how, slices.Clone(parts)), nil
}

type blockMap struct {
	composite
	arrangement
	starts []extent // each part's first row and column
}

func newBlockMap(how arrangement, parts []LinearOperator) *blockMap {
	var all extent
	starts := make([]extent, len(parts))
	for i, part := range parts {
		if !how.sameRows {
			starts[i].rows = all.rows
		}
		if !how.sameCols {
			starts[i].cols = all.cols
		}
		e := extentOf(part)
		all = extent{starts[i].rows + e.rows, starts[i].cols + e.cols}
	}
	b := &blockMap{newComposite(all, 0, parts...), how, starts}
	if how.sameRows {
		b.workLen = all.rows
	}
	if how.sameCols {
		b.workLen = max(b.workLen, all.cols)
	}
	return b
}

func (b *blockMap) Apply(dst, x []float64) {
	b.mustFit(x, dst)
	b.multiply(false, b.sameRows, dst, x)
}

func (b *blockMap) ApplyTranspose(dst, y []float64) {
	b.mustFit(dst, y)
	b.multiply(true, b.sameCols, dst, y)
}

// multiply does either product. With overlap, the parts' results add up.
func (b *blockMap) multiply(adjoint, overlap bool, dst, src []float64) {
	work := b.work.Get(b.workLen)
	defer b.work.Put(work)
	for i, part := range b.parts {
		to, from := b.starts[i].rows, b.starts[i].cols
		if adjoint {
			to, from = from, to
		}
		out, in := sides(part, adjoint)
		if overlap && i > 0 {
			act(part, adjoint, work[:out], src[from:from+in])
			addInto(dst, 1, work[:out])
		} else {
			act(part, adjoint, dst[to:to+out], src[from:from+in])
		}
	}
}

func (b *blockMap) orthogonal() bool { return b.arrangement == arrangement{} && allOrthogonal(b.parts) }

func (b *blockMap) ColumnNorms(dst []float64) bool {
	if b.sameCols {
		return !b.sameRows && stackedNorms(b.parts, dst)
	}
	for i, part := range b.parts {
		if !normsOf(part, dst[b.starts[i].cols:][:extentOf(part).cols]) {
			return false
		}
	}
	return true
}

// stackedNorms finds the column norms of the parts set one above another.
func stackedNorms(parts []LinearOperator, dst []float64) bool {
	clear(dst)
	norms := mem.Make[float64](len(dst))
	for _, part := range parts {
		if !normsOf(part, norms) {
			return false
		}
		for j, v := range norms {
			dst[j] = math.Hypot(dst[j], v)
		}
	}
	return true
}

// NewSubset offers a subset if any block does. The others do whole products.
func (b *blockMap) NewSubset(maxBytes int64) Subset {
	s := &blockSubset{whole: b, shares: make([]blockShare, len(b.parts))}
	offered := false
	for i, part := range b.parts {
		s.shares[i].subset = subsetOf(part, maxBytes/int64(len(b.parts)))
		offered = offered || s.shares[i].subset != nil
	}
	if !offered {
		return nil
	}
	return &derivedSubset{whole: b, derive: s.derive}
}

type blockSubset struct {
	whole  *blockMap
	shares []blockShare
	at     []int // of each selected column, once they are sorted by block
	placed placement
}

// A blockShare is one block's part in a selection.
type blockShare struct {
	subset       Subset
	cols, places []int // within the block, and within the selection
	placed       placement
}

func (s *blockSubset) derive(cols []int) LinearOperator {
	b := s.whole
	if !b.sameCols {
		s.deal(cols)
	}
	parts := make([]LinearOperator, len(b.parts))
	for i, part := range b.parts {
		share := &s.shares[i]
		if b.sameCols {
			share.cols = cols
		}
		switch {
		case len(share.cols) == 0:
			parts[i] = Transpose(&selectionMap{extent: extent{0, extentOf(part).rows}})
		case share.subset == nil:
			parts[i] = share.placed.over(part, share.cols)
		case share.subset.Select(share.cols):
			parts[i] = share.subset
		default:
			return nil
		}
	}
	narrow := newBlockMap(b.arrangement, parts)
	narrow.work = b.work
	if b.sameCols {
		return narrow
	}
	return s.placed.over(narrow, s.at)
}

// deal gives each column to the block that holds it.
func (s *blockSubset) deal(cols []int) {
	for i := range s.shares {
		share := &s.shares[i]
		share.cols, share.places = share.cols[:0], share.places[:0]
	}
	starts := s.whole.starts
	for k, j := range cols {
		i := sort.Search(len(starts), func(i int) bool { return starts[i].cols > j }) - 1
		share := &s.shares[i]
		share.cols, share.places = append(share.cols, j-starts[i].cols), append(share.places, k)
	}
	s.at = mem.Resize(s.at, len(cols))
	next := 0
	for i := range s.shares {
		for _, k := range s.shares[i].places {
			s.at[k] = next
			next++
		}
	}
}
