package main

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// noiseFlags are the ways to say how closely Ax must fit b.
type noiseFlags struct {
	given    string // the name of the one flag that is set, if any
	value    float64
	nonzeros int

	copies float64 // that a row counts for, on average
}

var noiseFlagUsages = [][2]string{
	{"sigma", "the `bound` on ‖Ax − b‖₂, not on its square; 0 means Ax = b"},
	{"noise-std", "the noise's standard deviation `s`: sigma is s·√(m + 2√(2m)) for m measurements"},
	{"sigma-rel", "a `fraction` of ‖b‖ to use as sigma"},
	{"lambda", "minimise `weight`·‖Ax − b‖² + Φ(x) instead, with no sigma"},
}

func addNoiseFlags(cmd *cobra.Command) *noiseFlags {
	f := new(noiseFlags)
	section(cmd, "The noise level (one of these)", func() {
		for _, flag := range noiseFlagUsages {
			cmd.Flags().Float64Var(&f.value, flag[0], 0, flag[1])
		}
		cmd.Flags().IntVar(&f.nonzeros, "nonzeros", 0, "find the least residual with at most `K` penalised entries or groups, with no sigma")
	})
	return f
}

func (f *noiseFlags) check(cmd *cobra.Command) error {
	for _, flag := range append(noiseFlagUsages, [2]string{"nonzeros"}) {
		if cmd.Flags().Changed(flag[0]) {
			if f.given != "" {
				return usagef("--%s and --%s both say how closely to fit b; use one of them", f.given, flag[0])
			}
			f.given = flag[0]
		}
	}
	switch {
	case f.nonzeros < 0:
		return usagef("--nonzeros is %d, but must be 0 or more", f.nonzeros)
	case f.penalized() && (!(f.value > 0) || math.IsInf(f.value, 1)):
		return usagef("--lambda is %v, but must be a positive number", f.value)
	case !(f.value >= 0) || math.IsInf(f.value, 1):
		return usagef("--%s is %v, but must be a finite number, 0 or more", f.given, f.value)
	case f.given == "" && cmd.Flags().NArg() == 0 && cmd.Flags().Changed("matrix"):
		return errNoSigma
	}
	return nil
}

func (f *noiseFlags) penalized() bool { return f.given == "lambda" }

func (f *noiseFlags) counted() bool { return f.given == "nonzeros" }

// whyZero explains an x of zeros, which is most often a noise level in the wrong units.
func (f *noiseFlags) whyZero(m *model.Model, sigma, residual number) string {
	sparse := "x"
	if m.Problem.Analysis != nil {
		sparse = "Dx"
	}
	if f.penalized() {
		return sparse + " is zero; --lambda weighs the fit, not the penalty, so try a larger one"
	}
	return fmt.Sprintf("%s is zero, which already fits b to %v; only a sigma below that, not %v, lets entries in", sparse, residual, sigma)
}

var errNoSigma = usagef(`say how closely Ax must fit b, with one of
  --sigma S       the bound on ‖Ax − b‖₂; 0 means Ax = b
  --noise-std s   the standard deviation of the noise in each entry of b
  --sigma-rel f   the bound as a fraction of ‖b‖, such as 0.01
If you do not know the noise level, 'sparsesolve path' tries a range of them,
and --nonzeros K finds the best fit with K entries`)

// sigma returns the bound for a problem, or 0 for the forms that have none.
func (f *noiseFlags) sigma(m *model.Model) (float64, error) {
	if f.given == "" {
		if math.IsNaN(m.Sigma) {
			return 0, errNoSigma
		}
		f.given, f.value = "sigma", m.Sigma
	}
	f.copies = m.Copies()
	return f.sigmaFor(m.Rows*m.Sides, m.Norm()), nil
}

// sigmaFor is sigma, once that has been called, for a b of so many entries and this norm.
func (f *noiseFlags) sigmaFor(rows int, norm float64) float64 {
	switch f.given {
	case "sigma":
		return f.value
	case "noise-std":
		// Weights need not add up to a whole number of rows.
		count := f.copies * float64(rows)
		whole := min(max(math.Round(count), 1), 1<<53)
		return continuation.NoiseSigma(f.value*math.Sqrt(count/whole), int(whole))
	case "sigma-rel":
		return f.value * norm
	}
	return 0
}

// roundingWarnings explains an outcome that comes of asking data in float32 for a
// closer fit than their digits allow: there is no x, or it fills up with small entries.
func roundingWarnings(m *model.Model, o outcome) []string {
	const (
		rounding = 0x1p-24 // of one number
		summed   = 1e-6    // of a b that was summed in float32
		noisy    = 1e-4    // a misfit above this is not from rounding
	)
	if m.Float32() == "" {
		return nil
	}
	size, least := floats.Norm(m.Problem.RHS, 2), 0.0
	if !o.LeastSigma.IsZero() {
		least = float64(o.LeastSigma)
	}
	exact := o.Status == continuation.Converged && 2*o.Nonzeros < m.Rows*m.Sides
	if exact || !(float64(o.Sigma) < rounding*size) || least > noisy*size || m.Norm() == 0 {
		return nil
	}
	share := math.Pow(10, math.Ceil(math.Log10(max(summed*size, 2*least)/m.Norm())-1e-9))
	return []string{fmt.Sprintf("%s is in float32, which keeps 7 digits, so a sigma of %v asks x to fit its rounding; --sigma-rel %.0e allows for that", m.Float32(), o.Sigma, share)}
}
