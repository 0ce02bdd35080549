package expr

import (
	"errors"
	"slices"

	"github.com/sparsesolve/sparsesolve/operator"
)

// Files reads what an expression names. Every entry that it returns is finite.
type Files interface {
	// Matrix returns the real and imaginary parts of a stored matrix; im may be nil.
	Matrix(name string) (re, im operator.LinearOperator, err error)
	// Array returns all entries of a small array.
	Array(name string) (Array, error)
}

// An Array lists its entries row by row. Im is nil if they are real.
type Array struct {
	Rows, Cols int
	Re, Im     []float64
	// Axes is the shape of a volume, whose Rows × Cols entries they are, or nil.
	Axes Shape
}

// Shape returns the shape of the array.
func (a Array) Shape() Shape {
	if a.Axes != nil {
		return a.Axes
	}
	return ShapeOf(a.Rows, a.Cols)
}

// An Operator is a linear map with the shapes of what it takes and gives.
type Operator struct {
	Map operator.LinearOperator
	// Complex says that Map acts on interleaved real and imaginary parts. The
	// shapes count a complex entry once.
	Complex bool
	In, Out Shape
	// Mask is set if the last thing that Map does is to apply a mask.
	Mask *Mask
	// Some results come in groups, as do the differences of a pixel. If every
	// GroupSize consecutive entries are one, it is above 1. If the groups are
	// uneven, Groups has each entry's, numbered from 0. Otherwise both are zero.
	GroupSize int
	Groups    []int

	// modes is what each mode would give, if the last thing that Map does is to convolve.
	modes map[string]Shape
}

// A Mask keeps some entries of an array.
type Mask struct {
	Shape Shape
	Keep  []int
}

// Build makes the operator. input is the shape of what it will be applied to, or nil.
func (e *Expr) Build(files Files, input Shape) (Operator, error) {
	factors := make([]Operator, len(e.factors))
	for i, f := range slices.Backward(e.factors) {
		op, err := f.build(files, input)
		var placed *Error
		if _, alone := e.File(); err != nil && alone || errors.As(err, &placed) {
			return Operator{}, err
		} else if err != nil {
			return Operator{}, e.errorf(f.span, "%w", err)
		}
		if i < len(factors)-1 && !op.In.Fits(input) {
			hint := factors[i+1].ModeHint(op.In)
			if hint != "" {
				hint = "; " + hint
			}
			return Operator{}, e.errorf(f.span, "this factor takes %v entries, but the one on its right gives %v%s", op.In, input, hint)
		}
		if f.kind != nil && f.kind.entrywise && i < len(factors)-1 {
			op.GroupSize, op.Groups = factors[i+1].GroupSize, factors[i+1].Groups
		}
		factors[i], input = op, op.Out
	}
	return Compose(factors...)
}

var errNoSize = errors.New("nothing on its right gives this factor a size")

func (f factor) build(files Files, input Shape) (op Operator, err error) {
	if f.kind == nil {
		re, im, err := files.Matrix(f.file)
		if err != nil {
			return op, err
		}
		rows, cols := re.Dims()
		if op, err = fromParts(re, im, Shape{cols}, Shape{rows}); err != nil || !f.transposed {
			return op, err
		}
		return op.Transpose(), nil
	}
	c := call{arguments: f.arguments, files: files}
	if c.shape == nil && (!f.transposed || f.kind.orthonormal) {
		c.shape = input
	}
	if f.kind.first == fileName {
		if c.array, err = files.Array(f.file); err != nil {
			return op, err
		}
	}
	if c.shape == nil && !f.kind.sized {
		return op, errNoSize
	}
	if op, err = f.kind.build(c); err != nil || !f.transposed {
		return op, err
	}
	return op.Transpose(), nil
}

func fromParts(re, im operator.LinearOperator, in, out Shape) (Operator, error) {
	if im == nil {
		return Operator{Map: re, In: in, Out: out}, nil
	}
	both, err := operator.Complex(re, im)
	return Operator{Map: both, Complex: true, In: in, Out: out}, err
}

// Transpose returns the transpose; of a complex operator, the conjugate transpose.
func (op Operator) Transpose() Operator {
	return Operator{Map: operator.Transpose(op.Map), Complex: op.Complex, In: op.Out, Out: op.In}
}

// AsComplex returns the same operator on complex vectors.
func (op Operator) AsComplex() (Operator, error) {
	if op.Complex {
		return op, nil
	}
	var err error
	op.Map, err = operator.Complex(op.Map, nil)
	op.Complex = true
	return op, err
}

// Compose returns the product of factors whose sizes agree. It is complex if any of them is.
func Compose(factors ...Operator) (Operator, error) {
	product := factors[0]
	if len(factors) == 1 {
		return product, nil
	}
	product.In = factors[len(factors)-1].In
	return product.join(factors, operator.Product)
}
