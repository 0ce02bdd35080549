package fft

import "slices"

// radices are the butterflies there are, in the order of their stages. The last
// stage needs no twiddles, so the only factor 2 goes there.
var radices = [...]int{13, 11, 7, 5, 3, 4, 2}

const maxRadix = 13

// factor returns the radices of n, and whether their product is all of n.
func factor(n int) (factors []int, smooth bool) {
	for _, r := range radices {
		for ; n%r == 0; n /= r {
			factors = append(factors, r)
		}
	}
	return factors, n == 1
}

// A batch does the DFT of every lane of a tile, in place, by mixed-radix
// Cooley–Tukey. One side is in digit-reversed order: entry k is in row place[k].
type batch struct {
	stages []stage
	place  []int32
}

// A stage has butterflies on rows j, j+span, … of each block of radix·span rows.
type stage struct {
	radix, span int
	twiddles    []complex128 // radix−1 of them for each j
}

func newBatch(n int) *batch {
	factors, _ := factor(n)
	omega := newRoots(n)
	b := &batch{stages: make([]stage, len(factors)), place: make([]int32, 1, n)}
	span := n
	for i, r := range factors {
		blocks := n / span
		span /= r
		twiddles := make([]complex128, 0, span*(r-1))
		for j := range span {
			for q := 1; q < r; q++ {
				twiddles = append(twiddles, omega.power(int64(j*q*blocks)))
			}
		}
		b.stages[i] = stage{r, span, twiddles}
		for q := 1; q < r; q++ {
			for _, p := range b.place[:blocks] {
				b.place = append(b.place, p+int32(q*span))
			}
		}
	}
	return b
}

// nearRows is the size of a block that stays in the first-level cache.
const nearRows = 256

// scramble transforms from natural to digit-reversed order, by decimation in
// frequency. With conjugate it uses exp(+2πi/n).
func (b *batch) scramble(tile []row, conjugate bool) { descend(tile, b.stages, conjugate) }

// unscramble transforms from digit-reversed to natural order, by decimation in time.
func (b *batch) unscramble(tile []row, conjugate bool) { ascend(tile, b.stages, conjugate) }

func descend(block []row, stages []stage, conjugate bool) {
	for i := range stages {
		s := &stages[i]
		butterflies(block, s, false, conjugate)
		if len(block) > nearRows {
			for at := 0; at < len(block); at += s.span {
				descend(block[at:at+s.span], stages[1:], conjugate)
			}
			return
		}
	}
}

func ascend(block []row, stages []stage, conjugate bool) {
	if len(block) > nearRows {
		span := stages[0].span
		for at := 0; at < len(block); at += span {
			ascend(block[at:at+span], stages[1:], conjugate)
		}
		stages = stages[:1]
	}
	for i := range slices.Backward(stages) {
		butterflies(block, &stages[i], true, conjugate)
	}
}
