package operator

import (
	"errors"
	"math"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Difference returns the differences between neighbours. For a length n they are
// the n − 1 values x[i+1] − x[i]. For a row-major h × w image they are the
// (h−1) × w differences down the columns, then the h × (w−1) along the rows.
// A volume has its differences in depth before those.
func Difference(shape ...int) (LinearOperator, error) {
	if err := checkShape("a difference operator", shape...); err != nil {
		return nil, err
	}
	if sizeOf(shape) == 1 {
		return nil, errors.New("a difference operator needs at least 2 entries")
	}
	shape = squeezed(shape)
	axes := make([]LinearOperator, len(shape))
	for a := range axes {
		n, lag := sizeOf(shape[a:]), sizeOf(shape[a+1:])
		if axes[a] = (differenceMap{extent{n - lag, n}}); a > 0 {
			axes[a] = newKronecker(Identity(sizeOf(shape[:a])), axes[a])
		}
	}
	return VStack(axes...)
}

// differenceMap gives x[i+lag] − x[i], where lag = cols − rows ≤ rows.
type differenceMap struct{ extent }

func (d differenceMap) Apply(dst, x []float64) {
	d.mustFit(x, dst)
	subtractLagged(dst, x, d.cols-d.rows, 1)
}

func (d differenceMap) ApplyTranspose(dst, y []float64) {
	d.mustFit(dst, y)
	lag := d.cols - d.rows
	for i, v := range y[:lag] {
		dst[i] = -v
	}
	subtractLagged(dst[lag:d.rows], y, lag, -1)
	copy(dst[d.rows:], y[d.rows-lag:])
}

// subtractLagged sets dst[i] to sign·(src[i+lag] − src[i]).
func subtractLagged(dst, src []float64, lag int, sign float64) {
	parallel.For(len(dst), entryGrain, operands{dst: dst, src: src[:len(dst)+lag], c: sign}, func(o operands, lo, hi int) {
		dst, ahead := o.dst[lo:hi], o.src[len(o.src)-len(o.dst):][lo:hi]
		for i, v := range o.src[lo:hi] {
			dst[i] = o.c * (ahead[i] - v)
		}
	})
}

func (d differenceMap) ColumnNorms(dst []float64) bool {
	fillWith(dst, 1)
	fillWith(dst[d.cols-d.rows:d.rows], math.Sqrt2)
	return true
}
