package operator

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/fft"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// Fourier returns the unitary DFT of n complex numbers, for any n:
// yₖ = Σ xⱼ exp(−2πijk/n) / √n. It is 2n × 2n, with vectors as for [Complex].
func Fourier(n int) (LinearOperator, error) { return FourierND(n) }

// FourierND is [Fourier] along every axis of a signal, a row-major image or a
// volume of any size, as numpy.fft.fftn(x, norm="ortho").
func FourierND(shape ...int) (LinearOperator, error) {
	if err := checkShape("a Fourier transform", shape...); err != nil {
		return nil, err
	}
	return newFourierMap(squeezed(shape)), nil
}

// A fourierMap transforms the last axis or two of an array by one plan, slice by
// slice, and then the leading axes one by one.
type fourierMap struct {
	orthonormal
	slices  *fft.Plan
	size    int           // of a slice, in real numbers
	leading []fourierAxis // the last first
	panels  spare.Slices[float64]
}

type fourierAxis struct {
	plan           *fft.Plan
	length, stride int // in complex numbers
}

func newFourierMap(shape []int) *fourierMap {
	f := &fourierMap{orthonormal: newOrthonormal(2 * sizeOf(shape))}
	first := len(shape) - 2 // of a slice's axes
	if first >= 0 {
		f.slices = fft.NewFourier2D(shape[first], shape[first+1])
	}
	if f.slices == nil {
		first++
		f.slices = fft.NewFourier(shape[first])
	}
	f.size = 2 * sizeOf(shape[first:])
	for a := first - 1; a >= 0; a-- {
		f.leading = append(f.leading, fourierAxis{fft.NewFourier(shape[a]), shape[a], sizeOf(shape[a+1:])})
	}
	return f
}

func (f *fourierMap) Apply(dst, x []float64)          { f.transform((*fft.Plan).Forward, dst, x) }
func (f *fourierMap) ApplyTranspose(dst, y []float64) { f.transform((*fft.Plan).Adjoint, dst, y) }

type fourierPass struct {
	*fourierMap
	fourierAxis
	direction func(plan *fft.Plan, dst, src []float64)
	dst, src  []float64
}

// complexPanel is the number of complex columns that are copied out together.
const complexPanel = panelWidth / 2

func (f *fourierMap) transform(direction func(*fft.Plan, []float64, []float64), dst, src []float64) {
	f.mustFit(src, dst)
	p := fourierPass{fourierMap: f, direction: direction, dst: dst, src: src}
	parallel.For(f.rows/f.size, entryGrain/4/f.size, p, func(p fourierPass, lo, hi int) {
		for i := lo; i < hi; i++ {
			p.direction(p.slices, p.dst[i*p.size:][:p.size], p.src[i*p.size:][:p.size])
		}
	})
	for _, p.fourierAxis = range f.leading {
		matrices, panels := f.rows/(2*p.length*p.stride), (p.stride-1)/complexPanel+1
		parallel.For(matrices*panels, entryGrain/4/(panelWidth*p.length), p, fourierPass.columns)
	}
}

// columns transforms dst in place along the axis, a panel at a time.
func (p fourierPass) columns(lo, hi int) {
	pitch, panels := panelPitch(2*p.length), (p.stride-1)/complexPanel+1
	work := p.panels.Get(min(complexPanel, p.stride) * pitch)
	defer p.panels.Put(work)
	for item := lo; item < hi; item++ {
		first := item % panels * complexPanel
		matrix, width := p.dst[2*(item/panels*p.length*p.stride+first):], min(complexPanel, p.stride-first)
		for i := range p.length {
			for j := range width {
				*(*[2]float64)(work[j*pitch+2*i:]) = [2]float64(matrix[2*(i*p.stride+j):])
			}
		}
		for j := range width {
			column := work[j*pitch:][:2*p.length]
			p.direction(p.plan, column, column)
		}
		for i := range p.length {
			for j := range width {
				*(*[2]float64)(matrix[2*(i*p.stride+j):]) = [2]float64(work[j*pitch+2*i:])
			}
		}
	}
}

func (f *fourierMap) Traits() fastpath.Traits {
	t := fastpath.Traits{Verified: true, Scratch: f.slices.Bytes()}
	for _, axis := range f.leading {
		t.Scratch += axis.plan.Bytes() + 8*int64(min(complexPanel, axis.stride)*panelPitch(2*axis.length))
	}
	return t
}

// sampledNorms knows selections of whole complex numbers, whose entries all
// have the modulus 1/√n.
func (f *fourierMap) sampledNorms(dst []float64, keep []int) bool {
	for i := 0; i < len(keep); i += 2 {
		if i+1 == len(keep) || keep[i]^1 != keep[i+1] {
			return false
		}
	}
	fillWith(dst, math.Sqrt(float64(len(keep))/float64(f.rows)))
	return true
}
