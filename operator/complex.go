package operator

import (
	"fmt"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
)

// Complex returns the complex matrix re + i·im as a real operator with twice the
// rows and columns. In its vectors each real part is followed by its imaginary
// part, and its transpose is the conjugate transpose. im may be nil.
func Complex(re, im LinearOperator) (LinearOperator, error) {
	parts := []LinearOperator{re, im}
	if im == nil {
		parts = parts[:1]
	}
	if err := checkOperands("a complex matrix", parts); err != nil {
		return nil, err
	}
	if im == nil {
		return Kronecker(re, Identity(2))
	}
	if extentOf(re) != extentOf(im) {
		return nil, fmt.Errorf("the real part is %v, but the imaginary part is %v", extentOf(re), extentOf(im))
	}
	return newComplexMap(parts), nil
}

type complexMap struct{ composite }

func newComplexMap(parts []LinearOperator) *complexMap {
	e := extentOf(parts[0])
	workLen := 2*(panelPitch(e.rows)+panelPitch(e.cols)) + max(e.rows, e.cols)
	return &complexMap{newComposite(extent{2 * e.rows, 2 * e.cols}, workLen, parts...)}
}

func (c *complexMap) Apply(dst, x []float64) {
	c.mustFit(x, dst)
	c.multiply(false, 1, dst, x)
}

func (c *complexMap) ApplyTranspose(dst, y []float64) {
	c.mustFit(dst, y)
	c.multiply(true, -1, dst, y)
}

// multiply forms (R + sign·iJ)(u + iv) = (Ru − sign·Jv) + i(Rv + sign·Ju).
func (c *complexMap) multiply(adjoint bool, sign float64, dst, src []float64) {
	work := c.work.Get(c.workLen)
	defer c.work.Put(work)
	out, in := len(dst)/2, len(src)/2
	from, to, cross := panel{work, in, 2}, panel{work[2*panelPitch(in):], out, 2}, work[len(work)-out:]
	from.read(src, 2)
	for half := range 2 {
		act(c.parts[0], adjoint, to.column(half), from.column(half))
	}
	for half := range 2 {
		act(c.parts[1], adjoint, cross, from.column(half))
		addInto(to.column(1-half), sign, cross)
		sign = -sign
	}
	to.write(dst, 2)
}

func (c *complexMap) Traits() fastpath.Traits {
	t := c.composite.Traits()
	t.Entries *= 2
	return t
}

func (c *complexMap) ColumnNorms(dst []float64) bool {
	norms := dst[:c.cols/2]
	if !stackedNorms(c.parts, norms) {
		return false
	}
	for j, v := range slices.Backward(norms) {
		dst[2*j], dst[2*j+1] = v, v
	}
	return true
}

func (c *complexMap) NewSubset(maxBytes int64) Subset {
	return groupedSubset(c, c.parts, 2, maxBytes, func(parts []LinearOperator) LinearOperator {
		narrow := newComplexMap(parts)
		narrow.work = c.work
		return narrow
	})
}
