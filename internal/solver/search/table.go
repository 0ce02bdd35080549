package search

import (
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/solver/amp"
	"github.com/sparsesolve/sparsesolve/internal/solver/homotopy"
	"github.com/sparsesolve/sparsesolve/internal/solver/reweight"
	"github.com/sparsesolve/sparsesolve/internal/solver/splitting"
)

// The names of the stages that others refer to.
const (
	// Homotopy and Printed are the stages that release 0.1.0's checkpoints come from.
	Homotopy = "homotopy"
	Printed  = "exact penalty"
	// Restart is the first stage that looks for a lower minimum.
	Restart = "message passing"

	orthogonalAMP   = "orthogonal AMP"
	douglasName     = "Douglas–Rachford"
	acceleratedName = "accelerated"
	simplexName     = "simplex"
	polishName      = "polish"
	landingName     = "landing"
	newtonName      = "Newton"
)

// The stages run from the top down. Each is skipped, with the reason, if it has nothing
// to add. To add a method, write its package and give it a row.
var (
	// opening finds a first answer.
	opening = []stage{
		{"origin", (*search).skipOrigin, nil, (*search).judgeOrigin},
		{"warm start", (*search).skipWarmStart, nil, (*search).judgeWarmStart},
		{orthogonalAMP, (*search).skipOrthogonalAMP, nil, (*search).orthogonalAMP},
		{Homotopy, (*search).skipHomotopy, nil, (*search).firstHomotopy},
		{"even rows", (*search).skipEvenRows, nil, (*search).evenRows},
		{"variable projection", (*search).skipVariableProjection, (*search).trialWork, (*search).variableProjection},
		{douglasName, (*search).skipDouglas, nil, (*search).douglas},
		{acceleratedName, (*search).skipAccelerated, (*search).acceleratedWork, (*search).accelerated},
		{simplexName, (*search).skipSimplex, nil, (*search).simplex},
		{polishName, (*search).skipPolish, nil, (*search).polish},
		{landingName, (*search).skipLanding, nil, (*search).landing},
		{"feasibility", (*search).skipIfLanded, nil, (*search).feasibility},
		{newtonName, (*search).skipNewton, (*search).newtonWork, (*search).newton},
		{"last feasibility", (*search).skipIfFeasible, nil, (*search).feasibility},
		{"descent", (*search).skipUnlessUphill, nil, (*search).descendFromWarmStart},
	}
	// restarts look for a lower minimum. Each has its price.
	restarts = []stage{
		ifDoubtful(Restart, products(300), messagePassing(amp.Options{Damping: 0.85, Patience: 60})),
		ifDoubtful("smoothing", smoothingPrice, smoothing(reweight.Smoothing(1, 0.5), false)),
		ifDoubtful("slow homotopy", starts(2), fromZero(homotopy.Slow())),
		ifDoubtful("smoothing by column", smoothingPrice, smoothing(reweight.Smoothing(1, 0.5), true)),
		ifThorough("more message passing", products(1500), messagePassing(
			amp.Options{Damping: 1, Patience: 300},
			amp.Options{Damping: 0.9, Perturbation: 0.1, Seed: 6, Patience: 1000},
			amp.Options{Damping: 0.9, Perturbation: 0.2, Seed: 7, Patience: 1500},
			amp.Options{Damping: 1, Perturbation: 0.15, Seed: 8, Patience: 1500},
			amp.Options{Damping: 0.8, Perturbation: 0.3, Seed: 9, Patience: 1500})),
		ifThorough("careful homotopy", starts(2), fromZero(careful())),
		ifThorough("slow smoothing", smoothingPrice, smoothing(reweight.Smoothing(1, 0.8), false)),
		ifThorough("quick smoothing", smoothingPrice, smoothing(reweight.Smoothing(1, 0.1), false)),
		ifThorough("swaps", starts(2), (*search).swaps),
	}
	// closing settles on the answer.
	closing = []stage{
		{"pruning", (*search).skipUnlessFlat, (*search).pruningWork, (*search).prune},
		{"exact support", (*search).skipExactSupport, (*search).pruningWork, (*search).exactSupport},
		{"last resort", (*search).skipLastResort, nil, (*search).lastResort},
	}
	// analysis is for a penalty on Dx.
	analysis = []stage{
		{"warm start", (*search).skipWarmStart, nil, (*search).judgeWarmStart},
		{"splitting", (*search).skipIfConverged, nil, split(splitting.Options{})},
		{"slow splitting", (*search).skipSlowSplitting, nil, split(splitting.Options{Slow: true})},
	}
	// printed is the whole of the paper's method.
	printed = []stage{{Printed, nil, nil, (*search).exactPenalty}}
	// lastCheck follows a search that did not work on the stated problem itself.
	lastCheck = stage{"last check", nil, nil, (*search).lastCheck}
	// debias comes after the verdict, which it does not change.
	debias = stage{"debias", nil, nil, (*search).debias}
)

func (s *search) table() []stage {
	switch {
	case s.Printed != nil:
		return printed
	case s.Analysis != nil:
		return analysis
	}
	return slices.Concat(opening, restarts, closing)
}

func careful() homotopy.Options {
	o := homotopy.Slow()
	o.Stride, o.Ratio, o.MinCurvature, o.Slack = 1.1, 1.5, 1.3, 0.05
	return o
}
