package prox

import (
	"cmp"
	"fmt"
)

// MCP returns Zhang's minimax concave penalty, for scale > 0 and gamma > 1
// (commonly 3). Its slope falls linearly from scale at 0 to nothing at
// gamma·scale, so larger entries are not shrunk.
func MCP(scale, gamma float64) (Penalty, error) {
	if err := cmp.Or(above("MCP", "scale", scale, 0), above("MCP", "gamma", gamma, 1)); err != nil {
		return nil, err
	}
	return mcp{scale, gamma}, nil
}

type mcp struct{ scale, gamma float64 }

func (p mcp) String() string { return fmt.Sprintf("mcp(scale=%g, gamma=%g)", p.scale, p.gamma) }

func (p mcp) Value(t float64) float64 {
	t = min(t, p.gamma*p.scale)
	return t * (p.scale - t/(2*p.gamma))
}

func (p mcp) Slope(t float64) float64 { return max(p.gamma*p.scale-t, 0) / p.gamma }

func (p mcp) Prox(v, step, lower, upper float64) float64 {
	return onBox(p, v, step, lower, upper)
}

func (p mcp) minimise(v, step, lo, hi float64) float64 {
	return lowerOf(p, v, step, lo, hi, rampDip(v, step, p.gamma*p.scale, p.gamma))
}

// rampDip returns the local minimiser of f when φ′(t) = (end − t)₊/run, or a
// number that is not positive if there is none.
func rampDip(v, step, end, run float64) float64 {
	switch {
	case v >= end:
		return v
	case step < run:
		return v - step*(end-v)/(run-step)
	}
	return 0
}
