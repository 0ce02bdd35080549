package main

import (
	"cmp"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/compare"
)

func newCompareCommand() *cobra.Command {
	var plan compare.Plan
	cmd := &cobra.Command{
		Use:   "compare",
		Short: "Time this solver beside SPGL1, glmnet, SPAMS and others",
		Long: `Solve the same generated problems here and with packages that you have installed:
for Python, spgl1 (the port of SPGL1), skglm, scikit-learn and spams; for R,
glmnet. Nothing is downloaded, and a case whose package is missing is skipped.

The error is the distance from the planted signal. The cases "seismic", "stars"
and "gaps" have nearly parallel columns. The cases "each" and "each-l1"
solve 20,000 signals in one dictionary. In the cases "cv-…" and on --tables, each
quarter of the rows is predicted by the model that five-fold cross-validation
chooses on the rest, and the error is the mean squared error of that.
Those named "auto" use --penalty auto, and the others --penalty l1.

Each side runs at its default settings with the problem already in memory, and
its shortest run counts. skglm cannot take sigma, so it is told the weight at
which our answer is stationary, and is compiled before the clock starts.
Leave the machine otherwise idle: a busy core slows the peers' BLAS far more.`,
		Example: `  sparsesolve compare
  sparsesolve compare --cases dense,dct --python .venv/bin/python
  sparsesolve compare --tables genes.csv,reviews.svm`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			plan.Python = cmp.Or(plan.Python, os.Getenv("SPARSESOLVE_PYTHON"), "python3")
			plan.Rscript = cmp.Or(plan.Rscript, os.Getenv("SPARSESOLVE_RSCRIPT"), "Rscript")
			if len(plan.Tables) > 0 && !cmd.Flags().Changed("cases") {
				plan.Cases = nil
			}
			if err := plan.Validate(); err != nil {
				return err
			}
			if _, err := io.WriteString(cmd.OutOrStdout(), compare.Header); err != nil {
				return failure(err)
			}
			err := plan.Run(cmd.Context(), func(row compare.Row) error {
				_, err := io.WriteString(cmd.OutOrStdout(), row.String())
				return err
			})
			if errors.Is(err, compare.ErrNoPeer) {
				return err
			}
			return failure(err)
		},
	}
	f := cmd.Flags()
	f.StringSliceVar(&plan.Cases, "cases", compare.Cases(), "which cases")
	f.StringVar(&plan.Python, "python", "", "the interpreter (default $SPARSESOLVE_PYTHON, or else python3)")
	f.StringSliceVar(&plan.Tables, "tables", nil, "compare with glmnet on these `files`, in place of the default cases; b is the first column")
	f.StringVar(&plan.Rscript, "rscript", "", "the interpreter of R (default $SPARSESOLVE_RSCRIPT, or else Rscript)")
	f.IntVar(&plan.Runs, "runs", 5, "most runs on each side; a side stops repeating after 5 seconds")
	f.IntVar(&plan.Shrink, "shrink", 1, "divide the rows and columns by this, for a quick look")
	f.Uint64Var(&plan.Seed, "seed", 1, "seed of the problems")
	return cmd
}
