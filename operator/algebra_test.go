package operator_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsesolve/sparsesolve/internal/numeric/fastpath"
	"github.com/sparsesolve/sparsesolve/operator"
)

// Each function here builds an operator, and beside it the same matrix with gonum.

func storedSpecimen(rng *rand.Rand, rows, cols int) specimen {
	m := mat.NewDense(rows, cols, gaussian(rng, rows*cols))
	return specimen{built(operator.FromMatrix(m)), m}
}

// opaque has only the three methods, and is not safe for concurrent use.
func (s specimen) opaque() specimen {
	rows, cols := s.op.Dims()
	x, y := make([]float64, cols), make([]float64, rows)
	return specimen{operator.FromFuncs(rows, cols,
		func(dst, src []float64) { copy(x, src); s.op.Apply(dst, x) },
		func(dst, src []float64) { copy(y, src); s.op.ApplyTranspose(dst, y) }), s.want}
}

func identitySpecimen(n int) specimen {
	return specimen{operator.Identity(n), tabulated(n, n, func(i, j int) float64 { return oneIf(i == j) })}
}

func diagonalSpecimen(d []float64) specimen {
	return specimen{operator.Diagonal(d), mat.DenseCopyOf(mat.NewDiagDense(len(d), d))}
}

func selectionSpecimen(n int, keep ...int) specimen {
	return specimen{built(operator.Selection(n, keep)), tabulated(len(keep), n, func(i, j int) float64 { return oneIf(keep[i] == j) })}
}

func (s specimen) joined(u specimen, build func(...operator.LinearOperator) (operator.LinearOperator, error), form func(m *mat.Dense, a, b mat.Matrix)) specimen {
	var m mat.Dense
	form(&m, s.want, u.want)
	return specimen{built(build(s.op, u.op)), &m}
}

func (s specimen) times(u specimen) specimen { return s.joined(u, operator.Product, (*mat.Dense).Mul) }
func (s specimen) plus(u specimen) specimen  { return s.joined(u, operator.Sum, (*mat.Dense).Add) }
func (s specimen) beside(u specimen) specimen {
	return s.joined(u, operator.HStack, (*mat.Dense).Augment)
}
func (s specimen) above(u specimen) specimen { return s.joined(u, operator.VStack, (*mat.Dense).Stack) }

func (s specimen) cornering(u specimen) specimen {
	r, c := s.want.Dims()
	p, q := u.want.Dims()
	m := mat.NewDense(r+p, c+q, nil)
	m.Copy(s.want)
	m.Slice(r, r+p, c, c+q).(*mat.Dense).Copy(u.want)
	return specimen{built(operator.BlockDiagonal(s.op, u.op)), m}
}

func (s specimen) kronecker(u specimen) specimen {
	var m mat.Dense
	m.Kronecker(s.want, u.want)
	return specimen{built(operator.Kronecker(s.op, u.op)), &m}
}

func (s specimen) scaled(c float64) specimen {
	var m mat.Dense
	m.Scale(c, s.want)
	return specimen{operator.Scale(c, s.op), &m}
}

func (s specimen) transposed() specimen {
	return specimen{operator.Transpose(s.op), mat.DenseCopyOf(s.want.T())}
}

func (s specimen) centered() specimen {
	rows, cols := s.want.Dims()
	return specimen{operator.Centered(s.op), tabulated(rows, cols, func(i, j int) float64 {
		return s.want.At(i, j) - stat.Mean(mat.Col(nil, j, s.want), nil)
	})}
}

// realForm is the real matrix of a complex one, on interleaved vectors.
func realForm(rows, cols int, entry func(i, j int) complex128) *mat.Dense {
	return tabulated(2*rows, 2*cols, func(i, j int) float64 {
		z := entry(i/2, j/2) * [2]complex128{1, 1i}[j%2]
		return [2]float64{real(z), imag(z)}[i%2]
	})
}

func (s specimen) withImaginary(u specimen) specimen {
	rows, cols := s.want.Dims()
	return specimen{built(operator.Complex(s.op, u.op)), realForm(rows, cols, func(i, j int) complex128 {
		return complex(s.want.At(i, j), u.want.At(i, j))
	})}
}

func (s specimen) complexified() specimen {
	return specimen{built(operator.Complex(s.op, nil)), s.kronecker(identitySpecimen(2)).want}
}

