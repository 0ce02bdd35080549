package separable_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/numeric/rankstest"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
	"github.com/sparsesolve/sparsesolve/prox"
)

var (
	inf       = math.Inf(1)
	penalties = []prox.Penalty{prox.Sqrt(), prox.L1(), must(prox.Bridge(0.3)), must(prox.Logistic(2)), must(prox.MCP(1, 3))}
)

func must(p prox.Penalty, err error) prox.Penalty {
	if err != nil {
		panic(err)
	}
	return p
}

// A sample is random terms, with a point of their box and a gradient.
type sample struct {
	*separable.Terms
	x, grad []float64
}

// newSample has atoms of size entries. Atom 0 is unpenalised, and about half are zero.
func newSample(seed uint64, phi prox.Penalty, atoms, size int) sample {
	rng := rand.New(rand.NewPCG(seed, 1))
	positive := func() (f separable.Field) {
		for range atoms {
			f.Each = append(f.Each, math.Pow(3, 2*rng.Float64()-1))
		}
		return f
	}
	s := sample{Terms: &separable.Terms{
		Phi: phi, Atoms: atoms, Weight: positive(), Scale: positive(), Metric: positive(), Ranks: new(ranks.Comm),
	}}
	s.Weight.Each[0] = 0
	boxes := [][2]float64{{-inf, inf}, {0, inf}, {-inf, 0}, {-0.7, 0.4}, {0.3, 2}}
	if size > 1 {
		boxes = boxes[:3]
		for a := range atoms + 1 {
			s.Starts = append(s.Starts, a*size)
		}
	}
	for range atoms {
		on := float64(rng.IntN(2))
		for range size {
			box := boxes[rng.IntN(len(boxes))]
			s.Lower.Each, s.Upper.Each = append(s.Lower.Each, box[0]), append(s.Upper.Each, box[1])
			s.x = append(s.x, min(max(on*rng.NormFloat64(), box[0]), box[1]))
			s.grad = append(s.grad, 2*rng.NormFloat64())
		}
	}
	return s
}

// eachSample runs a test on every penalty, with and without groups.
func eachSample(t *testing.T, atoms int, test func(t *testing.T, s sample)) {
	for seed, phi := range penalties {
		for _, size := range []int{1, 2} {
			t.Run(fmt.Sprint(phi, "/", size), func(t *testing.T) { test(t, newSample(uint64(seed), phi, atoms, size)) })
		}
	}
}

// cost is wφ(s‖u‖) for atom a.
func (s sample) cost(a int, u []float64) float64 {
	return s.Weight.At(a) * s.Phi.Value(s.Scale.At(a)*math.Sqrt(floats.Dot(u, u)))
}

func (s sample) step(curvature, weight float64) (u []float64, value, squared float64) {
	u = slices.Repeat([]float64{math.NaN()}, len(s.x))
	value, squared = s.Step(u, s.x, s.grad, curvature, weight)
	return u, value, squared
}

// lowestOnGrid returns the least f on a grid over the box of one or two entries from first on.
func (s sample) lowestOnGrid(first, size int, f func(u []float64) float64) float64 {
	ticks := map[int]int{1: 4000, 2: 60}[size]
	lowest, u := inf, make([]float64, size)
	var search func(k int)
	search = func(k int) {
		if k == size {
			lowest = min(lowest, f(u))
			return
		}
		for i := -ticks; i <= ticks; i++ {
			share := float64(i) / float64(ticks) // cubed, it is finest near 0
			u[k] = min(max(10*share*share*share, s.Lower.At(first+k)), s.Upper.At(first+k))
			search(k + 1)
		}
	}
	search(0)
	return lowest
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-10*(1+math.Abs(b)) }

func TestStepIsNoHigherThanBruteForce(t *testing.T) {
	const curvature, weight = 1.7, 0.8
	eachSample(t, 24, func(t *testing.T, s sample) {
		u, value, squared := s.step(curvature, weight)
		var wantValue, wantSquared float64
		for a := range s.Atoms {
			first, end := s.Span(a)
			distance := func(v []float64) float64 { return s.Metric.At(a) * math.Pow(floats.Distance(v, s.x[first:end], 2), 2) }
			model := func(v []float64) float64 {
				return floats.Dot(s.grad[first:end], v) + curvature/2*distance(v) + weight*s.cost(a, v)
			}
			own := u[first:end]
			if got, want := model(own), s.lowestOnGrid(first, end-first, model); !(got <= want+1e-12) {
				t.Errorf("atom %d: %v has the value %v, but the grid has %v", a, own, got, want)
			}
			wantValue, wantSquared = wantValue+s.cost(a, own), wantSquared+distance(own)
		}
		for j, v := range u {
			if v < s.Lower.At(j) || v > s.Upper.At(j) {
				t.Errorf("entry %d is %v, outside its bounds", j, v)
			}
		}
		if !near(value, wantValue) || !near(s.Value(u), wantValue) || !near(squared, wantSquared) {
			t.Errorf("P = %v and %v, distance² = %v; want %v and %v", value, s.Value(u), squared, wantValue, wantSquared)
		}
	})
}

