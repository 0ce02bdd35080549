package operator_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator"
)

// fullTriplets has every entry once, at a value that float32 holds.
func fullTriplets(rng *rand.Rand, rows, cols int, scale float64) triplets {
	m := triplets{rows, cols, make([]triplet, rows*cols)}
	for k := range m.entries {
		m.entries[k] = triplet{k / cols, k % cols, float64(float32(scale * rng.NormFloat64()))}
	}
	return m
}

// denseOf stores m with a gap of NaN after each line but the last.
func denseOf[T float32 | float64](t *testing.T, m triplets, layout operator.Layout, gap int) operator.LinearOperator {
	t.Helper()
	lines := m
	if layout == operator.ColMajor {
		lines = m.transposed()
	}
	stride := lines.cols + gap
	data := slices.Repeat([]T{T(math.NaN())}, max(lines.rows*stride-gap, 0))
	for _, e := range lines.entries {
		data[e.i*stride+e.j] = T(e.v)
	}
	a, err := operator.NewStrided(m.rows, m.cols, stride, data, layout)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestDenseAgainstTriplets(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	shapes := [][2]int{{0, 0}, {0, 9}, {9, 0}, {1, 1}, {301, 517}}
	if !testing.Short() {
		shapes = append(shapes, [2]int{3, 40_003}, [2]int{40_003, 3})
	}
	for range 30 {
		shapes = append(shapes, [2]int{1 + rng.IntN(40), 1 + rng.IntN(40)})
	}
	for k, shape := range shapes {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			m := fullTriplets(rng, shape[0], shape[1], 1)
			checkStored(t, denseOf[float64](t, m, operator.Layout(k%2), k%3), m)
			checkStored(t, denseOf[float32](t, m, operator.Layout(1-k%2), k%5), m)
		})
	}
}

func TestDenseSkipsZerosOfX(t *testing.T) {
	a, err := operator.NewDense(2, 2, []float64{math.NaN(), math.NaN(), 1, 2}, operator.ColMajor)
	if err != nil {
		t.Fatal(err)
	}
	got := spoiltResult(2)
	a.Apply(got, []float64{0, 3})
	wantResult(t, "Ax", got, []float64{3, 6})
}

func refusal(_ operator.LinearOperator, err error) error { return err }

func wantRefusals(t *testing.T, cases map[string]error) {
	t.Helper()
	for want, err := range cases {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestDenseRefusals(t *testing.T) {
	six := make([]float64, 6)
	wantRefusals(t, map[string]error{
		"cannot be -2 × -3":               refusal(operator.NewDense(-2, -3, six, operator.RowMajor)),
		"too few for a 2 × 4":             refusal(operator.NewDense(2, 4, six, operator.RowMajor)),
		"too many for a 2 × 2":            refusal(operator.NewDense(2, 2, six, operator.ColMajor)),
		"layout 2":                        refusal(operator.NewDense(2, 3, six, 2)),
		"the 3 entries of a column":       refusal(operator.NewStrided(3, 2, 2, six, operator.ColMajor)),
		"with stride 4":                   refusal(operator.NewStrided(2, 3, 4, six, operator.RowMajor)),
		fmt.Sprint(math.MaxInt/2+2, " ×"): refusal(operator.NewDense(math.MaxInt/2+2, 4, six[:4], operator.RowMajor)),
	})
}
