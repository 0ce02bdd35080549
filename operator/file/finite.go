package file

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// CheckFinite returns an error with the place of the first NaN or infinity in
// the matrix or its target. It also brings a mapped file into the page cache.
func (m *Matrix) CheckFinite() error {
	return m.blame(m.use(func(*arena.Arena) error {
		if i := slices.IndexFunc(m.target, notFinite); i >= 0 {
			return input.Errorf("the target has %v in row %d; every entry must be finite%s", m.target[i], i+1, m.missingHint(m.target[i]))
		}
		n := m.entries()
		fromEnd := parallel.Reduce(n, 4*grain, &m.storage, func(s *storage, lo, hi int) (t parallel.Totals) {
			for from, to := range s.runs(lo, hi) {
				if !s.re.Slice(from, to).Finite() || !s.im.Slice(from, to).Finite() {
					t.Max[0] = float64(n - lo)
					break
				}
			}
			return t
		}).Max[0]
		for e := range m.walk(n-int(fromEnd), n) {
			for _, part := range []*array.Array{&m.re, &m.im} {
				if v := part.Float(e.at); notFinite(v) {
					return input.Errorf("%s is %v; every entry must be finite%s", m.place(e), v, m.missingHint(v))
				}
			}
		}
		return nil
	}))
}

// missingHint names the flag that would leave v out.
func (m *Matrix) missingHint(v float64) string {
	if m.format == "table" && m.plan.Count > 1 && math.IsNaN(v) {
		return ", and --drop-missing leaves such rows out"
	}
	return ""
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// place names an entry for a message, counting from 1.
func (m *Matrix) place(e entry) string {
	j := m.first + e.j
	switch _, _, total := m.Columns(); {
	case total == 1 || m.rows == 1:
		return fmt.Sprintf("entry %d", e.i+j+1)
	case len(m.names) == total:
		return fmt.Sprintf("row %d of column %s", e.i+1, input.Quote(m.names[j]))
	}
	return fmt.Sprintf("the entry in row %d, column %d", e.i+1, j+1)
}
