package operator_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator"
)

// runningSum is x ↦ its cumulative sums, kept in precision T. Its transpose sums
// from the other end.
func runningSum[T float32 | float64](n int) operator.LinearOperator {
	sum := func(start, step int) func(dst, src []float64) {
		return func(dst, src []float64) {
			var total T
			for i := start; 0 <= i && i < n; i += step {
				total += T(src[i])
				dst[i] = float64(total)
			}
		}
	}
	return operator.FromFuncs(n, n, sum(0, 1), sum(n-1, -1))
}

func TestCheckAdjointAccepts(t *testing.T) {
	for _, n := range []int{0, 1, 2, 1025, 100_000} {
		if err := errors.Join(operator.CheckAdjoint(runningSum[float64](n)), operator.CheckAdjoint(runningSum[float32](n))); err != nil {
			t.Errorf("length %d: %v", n, err)
		}
	}
	for _, scale := range []float64{0, 1e-30, 1e30} {
		m := fullTriplets(rand.New(rand.NewPCG(15, 16)), 7, 30, scale)
		if err := operator.CheckAdjoint(denseOf[float64](t, m, operator.RowMajor, 0)); err != nil {
			t.Errorf("scale %g: %v", scale, err)
		}
	}
}

type failedOperator struct{ operator.LinearOperator }

func (failedOperator) Err() error { return errors.New("the disk is gone") }

func TestCheckAdjointRefuses(t *testing.T) {
	const n = 10_000
	same := func(dst, src []float64) { copy(dst, src) }
	faulty := func(fault func(dst, src []float64)) error {
		return operator.CheckAdjoint(operator.FromFuncs(n, n, same, func(dst, src []float64) {
			copy(dst[1:], src[1:])
			fault(dst, src)
		}))
	}
	wantRefusals(t, map[string]error{
		"operator is nil":      operator.CheckAdjoint(nil),
		"FromFuncs is nil":     operator.CheckAdjoint(operator.FromFuncs(1, 1, same, nil)),
		"cannot be -1 × 1":     operator.CheckAdjoint(operator.FromFuncs(-1, 1, same, same)),
		"the disk is gone":     operator.CheckAdjoint(failedOperator{runningSum[float64](3)}),
		"is not the adjoint":   faulty(func(dst, _ []float64) { dst[0] = 0 }), // one entry in ten thousand
		"overwrite all":        faulty(func(dst, src []float64) { dst[0] += src[0] }),
		"+Inf in entry 0":      faulty(func(dst, _ []float64) { dst[0] = math.Inf(1) }),
		"changed its input":    faulty(func(dst, src []float64) { dst[0], src[n-1] = src[0], 0 }),
		"(transpose) of Apply": operator.CheckAdjoint(operator.FromFuncs(n, n, runningSum[float64](n).Apply, runningSum[float64](n).Apply)),
	})
}
