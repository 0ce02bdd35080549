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
	file        bool // its first argument is a file
	sized       bool // which gives it a size
	base        bool // it takes base=1
	axes        int  // the most that its shape may have
	orthonormal bool
	build       func(call) (Operator, error)
}

// call is the arguments of a factor.
type call struct {
	shape Shape // stated, or else that of the input
	file  string
	array Array // what file holds
	base  int
}

const kindNames = "dct, fourier, hadamard, haar, dbN, rows, mask, diag, conv, diff and eye"

var kinds = map[string]*kind{
	"dct":      transform("dct(N) or dct(HxW)", 2, operator.DCT),
	"haar":     transform("haar(N) or haar(HxW)", 2, operator.Haar),
	"hadamard": transform("hadamard(N)", 1, func(s ...int) (operator.LinearOperator, error) { return operator.Hadamard(Shape(s).Size()) }),
	"eye":      transform("eye(N) or eye(HxW)", 2, func(s ...int) (operator.LinearOperator, error) { return operator.Identity(Shape(s).Size()), nil }),
	"fourier":  {usage: "fourier(N)", axes: 1, orthonormal: true, build: fourier},
	"diff":     {usage: "diff(N) or diff(HxW)", axes: 2, build: difference},
	"rows":     {usage: "rows(FILE) or rows(FILE, base=1)", file: true, base: true, build: rows},
	"mask":     {usage: "mask(FILE)", file: true, sized: true, build: mask},
	"diag":     {usage: "diag(FILE)", file: true, sized: true, build: diagonal},
	"conv":     {usage: "conv(FILE, N) or conv(FILE, HxW)", file: true, axes: 2, build: convolution},
}

// lookup returns the kind with the given name, or nil.
func lookup(name string) *kind {
	if digits, ok := strings.CutPrefix(name, "db"); ok {
		if moments, err := strconv.Atoi(digits); err == nil {
			return transform(name+"(N) or "+name+"(HxW)", 2, func(shape ...int) (operator.LinearOperator, error) {
				return operator.Daubechies(moments, shape...)
			})
		}
	}
	return kinds[name]
}

// transform is the kind of a real orthonormal transform.
func transform(usage string, axes int, construct func(shape ...int) (operator.LinearOperator, error)) *kind {
	return &kind{usage: usage, axes: axes, orthonormal: true, build: func(c call) (Operator, error) {
		op, err := construct(c.shape...)
		return Operator{Map: op, In: c.shape, Out: c.shape}, err
	}}
}

func fourier(c call) (Operator, error) {
	if c.shape.IsImage() {
		return Operator{}, fmt.Errorf("fourier has one axis; fourier(%d) takes the %v entries as one signal", c.shape.Size(), c.shape)
	}
	op, err := operator.Fourier(c.shape[0])
	return Operator{Map: op, Complex: true, In: c.shape, Out: c.shape}, err
}

func difference(c call) (Operator, error) {
	op, err := operator.Difference(c.shape...)
	if err != nil {
		return Operator{}, err
	}
	count, _ := op.Dims()
	return Operator{Map: op, In: c.shape, Out: Shape{count}}, nil
}

func rows(c call) (Operator, error) {
	if c.array.Im != nil || c.array.Shape().IsImage() {
		return Operator{}, fmt.Errorf("%s must be one row or one column of whole numbers", c.file)
	}
	n, listed := c.shape.Size(), c.array.Re
	least, most := slices.Min(listed), slices.Max(listed)
	if n > 2 && len(listed) == n && least == 0 && most == 1 {
		return Operator{}, fmt.Errorf("%s holds only zeros and ones; to keep the entries that it marks, write mask(%[1]s)", c.file)
	}
	keep := make([]int, len(listed))
	for i, v := range listed {
		if v != math.Trunc(v) {
			return Operator{}, fmt.Errorf("%s: entry %d is %g, which is not a whole number", c.file, i+1, v)
		}
		if v < float64(c.base) || v >= float64(n+c.base) {
			hint := ""
			if c.base == 0 && least >= 1 && most == float64(n) {
				hint = fmt.Sprintf("; if it counts from 1, as MATLAB and R do, write rows(%s, base=1)", c.file)
			} else if c.base == 1 && least == 0 && most < float64(n) {
				hint = "; it seems to count from 0, so leave out base=1"
			}
			return Operator{}, fmt.Errorf("%s: index %.0f is outside %d to %d%s", c.file, v, c.base, n-1+c.base, hint)
		}
		keep[i] = int(v) - c.base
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
// of its input. A flat list may be laid over an image.
func (c call) entrywise() Shape {
	if own := c.array.Shape(); !c.shape.IsImage() || !own.Fits(c.shape) {
		return own
	}
	return c.shape
}

func diagonal(c call) (Operator, error) {
	return c.linearInArray(c.entrywise(), c.entrywise(), func(d []float64) (operator.LinearOperator, error) {
		return operator.Diagonal(d), nil
	})
}

func convolution(c call) (Operator, error) {
	in, kernel := c.shape, c.array
	if in.IsImage() {
		out := Shape{in[0] + kernel.Rows - 1, in[1] + kernel.Cols - 1}
		return c.linearInArray(in, out, func(k []float64) (operator.LinearOperator, error) {
			return operator.Convolution2D(k, kernel.Rows, kernel.Cols, in[0], in[1])
		})
	}
	if kernel.Shape().IsImage() {
		return Operator{}, fmt.Errorf("the kernel is %v, so it needs an image: conv(%s, HxW)", kernel.Shape(), c.file)
	}
	return c.linearInArray(in, Shape{in[0] + len(kernel.Re) - 1}, func(k []float64) (operator.LinearOperator, error) {
		return operator.Convolution(k, in[0])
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
