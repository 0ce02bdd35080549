//go:build !purego

package fft

import "golang.org/x/sys/cpu"

type stageKernel func(re, im *float64, twiddles *complex128, span, blocks int)

// laneKernels are the kernels that exist at both widths of register.
type laneKernels struct {
	// inFrequency and inTime are indexed by radix.
	inFrequency, inTime [maxRadix + 1]stageKernel
	bare4               stageKernel
	rotate              func(re, im *float64, factors *complex128, rows int)
	multiply            func(re, im *float64, factors *float64, rows int)
	twist, untwist      func(tile *float64, targets *int32, line, perLane *float64, perRow *complex128, rows int)
	separate, combine   func(block, tile *float64, pairs *[2 * lanes]int32)
}

var kernelsAVX2 = laneKernels{
	[...]stageKernel{
		2: radix2BareAVX2, 3: radix3FrequencyAVX2, 4: radix4FrequencyAVX2, 5: radix5FrequencyAVX2,
		7: radix7FrequencyAVX2, 11: radix11FrequencyAVX2, 13: radix13FrequencyAVX2,
	},
	[...]stageKernel{
		2: radix2BareAVX2, 3: radix3TimeAVX2, 4: radix4TimeAVX2, 5: radix5TimeAVX2,
		7: radix7TimeAVX2, 11: radix11TimeAVX2, 13: radix13TimeAVX2,
	},
	radix4BareAVX2, rotateAVX2, multiplyAVX2, twistAVX2, untwistAVX2, separateAVX2, combineAVX2,
}

var kernelsAVX512 = laneKernels{
	[...]stageKernel{
		2: radix2BareAVX512, 3: radix3FrequencyAVX512, 4: radix4FrequencyAVX512, 5: radix5FrequencyAVX512,
		7: radix7FrequencyAVX512, 11: radix11FrequencyAVX512, 13: radix13FrequencyAVX512,
	},
	[...]stageKernel{
		2: radix2BareAVX512, 3: radix3TimeAVX512, 4: radix4TimeAVX512, 5: radix5TimeAVX512,
		7: radix7TimeAVX512, 11: radix11TimeAVX512, 13: radix13TimeAVX512,
	},
	radix4BareAVX512, rotateAVX512, multiplyAVX512, twistAVX512, untwistAVX512, separateAVX512, combineAVX512,
}

// usable returns the sets of kernels that this processor runs, the fastest last.
func usable() []*laneKernels {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []*laneKernels{nil}
	case !cpu.X86.HasAVX512F:
		return []*laneKernels{nil, &kernelsAVX2}
	}
	return []*laneKernels{nil, &kernelsAVX2, &kernelsAVX512}
}

// vector is nil where the plain kernels run.
var vector = usable()[len(usable())-1]

func butterflies(tile []row, s *stage, inTime, conjugate bool) {
	if vector == nil {
		butterfliesPlain(tile, s, inTime, conjugate)
		return
	}
	kernel := vector.inFrequency[s.radix]
	switch {
	case s.radix == 4 && s.span == 1:
		kernel = vector.bare4
	case inTime:
		kernel = vector.inTime[s.radix]
	}
	x, y := tile[0].parts(conjugate)
	kernel(&x[0], &y[0], &s.twiddles[0], s.span, len(tile)/(s.radix*s.span))
}

func rotate(tile []row, factors []complex128, conjugate bool) {
	if vector == nil {
		rotatePlain(tile, factors, conjugate)
		return
	}
	x, y := tile[0].parts(conjugate)
	vector.rotate(&x[0], &y[0], &factors[:len(tile)][0], len(tile))
}

func multiply(tile, factors []row, conjugate bool) {
	if vector == nil {
		multiplyPlain(tile, factors, conjugate)
		return
	}
	x, y := tile[0].parts(conjugate)
	vector.multiply(&x[0], &y[0], &factors[:len(tile)][0][0], len(tile))
}

func twist(tile []row, targets []int32, line, perLane []row, perRow []complex128) {
	if vector == nil {
		twistPlain(tile, targets, line, perLane, perRow)
		return
	}
	vector.twist(&tile[0][0], &targets[0], &line[0][0], &perLane[0][0], &perRow[0], len(targets))
}

func untwist(tile []row, targets []int32, line, perLane []row, perRow []complex128) {
	if vector == nil {
		untwistPlain(tile, targets, line, perLane, perRow)
		return
	}
	vector.untwist(&tile[0][0], &targets[0], &line[0][0], &perLane[0][0], &perRow[0], len(targets))
}

func transpose(dst []row, to *[lanes]int32, src []row, from *[lanes]int32) {
	if vector == nil {
		transposePlain(dst, to, src, from)
		return
	}
	transposeAVX2(&dst[0][0], to, &src[0][0], from)
}

func separate(block, tile []row, pairs *[2 * lanes]int32) {
	if vector == nil {
		separatePlain(block, tile, pairs)
		return
	}
	vector.separate(&block[0][0], &tile[0][0], pairs)
}

func combine(block, tile []row, pairs *[2 * lanes]int32) {
	if vector == nil {
		combinePlain(block, tile, pairs)
		return
	}
	vector.combine(&block[0][0], &tile[0][0], pairs)
}

// stripKernels copy strips of 8 lanes or 16, forwards or backwards, or of 8 at any step.
type stripKernels [5]func(slots, vector *float64, rowStep, laneStep, rows, tiles, pitch int)

var (
	loads  = stripKernels{loadForward8, loadForward16, loadBackward8, loadBackward16, loadSpaced8}
	stores = stripKernels{storeForward8, storeForward16, storeBackward8, storeBackward16, storeSpaced8}
)

// run reports whether one of the kernels did the copy.
func (k *stripKernels) run(rows []row, v []float64, s strip) bool {
	if vector == nil || s.lanes%lanes != 0 {
		return false
	}
	form := len(k) - 1
	if s.laneStep*s.laneStep == 1 {
		form = 1 - s.laneStep + s.lanes/lanes - 1
	}
	k[form](&rows[0][s.slot], &v[s.first], s.rowStep, s.laneStep, s.rows, s.tiles, s.pitch)
	return true
}

func loadStrip(rows []row, v []float64, s strip) {
	if !loads.run(rows, v, s) {
		loadStripPlain(rows, v, s)
	}
}

func storeStrip(rows []row, v []float64, s strip) {
	if !stores.run(rows, v, s) {
		storeStripPlain(rows, v, s)
	}
}
