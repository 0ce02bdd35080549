package nlp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/nlp"
	"github.com/sparsesolve/sparsesolve/prox"
)

func randomBowl(seed uint64) bowl {
	rng := rand.New(rand.NewPCG(seed, 1))
	var b bowl
	for range 30 {
		b.depth, b.centre = append(b.depth, math.Pow(300, rng.Float64())), append(b.centre, rng.NormFloat64())
	}
	return b
}

func TestFindsTheSoftThresholdAndKeepsTheLineSearchRule(t *testing.T) {
	const weight = 2.5
	rises := 0
	for seed := range uint64(20) {
		b := randomBowl(seed)
		s := nlp.NPG{F: b, P: each{prox.L1()}, Weight: weight}
		s.Reset(make([]float64, 30), 1)
		past := []float64{b.Value(make([]float64, 30))}
		for range 1500 {
			move, ok := s.Step()
			x, _ := s.Point()
			now := b.Value(x) + weight*s.P.Value(x)
			if highest := slices.Max(past[max(len(past)-5, 0):]); !ok || now > highest*(1+1e-13)-1e-4/2*move.SquaredDistance {
				t.Fatalf("seed %d: F = %v after at most %v, accepted %v", seed, now, highest, ok)
			}
			if now > 1.0001*past[len(past)-1] {
				rises++
			}
			past = append(past, now)
		}
		x, _ := s.Point()
		for i, c := range b.centre {
			if want := math.Copysign(max(math.Abs(c)-weight/b.depth[i], 0), c); math.Abs(x[i]-want) > 1e-6 {
				t.Errorf("seed %d: entry %d is %v, want %v", seed, i, x[i], want)
			}
		}
	}
	if rises == 0 {
		t.Error("F never rose, so the search is monotone")
	}
}

func TestCurvatureIsBarzilaiBorwein(t *testing.T) {
	s := nlp.NPG{F: bowl{[]float64{7, 7}, []float64{5, -3}}, P: each{prox.Sqrt()}}
	s.Reset([]float64{1, 1}, 100)
	s.Step()
	if got := s.Curvature(); math.Abs(got-7) > 1e-12 {
		t.Errorf("curvature %v, want 7", got)
	}
	if s.LMin = 9; s.Curvature() != 9 {
		t.Errorf("curvature %v is below LMin", s.Curvature())
	}
}

func TestNaNEndsTheStep(t *testing.T) {
	s := nlp.NPG{F: bowl{[]float64{math.NaN()}, []float64{1}}, P: each{prox.L1()}}
	s.Reset([]float64{3}, 1)
	_, ok := s.Step()
	if x, _ := s.Point(); ok || x[0] != 3 {
		t.Errorf("accepted %v, x = %v", ok, x)
	}
}

func TestStepAllocatesNothing(t *testing.T) {
	s := nlp.NPG{F: randomBowl(1), P: each{prox.Sqrt()}}
	s.Reset(make([]float64, 30), 1)
	if n := testing.AllocsPerRun(30, func() { s.Step() }); n != 0 {
		t.Errorf("%v allocations a step", n)
	}
}

func TestTauThatDoesNotGrowIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("Reset accepted Tau = 1, with which a line search never ends")
		}
	}()
	s := nlp.NPG{F: randomBowl(1), P: each{prox.L1()}, Tau: 1}
	s.Reset(make([]float64, 30), 1)
}
