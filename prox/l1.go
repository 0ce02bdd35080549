package prox

// L1 returns φ(t) = t, the only convex penalty. Its proximal map is the soft
// threshold. All its values are equal, so p == L1() recognises it.
func L1() Penalty { return l1{} }

type l1 struct{}

func (l1) String() string          { return "l1" }
func (l1) Value(t float64) float64 { return t }
func (l1) Slope(float64) float64   { return 1 }

func (l1) Prox(v, step, lower, upper float64) float64 {
	x := v - max(-step, min(v, step))
	if x < lower {
		return lower
	}
	if x > upper {
		return upper
	}
	return x
}
