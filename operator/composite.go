package operator

import (
	"fmt"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/internal/numeric/spare"
)

// composite is what the operators that are made of others have in common.
type composite struct {
	extent
	parts []LinearOperator
	// A product borrows one slice of workLen entries from work, which the
	// operator shares with its subsets.
	workLen int
	work    *spare.Slices[float64]
}

func newComposite(e extent, workLen int, parts ...LinearOperator) composite {
	return composite{e, parts, workLen, new(spare.Slices[float64])}
}

func (c *composite) Err() error {
	for _, part := range c.parts {
		if err := fastpath.Err(part); err != nil {
			return err
		}
	}
	return nil
}

func (c *composite) Traits() fastpath.Traits {
	all := fastpath.Traits{Verified: true, Scratch: 8 * int64(c.workLen)}
	for _, part := range c.parts {
		t := fastpath.TraitsOf(part)
		all.Verified = all.Verified && t.Verified
		all.Entries += t.Entries
		all.Scratch += t.Scratch
	}
	return all
}

// checkOperands refuses an empty list, a nil operator and an impossible size.
func checkOperands(what string, operands []LinearOperator) error {
	if len(operands) == 0 {
		return fmt.Errorf("%s needs at least one operator", what)
	}
	for i, a := range operands {
		if a == nil {
			return fmt.Errorf("operator %d of %s is nil", i+1, what)
		}
		if e := extentOf(a); min(e.rows, e.cols) < 0 || max(e.rows, e.cols) > maxSide {
			return fmt.Errorf("operator %d of %s cannot be %v", i+1, what, e)
		}
	}
	return nil
}

// act is a.Apply, or with adjoint a.ApplyTranspose.
func act(a LinearOperator, adjoint bool, dst, src []float64) {
	if adjoint {
		a.ApplyTranspose(dst, src)
	} else {
		a.Apply(dst, src)
	}
}

// sides returns the lengths of dst and src in act.
func sides(a LinearOperator, adjoint bool) (out, in int) {
	rows, cols := a.Dims()
	if adjoint {
		return cols, rows
	}
	return rows, cols
}
