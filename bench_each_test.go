package sparsesolve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// manySignals is one 64 × 256 dictionary with signals whose noise is within sigma.
type manySignals struct {
	a       operator.LinearOperator
	signals [][]float64
	sigma   float64
}

const patchSide, dictionaryRows, dictionaryCols, signalCount = 8, 64, 256, 500

// plantedSignals have eight nonzeros each in a random dictionary.
func plantedSignals() (s manySignals, err error) {
	const noise = 0.005
	m, err := testproblem.Gaussian(dictionaryRows, dictionaryCols, 1)
	for seed := uint64(0); seed < signalCount && err == nil; seed++ {
		var p *testproblem.Problem
		if p, err = m.Plant(8, noise, seed); err == nil {
			s.signals = append(s.signals, p.B)
		}
	}
	s.a, s.sigma = m.A, continuation.NoiseSigma(noise, dictionaryRows)
	return s, err
}

// edgePatches are noisy 8 × 8 patches with one soft edge, in the overcomplete cosine dictionary.
func edgePatches() (s manySignals, err error) {
	const noise = 0.04
	var entries []float64
	wave := func(i, k int) float64 { return math.Cos(float64(i*k) * math.Pi / (2 * patchSide)) }
	for j := range dictionaryCols {
		for i := range dictionaryRows {
			entries = append(entries, wave(i/patchSide, j/(2*patchSide))*wave(i%patchSide, j%(2*patchSide)))
		}
		column := entries[j*dictionaryRows:]
		floats.Scale(1/floats.Norm(column, 2), column)
	}
	r := rand.New(rand.NewPCG(1, 2))
	for range signalCount {
		patch, contrast, offset := make([]float64, dictionaryRows), 0.3*r.Float64(), r.NormFloat64()
		down, across := math.Sincos(2 * math.Pi * r.Float64())
		for i := range patch {
			patch[i] = contrast*math.Tanh(down*(float64(i/patchSide)-3.5)+across*(float64(i%patchSide)-3.5)+offset) + noise*r.NormFloat64()
		}
		s.signals = append(s.signals, patch)
	}
	s.sigma = continuation.NoiseSigma(noise, dictionaryRows)
	s.a, err = operator.NewDense(dictionaryRows, dictionaryCols, entries, operator.ColMajor)
	return s, err
}

// BenchmarkEach times one signal on one goroutine, prepared and by a call of Solve.
func BenchmarkEach(b *testing.B) {
	for _, kind := range []struct {
		name  string
		build func() (manySignals, error)
	}{{"planted", plantedSignals}, {"patches", edgePatches}} {
		s, err := kind.build()
		if err != nil {
			b.Fatal(err)
		}
		for _, phi := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
			p := continuation.Problem{A: s.a, Sigma: s.sigma, Penalty: phi}
			solver, err := continuation.Prepare(b.Context(), p, nil)
			if err != nil {
				b.Fatal(err)
			}
			b.Run(fmt.Sprintf("%s/%v/prepared", kind.name, phi), func(b *testing.B) {
				res := new(continuation.Result)
				s.time(b, func(rhs []float64) (*continuation.Result, error) {
					return res, solver.Solve(b.Context(), res, rhs, s.sigma)
				})
			})
			b.Run(fmt.Sprintf("%s/%v/separate", kind.name, phi), func(b *testing.B) {
				s.time(b, func(rhs []float64) (*continuation.Result, error) {
					p.RHS = rhs
					return continuation.Solve(b.Context(), p, nil)
				})
			})
		}
	}
}

// time takes the signals in turn, and reports their mean objective.
func (s manySignals) time(b *testing.B, solve func(rhs []float64) (*continuation.Result, error)) {
	b.ReportAllocs()
	done, objective := 0, 0.0
	for ; b.Loop(); done++ {
		res, err := solve(s.signals[done%len(s.signals)])
		if err != nil || res.Status != continuation.Converged {
			b.Fatalf("signal %d: %v, %+v", done, err, res)
		}
		objective += res.Objective
	}
	b.ReportMetric(objective/float64(done), "objective")
}
