package continuation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// instance is a problem with its matrices written out, so that gonum can check an answer.
type instance struct {
	continuation.Problem
	a, b, c *mat.Dense
	planted []float64
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 77)) }

func gaussian(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(rows)) }, a)
	return a
}

// spikes returns count entries of size at least 0.3 among zeros.
func spikes(rng *rand.Rand, n, count int) []float64 {
	x := make([]float64, n)
	for _, j := range rng.Perm(n)[:count] {
		v := rng.NormFloat64()
		x[j] = v + math.Copysign(0.3, v)
	}
	return x
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// measured plants x, with noise of the given size relative to Ax. x is then feasible.
func measured(rng *rand.Rand, a *mat.Dense, x []float64, noise float64) *instance {
	b := times(a, x)
	e := make([]float64, len(b))
	for i := range e {
		e[i] = rng.NormFloat64()
	}
	sigma := noise * floats.Norm(b, 2)
	floats.AddScaled(b, sigma/floats.Norm(e, 2), e)
	return &instance{Problem: continuation.Problem{A: must(operator.FromMatrix(a)), RHS: b, Sigma: sigma}, a: a, planted: x}
}

// easy is 12 spikes among 320 unknowns, from 100 measurements.
func easy(seed uint64, noise float64) *instance {
	rng := seeded(seed)
	return measured(rng, gaussian(rng, 100, 320), spikes(rng, 320, 12), noise)
}

// opaque hides a matrix behind the three methods.
func opaque(a mat.Matrix) operator.LinearOperator {
	rows, cols := a.Dims()
	return operator.FromFuncs(rows, cols,
		func(dst, x []float64) { copy(dst, times(a, x)) },
		func(dst, y []float64) { copy(dst, times(a.T(), y)) })
}

func (in *instance) constrain(b *mat.Dense, h []float64) {
	in.b, in.IneqMatrix, in.IneqRHS = b, must(operator.FromMatrix(b)), h
}

// solved requires a converged answer that keeps every promise.
func (in *instance) solved(t *testing.T, settings *continuation.Settings) *continuation.Result {
	t.Helper()
	res, err := continuation.Solve(t.Context(), in.Problem, settings)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != continuation.Converged {
		t.Fatalf("status %s: %s", res.Status, res.Reason)
	}
	tol := 1e-4
	if settings != nil && settings.Tol != 0 {
		tol = settings.Tol
	}
	if err := in.audit(res, tol); err != nil {
		t.Fatal(err)
	}
	return res
}

// recovered also requires an objective no higher than the planted signal's.
func (in *instance) recovered(t *testing.T, settings *continuation.Settings) *continuation.Result {
	t.Helper()
	res := in.solved(t, settings)
	if planted := in.objective(in.planted); res.Objective > planted*(1+1e-6) {
		t.Fatalf("objective %g, but the planted signal is feasible with %g", res.Objective, planted)
	}
	return res
}

func entry(values []float64, j int, absent float64) float64 {
	switch len(values) {
	case 0:
		return absent
	case 1:
		return values[0]
	}
	return values[j]
}

// magnitudes returns the norm of each entry's group, and the factor that makes it φ's argument.
func (in *instance) magnitudes(x []float64) (magnitude, scale, members []float64) {
	n := len(x)
	magnitude, scale, members = make([]float64, n), slices.Repeat([]float64{1}, n), make([]float64, n)
	for j := range x {
		normalized := 0.0
		for i := range x {
			if i == j || in.Groups != nil && in.Groups[i] == in.Groups[j] {
				magnitude[j] = math.Hypot(magnitude[j], x[i])
				if members[j]++; in.Normalize {
					normalized = math.Hypot(normalized, x[i]*mat.Norm(in.a.ColView(i), 2))
				}
			}
		}
		if normalized > 0 {
			scale[j] = normalized / magnitude[j]
		} else if in.Normalize {
			scale[j] = mat.Norm(in.a.ColView(j), 2)
		}
	}
	return magnitude, scale, members
}

func (in *instance) phi() prox.Penalty {
	if in.Penalty == nil {
		return prox.Sqrt()
	}
	return in.Penalty
}

// mayBeFlat reports whether the slopes can vanish, which leaves audit without a unit.
func (in *instance) mayBeFlat() bool {
	return in.phi().Slope(1e100) == 0 || slices.Contains(in.Weights, 0)
}

func (in *instance) objective(x []float64) (sum float64) {
	magnitude, scale, members := in.magnitudes(x)
	for j, v := range magnitude {
		if v != 0 {
			sum += entry(in.Weights, j, 1) * in.phi().Value(scale[j]*v) / members[j]
		}
	}
	return sum
}

func (in *instance) residual(x []float64) []float64 {
	r := times(in.a, x)
	floats.Sub(r, in.RHS)
	return r
}

// truthful checks that the report is that of X, and that X is in the box.
func (in *instance) truthful(res *continuation.Result) error {
	nonzeros := 0
	for j, v := range res.X {
		if v < entry(in.Lower, j, math.Inf(-1)) || v > entry(in.Upper, j, math.Inf(1)) || v != 0 && math.IsInf(entry(in.Weights, j, 1), 1) {
			return fmt.Errorf("entry %d, %g, is out of bounds", j, v)
		}
		if v != 0 {
			nonzeros++
		}
	}
	residual, objective := floats.Norm(in.residual(res.X), 2), in.objective(res.X)
	if nonzeros != res.Nonzeros || !(math.Abs(objective-res.Objective) <= 1e-9*objective) ||
		!(math.Abs(residual-res.ResidualNorm) <= 1e-6*residual+1e-12*floats.Norm(in.RHS, 2)) {
		return fmt.Errorf("reported objective %g, residual %g and %d nonzeros; x has %g, %g and %d",
			res.Objective, res.ResidualNorm, res.Nonzeros, objective, residual, nonzeros)
	}
	return nil
}

// audit checks what Converged promises, from X and the reported multipliers alone.
func (in *instance) audit(res *continuation.Result, tol float64) error {
	if err := in.truthful(res); err != nil {
		return err
	}
	x, r := res.X, in.residual(res.X)
	residual, size := floats.Norm(r, 2), floats.Norm(in.RHS, 2)
	if allowed := in.Sigma*(1+1e-6) + 1e-14*size; residual > allowed && (in.Sigma > 0 || residual > 1e-9*size) {
		return fmt.Errorf("residual %.9g for sigma %.9g", residual, in.Sigma)
	}
	if res.Multiplier < 0 || res.Multiplier > 0 && residual < in.Sigma*(1-2*tol)-1e-14*size {
		return fmt.Errorf("multiplier %g at %g of sigma", res.Multiplier, residual/in.Sigma)
	}
	if floats.Scale(res.Multiplier, r); res.EqualityMultipliers != nil {
		r = res.EqualityMultipliers
	}
	pull, slackness := times(in.a.T(), r), 0.0
	if in.b != nil {
		floats.Add(pull, times(in.b.T(), res.InequalityMultipliers))
		for i, v := range times(in.b, x) {
			h, z := in.IneqRHS[i], res.InequalityMultipliers[i]
			if scale := max(math.Abs(h), mat.Norm(in.b.RowView(i), 2)*floats.Norm(x, 2)/math.Sqrt(float64(len(x)))); v-h > 1e-6*scale || z < 0 {
				return fmt.Errorf("inequality %d is at %g for h = %g, with the multiplier %g", i, v, h, z)
			}
			slackness = max(slackness, z*(h-v))
		}
	}
	if in.c != nil {
		floats.Add(pull, times(in.c.T(), res.EqMultipliers))
	}
	magnitude, scale, _ := in.magnitudes(x)
	for j, v := range x { // unpenalised entries may be large, and cancel
		if entry(in.Weights, j, 1) == 0 {
			size = max(size, math.Abs(v)*mat.Norm(in.a.ColView(j), 2))
		}
	}
	unit, worst := 0.0, slackness
	rounding := 1e-15 * (size*res.Multiplier + floats.Norm(res.EqualityMultipliers, 2)) // of μ(Ax − b), or of y
	for j, v := range x {
		w := entry(in.Weights, j, 1)
		lower, upper := entry(in.Lower, j, math.Inf(-1)), entry(in.Upper, j, math.Inf(1))
		slope := w * scale[j] * in.phi().Slope(scale[j]*magnitude[j])
		if w == 0 {
			slope = 0
		}
		e := pull[j]
		if magnitude[j] != 0 {
			e += slope * v / magnitude[j]
			unit = max(unit, slope*magnitude[j])
		}
		if e > 0 && v == lower || e < 0 && v == upper {
			continue
		}
		e = max(math.Abs(e)-rounding*mat.Norm(in.a.ColView(j), 2), 0)
		if magnitude[j] == 0 && w > 0 && math.Abs(e) > slope*(1+2*tol) {
			return fmt.Errorf("entry %d is zero, though its gradient %g outweighs the slope %g", j, e, slope)
		}
		worst = max(worst, magnitude[j]*math.Abs(e))
	}
	if !(worst <= 2*tol*unit) {
		return fmt.Errorf("the KKT residual is %g, and reported as %g", worst/unit, res.Stationarity)
	}
	return nil
}

func distance(x, y []float64) float64 { return floats.Distance(x, y, 2) / floats.Norm(y, 2) }

// slowed reports whether solves take ten times as long or more: under the race
// detector, or with -short, which is for emulation.
func slowed() bool {
	build, ok := debug.ReadBuildInfo()
	return testing.Short() || ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
