package homotopy

import "math"

// Options has the method's constants. Start from Fast, Convex or Slow.
type Options struct {
	// θ falls by Stride at each iteration, and by at most Ratio in a round.
	Stride, Ratio float64
	// MinCurvature is the least curvature of a step, in units of a column's own. A
	// lower one lets entries in and out more readily.
	MinCurvature float64
	// A round ends when the step is Slack times the gradient, or after RoundLimit iterations.
	Slack      float64
	RoundLimit int
	// Margin is the share of a round's last θ down to which atoms join the working set.
	Margin float64
	// Most early candidates are only crosstalk. So at most Intake times the support join in
	// a round or, if more, RowIntake times the rows.
	Intake, RowIntake float64
	// NearBoundary and OnBoundary are how far the residual may be above σ, as a share of
	// it, for θ to stop falling and for the support to be frozen.
	NearBoundary, OnBoundary float64
	// The landing begins when the support is NewcomerRatio times the atoms that want to
	// enter, or after ForcedLanding rounds near the boundary.
	NewcomerRatio, ForcedLanding int
	// The run gives up after so many rounds in all, at their limit, and near the boundary.
	MaxRounds, MaxSlowRounds, MaxLandings int
	// It also gives up after a round that met a curvature above MaxCurvature, and after
	// MaxSteps iterations, and when only LeaveProducts of the solve's limit are left.
	MaxCurvature  float64
	MaxSteps      int
	LeaveProducts float64
	// LargeSupport is the size from which some entries are sure to be on the brink of
	// vanishing at the final θ. One proximal step in the landing removes them at once.
	LargeSupport int
	// MaxKappa bounds the weight of the hinges on the rows of B and C.
	MaxKappa float64
}

// Fast suits a concave φ on nearly orthogonal columns.
func Fast() Options {
	return Options{
		Stride: 1.6, Ratio: 6, MinCurvature: 1.3, Slack: 0.4, RoundLimit: 40, Margin: 0.85,
		Intake: 0.6, RowIntake: 0.1,
		NearBoundary: 0.03, OnBoundary: 0.005, NewcomerRatio: 50, ForcedLanding: 3,
		MaxRounds: 300, MaxSlowRounds: 3, MaxLandings: 12, MaxCurvature: math.Inf(1), MaxSteps: math.MaxInt, LargeSupport: 500, MaxKappa: 1e4,
	}
}

// Convex suits ℓ1. Its entries shrink rather than jump, so long steps are safe; but
// unless each round converges, the support grows past the rows. The certificate looks
// at the zeros too, so the landing may begin sooner.
func Convex() Options {
	o := Fast()
	o.Intake, o.RowIntake = 1, 0.15
	o.Stride, o.Ratio, o.MinCurvature, o.Slack, o.RoundLimit, o.NewcomerRatio = 3, 4, 0.1, 0.05, 80, 5
	return o
}

// Slow lets few atoms in at a time, which finds lower minima when there are few rows.
func Slow() Options {
	o := Fast()
	o.Stride, o.Ratio, o.MinCurvature, o.Slack, o.RoundLimit = 1.03, 1.3, 1, 0.3, 200
	return o
}
