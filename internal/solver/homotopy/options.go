package homotopy

import "math"

// Options has the method's constants. Start from Fast, Convex or Slow.
type Options struct {
	// θ falls by Stride at each iteration, and by at most Ratio in a round.
	Stride, Ratio float64
	// If no atom wants to enter, θ may skip down by Skip besides. Near the boundary a
	// round provides for a fall of only LandedRatio.
	Skip, LandedRatio float64
	// Each reversal of θ takes the root of its stride, and other steps raise that to the power Recovery.
	Recovery float64
	// MinCurvature is the least curvature of a step, in units of a column's own. A
	// lower one lets entries in and out more readily.
	MinCurvature float64
	// A round ends when the step is Slack times the gradient, or after RoundLimit iterations.
	Slack      float64
	RoundLimit int
	// On the boundary it also waits until a step changes one entry in SteadyRatio at most,
	// but for no more than one in NearRatio of those iterations.
	SteadyRatio, NearRatio int
	// Margin is the share of a round's last θ down to which atoms join the working set.
	Margin float64
	// Most early candidates are only crosstalk. So at most Intake times the support join in
	// a round or, if more, RowIntake times the rows or LeastIntake.
	Intake, RowIntake, LeastIntake float64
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
	// So it does when θ falls by the factor Stagnant before ‖Ax − b‖² falls by the factor Gain.
	Stagnant, Gain float64
	// LargeSupport is the size from which some entries are sure to be on the brink of
	// vanishing at the final θ. One proximal step in the landing removes them at once,
	// when the stationarity has come down to Rough.
	LargeSupport int
	Rough        float64
	// A landing finds σ out of reach when θ has fallen by the factor OutOfReach. It waits
	// Patience steps for the error to halve, or LongPatience if the Gram matrix of the support
	// costs more than GramProducts products with it, so that Newton's method is dear.
	OutOfReach             float64
	Patience, LongPatience int
	GramProducts           float64
	// The multipliers of linear constraints are first updated at a stationarity of
	// FirstUpdate, and at most MaxUpdates times.
	FirstUpdate float64
	MaxUpdates  int
	// MaxKappa bounds the weight of the hinges on the rows of B and C.
	MaxKappa float64
}

// Fast suits a concave φ on nearly orthogonal columns.
func Fast() Options {
	return Options{
		Stride: 1.6, Ratio: 6, MinCurvature: 1.3, Slack: 0.4, RoundLimit: 40, Margin: 0.85,
		Skip: 1e3, LandedRatio: 1.25, Recovery: 1.5, SteadyRatio: 500, NearRatio: 5,
		Intake: 0.6, RowIntake: 0.1, LeastIntake: 16,
		NearBoundary: 0.03, OnBoundary: 0.005, NewcomerRatio: 50, ForcedLanding: 3,
		MaxRounds: 300, MaxSlowRounds: 3, MaxLandings: 12, MaxCurvature: math.Inf(1), MaxSteps: math.MaxInt, Stagnant: 1e-4, Gain: 0.98,
		LargeSupport: 500, Rough: 0.3, OutOfReach: 0.01, Patience: 60, LongPatience: 400, GramProducts: 3e3,
		FirstUpdate: 0.1, MaxUpdates: 200, MaxKappa: 1e4,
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