func TestLinearisedStepIsTheStepOfTheTangent(t *testing.T) {
	eachSample(t, 50, func(t *testing.T, s sample) {
		tangent := *s.Terms
		tangent.Phi, tangent.Scale, tangent.Weight.Each = prox.L1(), separable.Field{All: 1}, nil
		for a := range s.Atoms {
			tangent.Weight.Each = append(tangent.Weight.Each, min(s.Slope(a, s.Magnitude(s.x, a)), 1e100))
		}
		want, _, _ := sample{&tangent, s.x, s.grad}.step(1.7, 0.8)
		s.Linearised = true
		if got, value, _ := s.step(1.7, 0.8); !floats.EqualApprox(got, want, 1e-12) || !near(value, s.Value(got)) {
			t.Errorf("got %v with P = %v, want %v with %v", got, value, want, s.Value(want))
		}
	})
}

func TestPriceIsTheWeightAtWhichAnAtomEnters(t *testing.T) {
	const curvature = 1.3
	test := func(t *testing.T, s sample) {
		slack := 1.04 // keys resolve a price to 1/32
		if s.Phi != prox.Sqrt() && s.Phi != prox.L1() {
			slack = 1.25 // and the best t is only guessed
		}
		var screen separable.Screen
		top := screen.Price(s.Terms, s.x, s.grad, curvature)
		for _, theta := range []float64{top / 30, top / 10, top / 3, top / 1.3, top * 1.3} {
			chosen, _, _ := screen.Choose(s.Terms, nil, theta, theta, s.Atoms)
			eager, _, _ := s.step(curvature, theta/slack)
			reluctant, _, _ := s.step(curvature, theta*slack)
			for a := range s.Atoms {
				kept := s.Weight.At(a) == 0 || s.Magnitude(s.x, a) != 0
				must, may := kept || s.Magnitude(reluctant, a) != 0, kept || s.Magnitude(eager, a) != 0
				if in := slices.Contains(chosen, a); in && !may || !in && must {
					t.Errorf("θ = %v: atom %d chosen: %v", theta, a, in)
				}
			}
		}
	}
	eachSample(t, 200, test)
	t.Run("closed form", func(t *testing.T) {
		s := newSample(1, prox.Sqrt(), 200, 1)
		s.Weight, s.Scale = separable.Field{All: 1}, separable.Field{All: 1}
		s.Lower, s.Upper = separable.Field{All: -inf}, separable.Field{All: inf}
		test(t, s)
	})
}

func TestChooseTakesTheDearestOverAllRanks(t *testing.T) {
	// With ℓ1, the price of an entry is |g|. Entry 0 of rank 0 is nonzero.
	x, grad := [][]float64{{1, 0, 0}, {0, 0, 0}}, [][]float64{{0, 8, 2}, {-16, 0.5, 4}}
	want := [][]int{{0, 1}, {0}}
	rankstest.Run(t, 2, func(m rankstest.Member) {
		one := separable.Field{All: 1}
		terms := &separable.Terms{
			Phi: prox.L1(), Atoms: 3, Weight: one, Scale: one, Metric: one,
			Lower: separable.Field{All: -inf}, Upper: separable.Field{All: inf}, Ranks: &ranks.Comm{Group: m},
		}
		var screen separable.Screen
		top := screen.Price(terms, x[m.Rank()], grad[m.Rank()], 1)
		chosen, cut, above := screen.Choose(terms, nil, 1, 3, 2)
		if top != 16 || !slices.Equal(chosen, want[m.Rank()]) || cut != 8 || above != 3 {
			t.Errorf("rank %d: top %v, chosen %v, cut %v, above %d", m.Rank(), top, chosen, cut, above)
		}
	})
}

