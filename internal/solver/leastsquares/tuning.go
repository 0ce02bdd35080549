package leastsquares

// tuning has the constants of these solves.
var tuning = struct {
	// A solve may take maxSteps proximal steps, a projection projectionSteps, and LSQR lsqrSteps of its own.
	maxSteps, projectionSteps, lsqrSteps int
	// A direction in which K's columns, at unit length, change Kx by less than
	// negligible is taken not to change it.
	negligible float64
	// A least residual is reported once its lower bound is within the share proven of it.
	proven float64
	// A fit on a support starts with a step of fitStep, and ends at a gradient of fitTol times the residual.
	fitStep, fitTol float64
	// Multipliers come from so many probes, with probeStep times the usual step.
	probes    int
	probeStep float64
	// The ball counts as touching x within the share nearBall of its radius. An inequality
	// does so within each of nearRows times ‖x‖ in turn.
	nearBall float64
	nearRows []float64
}{
	maxSteps: 150, projectionSteps: 50, lsqrSteps: 500, negligible: 1e-10, proven: 1e-5, fitStep: 100, fitTol: 1e-9,
	probes: 8, probeStep: 1e-4, nearBall: 1e-3, nearRows: []float64{1e-9, 1e-6, 1e-4},
}
