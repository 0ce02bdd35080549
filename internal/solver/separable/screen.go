package separable

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

// A Screen picks working sets. The price of an atom at zero is the weight θ
// below which a proximal step on f + θP would move it:
//
//	max over t of (‖gₐ‖t − Ldₐt²/2) / Cost(a, t).
//
// Prices are kept to 16 bits, as keys, which resolves about 2%.
type Screen struct {
	keys      []uint16
	blocks    []census
	histogram [bins]float64
}

// A census counts the keys of one block of atoms, in bins from a floor up. The
// last bin has all higher prices too.
type census struct {
	binned [bins]int
	kept   int
	// The block's chosen atoms go in [first, end) of the list.
	first, end int
}

const (
	kept = math.MaxUint16 // the key of an atom that is nonzero or unpenalised
	bins = 256            // eight octaves

	mostBlocks = 256
)

func keyOf(price float64) uint16 {
	if !(price > 0) {
		return 0
	}
	return uint16(math.Float64bits(price) >> kernel.KeyShift)
}

func priceOf(key int) float64 { return math.Float64frombits(uint64(key) << kernel.KeyShift) }

type pricing struct {
	pass
	keys []uint16
}

// Price prices every atom, and returns the highest price, or 0 if none would enter.
func (s *Screen) Price(t *Terms, x, grad []float64, curvature float64) float64 {
	s.keys = mem.Resize(s.keys, t.Atoms)
	body := priceAtoms
	if t.plainSqrt() {
		body = priceSqrt
	}
	p := pricing{pass{Terms: t, x: x, grad: grad, curvature: curvature}, s.keys}
	return t.Ranks.Max(parallel.Reduce(t.Atoms, 2*Grain, p, body).Max[0])
}

// plainSqrt reports whether the terms are Σ√|xⱼ| without bounds: the default,
// which has passes of its own.
func (t *Terms) plainSqrt() bool {
	return t.Phi == prox.Sqrt() && t.Starts == nil && t.Metric.Each != nil &&
		t.Weight.Each == nil && t.Weight.All == 1 && t.Scale.Each == nil && t.Scale.All == 1 &&
		t.Lower.Each == nil && math.IsInf(t.Lower.All, -1) && t.Upper.Each == nil && math.IsInf(t.Upper.All, 1)
}

// priceSqrt uses the closed form: the best t is 2|g|/(3Ld).
func priceSqrt(p pricing, lo, hi int) (sum parallel.Totals) {
	sum.Max[0] = kernel.SqrtPrices(p.keys[lo:hi], p.x[lo:], p.grad[lo:], p.Metric.Each[lo:], 8/(27*p.curvature))
	return sum
}

// priceAtoms tries three values of t: the best for √, for a flat φ, and for a linear one.
func priceAtoms(p pricing, lo, hi int) (sum parallel.Totals) {
	origin, convex := p.Phi.Slope(0), p.Convex()
	for a := lo; a < hi; a++ {
		w := p.Weight.At(a)
		if w == 0 || p.Magnitude(p.x, a) != 0 {
			p.keys[a] = kept
			continue
		}
		pull, room := p.pull(a)
		price := pull / (w * p.Scale.At(a) * origin)
		if ld := p.curvature * p.Metric.At(a); pull > 0 && !convex {
			for _, share := range [...]float64{2.0 / 3, 1} {
				t := min(share*pull/ld, room)
				price = max(price, t*(pull-ld*t/2)/p.Cost(a, t))
			}
		}
		p.keys[a] = keyOf(price)
		if price > sum.Max[0] {
			sum.Max[0] = price
		}
	}
	return sum
}

// pull returns the size of the gradient of an atom at zero, in the directions
// that its bounds leave open, and how far it can go.
func (p *pass) pull(a int) (pull, room float64) {
	first, end := p.Span(a)
	squares := 0.0
	for j := first; j < end; j++ {
		g, open := p.grad[j], p.Upper.At(j)
		if g > 0 {
			open = -p.Lower.At(j)
		}
		if open > 0 {
			squares += g * g
			room = open
		}
	}
	return math.Sqrt(squares), room
}

// Choose lists in atoms, which it reuses, those that are nonzero or unpenalised,
// and about limit newcomers at most, of price least or more. It returns the price
// at which it cut, and how many newcomers have a price above mark.
func (s *Screen) Choose(t *Terms, atoms []int, least, mark float64, limit int) (chosen []int, cut float64, above int) {
	floor, marked := max(int(keyOf(least)), 1), int(keyOf(mark))
	c := choice{Screen: s, grain: max(4*Grain, len(s.keys)/mostBlocks+1), floor: floor}
	s.blocks = mem.Resize(s.blocks, (len(s.keys)+c.grain-1)/c.grain)
	parallel.For(len(s.keys), c.grain, c, choice.count)
	clear(s.histogram[:])
	for b := range s.blocks {
		for bin, n := range &s.blocks[b].binned {
			s.histogram[bin] += float64(n)
		}
	}
	t.Ranks.SumEach(s.histogram[:])
	count := 0
	for bin := bins - 1; bin >= 0; bin-- {
		count += int(s.histogram[bin])
		if floor+bin > marked {
			above = count
		}
		if count >= limit && c.floor == floor {
			c.floor = floor + bin
		}
	}
	total := 0
	for b := range s.blocks {
		block := &s.blocks[b]
		block.first = total
		total += block.kept
		for _, n := range block.binned[c.floor-floor:] {
			total += n
		}
		block.end = total
	}
	c.atoms = mem.Resize(atoms, total)
	parallel.For(len(s.keys), c.grain, c, choice.list)
	return c.atoms, priceOf(c.floor), above
}

// A choice is a pass over the atoms whose keys are at or above a floor.
type choice struct {
	*Screen
	grain, floor int
	atoms        []int
}

// A batch holds places within a run of at most batchLen entries.
type batch [batchLen]uint8

const batchLen = 256

// above lists the keys that are at least floor. It writes every place and moves
// on only after a chosen one, since a branch on the key would often be mispredicted.
//
//go:noinline
func (b *batch) above(keys []uint16, floor int) []uint8 {
	n := 0
	for i, key := range keys {
		b[uint8(n)] = uint8(i)
		n += int(uint32(floor-1-int(key)) >> 31)
	}
	return b[:n]
}

func (c choice) count(lo, hi int) {
	var places batch
	block := &c.blocks[lo/c.grain]
	*block = census{}
	for ; lo < hi; lo += batchLen {
		keys := c.keys[lo:min(lo+batchLen, hi)]
		for _, i := range places.above(keys, c.floor) {
			if key := keys[i]; key == kept {
				block.kept++
			} else {
				block.binned[min(int(key)-c.floor, bins-1)]++
			}
		}
	}
}

func (c choice) list(lo, hi int) {
	var places batch
	block := &c.blocks[lo/c.grain]
	atoms := c.atoms[block.first:block.first:block.end]
	for ; lo < hi; lo += batchLen {
		for _, i := range places.above(c.keys[lo:min(lo+batchLen, hi)], c.floor) {
			atoms = append(atoms, lo+int(i))
		}
	}
}
