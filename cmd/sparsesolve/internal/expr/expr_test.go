package expr

import (
	"errors"
	"io/fs"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/operator"
)

// folder is files in memory.
type folder map[string]Array

func (f folder) exists(name string) bool { return f[name].Re != nil }

func (f folder) Array(name string) (Array, error) {
	if !f.exists(name) {
		return Array{}, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return f[name], nil
}

func (f folder) Matrix(name string) (re, im operator.LinearOperator, err error) {
	a, err := f.Array(name)
	if err == nil {
		re, err = operator.NewDense(a.Rows, a.Cols, a.Re, operator.RowMajor)
	}
	if err == nil && a.Im != nil {
		im, err = operator.NewDense(a.Rows, a.Cols, a.Im, operator.RowMajor)
	}
	return re, im, err
}

func column(values ...float64) Array { return Array{Rows: len(values), Cols: 1, Re: values} }

var files = folder{
	"keep":          column(3, 0),
	"keep1":         column(4, 1),
	"half":          column(0.5),
	"marks":         column(0, 1, 1, 0),
	"zeros":         column(0, 0),
	"d":             column(1, -2, 3, -4),
	"k":             column(1, -1),
	"z":             {Rows: 1, Cols: 2, Re: []float64{1, 0}, Im: []float64{0, 2}},
	"M":             {Rows: 2, Cols: 4, Re: []float64{1, 1, 0, 0, 0, 0, 1, -1}},
	"square":        {Rows: 2, Cols: 2, Re: []float64{0, 1, 1, 1}},
	"my (2) * x.np": {Rows: 1, Cols: 2, Re: []float64{10, 1}},
	"deep":          {Rows: 2, Cols: 1, Re: []float64{1, -1}, Axes: Shape{2, 1, 1}},
	"a, b).txt":     column(2, 1),
}

func build(text string, input Shape) (Operator, error) {
	e, err := Parse(text, files.exists)
	if err != nil {
		return Operator{}, err
	}
	return e.Build(files, input)
}

func apply(op Operator, x []float64) []float64 {
	rows, _ := op.Map.Dims()
	y := slices.Repeat([]float64{math.NaN()}, rows)
	op.Map.Apply(y, x)
	return y
}

func TestFactorsMatchTheirDefinitions(t *testing.T) {
	x := []float64{1, 2, 4, 8}
	cosine := func(k int) (sum float64) {
		for j, v := range x {
			sum += v * math.Cos(math.Pi*float64(k)*(float64(j)+0.5)/4) / math.Sqrt2
		}
		return sum
	}
	for _, c := range []struct {
		text  string
		input Shape
		out   Shape
		want  []float64
	}{
		{"M", nil, Shape{2}, []float64{3, -4}},
		{"rows(keep) * dct(4)", nil, Shape{2}, []float64{cosine(3), 7.5}},
		{" ROWS ( keep1 , base = 1 )*dct", Shape{4}, Shape{2}, []float64{cosine(3), 7.5}},
		{"mask(marks) * diag(d)", nil, Shape{2}, []float64{-4, 12}},
		{"mask(square)", nil, Shape{3}, []float64{2, 4, 8}},
		{"mask(square).T * mask(square)", nil, Shape{2, 2}, []float64{0, 2, 4, 8}},
		{"conv(k, 4)", nil, Shape{5}, []float64{1, 1, 2, 4, -8}},
		{"conv(k) * diag(d)", Shape{2, 2}, Shape{3, 2}, []float64{1, -4, 11, -28, -12, 32}},
		{"dct(2x2)", nil, Shape{2, 2}, []float64{7.5, -2.5, -4.5, 1.5}},
		{"db2().T * db2(4) * haar(4).T * haar * hadamard * hadamard * eye(4)", nil, Shape{4}, x},
		{"diff(4).T * diff(4) * dct.T * dct", Shape{4}, Shape{4}, []float64{-1, -1, -2, 4}},
		{"diff(4)", nil, Shape{3}, []float64{1, 2, 4}},
		{"conv(k, 4, mode=same)", nil, Shape{4}, []float64{1, 1, 2, 4}},
		{"conv(k, Mode = 'valid')", Shape{4}, Shape{3}, []float64{1, 2, 4}},
		{"conv(d, mode=causal, 4)", nil, Shape{4}, []float64{1, 0, 3, 2}},
		{"conv(k, 4, mode=circular)", nil, Shape{4}, []float64{1, 2, 4, -7}},
		{"conv(k, 1x2x2, mode=valid)", nil, Shape{1, 1, 2}, []float64{3, 6}},
		{"conv(deep, 2x1x2, mode=valid)", nil, Shape{1, 1, 2}, []float64{3, 6}},
		{"cumsum(4)", nil, Shape{4}, []float64{1, 3, 7, 15}},
		{"gradient(2x2)", nil, Shape{8}, []float64{3, 1, 6, 0, 0, 4, 0, 0}},
		{"undecimated(haar, 4, levels=2)", nil, Shape{8}, []float64{-2.25, -0.75, 2.25, 0.75, -0.5, -1, -2, 3.5}},
		{"dct(2x1x2)", nil, Shape{2, 1, 2}, []float64{7.5, -2.5, -4.5, 1.5}},
		{"hstack(square, eye)", nil, Shape{2}, []float64{6, 11}},
		{"vstack(M, diff, rows(keep) * diag(d))", nil, Shape{7}, []float64{3, -4, 1, 2, 4, -32, 1}},
		{"kron(square, vstack(k.T, my (2) * x.np))", nil, Shape{2, 2}, []float64{-4, 48, -5, 60}},
		{"kron(eye, diff)", Shape{2, 2}, Shape{2}, []float64{1, 4}},
		{"hstack(z.T, k)", nil, Shape{2}, []float64{5, 10, 0, -10}},
		{"my (2) * x.np * M", nil, Shape{1}, []float64{26}},
		{"diag(a, b).txt) * 'M'", nil, Shape{2}, []float64{6, -4}},
		{"z", nil, Shape{1}, []float64{1 - 16, 2 + 8}},
		{"diag(z) * diag(k)", nil, Shape{2}, []float64{1, 2, 16, -8}},
	} {
		op, err := build(c.text, c.input)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
		} else if got := apply(op, x); !slices.Equal(op.Out, c.out) || !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%s gives %v of shape %v, want %v of shape %v", c.text, got, op.Out, c.want, c.out)
		}
	}
}