func TestFastPathsPassThrough(t *testing.T) {
	rng := seeded(1)
	a, b, c := storedSpecimen(rng, 5, 9), storedSpecimen(rng, 5, 9), storedSpecimen(rng, 9, 4)
	d, rows := diagonalSpecimen(gaussian(rng, 9)), selectionSpecimen(9, 7, 0, 3, 3)
	signs := diagonalSpecimen([]float64{1, -1, -1, 1, 1})
	both, norms, subset := offers{true, true}, offers{norms: true}, offers{subset: true}
	for name, test := range map[string]struct {
		specimen
		offers
	}{
		"identity":                 {identitySpecimen(3), norms},
		"diagonal":                 {d, norms},
		"selection":                {rows, norms},
		"transposed selection":     {rows.transposed(), norms},
		"scale":                    {a.scaled(-2), both},
		"product":                  {a.times(c), subset},
		"weighted columns":         {a.times(d), both},
		"picked columns":           {a.times(rows.transposed()), norms},
		"orthogonal on the left":   {cosineSpecimen(5).transposed().times(signs).times(a), both},
		"sum":                      {a.plus(b), subset},
		"horizontal stack":         {a.beside(identitySpecimen(5)).beside(b), both},
		"vertical stack":           {a.above(d), both},
		"block diagonal":           {a.cornering(c), both},
		"kronecker":                {a.kronecker(c), both},
		"kronecker the other way":  {c.kronecker(a), both},
		"several right-hand sides": {a.kronecker(identitySpecimen(19)), both},
		"custom in kronecker":      {a.opaque().kronecker(identitySpecimen(3)), offers{}},
		"complex":                  {a.withImaginary(b), both},
		"real on complex vectors":  {a.complexified(), both},
		"centred":                  {a.centered(), both},
		"scrambled partial DCT":    {rows.times(cosineSpecimen(9).times(d)), both},
		"joint partial DCT":        {rows.times(cosineSpecimen(9)).kronecker(identitySpecimen(2)), both},
		"partial Fourier":          {rows.complexified().times(fourierSpecimen(9)), norms},
		"real parts of Fourier":    {selectionSpecimen(8, 0, 2).times(fourierSpecimen(4)), offers{}},
		"partial Hadamard":         {selectionSpecimen(8, 5, 1, 2).times(hadamardSpecimen(8)), norms},
	} {
		t.Run(name, func(t *testing.T) { test.conform(t, test.offers) })
	}
}

func randomSpecimen(rng *rand.Rand, rows, cols, depth int) specimen {
	part := func(rows, cols int) specimen { return randomSpecimen(rng, rows, cols, depth-1) }
	r, c := rng.IntN(rows), rng.IntN(cols)
	switch kind := rng.IntN(10); {
	case depth == 0:
		return randomLeaf(rng, rows, cols)
	case kind == 0:
		return part(rows, cols).plus(part(rows, cols))
	case kind == 1 && c > 0:
		return part(rows, c).beside(part(rows, cols-c))
	case kind == 2 && r > 0:
		return part(r, cols).above(part(rows-r, cols))
	case kind == 3 && r > 0 && c > 0:
		return part(r, c).cornering(part(rows-r, cols-c))
	case kind == 4 && rows%2 == 0 && cols%3 == 0:
		return part(rows/2, cols/3).kronecker(part(2, 3))
	case kind == 4 && rows%2 == 0 && cols%2 == 0:
		return part(2, 2).kronecker(part(rows/2, cols/2))
	case kind == 5 && rows%2 == 0 && cols%2 == 0:
		return part(rows/2, cols/2).withImaginary(part(rows/2, cols/2))
	case kind == 6:
		return part(cols, rows).transposed()
	case kind == 7:
		return part(rows, cols).scaled([]float64{-1, 0.5}[rng.IntN(2)])
	}
	inner := []int{rows, cols, 1 + rng.IntN(12)}[rng.IntN(3)]
	return part(rows, inner).times(part(inner, cols))
}

func randomLeaf(rng *rand.Rand, rows, cols int) specimen {
	switch kind := rng.IntN(7); {
	case kind == 0:
		return storedSpecimen(rng, rows, cols).opaque()
	case kind == 1 && rows <= cols:
		return selectionSpecimen(cols, rng.Perm(cols)[:rows]...)
	case kind == 2 && rows == cols:
		return identitySpecimen(rows)
	case kind == 3 && rows == cols:
		return diagonalSpecimen(gaussian(rng, rows))
	case kind == 4 && rows == cols:
		return cosineSpecimen(rows)
	}
	return storedSpecimen(rng, rows, cols)
}

func TestRandomExpressions(t *testing.T) {
	for seed := range map[bool]int{false: 1500, true: 300}[testing.Short()] {
		rng := seeded(seed)
		s := randomSpecimen(rng, 1+rng.IntN(12), 1+rng.IntN(12), 1+seed%3)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { s.conform(t, offers{}) })
	}
}

