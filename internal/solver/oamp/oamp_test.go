package oamp_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/homotopy"
	"github.com/sparsesolve/sparsesolve/internal/solver/oamp"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func hidden(a operator.LinearOperator) operator.LinearOperator {
	rows, cols := a.Dims()
	return operator.FromFuncs(rows, cols, a.Apply, a.ApplyTranspose)
}

func partialDCT(n int, seed uint64) operator.LinearOperator {
	return must(testproblem.PartialDCT(n/4, n, seed)).A
}

func independent(n int, seed uint64) operator.LinearOperator {
	r, entries := rand.New(rand.NewPCG(seed, 1)), make([]float64, n/4*n)
	for i := range entries {
		entries[i] = r.NormFloat64() / math.Sqrt(float64(n))
	}
	return hidden(must(operator.NewDense(n/4, n, entries, operator.RowMajor)))
}

var heights = map[string]func(*rand.Rand) float64{
	"gaussian": (*rand.Rand).NormFloat64,
	"equal":    func(r *rand.Rand) float64 { return math.Copysign(1, r.NormFloat64()) },
	"decades":  func(r *rand.Rand) float64 { return math.Copysign(math.Pow(10, 4*r.Float64()-2), r.NormFloat64()) },
}

// plant measures a signal with the given share of the rows as nonzeros.
func plant(a operator.LinearOperator, height string, share, noise float64, seed uint64) problem.Spec {
	r := rand.New(rand.NewPCG(seed, 2))
	rows, cols := a.Dims()
	x, b, e := make([]float64, cols), make([]float64, rows), make([]float64, rows)
	for _, j := range r.Perm(cols)[:int(share*float64(rows))] {
		x[j] = heights[height](r)
	}
	for i := range e {
		e[i] = noise * r.NormFloat64()
	}
	a.Apply(b, x)
	floats.Add(b, e)
	return problem.Spec{A: a, RHS: b, Sigma: floats.Norm(e, 2), Tol: 1e-4}
}

// run returns the judged point or nil, the products before the check, and how it ended.
func run(t *testing.T, spec problem.Spec, start problem.Point, maxIter int) (c *certify.Candidate, products float64, ended string) {
	t.Helper()
	p := must(problem.New(t.Context(), spec))
	if why := oamp.Unsuited(p); why != "" {
		t.Error(why)
	}
	before, budget := p.K.Products(), p.Unlimited()
	budget.MaxIter = maxIter
	at, how := oamp.Run(p, start, budget, oamp.Defaults)
	if products = p.K.Products() - before; at.X != nil {
		c = certify.Judge(p, at)
	}
	return c, products, how.Ended
}

func runWhole(t *testing.T, spec problem.Spec) (*certify.Candidate, float64, string) {
	t.Helper()
	return run(t, spec, problem.Point{}, math.MaxInt)
}

func homotopyObjective(t *testing.T, spec problem.Spec) float64 {
	p := must(problem.New(t.Context(), spec))
	c, _ := homotopy.Run(p, problem.Point{X: p.InBox(nil)}, p.Unlimited(), homotopy.Fast())
	return c.Objective
}

func TestFewProductsAtTheHomotopysObjective(t *testing.T) {
	for _, c := range []struct {
		name   string
		a      operator.LinearOperator
		height string
		noise  float64
		phi    prox.Penalty
		most   float64
	}{
		{"dct", partialDCT(4096, 1), "gaussian", 1e-2, nil, 42},
		{"dct", partialDCT(4096, 2), "gaussian", 1e-3, nil, 48},
		{"dct", partialDCT(4096, 3), "equal", 1e-3, nil, 48},
		{"dct", partialDCT(4096, 4), "decades", 1e-3, nil, 58},
		{"dct, p = 0.3", partialDCT(4096, 5), "gaussian", 1e-2, must(prox.Bridge(0.3)), 48},
		{"dct in other units", operator.Scale(1e6, partialDCT(4096, 6)), "gaussian", 1e4, nil, 42},
		{"independent entries", independent(1024, 7), "equal", 1e-2, nil, 54},
	} {
		spec := plant(c.a, c.height, 1./6, c.noise, 1)
		spec.Penalty = c.phi
		got, products, ended := runWhole(t, spec)
		if got == nil || !got.Converged || products > c.most {
			t.Errorf("%s, %s: %s after %v products; want a converged point within %v", c.name, c.height, ended, products, c.most)
			continue
		}
		if want := homotopyObjective(t, spec); got.Objective > 1.001*want {
			t.Errorf("%s, %s: the objective is %v, and the homotopy's %v", c.name, c.height, got.Objective, want)
		}
	}
}

func TestDroppedEarlyWhereItDoesNotWork(t *testing.T) {
	const n = 2048
	low := make([]int, n/4)
	for i := range low {
		low[i] = i
	}
	blur := must(operator.Product(must(operator.Selection(n+7, low)), must(operator.Convolution(slices.Repeat([]float64{1}, 8), n))))
	for _, c := range []struct {
		name        string
		a           operator.LinearOperator
		share, most float64
	}{
		{"a blur", hidden(blur), 0.1, 12},
		{"orthonormal rows, coherent columns", must(operator.PartialDCT(n, low)), 1. / 6, 16},
		{"too many nonzeros", partialDCT(n, 1), 0.7, 16},
	} {
		if got, products, ended := runWhole(t, plant(c.a, "gaussian", c.share, 1e-3, 1)); got != nil || products > c.most {
			t.Errorf("%s: %s after %v products; want it dropped within %v", c.name, ended, products, c.most)
		}
	}
}

