package expr

import (
	"errors"
	"slices"

	"github.com/sparsesolve/sparsesolve/operator"
)

// whole is the place of an expression that is an argument.
func (e *Expr) whole() span { return span{e.factors[0].from, e.factors[len(e.factors)-1].to} }

// maps returns the operators' maps, all on complex vectors if any is.
func maps(ops []Operator) (all []operator.LinearOperator, isComplex bool, err error) {
	isComplex = slices.ContainsFunc(ops, func(op Operator) bool { return op.Complex })
	for _, op := range ops {
		if isComplex {
			if op, err = op.AsComplex(); err != nil {
				return nil, false, err
			}
		}
		all = append(all, op.Map)
	}
	return all, isComplex, nil
}

// join makes one operator of several.
func (op Operator) join(parts []Operator, how func(...operator.LinearOperator) (operator.LinearOperator, error)) (Operator, error) {
	all, isComplex, err := maps(parts)
	if err == nil {
		op.Complex = isComplex
		op.Map, err = how(all...)
	}
	return op, err
}

// finer returns the one of two fitting shapes that has more axes.
func finer(a, b Shape) Shape {
	if len(b) > len(a) {
		return b
	}
	return a
}

// hstack gives a part without a size that of the result of the parts before it.
func hstack(c call) (Operator, error) {
	stack, parts := Operator{In: Shape{0}}, make([]Operator, len(c.parts))
	for i, e := range c.parts {
		part, err := e.Build(c.files, stack.Out)
		if err != nil {
			return Operator{}, err
		}
		if i > 0 && !part.Out.Fits(stack.Out) {
			return Operator{}, e.errorf(e.whole(), "this gives %v entries, but what stands beside it gives %v", part.Out, stack.Out)
		}
		parts[i], stack.Out = part, finer(stack.Out, part.Out)
		stack.In[0] += part.In.Size()
	}
	return stack.join(parts, operator.HStack)
}

// vstack gives a part without a size that of the input, or of the parts before it.
func vstack(c call) (Operator, error) {
	stack, parts := Operator{Out: Shape{0}}, make([]Operator, len(c.parts))
	for i, e := range c.parts {
		part, err := e.Build(c.files, finer(stack.In, c.shape))
		if err != nil {
			return Operator{}, err
		}
		if i > 0 && !part.In.Fits(stack.In) {
			return Operator{}, e.errorf(e.whole(), "this takes %v entries, but what stands above it takes %v", part.In, stack.In)
		}
		parts[i], stack.In = part, finer(stack.In, part.In)
		stack.Out[0] += part.Out.Size()
	}
	if slices.ContainsFunc(parts, func(part Operator) bool { return part.Groups != nil || part.GroupSize != parts[0].GroupSize }) {
		first := 0
		for _, part := range parts {
			labels, count := part.labels()
			for _, label := range labels {
				stack.Groups = append(stack.Groups, first+label)
			}
			first += count
		}
	} else {
		stack.GroupSize = parts[0].GroupSize
	}
	return stack.join(parts, operator.VStack)
}

// labels returns the group of each entry of the result, and the number of groups.
func (op Operator) labels() (labels []int, count int) {
	if labels = op.Groups; labels == nil {
		labels = make([]int, op.Out.Size())
		for i := range labels {
			labels[i] = i / max(op.GroupSize, 1)
		}
	}
	for _, label := range labels {
		count = max(count, label+1)
	}
	return labels, count
}

// kron takes the matrix X to AXBᵀ. Parts without a size take X's first axis and its others.
func kron(c call) (Operator, error) {
	if len(c.parts) != 2 {
		return Operator{}, errors.New("expected two arguments, as in kron(E, E)")
	}
	var inputs [2]Shape
	if !c.shape.IsFlat() {
		inputs = [2]Shape{c.shape[:1], c.shape[1:]}
	}
	a, err := c.parts[0].Build(c.files, inputs[0])
	if err != nil {
		return Operator{}, err
	}
	b, err := c.parts[1].Build(c.files, inputs[1])
	if err != nil {
		return Operator{}, err
	}
	if max(a.In.Size(), a.Out.Size()) > maxSize/max(b.In.Size(), b.Out.Size(), 1) {
		return Operator{}, errSize
	}
	op := Operator{Complex: a.Complex || b.Complex, In: outer(a.In, b.In), Out: outer(a.Out, b.Out), GroupSize: b.GroupSize}
	if a.GroupSize > 0 || a.Groups != nil || b.Groups != nil {
		op.GroupSize = 0
		left, _ := a.labels()
		right, count := b.labels()
		for _, i := range left {
			for _, j := range right {
				op.Groups = append(op.Groups, i*count+j)
			}
		}
	}
	if a.Complex {
		op.Map, err = complexKronecker(a, b)
	} else {
		op.Map, err = operator.Kronecker(a.Map, b.Map)
	}
	return op, err
}

// outer returns the shape of an array with the axes of both, as far as a shape has room.
func outer(a, b Shape) Shape {
	if len(a)+len(b) > maxAxes || a.Size() == 1 || b.Size() == 1 {
		return ShapeOf(a.Size(), b.Size())
	}
	return slices.Concat(a, b)
}

// complexKronecker returns A ⊗ B for a complex A. B acts on the rows of X as they
// are. For A, each row's real parts are first set before its imaginary parts.
func complexKronecker(a, b Operator) (operator.LinearOperator, error) {
	b, err := b.AsComplex()
	if err != nil {
		return nil, err
	}
	width := b.Out.Size()
	order := make([]int, 2*width)
	for i := range order {
		order[i] = i%width*2 + i/width
	}
	split, err := operator.Selection(len(order), order)
	if err != nil {
		return nil, err
	}
	in, out := operator.Identity(a.In.Size()), operator.Identity(a.Out.Size())
	var factors []operator.LinearOperator
	for _, pair := range [][2]operator.LinearOperator{{out, operator.Transpose(split)}, {a.Map, operator.Identity(width)}, {in, split}, {in, b.Map}} {
		factor, err := operator.Kronecker(pair[0], pair[1])
		if err != nil {
			return nil, err
		}
		factors = append(factors, factor)
	}
	return operator.Product(factors...)
}
