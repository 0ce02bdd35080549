package main

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/prox"
)

// problemFlags state a problem, apart from its sigma.
type problemFlags struct {
	spec  model.Spec
	files *fileFlags

	penalty                string
	p, alpha, scale, gamma float64
	normalize              bool
}

// penalties gives the flags that each penalty takes, and how it is made from them.
var penalties = map[string]struct {
	flags []string
	make  func(f *problemFlags) (prox.Penalty, error)
}{
	"lp":       {[]string{"p"}, func(f *problemFlags) (prox.Penalty, error) { return prox.Bridge(f.p) }},
	"l1":       {nil, func(*problemFlags) (prox.Penalty, error) { return prox.L1(), nil }},
	"fraction": {[]string{"alpha"}, func(f *problemFlags) (prox.Penalty, error) { return prox.Fraction(f.alpha) }},
	"log":      {[]string{"alpha"}, func(f *problemFlags) (prox.Penalty, error) { return prox.Logistic(f.alpha) }},
	"mcp":      {[]string{"scale", "gamma"}, func(f *problemFlags) (prox.Penalty, error) { return prox.MCP(f.scale, cmp.Or(f.gamma, 3)) }},
	"scad":     {[]string{"scale", "gamma"}, func(f *problemFlags) (prox.Penalty, error) { return prox.SCAD(f.scale, cmp.Or(f.gamma, 3.7)) }},
}

// addProblemFlags defines the flags. --penalty also takes the other words, for which check returns no penalty.
func addProblemFlags(cmd *cobra.Command, otherPenalties ...string) *problemFlags {
	f := new(problemFlags)
	s, flags := &f.spec, cmd.Flags()
	section(cmd, "The problem", func() {
		flags.StringVarP(&s.Matrix, "matrix", "A", "", "A: a `file`, FILE:NAME, or a product of factors")
		flags.StringVarP(&s.RHS, "rhs", "b", "", "b: a `file` with a row, a column or an image; - is standard input")
		flags.StringVar(&s.Target, "target", "", "take b out of the table: the `name` of a column, or its number from 1")
		flags.StringVar(&s.RowWeights, "row-weights", "", "a `file` with a weight for each row; 3 counts as three copies of it")
		flags.BoolVar(&s.Intercept, "intercept", false, "fit a free constant, reported apart from x")
		flags.StringVar(&s.Basis, "basis", "", "the signal is sparse in this `transform`, such as dct(256x256) or db4(4096)")
		flags.StringVar(&s.Analysis, "analysis", "", "Dx is sparse, for this operator `D`, such as gradient(256x256)")
		flags.BoolVar(&s.Joint, "joint", false, "the columns of b are several right-hand sides with one support")
		flags.BoolVar(&s.Real, "real", false, "x is real, though A and b are complex")
	})
	section(cmd, "The penalty", func() {
		choiceVar(cmd, &f.penalty, "penalty", "lp", append(slices.Sorted(maps.Keys(penalties)), otherPenalties...), "φ")
		flags.Float64Var(&f.p, "p", 0.5, "the `exponent` of lp, above 0 and at most 1")
		flags.Float64Var(&f.alpha, "alpha", 1, "of fraction and log: entries well above 1/`alpha` count as large")
		flags.Float64Var(&f.scale, "scale", 1, "of mcp and scad: the `slope` at zero, in the units of x")
		flags.Float64Var(&f.gamma, "gamma", 0, "of mcp and scad: entries above `gamma`·scale are not shrunk (default 3 and 3.7)")
		flags.StringVar(&s.Weights, "weights", "", "a `file` with a weight for each entry: 0 frees it, Inf holds it at zero")
		flags.BoolVar(&f.normalize, "normalize", false, "penalise each entry as if its column had norm 1")
		flags.StringVar(&s.Groups, "groups", "", "a `file` with a label for each entry; the penalty acts on each group's norm")
	})
	section(cmd, "Constraints", func() {
		flags.StringVar(&s.Lower, "lower", "", "a lower `bound`: a number or a file")
		flags.StringVar(&s.Upper, "upper", "", "an upper `bound`: a number or a file")
		flags.StringVar(&s.IneqMatrix, "ineq-matrix", "", "`B` of Bx ≤ h: whatever -A takes")
		flags.StringVar(&s.IneqRHS, "ineq-rhs", "", "`h` of Bx ≤ h: a number or a file")
		flags.StringVar(&s.EqMatrix, "eq-matrix", "", "`C` of Cx = d: whatever -A takes")
		flags.StringVar(&s.EqRHS, "eq-rhs", "", "`d` of Cx = d: a number or a file")
	})
	section(cmd, "Reading files", func() { f.files = addFileFlags(cmd) })
	return f
}

// check finds the mistakes that need no file to be read, and returns the penalty.
func (f *problemFlags) check(cmd *cobra.Command, args []string) (prox.Penalty, error) {
	options, err := f.files.options(cmd)
	if err != nil {
		return nil, err
	}
	if f.spec.Options = *options; len(args) > 0 {
		f.spec.File = args[0]
	}
	if jobOf(cmd.Context()).leads() {
		f.spec.Tell = func(notes model.Notes) { tell(cmd.ErrOrStderr(), notes) }
	}
	kind := penalties[f.penalty]
	for _, flag := range []string{"p", "alpha", "scale", "gamma"} {
		if cmd.Flags().Changed(flag) && !slices.Contains(kind.flags, flag) {
			return nil, usagef("--%s does not apply to --penalty %s", flag, f.penalty)
		}
	}
	if cmd.Flags().Changed("gamma") && f.gamma == 0 {
		return nil, usagef("--gamma is 0, but must be above 1 for mcp and above 2 for scad")
	}
	if kind.make == nil {
		return nil, nil
	}
	penalty, err := kind.make(f)
	if err != nil {
		return nil, usagef("--penalty %s: %w", f.penalty, err)
	}
	return penalty, nil
}

// load reads the problem. The model must be closed.
func (f *problemFlags) load(penalty prox.Penalty) (*model.Model, error) {
	m, err := model.Load(f.spec)
	if errors.Is(err, model.ErrSystem) {
		return nil, failure(err)
	} else if err != nil {
		return nil, err
	}
	m.Problem.Penalty, m.Problem.Normalize = penalty, f.normalize
	return m, nil
}

// atMostOneFile accepts the positional problem file.
func atMostOneFile(_ *cobra.Command, args []string) error {
	if len(args) > 1 {
		return usagef("at most one file may stand alone, but there are %q; give A with -A and b with -b, and put an expression in quotes", args)
	}
	return nil
}