func TestGoesOnFromAnyStop(t *testing.T) {
	spec := plant(partialDCT(4096, 1), "gaussian", 1./6, 1e-3, 1)
	whole, products, _ := runWhole(t, spec)
	for _, iterations := range []int{4, 9, 15} {
		stopped, _, _ := run(t, spec, problem.Point{}, iterations)
		if stopped.Converged || stopped.Nonzeros > len(spec.RHS)/2 {
			t.Fatalf("after %d iterations: converged is %v, with %d nonzeros", iterations, stopped.Converged, stopped.Nonzeros)
		}
		got, rest, ended := run(t, spec, stopped.Point, math.MaxInt)
		if got == nil || !got.Converged || got.Objective > 1.001*whole.Objective || rest > products {
			t.Errorf("from iteration %d: %s after %v more products, of %v for a whole run", iterations, ended, rest, products)
		}
	}
}

// A position is sparse in every phase, and going on from it repeats next to nothing.
func TestResumesFromItsPositionWithoutRepeating(t *testing.T) {
	spec := plant(partialDCT(4096, 1), "gaussian", 1./6, 1e-3, 1)
	whole, products, _ := runWhole(t, spec)
	p := must(problem.New(t.Context(), spec))
	var positions []problem.Point
	var spent []float64
	before, budget := p.K.Products(), p.Unlimited()
	budget.OnTick = func(float64, float64, int) {
		at := budget.Current()
		at.X = slices.Clone(at.X)
		positions, spent = append(positions, at), append(spent, p.K.Products()-before)
	}
	oamp.Run(p, problem.Point{}, budget, oamp.Defaults)
	if len(positions) < 10 {
		t.Fatalf("only %d iterations", len(positions))
	}
	for i, at := range positions {
		nonzeros := p.Terms.Size(at.X).Nonzeros
		got, rest, ended := run(t, spec, at, math.MaxInt)
		if nonzeros > len(spec.RHS)/2 || got == nil || !got.Converged || got.Objective > 1.001*whole.Objective || spent[i]+rest > products+10 {
			t.Errorf("from iteration %d, with %d nonzeros: %s after %v + %v products, of %v", i+1, nonzeros, ended, spent[i], rest, products)
		}
	}
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	spec := plant(partialDCT(1<<15+1<<12, 1), "gaussian", 0.05, 1e-2, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, _, _ := runWhole(t, spec)
	runtime.GOMAXPROCS(3)
	if three, _, _ := runWhole(t, spec); !slices.Equal(one.X, three.X) {
		t.Error("x depends on the number of threads")
	}
}

func TestRanksFindTheSamePoint(t *testing.T) {
	const n = 1024
	spec := plant(partialDCT(n, 1), "gaussian", 1./6, 1e-2, 1)
	want, _, _ := runWhole(t, spec)
	cuts := []int{0, 300, 300, n} // one rank has no columns
	rankstest.Run(t, len(cuts)-1, func(g rankstest.Member) {
		lo, hi, whole, own := cuts[g.Rank()], cuts[g.Rank()+1], make([]float64, n), spec
		own.Ranks = &ranks.Comm{Group: g}
		own.A = operator.FromFuncs(n/4, hi-lo, func(dst, x []float64) {
			clear(whole)
			copy(whole[lo:], x)
			spec.A.Apply(dst, whole)
		}, func(dst, y []float64) {
			spec.A.ApplyTranspose(whole, y)
			copy(dst, whole[lo:hi])
		})
		if got, _, ended := runWhole(t, own); got == nil || !got.Converged || !floats.EqualApprox(got.X, want.X[lo:hi], 1e-6) {
			t.Errorf("rank %d: %s, but not at the point of one process", g.Rank(), ended)
		}
	})
}

// spoilt returns a partial DCT whose first columns, the given share of all, are scaled
// by up to the ratio and mixed in pairs to the given correlation.
func spoilt(n int, share, correlation, ratio float64, seed uint64) operator.LinearOperator {
	r := rand.New(rand.NewPCG(seed, 3))
	starts, rows, values := []int{0}, []int{}, []float64{}
	for j := range n {
		scale, mix := 1.0, 0.0
		if float64(j) < share*float64(n) {
			scale, mix = math.Pow(ratio, r.Float64()), correlation*float64(j%2)
		}
		if mix > 0 {
			rows, values = append(rows, j-1), append(values, scale*mix)
		}
		rows, values = append(rows, j), append(values, scale*math.Sqrt(1-mix*mix))
		starts = append(starts, len(rows))
	}
	return hidden(must(operator.Product(partialDCT(n, seed), must(operator.NewCSC(n, n, starts, rows, values)))))
}

func TestNoPoorPointWithColumnsAlikeOrUneven(t *testing.T) {
	for _, c := range []struct{ share, correlation, ratio, nonzeros float64 }{
		{1, 1, 1, 0.01}, {0.2, 1, 1, 0.02}, {0.05, 0.99, 1, 0.1}, {1, 0.6, 1, 0.1}, {1, 0, 1.5, 0.1}, {0.05, 0, 0.1, 0.1},
	} {
		for seed := range uint64(2) {
			spec := plant(spoilt(2048, c.share, c.correlation, c.ratio, seed), "gaussian", c.nonzeros, 3e-3, seed)
			if got, _, _ := runWhole(t, spec); got != nil && got.Objective > 1.002*homotopyObjective(t, spec) {
				t.Errorf("%+v, seed %d: the objective is %v, and the homotopy's %v", c, seed, got.Objective, homotopyObjective(t, spec))
			}
		}
	}
}