// Powers of two are prices that the keys hold exactly, so a plain filter is the reference.
func TestChooseMatchesAFilterOverManyBlocks(t *testing.T) {
	random, one := rand.New(rand.NewPCG(1, 2)), separable.Field{All: 1}
	var screen separable.Screen
	var chosen []int
	for _, n := range []int{100_003, 1, 40_000, 16_384} {
		terms := &separable.Terms{
			Phi: prox.L1(), Atoms: n, Weight: one, Scale: one, Metric: one,
			Lower: separable.Field{All: -inf}, Upper: separable.Field{All: inf}, Ranks: &ranks.Comm{},
		}
		x, grad := make([]float64, n), make([]float64, n)
		for j := range n {
			x[j], grad[j] = float64(random.IntN(20)/19), math.Ldexp(1, random.IntN(8)-2)
		}
		screen.Price(terms, x, grad, 1)
		// Each price has about an eighth of the atoms.
		for limit, least := range map[int]float64{n + 1: 1, n/5 + 1: 16} {
			if n == 1 && least > 1 {
				continue
			}
			var want []int
			for j := range n {
				if x[j] != 0 || grad[j] >= least {
					want = append(want, j)
				}
			}
			var cut float64
			if chosen, cut, _ = screen.Choose(terms, chosen, 1, 1, limit); cut != least || !slices.Equal(chosen, want) {
				t.Errorf("%d atoms, limit %d: chose %d from price %v, want %d from %v", n, limit, len(chosen), cut, len(want), least)
			}
		}
	}
}

// The optimality condition of a step is ∂P(u) + (g + Ld(u − x))/θ ∋ 0.
func TestSurveyFindsTheEndOfAStepStationary(t *testing.T) {
	const curvature, weight = 1.7, 0.4
	eachSample(t, 60, func(t *testing.T, s sample) {
		u, _, _ := s.step(curvature, weight)
		grad := make([]float64, len(u))
		var gg float64
		free := 0
		for a := range s.Atoms {
			for j, end := s.Span(a); j < end; j++ {
				grad[j] = s.grad[j] + curvature*s.Metric.At(a)*(u[j]-s.x[j])
				if s.Magnitude(u, a) != 0 && s.Lower.At(j) < u[j] && u[j] < s.Upper.At(j) {
					free, gg = free+1, gg+grad[j]*grad[j]/s.Metric.At(a)
				}
			}
		}
		got := s.Survey(u, grad, nil, 1/weight)
		if !(got.Stationarity < 1e-9) || !near(got.Fit, 1/weight) || got.Free != free ||
			!near(got.GG, gg) || !near(got.GS, -gg/weight) || !near(got.SS, gg/weight/weight) {
			t.Errorf("%+v, want %d free, GG = %v and Fit = %v", got, free, gg, 1/weight)
		}
		if off := s.Survey(u, grad, nil, 1.1/weight); off.Stationarity < 0.05 {
			t.Errorf("stationarity %v at a multiplier that is 10%% off", off.Stationarity)
		}
		if split := s.Survey(u, grad, grad, 1/weight-1); !(split.Stationarity < 1e-9) {
			t.Errorf("stationarity %v with part of the gradient given as other", split.Stationarity)
		}
	})
}

func TestSurveySeesAnEntryLeftAtZeroUnlessTheSlopeIsInfinite(t *testing.T) {
	one := separable.Field{All: 1}
	terms := separable.Terms{
		Atoms: 1, Weight: one, Scale: one, Metric: one,
		Lower: separable.Field{All: -inf}, Ranks: new(ranks.Comm),
	}
	for _, c := range []struct {
		phi         prox.Penalty
		upper, want float64
	}{{prox.L1(), inf, 2}, {prox.L1(), 0, 0}, {prox.Sqrt(), inf, 0}} {
		terms.Phi, terms.Upper.All = c.phi, c.upper
		if got := terms.Survey([]float64{0}, []float64{-3}, nil, 1).Stationarity; got != c.want {
			t.Errorf("%v below %v: stationarity %v, want %v", c.phi, c.upper, got, c.want)
		}
	}
}

func TestRestrictedTermsStepAsTheWholeDoes(t *testing.T) {
	eachSample(t, 12, func(t *testing.T, s sample) {
		part := sample{Terms: new(separable.Terms)}
		part.Restrict(s.Terms, []int{1, 2, 3, 4, 5}, nil) // leaves room that is then reused
		cols := part.Restrict(s.Terms, []int{0, 3, 4, 11}, nil)
		part.x, part.grad = separable.Gather(nil, s.x, cols), separable.Gather(nil, s.grad, cols)
		whole, _, _ := s.step(1.7, 0.8)
		got, _, _ := part.step(1.7, 0.8)
		if want := separable.Gather(nil, whole, cols); len(cols) != len(s.x)/3 || !slices.Equal(got, want) {
			t.Errorf("entries %v are %v, want %v", cols, got, want)
		}
	})
}
