package oamp

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/sparsesolve/sparsesolve/internal/numeric/ranks"
	"github.com/sparsesolve/sparsesolve/internal/solver/system"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// The prior is a mixture of zero and of Gaussians whose sizes double from 2τ up, so
// it fits equal heights as well as heights over many decades. It is learnt anew at
// each step, by expectation–maximisation on a histogram of |v|/τ, and η is then a
// table. So a step evaluates no exponential, and costs little beside a fast transform.
const (
	bins, binWidth = 80, 0.125 // a last bin has all beyond, where η(v) = v
	components     = 7
	emSteps        = 40
	grain          = 1 << 14
)

// shake is the range over which the entries' steps differ. Equal steps would keep equal
// columns at the saddle point where they share one entry, and the landing would not notice.
const shake = 0.05

// A component of the prior, as seen through noise of size 1.
type component struct {
	mass    [bins + 1]float64 // of each bin
	density [bins + 1]float64 // at each bin's lower edge
	gain    float64           // its posterior mean is gain·v
}

var mixture = sync.OnceValue(func() (all *[components]component) {
	all = new([components]component)
	for i := range all {
		c, variance := &all[i], 1.0
		if i > 0 {
			variance += math.Pow(4, float64(i))
		}
		c.gain = 1 - 1/variance
		for bin := range c.mass {
			t := float64(bin) * binWidth / math.Sqrt(2*variance)
			c.mass[bin], c.density[bin] = math.Erfc(t), math.Exp(-t*t)/math.Sqrt(variance)
			if bin > 0 {
				c.mass[bin-1] -= c.mass[bin]
			}
		}
	}
	return all
})

// A denoiser turns v into the next u.
type denoiser struct {
	u, v  []float64
	step  float64 // 1/d
	first int     // the number of this rank's first column
	ranks *ranks.Comm

	perBin float64 // the number of bins in a unit of v
	counts [bins + 1]atomic.Int64
	share  [bins + 1]float64
	// In each bin, η(t) is offset + slope·t for t ≥ 0.
	offset, slope [bins + 1]float64
	// cut is where η(t) passes t/2.
	cut float64
}

func (d *denoiser) bin(magnitude float64) int {
	if t := magnitude * d.perBin; t < bins {
		return int(t)
	}
	return bins
}

// learn turns Aᵀz, which v holds, into v itself, and fits η to it at the noise τ. It
// returns the mean of η′, and how many entries are beyond the cut.
func (d *denoiser) learn(tau float64) (alpha float64, nonzeros int) {
	d.perBin = 1 / (binWidth * tau)
	parallel.For(len(d.v), grain, d, (*denoiser).count)
	for bin := range d.share {
		d.share[bin] = float64(d.counts[bin].Swap(0))
	}
	d.ranks.SumEach(d.share[:])
	total := 0.0
	for _, count := range d.share {
		total += count
	}
	weights := fitWeights(&d.share, total)

	edge, above := bins*binWidth*tau, bins*binWidth*tau // a bin's upper edge, and η there
	d.offset[bins], d.slope[bins], d.cut = 0, 1, edge
	alpha, beyond := d.share[bins], d.share[bins]
	for bin := bins - 1; bin >= 0; bin-- {
		var gain, density float64
		for i, w := range weights {
			c := &mixture()[i]
			gain, density = gain+w*c.density[bin]*c.gain, density+w*c.density[bin]
		}
		edge = float64(bin) * binWidth * tau
		below := edge * gain / density
		d.slope[bin] = (above - below) * d.perBin
		d.offset[bin], above = below-d.slope[bin]*edge, below
		alpha += d.share[bin] * d.slope[bin]
		if gain > density/2 {
			d.cut, beyond = edge, beyond+d.share[bin]
		}
	}
	return alpha / total, int(beyond)
}

// count adds whole numbers, so the order of the blocks does not matter.
func (d *denoiser) count(lo, hi int) {
	var counts [bins + 1]int32
	u, v := d.u[lo:hi], d.v[lo:hi]
	for j, g := range v {
		v[j] = u[j] + g*d.step*(1+shake*(system.Uniform(0, d.first+lo+j)-0.5))
		counts[d.bin(math.Abs(v[j]))]++
	}
	for bin, n := range counts {
		d.counts[bin].Add(int64(n))
	}
}

// fitWeights returns the components' shares that make the histogram most likely.
func fitWeights(counts *[bins + 1]float64, total float64) (weights [components]float64) {
	all := mixture()
	for i := range weights {
		weights[i] = 0.1 / (components - 1)
	}
	weights[0] = 0.9
	for range emSteps {
		var next [components]float64
		for bin, count := range counts {
			mass := 0.0
			for i, w := range weights {
				mass += w * all[i].mass[bin]
			}
			ratio := count / (total * mass)
			for i, w := range weights {
				next[i] += ratio * w * all[i].mass[bin]
			}
		}
		weights = next
	}
	return weights
}

// revise sets u to (η(v) − αv)/(1 − α).
func (d *denoiser) revise(alpha float64) {
	for bin := range d.slope {
		d.offset[bin], d.slope[bin] = d.offset[bin]/(1-alpha), (d.slope[bin]-alpha)/(1-alpha)
	}
	parallel.For(len(d.v), grain, d, func(d *denoiser, lo, hi int) {
		u := d.u[lo:hi]
		for j, v := range d.v[lo:hi] {
			bin := d.bin(math.Abs(v))
			u[j] = math.Copysign(1, v)*d.offset[bin] + d.slope[bin]*v
		}
	})
}

// decide sets dst to v beyond the cut, and to 0 within it.
func (d *denoiser) decide(dst []float64) {
	parallel.For(len(d.v), grain, d, func(d *denoiser, lo, hi int) {
		u := dst[lo:hi]
		for j, v := range d.v[lo:hi] {
			if u[j] = 0; math.Abs(v) > d.cut {
				u[j] = v
			}
		}
	})
}
