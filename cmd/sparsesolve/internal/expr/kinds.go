package expr

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsesolve/sparsesolve/operator"
)

// A kind is a factor that is written as a call.
type kind struct {
	usage       string
	first       argument // what it takes before its shape
	axes        int      // the most that its shape may have
	option      *option
	sized       bool // its arguments give it a size
	orthonormal bool // if its parts are
	entrywise   bool // it leaves each entry in its place, and so in its group
	build       func(call) (Operator, error)
}

// call is a factor that is being built. Its shape is the stated one, or else that of the input.
type call struct {
	arguments
	array Array // what its file holds
	files Files
}

const kindNames = "dct, fourier, hadamard, haar, dbN, undecimated, rows, mask, diag, conv, diff, gradient, cumsum, eye, hstack, vstack and kron"

// sizes spells out the usage of a call that ends in a shape.
func sizes(start string) string { return fmt.Sprintf("%sN), %[1]sHxW) or %[1]sDxHxW)", start) }

var kinds = map[string]*kind{
	"dct":      transform(sizes("dct("), maxAxes, operator.DCT),
	"hadamard": transform("hadamard(N)", 1, func(s ...int) (operator.LinearOperator, error) { return operator.Hadamard(Shape(s).Size()) }),
	"eye":      transform(sizes("eye("), maxAxes, func(s ...int) (operator.LinearOperator, error) { return operator.Identity(Shape(s).Size()), nil }),
	"fourier":  {usage: sizes("fourier("), axes: maxAxes, orthonormal: true, build: fourier},
	"diff":     {usage: sizes("diff("), axes: maxAxes, build: difference},
	"gradient": {usage: sizes("gradient("), axes: maxAxes, build: gradient},
	"cumsum":   {usage: "cumsum(N)", axes: 1, build: cumulativeSum},
	"rows":     {usage: "rows(FILE) or rows(FILE, base=1)", first: fileName, option: &baseOption, build: rows},
	"mask":     {usage: "mask(FILE)", first: fileName, sized: true, build: mask},
	"diag":     {usage: "diag(FILE)", first: fileName, sized: true, entrywise: true, build: diagonal},
	"hstack":   {usage: "hstack(E, E, ...)", first: expressions, sized: true, build: hstack},
	"vstack":   {usage: "vstack(E, E, ...)", first: expressions, sized: true, build: vstack},
	"kron":     {usage: "kron(E, E)", first: expressions, sized: true, orthonormal: true, build: kron},
	"conv": {
		usage: "conv(FILE, N), conv(FILE, HxW) or conv(FILE, HxW, mode=same)",
		first: fileName, axes: maxAxes, option: &modeOption, build: convolution,
	},
	"undecimated": {
		usage: "undecimated(db4, HxW) or undecimated(haar, N, levels=3)",
		first: waveletName, axes: maxAxes, option: &levelsOption, build: undecimated,
	},
}

// lookup returns the kind with the given name, or nil.
func lookup(name string) *kind {
	if moments, ok := waveletMoments(name); ok {
		return transform(sizes(name+"("), maxAxes, func(shape ...int) (operator.LinearOperator, error) {
			return operator.Daubechies(moments, shape...)
		})
	}
	return kinds[name]
}

// waveletMoments reads haar or dbN.
func waveletMoments(name string) (moments int, ok bool) {
	if name == "haar" {
		return 1, true
	}
	digits, ok := strings.CutPrefix(name, "db")
	moments, err := strconv.Atoi(digits)
	return moments, ok && err == nil
}

// transform is the kind of a real orthonormal transform.
func transform(usage string, axes int, construct func(shape ...int) (operator.LinearOperator, error)) *kind {
	return &kind{usage: usage, axes: axes, orthonormal: true, build: func(c call) (Operator, error) {
		op, err := construct(c.shape...)
		return Operator{Map: op, In: c.shape, Out: c.shape}, err
	}}
}

func fourier(c call) (Operator, error) {
	op, err := operator.FourierND(c.shape...)
	return Operator{Map: op, Complex: true, In: c.shape, Out: c.shape}, err
}

