package lars

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// An instance is a random problem that the planted x meets.
type instance struct {
	a     *mat.Dense
	x, b  []float64
	terms separable.Terms
	fit   Fit
}

func plant(r *rand.Rand, rows, cols, nonzeros int, phi prox.Penalty) *instance {
	all := func(v float64) separable.Field { return separable.Field{All: v} }
	p := &instance{a: mat.NewDense(rows, cols, nil), x: make([]float64, cols)}
	p.a.Apply(func(int, int, float64) float64 { return r.NormFloat64() / math.Sqrt(float64(rows)) }, p.a)
	p.terms = separable.Terms{Phi: phi, Atoms: cols, Weight: all(1), Scale: all(1), Lower: all(math.Inf(-1)), Upper: all(math.Inf(1))}
	for _, j := range r.Perm(cols)[:nonzeros] {
		v := r.NormFloat64()
		p.x[j] = v + math.Copysign(0.3, v)
	}
	return p
}

func (p *instance) measure(r *rand.Rand, noise float64) {
	rows, cols := p.a.Dims()
	p.b = make([]float64, rows)
	for i := range p.b {
		p.b[i] = noise * r.NormFloat64()
	}
	p.fit.Sigma = 1.05 * floats.Norm(p.b, 2)
	var fit mat.VecDense
	fit.MulVec(p.a, mat.NewVecDense(cols, p.x))
	floats.Add(p.b, fit.RawVector().Data)
}

func (p *instance) solve(t *testing.T) (x []float64, multiplier float64, ok bool) {
	rows, cols := p.a.Dims()
	a, err := operator.FromMatrix(p.a)
	if err != nil {
		t.Fatal(err)
	}
	d, err := NewDictionary(a, func() error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	x = make([]float64, cols)
	multiplier, _, ok = NewPlan(d, &p.terms, 1e-6, rows).NewCoder().Run(x, p.b, p.fit, math.MaxInt)
	return x, multiplier, ok
}

// violation tests the KKT conditions entry by entry, and says which fails.
func (p *instance) violation(x []float64, multiplier float64) string {
	var r, g mat.VecDense
	r.MulVec(p.a, mat.NewVecDense(len(x), x))
	r.SubVec(&r, mat.NewVecDense(len(p.b), p.b))
	g.MulVec(p.a.T(), &r)
	if ratio := r.Norm(2) / p.fit.Sigma; p.fit.Level == 0 && (ratio > 1+1e-6 || multiplier > 0 && ratio < 1-1e-6) {
		return fmt.Sprintf("the residual is %v sigma", ratio)
	}
	for j, v := range x {
		// The objective's one-sided derivatives, up and down.
		slope, pull := p.terms.Slope(j, math.Abs(v)), multiplier*g.AtVec(j)
		up, down := heading(v, 1)*slope+pull, -heading(v, -1)*slope-pull
		slack := 1e-3 * (min(slope, 1e6) + 0.1)
		if p.terms.Clamp(j, v) != v || v < p.terms.Upper.At(j) && up < -slack || v > p.terms.Lower.At(j) && down < -slack {
			return fmt.Sprintf("entry %d is %v, with derivatives %v and %v", j, v, up, down)
		}
	}
	return ""
}

// vary gives some problems weights, scales, bounds, and columns that are copies, empty or alike.
func (p *instance) vary(r *rand.Rand) {
	rows, cols := p.a.Dims()
	each := func(draw func(j int) float64) separable.Field {
		f := separable.Field{Each: make([]float64, cols)}
		for j := range f.Each {
			f.Each[j] = draw(j)
		}
		return f
	}
	if r.IntN(2) == 0 {
		p.terms.Weight = each(func(int) float64 { return 0.2 + 2*r.Float64() })
		p.terms.Weight.Each[0] *= float64(r.IntN(2))
		p.terms.Scale = each(func(int) float64 { return 0.5 + r.Float64() })
	}
	switch r.IntN(3) {
	case 0:
		p.terms.Lower.All = 0
	case 1:
		p.terms.Lower, p.terms.Upper = each(func(int) float64 { return -r.Float64() }), each(func(int) float64 { return r.Float64() })
	}
	for j := range p.x {
		p.x[j] = p.terms.Clamp(j, p.x[j])
	}
	switch r.IntN(4) {
	case 0:
		p.a.SetCol(1, mat.Col(nil, 2, p.a))
		p.a.SetCol(3, make([]float64, rows))
	case 1:
		for j := 1; j < cols; j++ {
			p.a.SetCol(j, floats.AddScaledTo(make([]float64, rows), mat.Col(nil, j, p.a), 0.9, mat.Col(nil, j-1, p.a)))
		}
	}
}

func TestAnswersMeetTheKKTConditions(t *testing.T) {
	logistic, _ := prox.Logistic(3)
	mcp, _ := prox.MCP(1, 2)
	for _, phi := range []prox.Penalty{prox.L1(), prox.Sqrt(), logistic, mcp} {
		const trials = 300
		missing := 0
		for seed := range uint64(trials) {
			r := rand.New(rand.NewPCG(seed, 0))
			p := plant(r, 8+r.IntN(30), 6+r.IntN(60), 1+r.IntN(5), phi)
			p.vary(r)
			p.measure(r, math.Pow(10, -1-5*r.Float64()))
			if seed%4 == 0 {
				p.fit = Fit{Level: 0.01 + 0.1*r.Float64()}
			}
			x, multiplier, ok := p.solve(t)
			if !ok {
				missing++
			} else if why := p.violation(x, multiplier); why != "" {
				t.Errorf("%v, seed %d: %s", phi, seed, why)
			}
		}
		// A concave φ has none when a greedy support comes to fill all the rows.
		if missing > trials/10 || missing > 0 && phi == prox.L1() {
			t.Errorf("%v: %d of %d feasible problems have no answer", phi, missing, trials)
		}
	}
}

// Greedy choice alone misses about a tenth of these.
func TestGraduationRecoversCrowdedSignals(t *testing.T) {
	const trials = 40
	missed := 0
	for seed := range uint64(trials) {
		r := rand.New(rand.NewPCG(seed, 1))
		p := plant(r, 64, 256, 15, prox.Sqrt())
		p.measure(r, 0.01)
		if x, _, ok := p.solve(t); !ok || floats.Distance(x, p.x, 2) > 0.3 {
			missed++
		}
	}
	if missed > 1 {
		t.Errorf("%d of %d signals were missed", missed, trials)
	}
}

func TestNoAnswerIfNothingFits(t *testing.T) {
	for _, phi := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		r := rand.New(rand.NewPCG(1, 2))
		p := plant(r, 30, 8, 3, phi)
		p.measure(r, 0.1)
		p.fit.Sigma /= 10
		if _, _, ok := p.solve(t); ok {
			t.Errorf("%v: an answer, though least squares is outside sigma", phi)
		}
	}
}
