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
		Short: "Time this solver beside SPGL1, skglm and matching pursuit",
		Long: `Solve the same generated problems here and with Python packages that you have
installed: spgl1 (the Python port of SPGL1), skglm and scikit-learn. Nothing is
downloaded, and a case whose package is missing is skipped.

Each side runs at its default settings with the problem already in memory, and
its shortest run counts. skglm cannot take sigma, so it is told the weight at
which our answer is stationary, and is compiled before the clock starts.
Leave the machine otherwise idle: a busy core slows the peers' BLAS far more.`,
		Example: `  sparsesolve compare
  sparsesolve compare --cases dense,dct --python .venv/bin/python`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			plan.Python = cmp.Or(plan.Python, os.Getenv("SPARSESOLVE_PYTHON"), "python3")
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
	f.IntVar(&plan.Runs, "runs", 5, "most runs on each side; a side stops repeating after 5 seconds")
	f.IntVar(&plan.Shrink, "shrink", 1, "divide the rows and columns by this, for a quick look")
	f.Uint64Var(&plan.Seed, "seed", 1, "seed of the problems")
	return cmd
}