// listing describes an operator whose result has no shape of its own.
func (c call) listing(op operator.LinearOperator, err error) (Operator, error) {
	if err != nil {
		return Operator{}, err
	}
	count, _ := op.Dims()
	return Operator{Map: op, In: c.shape, Out: Shape{count}}, nil
}

func difference(c call) (Operator, error) { return c.listing(operator.Difference(c.shape...)) }

func cumulativeSum(c call) (Operator, error) {
	return c.listing(operator.CumulativeSum(c.shape.Size()))
}

func gradient(c call) (Operator, error) {
	op, err := c.listing(operator.Gradient(c.shape...))
	if !c.shape.IsFlat() {
		op.GroupSize = len(c.shape)
	}
	return op, err
}

func undecimated(c call) (Operator, error) {
	return c.listing(operator.Undecimated(c.moments, c.number(levelsOption), c.shape...))
}

func rows(c call) (Operator, error) {
	if c.array.Im != nil || !c.array.Shape().IsFlat() {
		return Operator{}, fmt.Errorf("%s must be one row or one column of whole numbers", c.file)
	}
	n, listed, base := c.shape.Size(), c.array.Re, c.number(baseOption)
	least, most := slices.Min(listed), slices.Max(listed)
	if n > 2 && len(listed) == n && least == 0 && most == 1 {
		return Operator{}, fmt.Errorf("%s holds only zeros and ones; to keep the entries that it marks, write mask(%[1]s)", c.file)
	}
	keep := make([]int, len(listed))
	for i, v := range listed {
		if v != math.Trunc(v) {
			return Operator{}, fmt.Errorf("%s: entry %d is %g, which is not a whole number", c.file, i+1, v)
		}
		if v < float64(base) || v >= float64(n+base) {
			hint := ""
			if base == 0 && least >= 1 && most == float64(n) {
				hint = fmt.Sprintf("; if it counts from 1, as MATLAB and R do, write rows(%s, base=1)", c.file)
			} else if base == 1 && least == 0 && most < float64(n) {
				hint = "; it seems to count from 0, so leave out base=1"
			}
			return Operator{}, fmt.Errorf("%s: index %.0f is outside %d to %d%s", c.file, v, base, n-1+base, hint)
		}
		keep[i] = int(v) - base
	}
	op, err := operator.Selection(n, keep)
	return Operator{Map: op, In: c.shape, Out: Shape{len(keep)}}, err
}

func mask(c call) (Operator, error) {
	m := &Mask{Shape: c.entrywise()}
	for i, v := range c.array.Re {
		if v != 0 || c.array.Im != nil && c.array.Im[i] != 0 {
			m.Keep = append(m.Keep, i)
		}
	}
	if m.Keep == nil {
		return Operator{}, fmt.Errorf("%s is zero everywhere, so the mask keeps nothing", c.file)
	}
	op, err := operator.Selection(m.Shape.Size(), m.Keep)
	return Operator{Map: op, In: m.Shape, Out: Shape{len(m.Keep)}, Mask: m}, err
}

// entrywise returns the shape of a factor that has an entry in its file for each
// of its input. A flat list may be laid over an image or a volume.
func (c call) entrywise() Shape {
	if own := c.array.Shape(); c.shape.IsFlat() || !own.Fits(c.shape) {
		return own
	}
	return c.shape
}

func diagonal(c call) (Operator, error) {
	return c.linearInArray(c.entrywise(), c.entrywise(), func(d []float64) (operator.LinearOperator, error) {
		return operator.Diagonal(d), nil
	})
}

// linearInArray makes an operator from each of the real and imaginary parts of the array.
func (c call) linearInArray(in, out Shape, construct func([]float64) (operator.LinearOperator, error)) (Operator, error) {
	var im operator.LinearOperator
	re, err := construct(c.array.Re)
	if err == nil && c.array.Im != nil {
		im, err = construct(c.array.Im)
	}
	if err != nil {
		return Operator{}, err
	}
	return fromParts(re, im, in, out)
}