// Under -race this shows that a custom operator is not called concurrently.
func TestKroneckerWithManyLines(t *testing.T) {
	rng := seeded(2)
	a, b, x := storedSpecimen(rng, 130, 150), storedSpecimen(rng, 170, 140), gaussian(rng, 150*140)
	var want mat.Dense
	want.Product(a.want, mat.NewDense(150, 140, x), b.want.T())
	wantClose(t, "AXBᵀ", applied(built(operator.Kronecker(a.opaque().op, b.opaque().op)), x), want.RawMatrix().Data)
}

func TestCenteredNormsSurviveLargeMeans(t *testing.T) {
	// A constant, a time stamp, and zeros.
	a := built(operator.NewDense(3, 3, []float64{0.1, 0.1, 0.1, 1e12 - 1, 1e12, 1e12 + 1, 0, 0, 0}, operator.ColMajor))
	norms := spoiltResult(3)
	if !operator.Centered(a).(operator.ColumnNormer).ColumnNorms(norms) || !floats.EqualApprox(norms, []float64{0, math.Sqrt2, 0}, 1e-14) {
		t.Errorf("the norms are %v", norms)
	}
}

func TestCenteringIgnoresAShift(t *testing.T) {
	const rows, cols = 20, 5
	data := gaussian(seeded(5), rows*cols)
	for i := range rows {
		data[i*cols+3] = float64(i * i)
	}
	want := specimen{operator.Identity(0), mat.NewDense(rows, cols, slices.Clone(data))}.centered().want
	for i := range rows {
		data[i*cols+3] += 1.7e9
	}
	specimen{operator.Centered(built(operator.NewDense(rows, cols, data, operator.RowMajor))), want}.conform(t, offers{true, true})
}

type brokenOperator struct{ operator.LinearOperator }

var errBroken = errors.New("broken")

func (brokenOperator) Err() error { return errBroken }

func TestErrAndTraitsPassThrough(t *testing.T) {
	good := storedSpecimen(seeded(3), 4, 4).op
	for name, wrap := range map[string]func(operator.LinearOperator) operator.LinearOperator{
		"product":   func(a operator.LinearOperator) operator.LinearOperator { return built(operator.Product(good, a)) },
		"sum":       func(a operator.LinearOperator) operator.LinearOperator { return built(operator.Sum(good, a)) },
		"kronecker": func(a operator.LinearOperator) operator.LinearOperator { return built(operator.Kronecker(good, a)) },
		"complex":   func(a operator.LinearOperator) operator.LinearOperator { return built(operator.Complex(good, a)) },
		"scale":     func(a operator.LinearOperator) operator.LinearOperator { return operator.Scale(2, a) },
		"transpose": operator.Transpose,
		"centred":   operator.Centered,
	} {
		sound, broken := wrap(good), wrap(brokenOperator{good})
		if traits := fastpath.TraitsOf(sound); fastpath.Err(sound) != nil || !traits.Verified || traits.Entries < 16 {
			t.Errorf("%s of stock operators: %+v, %v", name, traits, fastpath.Err(sound))
		}
		if !errors.Is(fastpath.Err(broken), errBroken) || fastpath.TraitsOf(broken).Verified {
			t.Errorf("%s hides a custom operator or its error", name)
		}
	}
}

func TestAlgebraRefusals(t *testing.T) {
	wide, huge := storedSpecimen(seeded(4), 2, 3).op, operator.Identity(1<<30)
	wantRefusals(t, map[string]error{
		"3 columns do not match 2 rows":        refusal(operator.Product(wide, wide)),
		"needs at least one operator":          refusal(operator.Product()),
		"operator 2 of a sum is nil":           refusal(operator.Sum(wide, nil)),
		"has 2 columns, but the first has 3":   refusal(operator.Sum(wide, operator.Identity(2))),
		"has 3 rows, but the first has 2":      refusal(operator.HStack(wide, operator.Identity(3))),
		"has 4 columns, but the first has 3":   refusal(operator.VStack(wide, operator.Identity(4))),
		"cannot be -1 × -1":                    refusal(operator.BlockDiagonal(operator.Identity(-1))),
		"is too large":                         refusal(operator.Kronecker(huge, huge)),
		"the imaginary part is 2 × 2":          refusal(operator.Complex(wide, operator.Identity(2))),
		"index 5, at place 1 of the selection": refusal(operator.Selection(5, []int{0, 5})),
		"index -1":                             refusal(operator.PartialDCT(5, []int{-1})),
	})
}
