package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/plot"
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/prox"
)

const leastDemo = 48 // unknowns: enough for two spikes

type demoCommand struct {
	size  int
	noise float64
	seed  uint64
	plot  string
}

func newDemoCommand() *cobra.Command {
	d := new(demoCommand)
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Recover a planted signal from a quarter of its DCT; needs no file",
		Long: `Demo plants a sparse signal, measures a random quarter of its DCT with noise, and
recovers it twice: with the default ℓ1/2 penalty, and with ℓ1 for comparison.`,
		Example: `  sparsesolve demo
  sparsesolve demo --size 1024 --plot demo.png`,
		Args: cobra.NoArgs,
		RunE: d.run,
	}
	flags := cmd.Flags()
	flags.IntVar(&d.size, "size", 1<<16, "the `number` of unknowns")
	flags.Float64Var(&d.noise, "noise-std", 0.01, "the standard `deviation` of the noise")
	flags.Uint64Var(&d.seed, "seed", 1, "the `seed` of the random numbers")
	flags.StringVar(&d.plot, "plot", "", "draw the ℓ1/2 answer in this .png, .svg or .pdf `file`")
	return cmd
}

func (d *demoCommand) run(cmd *cobra.Command, _ []string) error {
	if d.size < leastDemo {
		return usagef("--size is %d, but must be at least %d", d.size, leastDemo)
	}
	if err := errors.Join(checkRoom(d.size, 1), checkOutputs(plotOutput(d.plot))); err != nil {
		return err
	}
	matrix, err := testproblem.PartialDCT(d.size/4, d.size, d.seed)
	if err != nil {
		return err
	}
	planted, err := matrix.Plant(d.size/24, d.noise, d.seed)
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "A signal of %d entries, %d of them nonzero, is measured at %d of its DCT\n", d.size, d.size/24, matrix.Rows)
	fmt.Fprintf(out, "coefficients, with noise of standard deviation %g (sigma = %.4g).\n\n", d.noise, planted.Sigma)

	table := aligned(out)
	fmt.Fprintln(table, "\tstatus\tnonzeros\tΣ√|x|\tresidual\trelative error\tproducts\tseconds")
	fmt.Fprintf(table, "planted\t\t%d\t%.6g\t%.4g\t0\t\t\n", d.size/24, rootSum(planted.X), planted.Sigma)
	var verdict error
	for _, penalty := range []struct {
		name string
		prox.Penalty
		plot string
	}{{"ℓ1/2", prox.Sqrt(), d.plot}, {"ℓ1", prox.L1(), ""}} {
		watch := newProgress(cmd.ErrOrStderr(), false, penalty.plot != "")
		problem := continuation.Problem{A: planted.A, RHS: planted.B, Sigma: planted.Sigma, Penalty: penalty.Penalty}
		res, err := continuation.Solve(cmd.Context(), problem, &continuation.Settings{Progress: watch.callback()})
		if watch.finish(); err != nil {
			return failure(err)
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%.6g\t%.4g\t%.2g\t%.0f\t%.2g\n", penalty.name, res.Status, res.Nonzeros, rootSum(res.X), res.ResidualNorm,
			floats.Distance(res.X, planted.X, 2)/floats.Norm(planted.X, 2), res.Products, time.Since(watch.start).Seconds())
		if penalty.plot != "" {
			if err := writePlot(penalty.plot, demoFigure(planted, res.X, watch.historyTo(res))); err != nil {
				return err
			}
		}
		if verdict = newOutcome(res, planted.Sigma, nil).err(); verdict != nil {
			break
		}
	}
	if err := table.Flush(); err != nil {
		return failure(err)
	}
	return verdict
}

// rootSum is the ℓ1/2 objective, by which the demo compares all answers.
func rootSum(x []float64) (sum float64) {
	for _, v := range x {
		sum += math.Sqrt(math.Abs(v))
	}
	return sum
}

func demoFigure(p *testproblem.Problem, x []float64, history []continuation.Progress) plot.Solution {
	fit, residual := make([]float64, p.Rows), make([]float64, p.Rows)
	p.A.Apply(fit, x)
	return plot.Solution{Title: "x", X: x, Planted: p.X, B: p.B, Fit: fit, Residual: floats.SubTo(residual, fit, p.B), Sigma: p.Sigma, History: history}
}
