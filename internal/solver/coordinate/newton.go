package coordinate

import (
	"context"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/numeric/linalg"
	"github.com/sparsesolve/sparsesolve/internal/numeric/mem"
)

// newton is the work space of Newton's method on the loose entries: those of the
// active atoms that are strictly within their bounds.
type newton struct {
	atoms, starts, cols     []int // the loose entries of atoms[k] are cols[starts[k]:starts[k+1]]
	gram, hessian           []float64
	direction, trial, moved []float64
}

func resized(v *[]float64, n int) []float64 {
	*v = mem.Resize(*v, n)
	return *v
}

// newtonCost is the time of one step on so many entries, in multiplications of a sweep.
func (f *fit) newtonCost(n int) int {
	// The factorisation is blocked, and most inner products are kept from the step before.
	return n*n*n/12 + 16*n*n + n*n*f.innerCost/8
}

// minimiseOnSupport takes Newton steps until one is not cut short by an entry
// that reaches zero or a bound.
func (f *fit) minimiseOnSupport(ctx context.Context) {
	for steps := len(f.active); steps > 0 && ctx.Err() == nil; steps-- {
		if f.listLoose(); len(f.newton.cols) == 0 || !f.findDirection() || !f.search() {
			return
		}
	}
}

func (f *fit) listLoose() {
	w := &f.newton
	w.atoms, w.starts, w.cols = w.atoms[:0], append(w.starts[:0], 0), w.cols[:0]
	for _, a := range f.active {
		if f.curvature[a] == 0 || f.price(a) > 0 && f.magnitude(a) == 0 {
			continue
		}
		for _, j := range f.Atoms[a] {
			if f.Lower[j] < f.x[j] && f.x[j] < f.Upper[j] {
				w.cols = append(w.cols, j)
			}
		}
		w.atoms, w.starts = append(w.atoms, a), append(w.starts, len(w.cols))
	}
}

// findDirection solves Newton's equations. If their matrix is not positive
// definite, φ is replaced by its tangent, which bounds it from above. A small
// ridge makes the direction follow the null space of dependent columns, where
// the search then drops one of them.
func (f *fit) findDirection() bool {
	w := &f.newton
	n := len(w.cols)
	gram, hessian, direction := resized(&w.gram, n*n), resized(&w.hessian, n*n), resized(&w.direction, n)
	f.loss.block(gram, w.cols, true)
	for _, try := range [...]struct {
		bend  bool
		ridge float64
	}{{true, 1e-13}, {false, 1e-12}, {false, 1e-8}} {
		for k, a := range w.atoms {
			for s := w.starts[k]; s < w.starts[k+1]; s++ {
				copy(hessian[s*n:][:s+1], gram[s*n:])
				hessian[s*n+s] += try.ridge * f.curvature[a]
				f.pulls[w.cols[s]] = f.loss.pull(w.cols[s])
				direction[s] = f.pulls[w.cols[s]]
			}
			f.addPenalty(k, try.bend)
		}
		if linalg.Cholesky(hessian, n) {
			linalg.CholeskySolve(hessian, n, direction)
			return true
		}
	}
	return false
}

// addPenalty adds the derivatives of the k-th atom's penalty. With u = x/t and
// t = ‖x‖, those of φ(t) are φ′u and φ″uuᵀ + (φ′/t)(I − uuᵀ).
func (f *fit) addPenalty(k int, bend bool) {
	w := &f.newton
	a, n := w.atoms[k], len(w.cols)
	price, t := f.price(a), f.magnitude(a)
	if price == 0 {
		return
	}
	const h = 1e-6
	across, along := price*f.phi.Slope(t)/t, 0.0
	if bend {
		along = price * (f.phi.Slope(t*(1+h)) - f.phi.Slope(t*(1-h))) / (2 * h * t)
	}
	for s := w.starts[k]; s < w.starts[k+1]; s++ {
		u := f.x[w.cols[s]] / t
		w.direction[s] -= across * t * u
		w.hessian[s*n+s] += along*u*u + across*(1-u*u)
		for r := w.starts[k]; r < s; r++ {
			w.hessian[s*n+r] += (along - across) * u * f.x[w.cols[r]] / t
		}
	}
}

// search moves x along the direction, with the atoms that pass zero left there
// and the entries kept within their bounds. It reports whether that stopped any.
func (f *fit) search() (stopped bool) {
	w := &f.newton
	first := f.firstStop()
	for length, tries := 1.0, 0; tries < tuning.maxHalvings; tries++ {
		if f.gain(length) > 0 {
			for s, j := range w.cols {
				f.set(j, w.trial[s])
			}
			return length >= first
		}
		if length > first && (length/2 < first || tries >= tuning.projectedTries) {
			length = first
		} else {
			length /= 2
		}
	}
	return false
}

// zeroAt returns the length of step at which the k-th atom passes zero, or +Inf.
func (f *fit) zeroAt(k int) float64 {
	w := &f.newton
	inward, t := 0.0, f.magnitude(w.atoms[k])
	for s := w.starts[k]; s < w.starts[k+1]; s++ {
		inward -= w.direction[s] * f.x[w.cols[s]]
	}
	if inward <= 0 || f.price(w.atoms[k]) == 0 {
		return math.Inf(1)
	}
	return t * t / inward
}

// boundAt returns the length of step at which the s-th loose entry reaches a bound, and the bound.
func (f *fit) boundAt(s int) (length, bound float64) {
	j, d := f.newton.cols[s], f.newton.direction[s]
	if bound = f.Upper[j]; d < 0 {
		bound = f.Lower[j]
	}
	return math.Abs((bound - f.x[j]) / d), bound
}

func (f *fit) firstStop() float64 {
	first := math.Inf(1)
	for k := range f.newton.atoms {
		first = min(first, f.zeroAt(k))
	}
	for s := range f.newton.cols {
		length, _ := f.boundAt(s)
		first = min(first, length)
	}
	return first
}

// gain leaves the end of a step in trial, and returns how far the objective would fall.
func (f *fit) gain(length float64) (gain float64) {
	w := &f.newton
	n := len(w.cols)
	trial, moved := resized(&w.trial, n), resized(&w.moved, n)
	for k, a := range w.atoms {
		vanishes, lo, hi := length >= f.zeroAt(k), w.starts[k], w.starts[k+1]
		for s := lo; s < hi; s++ {
			j := w.cols[s]
			trial[s] = f.clamp(j, f.x[j]+length*w.direction[s])
			if at, bound := f.boundAt(s); vanishes {
				trial[s] = 0
			} else if length >= at {
				trial[s] = bound
			}
			moved[s] = trial[s] - f.x[j]
			gain += moved[s] * (f.pulls[j] - kernel.Dot(w.gram[s*n:][:s], moved) - w.gram[s*n+s]*moved[s]/2)
		}
		if price := f.price(a); price > 0 && lo < hi { // the other entries of a group are 0
			gain += price * (f.phi.Value(f.magnitude(a)) - f.phi.Value(math.Sqrt(kernel.SumSquares(trial[lo:hi]))))
		}
	}
	return gain
}
