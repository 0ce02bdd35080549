package operator_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/operator"
)

// lowPass reads a wavelet's filter off a row of its finest details.
func lowPass(moments int) []float64 {
	const n, detail = 64, 16
	unit := make([]float64, n)
	unit[n/2+detail] = 1
	row := applied(operator.Transpose(built(operator.Daubechies(moments, n))), unit)
	filter := row[2*detail-moments+1:][:2*moments]
	for t := 1; t < len(filter); t += 2 {
		filter[t] = -filter[t]
	}
	slices.Reverse(filter)
	return filter
}

func TestDaubechiesFilters(t *testing.T) {
	s := math.Sqrt(3)
	wantClose(t, "db2", lowPass(2), floats.ScaleTo(make([]float64, 4), 1/math.Sqrt(32), []float64{1 + s, 3 + s, 3 - s, 1 - s}))
	for p := 1; p <= 10; p++ {
		h := lowPass(p)
		for k := range p {
			moment := 0.0
			for i, v := range h {
				moment += v * float64(1-i%2*2) * math.Pow(float64(i)/float64(2*p), float64(k))
			}
			overlap := floats.Dot(h[2*k:], h[:len(h)-2*k]) - oneIf(k == 0)
			if !(math.Abs(moment) < 1e-14 && math.Abs(overlap) < 1e-14) {
				t.Errorf("db%d: moment %d is %g, and shift %d is off by %g", p, k, moment, 2*k, overlap)
			}
		}
	}
}

// waveletLevel is one level of the transform of a line.
func waveletLevel(h, x []float64) []float64 {
	n, y := len(x)/2*2, slices.Clone(x)
	clear(y[:n])
	for i := range n / 2 {
		for t := range h {
			v := x[(2*i+t-len(h)/2+1+len(h)*n)%n]
			y[i] += h[t] * v
			y[n/2+i] += h[len(h)-1-t] * float64(1-t%2*2) * v
		}
	}
	return y
}

// waveletByDefinition transforms an image in place.
func waveletByDefinition(h []float64, image *mat.Dense) {
	for rows, cols := image.Dims(); rows*cols > 1; rows, cols = max(rows/2, 1), max(cols/2, 1) {
		corner := image.Slice(0, rows, 0, cols).(*mat.Dense)
		for i := range rows {
			corner.SetRow(i, waveletLevel(h, mat.Row(nil, i, corner)))
		}
		for j := range cols {
			corner.SetCol(j, waveletLevel(h, mat.Col(nil, j, corner)))
		}
	}
}

func TestWaveletsMatchTheirDefinition(t *testing.T) {
	for _, moments := range []int{1, 2, 4, 8, 10} {
		for _, shape := range append([][2]int{{1, 1}, {1, 64}, {1, 513}, {1, 20_001}, {6, 1100}, {101, 130}}, imageShapes...) {
			t.Run(fmt.Sprint(moments, shape), func(t *testing.T) {
				a, x := built(operator.Daubechies(moments, shape[:]...)), gaussian(seeded(9), shape[0]*shape[1])
				want := slices.Clone(x)
				waveletByDefinition(lowPass(moments), mat.NewDense(shape[0], shape[1], want))
				wantClose(t, "the transform", applied(a, x), want)
				wantClose(t, "the inverse", applied(operator.Transpose(a), want), x)
				if len(x) < 100 {
					specimen{a, formed(a)}.conformOrthogonal(t)
				}
			})
		}
	}
}
