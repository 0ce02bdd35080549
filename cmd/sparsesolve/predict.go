package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// predictFlags ask for the answer to be applied to other rows. Those are read
// with the problem, so that a mistake in them is found before the solve.
type predictFlags struct {
	rows *string
	path string
}

// addPredictFlags must be called inside a section.
func addPredictFlags(cmd *cobra.Command, problem *problemFlags) *predictFlags {
	f := &predictFlags{rows: &problem.spec.Predict}
	cmd.Flags().StringVar(f.rows, "predict", "", "apply the answer to the rows of this `file`, whose columns are matched with A's by name")
	cmd.Flags().StringVar(&f.path, "predictions", "", "write what --predict gives to this `file`")
	return f
}

func (f *predictFlags) output() output { return arrayOutput("--predictions", f.path) }

func (f *predictFlags) check() error {
	if (*f.rows == "") != (f.path == "") {
		return usagef("--predict and --predictions go together: the rows to read, and the file to write")
	}
	return nil
}

// write writes the predictions, if they are asked for, with a column for each result.
func (f *predictFlags) write(stderr io.Writer, m *model.Model, results ...*continuation.Result) error {
	if f.path == "" {
		return nil
	}
	predictions, err := m.Predictions(results...)
	if err != nil {
		return err
	}
	return writeArray(stderr, m, f.path, predictions)
}
