package coordinate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
	"github.com/sparsesolve/sparsesolve/internal/solver/design"
	"github.com/sparsesolve/sparsesolve/prox"
)

// A fit is the minimiser for one set of training rows, as λ falls.
type fit struct {
	*Problem
	weights []float64 // the problem's, but for a relaxation
	phi     prox.Penalty
	loss    loss
	held    design.Span
	share   float64 // of the rows' weight that is not held out; λ is scaled by it
	tol     float64
	// maxOrder bounds the entries of a Newton step, and maxSweeps the count of sweeps.
	maxOrder, maxSweeps int
	// passCost is the time of a product with A, and innerCost that of an entry of AᵀA.
	passCost, innerCost int

	lambda float64
	x      []float64
	// earlier is x at the λ before, earlierLambda.
	earlier       []float64
	earlierLambda float64
	pulls         []float64 // Aᵀ(b − Ax), as last read from the loss
	// curvature bounds that of the loss in each atom. Until the atom is measured, it is a guess.
	curvature []float64
	measured  []bool
	working   []int
	isWorking []bool
	// level is the least slope of the penalty per unit column, which is the unit
	// for atoms that have none. rounding is the error of a pull per unit column.
	level, rounding float64
	rhsNorm         float64
	// wait is the number of points until the next relaxation, and pause what it last was.
	wait, pause int
	// retried is the number of retries on the whole path, and retryWork their work.
	retried   uint64
	retryWork int

	sweeps, work int // since the last λ; work is in multiplications
	converged    bool

	next, scratch []float64 // for an atom, and for the rows
	active        []int
	eager         []eagerAtom
	newton        newton
}

// solve moves x to a minimiser at lambda, by steps 1 to 4 of the package comment.
func (f *fit) solve(ctx context.Context, lambda float64) {
	f.working = slices.DeleteFunc(f.working, func(a int) bool {
		f.isWorking[a] = f.magnitude(a) != 0 || f.weights[a] == 0
		return !f.isWorking[a]
	})
	slices.Sort(f.working) // so that a sweep reads the memory in order
	f.lambda = lambda * f.share * tuning.lookAhead
	f.admit()
	f.lambda = lambda * f.share
	f.converged = false
	for settled := true; settled && !f.converged; {
		settled = f.descend(ctx)
		f.readPulls()
		f.converged = settled && !f.admit() && !slices.ContainsFunc(f.working, func(a int) bool { return f.step(a) > 1 })
	}
}

func (f *fit) readPulls() {
	for j := range f.pulls {
		f.pulls[j] = f.loss.pull(j)
	}
	f.work += len(f.pulls) * f.innerCost
}

// admit adds the atoms that would move most to the working set, and reports whether
// there were any. Few of a crowd of correlated ones will stay, so the set at most doubles.
func (f *fit) admit() bool {
	f.eager = f.eager[:0]
	linear := f.phi == prox.L1()
	for a, in := range f.isWorking {
		if cols := f.Atoms[a]; in || linear && len(cols) == 1 && math.Abs(f.pulls[cols[0]]) <= f.lambda*f.weights[a] {
			continue
		}
		if size := f.step(a); size > 1 {
			f.eager = append(f.eager, eagerAtom{a, size})
		}
	}
	slices.SortFunc(f.eager, func(a, b eagerAtom) int { return cmp.Or(cmp.Compare(b.size, a.size), a.atom-b.atom) })
	for _, e := range f.eager[:min(len(f.eager), len(f.working)+tuning.admitted)] {
		f.include(e.atom)
	}
	return len(f.eager) > 0
}

type eagerAtom struct {
	atom int
	size float64 // of its step
}

// include puts an atom in the working set. Its curvature is Gershgorin's bound.
func (f *fit) include(a int) {
	f.working, f.isWorking[a] = append(f.working, a), true
	if f.measured[a] {
		return
	}
	cols := f.Atoms[a]
	n := len(cols)
	gram, bound, whole := resized(&f.newton.gram, n*n), 0.0, 0.0
	f.loss.block(gram, cols, false)
	for s, j := range cols {
		sum := 0.0
		for t := range n {
			sum += math.Abs(gram[max(s, t)*n+min(s, t)])
		}
		bound, whole = max(bound, sum), max(whole, f.Design.Squares[j])
	}
	if bound <= tuning.vanished*whole {
		bound = 0
	}
	f.curvature[a], f.measured[a] = bound, true
}

// descend minimises over the working set, and reports whether it got there.
func (f *fit) descend(ctx context.Context) bool {
	for atoms, paid := f.working, f.work; f.sweeps < f.maxSweeps && ctx.Err() == nil; {
		settled := f.sweep(atoms)
		if settled && len(atoms) == len(f.working) {
			return true
		}
		if atoms = f.working; settled {
			continue
		}
		entries := f.listActive()
		if atoms = f.active; entries <= f.maxOrder && f.work-paid >= f.newtonCost(entries) {
			f.minimiseOnSupport(ctx)
			atoms, paid = f.working, f.work
		}
	}
	return false
}

// listActive lists the working atoms that are nonzero or unpenalised, and returns their number of entries.
func (f *fit) listActive() (entries int) {
	f.active = f.active[:0]
	for _, a := range f.working {
		if f.magnitude(a) != 0 || f.price(a) == 0 {
			f.active, entries = append(f.active, a), entries+len(f.Atoms[a])
		}
	}
	return entries
}

