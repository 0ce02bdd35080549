package prox_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/prox"
)

var inf = math.Inf(1)

func must(p prox.Penalty, err error) prox.Penalty {
	if err != nil {
		panic(err)
	}
	return p
}

func viaFuncs(p prox.Penalty) prox.Penalty { return prox.FromFuncs(p.Value, p.Slope) }

// stairs has a slope that falls in three smooth steps, which gives f up to four dips.
func stairs(unit float64) prox.Penalty {
	edges := []float64{0.3, 1, 2.5}
	return prox.FromFuncs(func(t float64) (sum float64) {
		for _, e := range edges {
			r := t / unit / e
			sum += e * r / math.Sqrt(math.Sqrt(math.Sqrt(1+math.Pow(r, 8))))
		}
		return sum
	}, func(t float64) (sum float64) {
		for _, e := range edges {
			sum += math.Pow(1+math.Pow(t/unit/e, 8), -9.0/8) / unit
		}
		return sum
	})
}

// families makes each penalty for entries of about the given size.
var families = map[string]func(unit float64) prox.Penalty{
	"l1":         func(float64) prox.Penalty { return prox.L1() },
	"sqrt":       func(float64) prox.Penalty { return prox.Sqrt() },
	"twothirds":  func(float64) prox.Penalty { return must(prox.Bridge(2.0 / 3)) },
	"bridge0.01": func(float64) prox.Penalty { return must(prox.Bridge(0.01)) },
	"bridge0.3":  func(float64) prox.Penalty { return must(prox.Bridge(0.3)) },
	"bridge0.99": func(float64) prox.Penalty { return must(prox.Bridge(0.99)) },
	"fraction":   func(u float64) prox.Penalty { return must(prox.Fraction(1 / u)) },
	"logistic":   func(u float64) prox.Penalty { return must(prox.Logistic(1 / u)) },
	"mcp":        func(u float64) prox.Penalty { return must(prox.MCP(u, 3)) },
	"scad":       func(u float64) prox.Penalty { return must(prox.SCAD(u, 3.7)) },
	"funcs/sqrt": func(float64) prox.Penalty { return viaFuncs(prox.Sqrt()) },
	"funcs/scad": func(u float64) prox.Penalty { return viaFuncs(must(prox.SCAD(u, 3.7))) },
	"funcs/many": stairs,
}

type instance struct {
	p                     prox.Penalty
	v, step, lower, upper float64
}

// draw favours the steps at which zero, a dip and a bound compete.
func draw(r *rand.Rand, family func(float64) prox.Penalty) instance {
	decades := func(d float64) float64 { return math.Pow(10, d*(2*r.Float64()-1)) }
	spread := []float64{0.7, 0.7, 0.7, 9}
	size := decades(18)
	in := instance{p: family(size * decades(spread[r.IntN(4)])), v: size, lower: -inf, upper: inf}
	in.step = 0.4 * size * size / in.p.Value(size) * decades(spread[r.IntN(4)])
	a, b := size*(2*r.Float64()-0.6), size*(2*r.Float64()-0.6)
	switch r.IntN(6) {
	case 0:
		in.lower = a
	case 1:
		in.upper = a
	case 2:
		in.lower, in.upper = min(a, b), max(a, b)
	case 3:
		in.lower = size * decades(3) / 1000
	}
	if r.IntN(2) == 0 {
		in.v, in.lower, in.upper = -in.v, -in.upper, -in.lower
	}
	return in
}

func (in instance) f(x float64) float64 {
	return (x-in.v)*(x-in.v)/2 + in.step*in.p.Value(math.Abs(x))
}

// bruteForce returns the least f on grids that close in on their best point.
func (in instance) bruteForce() float64 {
	clip := func(x float64) float64 { return min(max(x, in.lower), in.upper) }
	least := min(in.f(clip(0)), in.f(clip(in.v)))
	a, b := clip(-1.1*math.Abs(in.v)), clip(1.1*math.Abs(in.v))
	for _, points := range []int{120, 10, 10, 10, 10, 10, 10, 10, 10} {
		h, at, best := (b-a)/float64(points), a, inf
		for i := range points + 1 {
			x := clip(a + float64(i)*h)
			if f := in.f(x); f < best {
				at, best = x, f
			}
		}
		a, b, least = clip(at-h), clip(at+h), min(least, best)
	}
	return least
}

func TestProxIsTheGlobalMinimiserToRounding(t *testing.T) {
	trials := 3000
	if testing.Short() {
		trials = 200
	}
	for name, family := range families {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(1, 2))
			inside := 0
			for range trials {
				in := draw(r, family)
				x := in.p.Prox(in.v, in.step, in.lower, in.upper)
				if !(in.lower <= x && x <= in.upper) {
					t.Fatalf("%+v: %g is outside the box", in, x)
				}
				if got, want := in.f(x), in.bruteForce(); got > want*(1+1e-13)+1e-30*in.v*in.v {
					t.Fatalf("%+v: f(%g) = %g, but brute force finds %g", in, x, got, want)
				}
				if x == 0 || x == in.lower || x == in.upper {
					continue
				}
				inside++
				if g := x - in.v + math.Copysign(in.step*in.p.Slope(math.Abs(x)), x); math.Abs(g) > 1e-14*math.Abs(in.v) {
					t.Fatalf("%+v: f′(%g) = %g", in, x, g)
				}
			}
			if inside < trials/10 || inside > trials*9/10 {
				t.Errorf("%d of %d minimisers are interior: the trials miss a case", inside, trials)
			}
		})
	}
}

