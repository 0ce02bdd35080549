package certify_test

import (
	"math"
	"testing"

	"github.com/sparsesolve/sparsesolve/internal/solver/certify"
	"github.com/sparsesolve/sparsesolve/internal/solver/problem"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/prox"
)

// Within 2 of b = (0, 0, 6, 6), the smallest jump is that of x = (1, 1, 5, 5). With the slope s
// of φ at 4, its multipliers are y = (s/2)(1, 1, −1, −1) and q = s(½, 1, ½).
func smallestJump(t *testing.T, penalty prox.Penalty) (*problem.Problem, problem.Point) {
	t.Helper()
	d, err := operator.Difference(4)
	if err != nil {
		t.Fatal(err)
	}
	p, err := problem.New(t.Context(), problem.Spec{
		A: operator.Identity(4), RHS: []float64{0, 0, 6, 6}, Sigma: 2, Penalty: penalty, Analysis: d, Tol: 1e-4,
	})
	if err != nil {
		t.Fatal(err)
	}
	s := penalty.Slope(4)
	return p, problem.Point{
		X: []float64{1, 1, 5, 5}, Y: []float64{s / 2, s / 2, -s / 2, -s / 2},
		Split: []float64{0, 4, 0}, Dual: []float64{s / 2, s, s / 2},
	}
}

func TestAnalysisCertificateAcceptsTheSolution(t *testing.T) {
	for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
		p, at := smallestJump(t, penalty)
		at.X[1] += 1e-12 // whose root would show in the objective
		c := certify.Judge(p, at)
		if !c.Converged || c.Stationarity > 1e-11 || c.DualityGap > 1e-11 || c.Nonzeros != 1 ||
			math.Abs(c.Objective-penalty.Value(4)) > 1e-11 || math.Abs(c.Multiplier-penalty.Slope(4)/2) > 1e-11 {
			t.Errorf("%v: %+v", penalty, c.Evidence)
		}
	}
}

// Each fault breaks one condition and leaves the others as they were.
func TestAnalysisCertificateRefusesEachFault(t *testing.T) {
	faults := map[string]func(at *problem.Point){
		"z is not Dx":                func(at *problem.Point) { at.Split[1] = 3.99 },
		"z hides the jump":           func(at *problem.Point) { at.Split[1] = 0 },
		"the forces do not balance":  func(at *problem.Point) { at.Dual[0] *= 0.99 },
		"x is inside the ball":       func(at *problem.Point) { at.X, at.Split[1] = []float64{0.9, 0.9, 5.1, 5.1}, 4.2 },
		"y is not along Ax − b":      func(at *problem.Point) { at.X, at.Split[1] = []float64{1.01, 1.01, 5.0101, 5.0101}, 4.0001 },
		"x is just outside the ball": func(at *problem.Point) { at.X[0], at.X[1] = 1.00001, 1.00001 },
		"q is not the slope": func(at *problem.Point) {
			for _, v := range [][]float64{at.Y, at.Dual} {
				for i := range v {
					v[i] *= 0.99
				}
			}
		},
	}
	for name, fault := range faults {
		for _, penalty := range []prox.Penalty{prox.L1(), prox.Sqrt()} {
			p, at := smallestJump(t, penalty)
			fault(&at)
			c := certify.Judge(p, at)
			if c.Converged || penalty == prox.L1() && c.Objective*(1-c.DualityGap) > 4+1e-9 {
				t.Errorf("%v, %s: %+v", penalty, name, c.Evidence)
			}
		}
	}
}