// sweep takes a step in each atom, and reports whether all were negligible.
func (f *fit) sweep(atoms []int) bool {
	f.sweeps++
	worst, level, largest := 0.0, math.Inf(1), f.rhsNorm
	for _, a := range atoms {
		cols := f.Atoms[a]
		for _, j := range cols {
			f.pulls[j] = f.loss.pull(j)
			f.work += f.loss.cost(j) + tuning.stepCost
		}
		size := f.step(a)
		if worst = max(worst, size); size == 0 {
			continue
		}
		for s, j := range cols {
			f.set(j, f.next[s])
		}
		if t := f.magnitude(a); t > 0 && f.price(a) > 0 {
			length := math.Sqrt(f.curvature[a])
			level, largest = min(level, f.slope(a, t)/length), max(largest, t*length)
		}
	}
	f.rounding = max(f.rounding, tuning.rounding*largest)
	if !math.IsInf(level, 1) {
		f.level = level
	}
	return worst <= 1
}

func (f *fit) set(j int, value float64) {
	if value != f.x[j] {
		f.loss.move(j, value-f.x[j])
		f.x[j] = value
	}
}

func (f *fit) moveTo(x []float64) {
	for j, v := range x {
		f.set(j, v)
	}
	f.readPulls()
}

// step leaves the proximal step of an atom in f.next. It returns the change of the
// gradient that this would make, in units of what is negligible.
func (f *fit) step(a int) float64 {
	cols, curvature, price := f.Atoms[a], f.curvature[a], f.price(a)
	if curvature == 0 || math.IsInf(price, 1) {
		return 0
	}
	var change, size float64
	if j := cols[0]; len(cols) == 1 {
		f.next[0] = f.phi.Prox(f.x[j]+f.pulls[j]/curvature, price/curvature, f.Lower[j], f.Upper[j])
		change, size = math.Abs(f.next[0]-f.x[j]), math.Abs(f.next[0])
	} else {
		change, size = f.groupStep(cols, curvature, price)
	}
	if change == 0 {
		return 0
	}
	length := math.Sqrt(curvature)
	unit := f.level * length
	if price > 0 {
		unit = f.slope(a, max(size, change))
	}
	return curvature * change / (f.tol*unit + f.rounding*length)
}

// groupStep is the proximal step for a group, whose bounds form a cone: project, then shrink.
func (f *fit) groupStep(cols []int, curvature, price float64) (change, size float64) {
	next := f.next[:len(cols)]
	for s, j := range cols {
		next[s] = f.clamp(j, f.x[j]+f.pulls[j]/curvature)
	}
	length, factor := math.Sqrt(kernel.SumSquares(next)), 0.0
	if length > 0 {
		size = f.phi.Prox(length, price/curvature, 0, math.Inf(1))
		factor = size / length
	}
	for s, j := range cols {
		next[s] = next[s]*factor + 0 // adding 0 turns −0 into 0
		change += (next[s] - f.x[j]) * (next[s] - f.x[j])
	}
	return math.Sqrt(change), size
}

// price is the factor of φ for an atom.
func (f *fit) price(a int) float64 {
	if f.weights[a] == 0 { // though λ be infinite
		return 0
	}
	return f.lambda * f.weights[a]
}

// slope is the mean slope of an atom's penalty from 0 to t, which is positive where φ is flat too.
func (f *fit) slope(a int, t float64) float64 { return f.price(a) * f.phi.Value(t) / t }

func (f *fit) clamp(j int, v float64) float64 { return max(f.Lower[j], min(v, f.Upper[j])) }

func (f *fit) magnitude(a int) float64 { return magnitude(f.x, f.Atoms[a]) }

func magnitude(x []float64, cols []int) float64 {
	if len(cols) == 1 {
		return math.Abs(x[cols[0]])
	}
	sum := 0.0
	for _, j := range cols {
		sum += x[j] * x[j]
	}
	return math.Sqrt(sum)
}

// threshold returns, to a few percent, the λ below which an atom at zero would
// leave it: the largest ratio of the loss saved to the penalty paid.
func (f *fit) threshold(a int) (lambda float64) {
	curvature, pull, reach := f.curvature[a], 0.0, 0.0
	if curvature == 0 {
		return 0
	}
	for _, j := range f.Atoms[a] {
		if to := f.clamp(j, f.pulls[j]/curvature); to != 0 {
			pull, reach = pull+f.pulls[j]*f.pulls[j], reach+to*to
		}
	}
	if pull, reach = math.Sqrt(pull), math.Sqrt(reach); pull <= tuning.unresolved*f.rounding*math.Sqrt(curvature) {
		return 0
	}
	for _, part := range [...]float64{1e-6, 0.6, 1} {
		t := part * reach
		lambda = max(lambda, t*(pull-curvature*t/2)/(f.weights[a]*f.phi.Value(t)))
	}
	return lambda
}

// heldOut returns the squared error on the held rows: of x, or of least squares on its support.
func (f *fit) heldOut(ctx context.Context, debias bool) float64 {
	if debias {
		f.listActive()
		x, working, lambda := slices.Clone(f.x), f.working, f.lambda
		f.working, f.lambda = slices.Clone(f.active), 0
		f.converged = f.descend(ctx) && f.converged
		defer func() {
			f.moveTo(x)
			f.working, f.lambda = working, lambda
		}()
	}
	return f.Design.SquaredResidual(f.x, f.held, f.scratch)
}
