package testproblem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/operator"
)

// An Instrument is a problem as a measuring device poses it: neighbouring columns
// are nearly parallel, or X is only nearly sparse.
type Instrument struct {
	*Problem
	// If there is a Pulse, A convolves an array of this Shape with it along each axis, in full.
	Pulse []float64
	Shape []int
	// Seen is nil, or lists the entries that are measured: of that convolution, or else of a signal.
	Seen []int
}

// SeismicTrace returns n samples of ground in which one in fifty reflects a Ricker
// wavelet. A cycle of the wavelet takes period samples; 12.5 is 20 Hz sampled every 4 ms.
func SeismicTrace(n int, period float64, seed uint64) (*Instrument, error) {
	pulse := sampled(int(1.6*period), func(t float64) float64 {
		u := math.Pi * t / period
		u *= u
		return (1 - 2*u) * math.Exp(-u)
	})
	in, err := blurring(pulse, n)
	if err == nil {
		in.observe(sources(n, n/50, seed, true), 0.03, seed)
	}
	return in, err
}

// StarField returns side × side pixels of sky, of which one in 66 holds a star,
// through a Gaussian blur 1.5 pixels wide.
func StarField(side int, seed uint64) (*Instrument, error) {
	in, err := blurring(gaussianBlur(1.5), side, side)
	if err == nil {
		in.observe(sources(in.Cols, in.Cols/66, seed, false), 0.01, seed)
	}
	return in, err
}

// Emitters returns fluorescent molecules on a side × side grid, of which a camera
// samples every fourth row and column. It is meant to be solved with x ≥ 0.
func Emitters(side int, seed uint64) (*Instrument, error) {
	const zoom = 4
	in, err := blurring(gaussianBlur(1.2*zoom), side, side)
	if err != nil {
		return nil, err
	}
	margin, blurred := len(in.Pulse)/2, side+len(in.Pulse)-1
	for i := zoom / 2; i < side; i += zoom {
		for j := zoom / 2; j < side; j += zoom {
			in.Seen = append(in.Seen, (i+margin)*blurred+j+margin)
		}
	}
	if err := in.see(in.A); err != nil {
		return nil, err
	}
	in.observe(sources(in.Cols, in.Cols/440, seed, false), 0.02, seed)
	return in, nil
}

// SoundWithGaps returns n samples of a fading chord, from which about a seventh
// is lost in long runs. X is its DCT.
func SoundWithGaps(n int, seed uint64) (*Instrument, error) {
	dct, err := operator.DCT(n)
	if err != nil {
		return nil, err
	}
	const rate, harmonics = 44100, 11
	r, sound := stream(seed, forSignal, 0), make([]float64, n)
	for _, hertz := range []float64{220, 277.18, 329.63} {
		for h := 1.0; h <= harmonics; h++ {
			phase := 2 * math.Pi * r.Float64()
			for i := range sound {
				sound[i] += math.Cos(2*math.Pi*hertz*h*float64(i)/rate+phase) * math.Exp(-1.5*h*float64(i)/float64(n)) / h
			}
		}
	}
	in, run := new(Instrument), max(n/22, 7)
	for i := range n {
		if (i+run/2)%run >= run/7 {
			in.Seen = append(in.Seen, i)
		}
	}
	if err := in.see(operator.Transpose(dct)); err != nil {
		return nil, err
	}
	x := make([]float64, n)
	dct.Apply(x, sound)
	in.observe(x, 5e-3, seed)
	return in, nil
}