func TestBoundJustShortOfTheMinimiserIsNotTaken(t *testing.T) {
	for name, family := range families {
		p := family(1)
		x := p.Prox(2, 0.3, -inf, inf)
		if got := p.Prox(2, 0.3, x*(1-1e-11), inf); math.Abs(got-x) > 1e-14 {
			t.Errorf("%s: got %v, want %v", name, got, x)
		}
	}
}

func TestSqrtAgainstExtendedPrecision(t *testing.T) {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(120) }
	for step := 0.0; step < 0.5443; step += 0.0017 {
		exact := number(1)
		for range 40 { // x = 1 − step/(2√x) contracts by at least 1/4
			exact.Sqrt(exact).Quo(number(step/2), exact).Sub(number(1), exact)
		}
		want, _ := exact.Float64()
		if got := prox.Sqrt().Prox(1, step, -inf, inf); math.Abs(got-want) > 5e-16 {
			t.Errorf("step %g: got %v, want %v", step, got, want)
		}
	}
}

func TestEdges(t *testing.T) {
	for name, family := range families {
		p := family(1)
		for _, c := range []struct{ v, step, lower, upper, want float64 }{
			{0, 0, -inf, inf, 0},
			{0, 1, -inf, inf, 0},
			{-0.1, 10, -inf, inf, 0},
			{-3, 1, 0, inf, 0},
			{0.3, 0, -inf, inf, 0.3},
			{-1e-200, 0, -inf, inf, -1e-200},
			{1e-200, 1e-100, -inf, inf, 0},
			{5, 1e300, -inf, inf, 0},
			{5, 1e300, 1, 2, 1},
			{5, 1, -2, -1, -1},
			{5, 1, 7, 7, 7},
			{inf, 1, 0, 2, 2},
			{-inf, 1, -inf, 2, -inf},
		} {
			if got := p.Prox(c.v, c.step, c.lower, c.upper); math.Float64bits(got) != math.Float64bits(c.want) {
				t.Errorf("%s: %+v: got %g", name, c, got)
			}
		}
		if got := p.Prox(math.NaN(), 1, -1, 1); !math.IsNaN(got) {
			t.Errorf("%s: NaN became %g", name, got)
		}
		if allocs := testing.AllocsPerRun(5, func() { p.Prox(2, 0.3, -inf, inf) }); allocs != 0 {
			t.Errorf("%s: %g allocations", name, allocs)
		}
	}
}

func TestValuesAndSlopes(t *testing.T) {
	at2 := map[string]float64{
		"l1": 2, "sqrt": math.Sqrt2, "twothirds": math.Cbrt(4), "bridge0.3": math.Exp2(0.3),
		"fraction": 2.0 / 3, "logistic": math.Log(3), "mcp": 2 - 4.0/6, "scad": (2*3.7*2 - 4 - 1) / (2 * 2.7),
	}
	for name, want := range at2 {
		p := families[name](1)
		if got := p.Value(2); math.Abs(got-want) > 1e-15 || p.Value(0) != 0 {
			t.Errorf("%s: φ(2) = %v, want %v; φ(0) = %v", name, got, want, p.Value(0))
		}
		previous := p.Slope(0)
		for x := 0.01; x < 10; x *= 1.3 {
			slope, difference := p.Slope(x), (p.Value(x+1e-6)-p.Value(x-1e-6))/2e-6
			if math.Abs(slope-difference) > 1e-7 || slope > previous {
				t.Errorf("%s: φ′(%g) = %g after %g; differences give %g", name, x, slope, previous, difference)
			}
			previous = slope
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for name, build := range map[string]func(float64) (prox.Penalty, error){
		"bridge p":       prox.Bridge,
		"fraction alpha": prox.Fraction,
		"logistic alpha": prox.Logistic,
		"MCP scale":      func(x float64) (prox.Penalty, error) { return prox.MCP(x, 3) },
		"MCP gamma":      func(x float64) (prox.Penalty, error) { return prox.MCP(1, x+1) },
		"SCAD scale":     func(x float64) (prox.Penalty, error) { return prox.SCAD(x, 3) },
		"SCAD gamma":     func(x float64) (prox.Penalty, error) { return prox.SCAD(1, x+2) },
	} {
		penalty, parameter, _ := strings.Cut(name, " ")
		for _, bad := range []float64{0, -1, inf, math.NaN()} {
			_, err := build(bad)
			if err == nil || !strings.Contains(err.Error(), penalty) || !strings.Contains(err.Error(), parameter+" is ") {
				t.Errorf("%s = %g: got %v", name, bad, err)
			}
		}
	}
}

func TestBridgeUsesTheSpecialCases(t *testing.T) {
	if must(prox.Bridge(1)) != prox.L1() || must(prox.Bridge(0.5)) != prox.Sqrt() || viaFuncs(prox.L1()) == prox.L1() {
		t.Error("penalties do not compare as documented")
	}
}

func BenchmarkProx(b *testing.B) {
	for _, name := range []string{"sqrt", "l1", "twothirds", "bridge0.3", "fraction", "logistic", "mcp", "scad", "funcs/sqrt"} {
		for _, v := range []float64{0.01, 2} {
			p := families[name](1)
			b.Run(fmt.Sprintf("%s/v=%g", name, v), func(b *testing.B) {
				for b.Loop() {
					p.Prox(v, 0.3, -inf, inf)
				}
			})
		}
	}
}
