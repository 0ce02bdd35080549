package subset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/internal/numeric/kernel"
)

// A fit is least squares on the chosen atoms, within the bounds, by the active-set
// method of Lawson and Hanson. The columns of the loose entries, which no bound
// holds, are kept as QR. Each vector v of the rows has Aᵀv stored after it, so
// that only a new column costs products.
type fit struct {
	*search
	x       []float64
	state   []float64 // b − Ax, then the pulls Aᵀ(b − Ax)
	outside []float64 // the square of each column's part outside the span of Q

	chosen   []int
	isChosen []bool
	counted  int // the chosen atoms that are not free

	loose   []int
	isLoose []bool
	// q and r have a column for each loose entry. Past their lengths lie buffers to use again.
	q, r [][]float64
}

func (f *fit) squares() float64 { return kernel.SumSquares(f.state[:len(f.RHS)]) }

// start fits the atoms that must be in the model.
func (f *fit) start() {
	rows, cols := len(f.RHS), len(f.Norms)
	*f = fit{
		search: f.search, q: f.q[:0], r: f.r[:0], isChosen: make([]bool, len(f.Atoms)), isLoose: make([]bool, cols),
		x: make([]float64, cols), state: make([]float64, rows+cols), outside: make([]float64, cols),
	}
	floats.MulTo(f.outside, f.Norms, f.Norms)
	for a, atom := range f.Atoms {
		if f.forced(a) {
			f.choose(a)
			for _, j := range atom {
				f.x[j] = max(f.Lower[j], min(0, f.Upper[j]))
			}
		}
	}
	f.refresh()
	f.refit()
}

// refresh forms the residual anew, without the rounding that the updates have gathered.
func (f *fit) refresh() {
	residual := f.state[:len(f.RHS)]
	f.Apply(residual, f.x)
	floats.SubTo(residual, f.RHS, residual)
	f.correlate(f.state)
}

func (f *fit) copyOf(from *fit) {
	f.x, f.state, f.outside = append(f.x[:0], from.x...), append(f.state[:0], from.state...), append(f.outside[:0], from.outside...)
	f.chosen, f.isChosen, f.counted = append(f.chosen[:0], from.chosen...), append(f.isChosen[:0], from.isChosen...), from.counted
	f.loose, f.isLoose = append(f.loose[:0], from.loose...), append(f.isLoose[:0], from.isLoose...)
	f.q, f.r = f.q[:0], f.r[:0]
	for k := range from.q {
		copy(extend(&f.q, len(from.q[k])), from.q[k])
		copy(extend(&f.r, len(from.r[k])), from.r[k])
	}
	f.pass()
}

// extend adds a vector of zeros to a list, in a buffer that the list had before if it can.
func extend(list *[][]float64, length int) []float64 {
	k := len(*list)
	*list = slices.Grow(*list, 1)[:k+1]
	v := slices.Grow((*list)[k][:0], length)[:length]
	clear(v)
	(*list)[k] = v
	return v
}

// pass counts the work of one pass over Q.
func (f *fit) pass() { f.work += float64(len(f.state)) * float64(len(f.q)+1) }

// fetch sets the rows of v to column j.
func (f *fit) fetch(v []float64, j int) {
	f.unit[j] = 1
	f.Apply(v[:len(f.RHS)], f.unit)
	f.unit[j] = 0
	f.work += f.Cost
}

func (f *fit) correlate(v []float64) {
	f.ApplyTranspose(v[len(f.RHS):], v[:len(f.RHS)])
	f.work += f.Cost
}

// inwardPull returns the pull on an entry, or 0 if a bound takes it up or it is only rounding.
func (f *fit) inwardPull(j int) float64 {
	pull := f.state[len(f.RHS)+j]
	if pull > 0 && f.x[j] >= f.Upper[j] || pull < 0 && f.x[j] <= f.Lower[j] || !(math.Abs(pull) > f.floor*f.Norms[j]) || f.Norms[j] == 0 {
		return 0
	}
	return pull
}

func (f *fit) choose(a int) {
	f.chosen, f.isChosen[a] = append(f.chosen, a), true
	if !f.Free[a] {
		f.counted++
	}
}

// drop sets an atom to zero, and fits the rest.
func (f *fit) drop(a int) {
	for _, j := range f.Atoms[a] {
		if k := slices.Index(f.loose, j); k >= 0 {
			for i, along := range f.r[k] {
				kernel.Axpy(f.x[j]*along, f.q[i], f.state)
			}
			f.hold(k)
		} else if f.x[j] != 0 {
			column := make([]float64, len(f.state))
			f.fetch(column, j)
			f.correlate(column)
			kernel.Axpy(f.x[j], column, f.state)
		}
		f.x[j] = 0
	}
	f.forgetZeros()
	f.settle()
	f.refit()
}

