package main

import (
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/prox"
)

// selectionFlags say how cross-validation chooses.
type selectionFlags struct {
	continuation.Selection
	labelFile string
}

// autoPenalties are those that --penalty auto chooses among, the preferred one first, with
// the flags that name each. They are powers of |x|, so the choice needs no unit.
var autoPenalties = []struct {
	penalty prox.Penalty
	name    string
	p       number
}{{prox.L1(), "l1", absent}, {prox.Sqrt(), "lp", 0.5}}

// addTo must be called inside a section.
func (f *selectionFlags) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&f.Folds.K, "cv", 0, "choose sigma by cross-validation over `K` random folds of the rows")
	flags.Uint64Var(&f.Folds.Seed, "seed", 1, "the `seed` of the random folds")
	flags.StringVar(&f.labelFile, "folds", "", "in place of --cv: a `file` with a fold number for each row")
	flags.BoolVar(&f.OneStdError, "one-se", false, "choose the largest sigma whose error is within one standard error of the least")
}

func (f *selectionFlags) wanted() bool { return f.Folds.K > 0 || f.labelFile != "" }

// check finds the mistakes that need no file to be read.
func (f *selectionFlags) check(cmd *cobra.Command, auto bool) error {
	switch given := cmd.Flags().Changed; {
	case given("cv") && given("folds"):
		return usagef("--cv and --folds both divide the rows; use one of them")
	case given("cv") && f.Folds.K < 2:
		return usagef("--cv is %d, but there must be at least 2 folds", f.Folds.K)
	case f.OneStdError && !f.wanted():
		return usagef("--one-se is a rule of cross-validation; give --cv or --folds too")
	case auto && !f.wanted():
		return usagef("--penalty auto chooses by cross-validation; give --cv or --folds too")
	}
	for i := 0; auto && i < len(autoPenalties); i++ {
		f.Penalties = append(f.Penalties, autoPenalties[i].penalty)
	}
	return nil
}

// load reads the folds, and checks them against the model.
func (f *selectionFlags) load(m *model.Model) error {
	switch {
	case f.wanted() && len(m.Problem.RHS) != m.Rows*m.Sides:
		return usagef("cross-validation is for real data, but this problem is complex; choose sigma from the table that path prints without it")
	case f.Folds.K > m.Rows:
		return usagef("--cv is %d, but there are only %d rows to share out", f.Folds.K, m.Rows)
	case f.labelFile == "":
		return nil
	}
	labels, err := m.PerRow("--folds", f.labelFile)
	if err != nil {
		return err
	}
	for i, label := range labels {
		if label != math.Trunc(label) || math.Abs(label) > 1<<53 {
			return usagef("--folds: entry %d, counted from 0, is %v, but a fold's number must be whole", i, label)
		}
		f.Labels = append(f.Labels, int(label))
	}
	if slices.Min(labels) == slices.Max(labels) {
		return usagef("--folds puts every row in fold %v, but there must be at least 2 folds", labels[0])
	}
	return nil
}
