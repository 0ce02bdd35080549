package accelerated

import (
	"math"

	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/internal/solver/separable"
)

// Options has the method's constants. The size of a step is measured in units of the
// part of it that the costs cause, so it is about the relative error of the KKT conditions.
type Options struct {
	// BlockSteps is the number of steps between two full products.
	BlockSteps int
	// Margin is how near to entering, as a share of its cost, an atom joins the working set.
	Margin float64
	// Stride bounds the factor by which θ changes in a step. θ does not fall while the size
	// is above Lagging, or it would vanish before x could follow.
	Stride, Lagging float64
	// L is multiplied by Easing before each step. If that fails, it becomes Backtrack times what was met.
	Easing, Backtrack float64
	// NearBoundary is how far the residual may be above σ, as a share of it, for the graduation to begin.
	NearBoundary float64
	// LeastResidual is the lowest that is aimed at, as a share of ‖b‖. Below it θ would be
	// too small to move x, and another method must go on.
	LeastResidual float64
	// FirstWidth, if not 0, is the ε to begin with in place of ℓ1.
	FirstWidth float64
	// Narrowing multiplies ε from level to level.
	Narrowing float64
	// A level ends when the size is Settled, or after LevelBlocks. The first, which is ℓ1,
	// may take ConvexBlocks.
	Settled                   float64
	LevelBlocks, ConvexBlocks int
	// Patience is the least number of blocks in which the size, or before the landing the
	// residual, must fall markedly.
	// The landing may take LandingBlocks in all.
	Patience, LandingBlocks int
	// Within Nearly times the tolerance no other method would be quicker, so the size gets
	// NearlyTimes as long to fall. The certificate is asked again when it has fallen by Recheck.
	Nearly, Recheck float64
	NearlyTimes     int
	// Under a limit of products, ℓ1 ends when it has taken ConvexShare times the blocks that are
	// left. The rest are to hold so many Levels, and to multiply ε by Span.
	ConvexShare, Levels, Span float64
	// With HurryBlocks left θ falls whether x follows or not. With LastBlocks left the aim
	// moves inside the ball by the share Inside of σ.
	HurryBlocks, LastBlocks, Inside float64
	// LastWork, if not nil, returns the work after which the last level is to leave a support
	// of so many entries to another method.
	LastWork func(nonzeros int) float64
}

// Defaults returns the options that suit most problems.
func Defaults() Options {
	return Options{
		BlockSteps: 10, Margin: 0.7, Stride: 1.1, Lagging: 0.3, Easing: 0.97, Backtrack: 1.3,
		NearBoundary: 0.01, LeastResidual: 1e-4, Narrowing: 0.8, Settled: 0.003, LevelBlocks: 4, ConvexBlocks: 50, Patience: 50, LandingBlocks: 200,
		Nearly: 4, NearlyTimes: 4, Recheck: 1.5,
		ConvexShare: 0.25, Levels: 30, Span: 1e-4, HurryBlocks: 15, LastBlocks: 2, Inside: 1e-3,
	}
}

// schedule is how far the run has come.
type schedule struct {
	separable.Graduation
	// slope is the cost of an atom at zero.
	slope float64
	// landed says that the residual has come near σ, and hurried that few products are left.
	landed, hurried bool
	// blocks counts those since the landing or the level began.
	blocks int
	// record is the lowest size or residual, as it was after recordBlocks.
	record       float64
	recordBlocks int
	// lastBegan is the Work at which the last level began.
	lastBegan float64
	// fewest is the least number of nonzeros at the last level.
	fewest int
	// due is the size at which the certificate is next asked.
	due float64
	// products is their count at the end of the last block.
	products float64
}

// A verdict is what advance makes of a block.
type verdict int

const (
	going verdict = iota
	stationary
	givenUp
)

// size returns that of the last step.
func (s *solver) size() float64 {
	if s.last.squared == 0 {
		return 0
	}
	return math.Sqrt(s.last.squared*s.curvature/s.last.slope) / s.theta
}

// advance decides, after a block, whether the level is over.
func (s *solver) advance() verdict {
	left := s.blocksLeft()
	s.blocks++
	switch residual := problem.Norm(s.r[:s.K.Rows]); {
	case !s.landed:
		if s.landed = s.Mu == 0 && residual <= s.aim*(1+s.NearBoundary) || s.Mu > 0 && s.theta == 1/s.Mu; s.landed {
			s.blocks, s.recordBlocks = 0, 0
		} else if s.blocks > s.LandingBlocks || s.Mu == 0 && s.stuck(residual-s.aim, 1) {
			return givenUp
		}
	case s.Level == separable.Unsmoothed || s.Terms.Convex():
		return s.finish()
	case s.levelOver(left):
		s.blocks = 0
		s.Narrow(&s.set, s.cost, s.x, min(s.Narrowing, math.Pow(s.Span, 1/left)))
	}
	return going
}

// blocksLeft returns how many the limit of products allows. Near it, the aim moves
// inside the ball by more than the iterates stray, so that the last one is feasible.
func (s *solver) blocksLeft() float64 {
	left := max(s.K.ProductsLeft(), 1) / max(s.K.Products()-s.products, 1)
	s.products, s.hurried = s.K.Products(), left < s.HurryBlocks
	if left < s.LastBlocks {
		s.aim = min(s.aim, max(s.Sigma*(1-s.Inside), s.LeastResidual*s.RHSNorm))
	}
	return left
}

// levelOver also sees to it that the levels fit in the blocks that are left.
func (s *solver) levelOver(left float64) bool {
	limit := min(float64(s.LevelBlocks), left/s.Levels)
	if s.Level == 0 {
		limit = min(float64(s.ConvexBlocks), s.ConvexShare*left)
	}
	return s.size() <= s.Settled || float64(s.blocks) >= limit
}

// stuck reports whether the value has not halved for Patience blocks, and for so many times
// those that came before. Once is enough for a value that falls as 1/k.
func (s *solver) stuck(value float64, times int) bool {
	if value < s.record/2 || s.recordBlocks == 0 {
		s.record, s.recordBlocks = value, s.blocks
	}
	return s.blocks > s.recordBlocks+max(s.Patience, times*s.recordBlocks)
}

// finish watches the last level. It asks for the certificate when the steps are small
// enough, and again each time that they have fallen further.
func (s *solver) finish() verdict {
	if s.recordBlocks == 0 {
		s.due, s.lastBegan = s.Tol/2, s.K.Work
	}
	// While a concave φ drives an entry out, the steps grow, and yet that is progress.
	if s.recordBlocks == 0 || s.last.nonzeros < s.fewest && !s.Terms.Convex() {
		s.fewest, s.record = s.last.nonzeros, math.Inf(1)
	}
	times := 1
	if s.record < s.Nearly*s.Tol {
		times = s.NearlyTimes
	}
	switch size := s.size(); {
	case s.stuck(size, times) || s.LastWork != nil && s.K.Work-s.lastBegan > s.LastWork(s.last.nonzeros):
		return givenUp
	case size < s.due:
		s.due = size / s.Recheck
		return stationary
	}
	return going
}