func TestAStoredMatrixCanBeTransposed(t *testing.T) {
	for text, want := range map[string][]float64{
		"M.T":          {files["M"].Re[0], files["M"].Re[1], files["M"].Re[2], files["M"].Re[3]},
		"M * 'M'.T ":   {floats.Dot(files["M"].Re[:4], files["M"].Re[:4]), floats.Dot(files["M"].Re[4:], files["M"].Re[:4])},
		"z.T * eye(1)": {files["z"].Re[0], -files["z"].Im[0], files["z"].Re[1], -files["z"].Im[1]},
	} {
		op, err := build(text, nil)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := apply(op, []float64{1, 0}); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%s gives %v, want %v", text, got, want)
		}
	}
}

func TestARealFactorActsOnBothPartsOfAComplexOne(t *testing.T) {
	op, err := build("rows(keep) * fourier * diag(d)", nil)
	if err != nil || !op.Complex {
		t.Fatalf("complex = %v, error %v", op.Complex, err)
	}
	x := []float64{1, 2, 3, 4, 5, 6, 7, 9}
	var want []float64
	for _, k := range files["keep"].Re {
		var sum complex128
		for j, d := range files["d"].Re {
			sum += complex(d*x[2*j], d*x[2*j+1]) * cmplx.Rect(0.5, -2*math.Pi*k*float64(j)/4)
		}
		want = append(want, real(sum), imag(sum))
	}
	if got := apply(op, x); !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAMistakeIsPointedAt(t *testing.T) {
	for _, c := range []struct{ text, place, words string }{
		{"rows(keep) * dtc(4)", "dtc", `no factor "dtc"`},
		{"rows(keep) dct(4)", "d", "expected *"},
		{"rows(keep) * * dct(4)", "*", "expected a file or a factor"},
		{"M @ dct(4)", "@", "joined by *"},
		{"dct(4", "(", "never closed"},
		{"dct(4x4x4x4)", "4x4x4x4", "dct(HxW)"},
		{"dct(0)", "0", "a size must be"},
		{"dct(99999999999999999999)", "99999999999999999999", "a size must be"},
		{"rows(keep, base=2) * dct(4)", "base=2", "base=1"},
		{"rows(keep1) * dct(4)", "rows(keep1)", "rows(keep1, base=1)"},
		{"rows(keep, base=1) * dct(4)", "rows(keep, base=1)", "leave out base=1"},
		{"rows(half) * dct(4)", "rows(half)", "whole number"},
		{"rows(marks) * dct(4)", "rows(marks)", "mask(marks)"},
		{"rows(square) * dct(4)", "rows(square)", "one row or one column"},
		{"rows(keep) * dct", "dct", "size"},
		{"mask(zeros)", "mask(zeros)", "keeps nothing"},
		{"M * dct(5)", "M", "takes 4 entries, but the one on its right gives 5"},
		{"dct(2x8) * dct(4x4)", "dct(2x8)", "gives 4x4"},
		{"conv(square, 4)", "conv(square, 4)", "HxW"},
		{"conv(deep, 4x4)", "conv(deep, 4x4)", "DxHxW"},
		{"conv(k, 4, mode=wrap)", "mode=wrap", "circular"},
		{"conv(k, 4, 5)", "5", "expected conv("},
		{"conv(d, 3, mode=valid)", "conv(d, 3, mode=valid)", "4 does not fit in 3"},
		{"diag(d) * conv(k, 4)", "diag(d)", "with mode=same, mode=causal or mode=circular"},
		{"undecimated(8x8)", "8x8", "a wavelet"},
		{"undecimated(db4, 8, levels=4)", "undecimated(db4, 8, levels=4)", "1 to 3 levels"},
		{"hstack(M, dct(3) * eye(3))", "dct(3) * eye(3)", "gives 3 entries"},
		{"vstack(M, dct(3))", "dct(3)", "takes 3 entries"},
		{"vstack(M, absent)", "absent", "does not exist"},
		{"vstack(M, )", ")", "expected a file or a factor"},
		{"vstack(M, M", "(", "never closed"},
		{"kron(M)", "kron(M)", "two arguments"},
		{"kron(eye(100000), eye(100000))", "kron(eye(100000), eye(100000))", "a size must be"},
		{strings.Repeat("kron(", 33) + "M", "M", "at most 32 deep"},
		{"hadamard(6)", "hadamard(6)", "6"},
		{"diag(größe) * dct(4)", "diag(größe)", "does not exist"},
		{"diag('d)", "'", "closing quote"},
	} {
		_, err := build(c.text, nil)
		var mistake *Error
		if !errors.As(err, &mistake) {
			t.Errorf("%s: got %v", c.text, err)
			continue
		}
		lines := strings.Split(err.Error(), "\n")
		from, to := strings.Index(lines[2], "^"), len(lines[2])
		if place := string([]rune(lines[1])[from:to]); place != c.place || !strings.Contains(lines[0], c.words) {
			t.Errorf("want %q under %q, got\n%v", c.words, c.place, err)
		}
	}
}

func TestABasisMustBeOrthonormal(t *testing.T) {
	for text, want := range map[string]bool{"db4(8x8)": true, "dct * haar(4)": true, "diff(4)": false, "dct * M": false, "kron(dct(4), haar(4))": true, "kron(dct(4), M)": false} {
		e, err := Parse(text, files.exists)
		if err != nil || (e.CheckOrthonormal() == nil) != want {
			t.Errorf("%s: error %v; want orthonormal = %v", text, err, want)
		}
	}
}

// stated bounds the product of the sizes in an expression.
func stated(e *Expr) float64 {
	product := 1.0
	for _, f := range e.factors {
		product *= float64(max(f.shape.Size(), 4))
		for _, part := range f.parts {
			product *= stated(part)
		}
	}
	return product
}

func TestGroupsFollowTheFactors(t *testing.T) {
	for _, c := range []struct {
		text   string
		size   int
		groups []int
	}{
		{"gradient(4)", 0, nil},
		{"gradient(2x2).T", 0, nil},
		{"gradient(2x3x4) * dct(2x3x4)", 3, nil},
		{"diag(d) * gradient(1x2)", 2, nil},
		{"M * gradient(1x2)", 0, nil},
		{"vstack(gradient(2x2), gradient)", 2, nil},
		{"kron(eye(3), gradient(2x2))", 2, nil},
		{"vstack(gradient(1x2), eye)", 0, []int{0, 0, 1, 1, 2, 3}},
		{"kron(gradient(1x2), eye(2))", 0, []int{0, 1, 0, 1, 2, 3, 2, 3}},
	} {
		if op, err := build(c.text, nil); err != nil || op.GroupSize != c.size || !slices.Equal(op.Groups, c.groups) {
			t.Errorf("%s has groups of %d, or %v; error %v", c.text, op.GroupSize, op.Groups, err)
		}
	}
}

func TestAKroneckerProductOfComplexFactors(t *testing.T) {
	x := []float64{1, 2, 3, 4, 5, 6, 7, 9, -1, 0, 2, 8}
	for _, texts := range [][2]string{{"kron(fourier(2), fourier(3))", "fourier(2x3)"}, {"kron(fourier(3), dct(2))", "fourier(3x2)"}, {"kron(dct(2), fourier(3))", "fourier(2x3)"}} {
		var results [2][]float64
		for i, text := range texts {
			op, err := build(text, nil)
			if err != nil {
				t.Fatal(err)
			}
			results[i] = apply(op, x)
		}
		if !floats.EqualApprox(results[0], results[1], 1e-12) {
			t.Errorf("%v give %v", texts, results)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"rows(keep, base=1) * dct(2x2).T", "conv('k', 4)*M", "diag(a, b).txt) * ×(", "dct(\xff", "vstack(kron(z, gradient(2x2)), conv(k, 8, mode=same))"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, err := Parse(text, files.exists)
		if err != nil {
			if !strings.Contains(err.Error(), "^") {
				t.Fatalf("the error points at nothing: %v", err)
			}
			return
		}
		if stated(e) > 4096 {
			return
		}
		op, err := e.Build(files, nil)
		if err != nil {
			_ = err.Error() // its place must lie within the text
			return
		}
		parts := map[bool]int{false: 1, true: 2}[op.Complex]
		if rows, cols := op.Map.Dims(); rows != parts*op.Out.Size() || cols != parts*op.In.Size() {
			t.Fatalf("a %d×%d operator claims to take %v to %v", rows, cols, op.In, op.Out)
		}
	})
}
