package system

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/operator"
)

// A matrix-free A gives a column only for a whole product, and one of unknown make may
// take seconds for that. So the system keeps what it has paid for. Products with these
// copies call nothing, and are not counted.
type copies struct {
	// room is the number of entries that may yet be kept.
	room    float64
	columns map[int][]float64
	// whole says that all of A may yet be copied.
	whole bool
}

// AllowCopies lets the system keep so many bytes of a matrix-free A. It is collective.
func (s *System) AllowCopies(bytes int64) {
	if s.a.divisible {
		return
	}
	s.copies = copies{room: float64(bytes / 8), columns: map[int][]float64{}}
	s.copies.whole = !s.a.stock && !s.Ranks.Any(float64(s.Rows)*float64(s.Cols) > s.copies.room)
}

// Copied reports whether products now go to a copy of A.
func (s *System) Copied() bool { return s.a != s.original }

// DropCopy makes products go to A itself again, for good. It undoes the selection.
func (s *System) DropCopy() { s.a, s.copies = s.original, copies{} }

// copyIfDue copies all of A once the calls spent equal the calls that this takes. No
// solve then makes more than twice the calls of the better of the two choices.
func (s *System) copyIfDue() {
	price := float64(min(s.Rows, s.Width))
	if !s.copies.whole || s.Products() < price || s.ProductsLeft() < price {
		return
	}
	a, entries := s.original, mem.Make[float64](s.Rows*s.Cols)
	a.order, s.copies = nil, copies{}
	if s.Rows <= s.Width {
		unit, row := make([]float64, s.Rows), make([]float64, s.Cols)
		for i := 0; i < s.Rows && s.ctx.Err() == nil; i++ {
			unit[i] = 1
			a.transpose(All, row, unit)
			unit[i] = 0
			for j, v := range row {
				entries[j*s.Rows+i] = v
			}
		}
	} else {
		unit := make([]float64, s.Cols)
		for j := 0; j < s.Cols && s.ctx.Err() == nil; j++ {
			unit[j] = 1
			a.apply(All, entries[j*s.Rows:][:s.Rows], unit)
			unit[j] = 0
		}
	}
	a.order = s.order
	dense, err := operator.NewDense(s.Rows, s.Cols, entries, operator.ColMajor)
	if s.Ranks.Any(err != nil || a.err != nil || s.ctx.Err() != nil) {
		return
	}
	s.a = newBlock(a.name, dense, Config{Order: s.order, Ranks: s.Ranks, PackBytes: 8 * int64(len(entries))})
	s.a.cols = slices.Clone(a.cols)
	s.a.pack()
}

// applyKept sets dst to Ax for a selected x, from kept columns, and fetches those that
// are missing. It reports false, and does nothing, if there is no room for them.
func (s *System) applyKept(dst, x []float64) bool {
	c, missing := &s.copies, 0.0
	for k, v := range x {
		if v != 0 && c.columns[s.a.cols[k]] == nil {
			missing++
		}
	}
	if c.columns == nil || missing*float64(s.Rows) > c.room {
		return false
	}
	clear(dst)
	for k, v := range x {
		if v == 0 {
			continue
		}
		column := c.columns[s.a.cols[k]]
		if column == nil && !s.refused() {
			column = make([]float64, s.Rows)
			s.unit = mem.Resize(s.unit, len(x))
			clear(s.unit)
			s.unit[k] = 1
			s.a.apply(Selected, column, s.unit)
			c.columns[s.a.cols[k]], c.room = column, c.room-float64(s.Rows)
		}
		kernel.Axpy(v, column, dst)
	}
	return true
}

// FetchCost returns the Work of taking each of so many selected columns by ApplyFew,
// and about how many products that is. It is collective.
func (s *System) FetchCost(count int) (work, products float64) {
	each := overhead + 4*float64(s.Height) + s.share*float64(s.Width)
	if s.b != nil {
		each += s.b.cost(1 / float64(s.Width))
	}
	if s.a.divisible {
		return float64(count) * (each + s.a.cost(1/float64(s.Width))), float64(count) / float64(s.Width)
	}
	kept := 0.0
	for _, j := range s.a.cols {
		if s.copies.columns[j] != nil {
			kept++
		}
	}
	products = max(float64(count)-s.Ranks.Sum(kept), 0)
	return float64(count)*each + products*s.a.whole, products
}
