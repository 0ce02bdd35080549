package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
	"github.com/sparsesolve/sparsesolve/internal/solver/newton"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/parallel"
	"github.com/sparsesolve/sparsesolve/prox"
)

type problem struct {
	a, ineq *mat.Dense // ineq may be nil
	b, h    []float64
	cost    []float64 // by atom
	group   int       // the entries in an atom
	lower   float64
	fit     newton.Fit
}

func gaussian(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(rows)) }, a)
	return a
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func newProblem(rng *rand.Rand, rows, atoms, group int) problem {
	p := problem{a: gaussian(rng, rows, atoms*group), b: gaussian(rng, rows, 1).RawMatrix().Data, group: group, lower: math.Inf(-1)}
	for range atoms {
		p.cost = append(p.cost, 0.5+rng.Float64())
	}
	return p
}

// solveBlock solves on the atoms from lo up to hi, and returns their x and all of y.
func (p problem) solveBlock(t *testing.T, group parallel.Group, lo, hi int, factorBytes int64) (x, y []float64) {
	block := func(a *mat.Dense) operator.LinearOperator {
		if a == nil {
			return nil
		}
		op, err := operator.FromMatrix(a.Slice(0, a.RawMatrix().Rows, lo*p.group, hi*p.group))
		if err != nil {
			panic(err)
		}
		return op
	}
	comm, one := &ranks.Comm{Group: group}, separable.Field{All: 1}
	k := system.New(t.Context(), system.Config{A: block(p.a), B: block(p.ineq), RHS: p.b, PackBytes: 1 << 20, Ranks: comm})
	terms := &separable.Terms{
		Phi: prox.L1(), Atoms: hi - lo, Weight: one, Scale: one, Metric: one,
		Lower: separable.Field{All: p.lower}, Upper: separable.Field{All: math.Inf(1)}, Ranks: comm,
	}
	for a := 0; p.group > 1 && a <= terms.Atoms; a++ {
		terms.Starts = append(terms.Starts, a*p.group)
	}
	if p.ineq != nil {
		k.ScaleRows(terms, p.h, 1)
	}
	s := newton.New(k, terms, factorBytes)
	s.Tick = func() bool { return true }
	copy(s.Cost, p.cost[lo:hi])
	s.Start(p.fit, make([]float64, k.Cols), nil, 1)
	goal := newton.Errors{Violation: 1e-9, Drift: 1e-9}
	for steps := 0; ; steps++ {
		move := s.Step(goal)
		if move.Solved && move.Violation <= goal.Violation && move.Drift <= goal.Drift {
			break
		}
		if steps == 200 {
			t.Errorf("after %d steps: %+v", steps, move)
			break
		}
	}
	y = k.NewVector()
	s.Multipliers(y)
	return s.X, y
}

// eachWay checks the answers with a factorisation, without one, and on two ranks.
func (p problem) eachWay(t *testing.T, check func(way string, x, y []float64)) {
	atoms := len(p.cost)
	x, y := p.solveBlock(t, nil, 0, atoms, 1<<24)
	check("factored", x, y)
	x, y = p.solveBlock(t, nil, 0, atoms, 0)
	check("conjugate gradients", x, y)
	cuts := []int{0, atoms / 3, atoms}
	rankstest.Run(t, 2, func(m rankstest.Member) {
		x, y := p.solveBlock(t, m, cuts[m.Rank()], cuts[m.Rank()+1], 1<<24)
		if x = m.Gather(x); x != nil {
			check("two ranks", x, y)
		}
	})
}

func TestLeastSquaresOnASupportMatchesGonum(t *testing.T) {
	const rows, support, cols = 30, 8, 12
	for seed := range uint64(5) {
		p := newProblem(rand.New(rand.NewPCG(seed, 1)), rows, cols, 1)
		p.fit = newton.Fit{Mu: 1}
		for i := range rows { // nearly parallel columns, which first-order steps crawl on
			p.a.Set(i, 1, p.a.At(i, 0)+1e-2*p.a.At(i, 1))
		}
		p.cost = append(make([]float64, support), slices.Repeat([]float64{math.Inf(1)}, cols-support)...)
		want := make([]float64, cols)
		if err := mat.NewVecDense(support, want[:support]).SolveVec(p.a.Slice(0, rows, 0, support), mat.NewVecDense(rows, p.b)); err != nil {
			t.Fatal(err)
		}
		p.eachWay(t, func(way string, x, _ []float64) {
			if !floats.EqualApprox(x, want, 1e-4) {
				t.Errorf("seed %d, %s: got %v, want %v", seed, way, x, want)
			}
		})
	}
}

// With x ≥ 0 and σ = 0 the problem is min cᵀx subject to Ax = b and Bx + s = h, s ≥ 0.
func TestLinearProgramMatchesTheSimplexMethod(t *testing.T) {
	const rows, cuts, cols = 6, 4, 20
	binding := 0
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p, feasible := newProblem(rng, rows, cols, 1), make([]float64, cols)
		for j := range feasible {
			feasible[j] = rng.Float64()
		}
		p.ineq, p.lower = gaussian(rng, cuts, cols), 0
		p.b, p.h = times(p.a, feasible), times(p.ineq, feasible)
		standard := mat.NewDense(rows+cuts, cols+cuts, nil)
		for i := range rows {
			copy(standard.RawRowView(i), p.a.RawRowView(i))
		}
		for i := range cuts {
			copy(standard.RawRowView(rows+i), p.ineq.RawRowView(i))
			standard.Set(rows+i, cols+i, 1)
		}
		_, want, err := lp.Simplex(slices.Concat(p.cost, make([]float64, cuts)), standard, slices.Concat(p.b, p.h), 1e-12, nil)
		if err != nil {
			t.Fatal(err)
		}
		p.eachWay(t, func(way string, x, y []float64) {
			if !floats.EqualApprox(x, want[:cols], 1e-6) {
				t.Errorf("seed %d, %s: got %v, want %v", seed, way, x, want[:cols])
			}
			for i, slack := range want[cols:] {
				if z := y[rows+i]; z < 0 || (z > 0) != (slack < 1e-9) {
					t.Errorf("seed %d, %s: row %d has the slack %v and the multiplier %v", seed, way, i, slack, z)
				} else if z > 0 {
					binding++
				}
			}
		})
	}
	if binding == 0 {
		t.Error("no inequality was binding")
	}
}

// Any y with ‖(Aᵀy)ₐ‖ ≤ cₐ bounds the optimum from below by −⟨b, y⟩ − σ‖y‖.
func TestBallLeavesNoDualityGap(t *testing.T) {
	for seed := range uint64(9) {
		p := newProblem(rand.New(rand.NewPCG(seed, 3)), 12, 20, 1+int(seed%3))
		p.fit.Radius = 0.2 * floats.Norm(p.b, 2)
		p.eachWay(t, func(way string, x, y []float64) {
			grad := times(p.a.T(), y)
			var objective, excess float64
			for a, c := range p.cost {
				objective += c * floats.Norm(x[a*p.group:][:p.group], 2)
				excess = max(excess, floats.Norm(grad[a*p.group:][:p.group], 2)/c)
			}
			bound := (-floats.Dot(p.b, y) - p.fit.Radius*floats.Norm(y, 2)) / excess
			residual := floats.Distance(times(p.a, x), p.b, 2)
			if !(math.Abs(objective-bound) <= 1e-7*objective && residual <= p.fit.Radius+1e-8) {
				t.Errorf("seed %d, %s: objective %v, bound %v; residual %v, radius %v", seed, way, objective, bound, residual, p.fit.Radius)
			}
		})
	}
}