// NMRDecay returns 25 damped oscillations, seen at a fifth of n instants that favour
// the early ones. X is their spectrum at 2n frequencies. Both are complex, stored as
// pairs, so the problem is meant to be solved with the groups Runs(2n, 2).
func NMRDecay(n int, seed uint64) (*Instrument, error) {
	fourier, err := operator.Fourier(2 * n)
	if err != nil {
		return nil, err
	}
	const lines = 25
	r, decay := stream(seed, forSignal, 0), make([]float64, 4*n)
	for line := range lines {
		height, angle, life := math.Pow(0.03, float64(line)/(lines-1)), 2*math.Pi*r.Float64(), float64(n)*(0.15+0.2*r.Float64())
		for t := range 2 * n {
			sin, cos := math.Sincos(angle * float64(t))
			size := height * math.Exp(-float64(t)/life)
			decay[2*t], decay[2*t+1] = decay[2*t]+size*cos, decay[2*t+1]+size*sin
		}
	}
	in := new(Instrument)
	for t := range n { // the odds have the mean 1/5
		if r.Float64() < 0.58*math.Exp(-2.7*float64(t)/float64(n)) {
			in.Seen = append(in.Seen, 2*t, 2*t+1)
		}
	}
	if err := in.see(operator.Transpose(fourier)); err != nil {
		return nil, err
	}
	x := make([]float64, 4*n)
	fourier.Apply(x, decay)
	in.observe(x, 5e-3, seed)
	return in, nil
}

// NearlySparse returns n entries whose k-th largest is k^−1.2, and three tenths as many
// rows of the DCT, without noise.
func NearlySparse(n int, seed uint64) (*Instrument, error) {
	m, err := PartialDCT(3*n/10, n, seed)
	if err != nil {
		return nil, err
	}
	r, x := stream(seed, forSignal, 0), make([]float64, n)
	for k, j := range r.Perm(n) {
		x[j] = math.Copysign(math.Pow(float64(k+1), -1.2), r.NormFloat64())
	}
	return &Instrument{Problem: m.Measure(x, 0, seed)}, nil
}

// sampled returns f at the whole numbers from −half to half.
func sampled(half int, f func(t float64) float64) []float64 {
	values := make([]float64, 2*half+1)
	for i := range values {
		values[i] = f(float64(i - half))
	}
	return values
}

func gaussianBlur(width float64) []float64 {
	pulse := sampled(int(math.Round(3.3*width)), func(t float64) float64 { return math.Exp(-t * t / (2 * width * width)) })
	floats.Scale(1/floats.Sum(pulse), pulse)
	return pulse
}

// sources returns at least one spike: Gaussian if signed, and otherwise from 1 to 2.
func sources(n, count int, seed uint64, signed bool) []float64 {
	r, x := stream(seed, forSignal, 0), make([]float64, n)
	for _, j := range choose(r, n, cmp.Or(count, 1)) {
		if x[j] = 1 + r.Float64(); signed {
			x[j] = r.NormFloat64()
		}
	}
	return x
}

func blurring(pulse []float64, shape ...int) (*Instrument, error) {
	kernel := []float64{1}
	for range shape {
		var wider []float64
		for _, v := range kernel {
			wider = append(wider, floats.ScaleTo(make([]float64, len(pulse)), v, pulse)...)
		}
		kernel = wider
	}
	a, err := operator.ConvolutionND(kernel, slices.Repeat([]int{len(pulse)}, len(shape)), shape, operator.Full)
	if err != nil {
		return nil, err
	}
	in := &Instrument{Pulse: pulse, Shape: shape}
	in.setOperator(a)
	return in, nil
}

func (in *Instrument) setOperator(a operator.LinearOperator) {
	rows, cols := a.Dims()
	in.Problem = &Problem{Matrix: Matrix{A: a, Rows: rows, Cols: cols}}
}

// see makes A the Seen rows of an operator.
func (in *Instrument) see(whole operator.LinearOperator) error {
	rows, _ := whole.Dims()
	a, err := operator.Selection(rows, in.Seen)
	if err == nil {
		a, err = operator.Product(a, whole)
	}
	if err == nil {
		in.setOperator(a)
	}
	return err
}

// observe measures x, with noise of about this share of the measurements.
func (in *Instrument) observe(x []float64, share float64, seed uint64) {
	clean := in.Measure(x, 0, seed).B
	in.Problem = in.Measure(x, share*floats.Norm(clean, 2)/math.Sqrt(float64(in.Rows)), seed)
}