// forgetZeros makes room in place of the atoms that are zero.
func (f *fit) forgetZeros() {
	f.chosen = slices.DeleteFunc(f.chosen, func(a int) bool {
		if f.Free[a] || slices.ContainsFunc(f.Atoms[a], func(j int) bool { return f.x[j] != 0 || f.isLoose[j] }) {
			return false
		}
		f.isChosen[a], f.counted = false, f.counted-1
		return true
	})
}

// refit loosens the entries of the chosen atoms that are pulled inward, until none is.
func (f *fit) refit() {
	entries := 0
	for _, a := range f.chosen {
		entries += len(f.Atoms[a])
	}
	for rounds := 0; rounds < 3*entries && f.ctx.Err() == nil; rounds++ {
		next, strongest := -1, 0.0
		for _, a := range f.chosen {
			for _, j := range f.Atoms[a] {
				if pull := math.Abs(f.inwardPull(j)); !f.isLoose[j] && pull > strongest*f.Norms[j] {
					next, strongest = j, pull/f.Norms[j]
				}
			}
		}
		if next < 0 {
			break
		}
		f.loosen(next)
		f.settle()
	}
	f.forgetZeros()
}

// loosen adds column j to the factors, by Gram–Schmidt twice. If the others span it,
// its pull is only their rounding, and is cleared.
func (f *fit) loosen(j int) {
	rows, k := len(f.RHS), len(f.q)
	q, r := extend(&f.q, len(f.state)), extend(&f.r, k+1)
	f.fetch(q, j)
	for range 2 {
		for i, earlier := range f.q[:k] {
			along := kernel.Dot(earlier[:rows], q)
			kernel.Axpy(-along, earlier[:rows], q)
			r[i] += along
		}
	}
	f.pass()
	if r[k] = math.Sqrt(kernel.SumSquares(q[:rows])); !(r[k] > tuning.dependent*f.Norms[j]) {
		f.q, f.r, f.state[rows+j] = f.q[:k], f.r[:k], 0
		return
	}
	floats.Scale(1/r[k], q[:rows])
	f.correlate(q)
	for i, along := range q[rows:] {
		f.outside[i] -= along * along
	}
	f.loose, f.isLoose[j] = append(f.loose, j), true
}

// hold takes the k-th loose entry out of the factors, by Givens rotations.
func (f *fit) hold(k int) {
	last, spare := len(f.r)-1, f.r[k]
	f.isLoose[f.loose[k]] = false
	f.loose = slices.Delete(f.loose, k, k+1)
	copy(f.r[k:], f.r[k+1:])
	f.r[last], f.r = spare, f.r[:last]
	for i := k; i < last; i++ {
		length := math.Hypot(f.r[i][i], f.r[i][i+1])
		c, s := f.r[i][i]/length, f.r[i][i+1]/length
		for _, r := range f.r[i:] {
			r[i], r[i+1] = c*r[i]+s*r[i+1], c*r[i+1]-s*r[i]
		}
		f.r[i] = f.r[i][:i+1]
		u, v := f.q[i], f.q[i+1][:len(f.q[i])]
		for e := range u {
			u[e], v[e] = c*u[e]+s*v[e], c*v[e]-s*u[e]
		}
	}
	for j, along := range f.q[last][len(f.RHS):] {
		f.outside[j] += along * along
	}
	f.q = f.q[:last]
	f.work += 8 * float64(len(f.state)) * float64(last-k) // these loops are not vectorised
}

// settle moves the loose entries to least squares, holding each that meets a bound on the way.
func (f *fit) settle() {
	for blocked := 0; blocked >= 0; {
		along := make([]float64, len(f.q))
		for k, q := range f.q {
			along[k] = kernel.Dot(q[:len(f.RHS)], f.state)
		}
		step := slices.Clone(along)
		for k, r := range slices.Backward(f.r) {
			step[k] /= r[k]
			kernel.Axpy(-step[k], r[:k], step)
		}
		length, bound := 1.0, 0.0
		blocked = -1
		for k, j := range f.loose {
			end := f.x[j] + length*step[k]
			if to := max(f.Lower[j], min(end, f.Upper[j])); end < to || end > to {
				length, blocked, bound = (to-f.x[j])/step[k], k, to
			}
		}
		for k, j := range f.loose {
			f.x[j] = max(f.Lower[j], min(f.x[j]+length*step[k], f.Upper[j]))
			kernel.Axpy(-length*along[k], f.q[k], f.state)
		}
		if f.pass(); blocked >= 0 {
			f.x[f.loose[blocked]] = bound
			f.hold(blocked)
		}
	}
}
