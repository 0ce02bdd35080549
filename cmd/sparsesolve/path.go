package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// maxPoints bounds a sweep, which keeps an x for each.
const maxPoints = 10_000

// The ends of a range that are not given, as shares of ‖b‖.
const defaultFrom, defaultTo = 0.9, 1e-3

type pathCommand struct {
	problem *problemFlags
	solver  *solverFlags
	predict *predictFlags
	reportFlags
	csv bool

	sigmas    []float64
	from, to  float64
	points    int
	ranged    bool // one of those three is given
	selection selectionFlags
}

func newPathCommand() *cobra.Command {
	p := new(pathCommand)
	cmd := &cobra.Command{
		Use:   "path [PROBLEM]",
		Short: "Solve over a range of sigma, and perhaps choose one by cross-validation",
		Long: `Path solves from a large sigma down to a small one, starting each solve from the
last, and prints a table. It is for when the noise level is not known: look for
the sigma below which the nonzeros shoot up, or let --cv choose.

By default sigma starts at the residual of the empty model, and falls until x is
no longer sparse or the residual can fall no further. The problem is given as
for solve; see 'sparsesolve solve --help'.`,
		Example: `  sparsesolve path -A A.mtx -b b.txt --plot path.png
  sparsesolve path problem.mat --from 10 --to 0.1 --points 9 --csv
  sparsesolve path -A gasoline.csv --target octane --intercept --cv 5 -o x.csv
  sparsesolve path t.csv --target y --intercept --normalize --penalty auto --cv 5`,
		Args: atMostOneFile,
		RunE: p.run,
	}
	flags := cmd.Flags()
	section(cmd, "The sweep", func() {
		flags.Float64Var(&p.from, "from", 0, "the largest `sigma` of a geometric range (default 0.9‖b‖)")
		flags.Float64Var(&p.to, "to", 0, "its smallest `sigma` (default 0.001‖b‖)")
		flags.IntVar(&p.points, "points", 25, "the `number` of values in it")
		flags.Float64SliceVar(&p.sigmas, "sigmas", nil, "a `list` such as 4,2,1 in place of a range")
		flags.Lookup("sigmas").DefValue = ""
	})
	section(cmd, "Cross-validation", func() { p.selection.addTo(cmd) })
	p.problem = addProblemFlags(cmd, "auto")
	section(cmd, "The solver", func() { p.solver = addSolverFlags(cmd) })
	section(cmd, "Output", func() {
		p.addTo(cmd, "write x to this `file`: a column for each row of the table, or with --cv the chosen x")
		flags.BoolVar(&p.csv, "csv", false, "print the table as CSV, at full precision")
		p.predict = addPredictFlags(cmd, p.problem)
	})
	return cmd
}

func (p *pathCommand) outputs() []output {
	return []output{arrayOutput("-o", p.output), plotOutput(p.plot), p.predict.output()}
}

// check finds the mistakes that need no file to be read.
func (p *pathCommand) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	p.ranged = given("from") || given("to") || given("points")
	badEnd := func(name string, v float64) bool { return given(name) && (!(v > 0) || math.IsInf(v, 1)) }
	switch {
	case p.json && p.csv:
		return usagef("--json and --csv both say how to print the table; use one of them")
	case p.ranged && given("sigmas"):
		return usagef("--sigmas is in place of --from, --to and --points")
	case slices.ContainsFunc(p.sigmas, func(s float64) bool { return !(s >= 0) || math.IsInf(s, 1) }):
		return usagef("--sigmas is %v, but each must be a finite number, 0 or more", p.sigmas)
	case p.points < 2 || p.points > maxPoints:
		return usagef("--points is %d, but must be from 2 to %d", p.points, maxPoints)
	case badEnd("from", p.from) || badEnd("to", p.to):
		return usagef("--from and --to must be positive numbers, since the range is geometric; --sigmas can list 0")
	}
	return cmp.Or(p.selection.check(cmd, p.problem.penalty == "auto"), p.predict.check(), checkOutputs(p.outputs()...))
}

// layOut fills in the sigmas of a range. An end that is not given comes from ‖b‖.
func (p *pathCommand) layOut(norm float64) error {
	from, to := cmp.Or(p.from, defaultFrom*norm), cmp.Or(p.to, defaultTo*norm)
	switch {
	case p.from == 0 && p.to == 0 && to == 0:
		return nil // b is zero, and there is nothing to sweep
	case p.from == 0 && to >= from:
		return usagef("--to is %v, but the range starts at 0.9‖b‖ = %v; give --from too", to, number(from))
	case p.to == 0 && (to >= from || to == 0):
		return usagef("--from is %v, but the range ends at 0.001‖b‖ = %v; give --to too", from, number(to))
	}
	p.sigmas = floats.LogSpan(make([]float64, p.points), from, to)
	p.sigmas[0], p.sigmas[p.points-1] = from, to // without the logarithm's rounding
	return nil
}

func (p *pathCommand) run(cmd *cobra.Command, args []string) error {
	ctx, end, err := p.solver.begin(cmd)
	if err != nil {
		return err
	}
	defer end()
	if err := p.check(cmd); err != nil {
		return err
	}
	penalty, err := p.problem.check(cmd, args)
	if err != nil {
		return err
	}
	start, memory := time.Now(), planMemory(p.problem.spec.Options.Memory)
	defer memory.restore()
	m, err := p.problem.load(penalty)
	if err != nil {
		return err
	}
	defer func() { _ = m.Close() }() // it only read
	if err := p.prepare(m, memory); err != nil {
		return err
	}

	watch := newProgress(cmd.ErrOrStderr(), p.quiet, false)
	p.solver.settings.Progress = watch.callback()
	sweep, err := p.sweep(ctx, m)
	if watch.finish(); err != nil {
		return memory.solverError(err)
	}
	r := newPathReport(m, sweep, p.selection.Penalties != nil, newEffort(m, start))
	unwritten := p.write(cmd.ErrOrStderr(), m, sweep, r)
	switch out := cmd.OutOrStdout(); {
	case p.json:
		err = writeJSON(out, r)
	case p.csv:
		err = r.writeCSV(out)
	default:
		err = r.writeText(out)
	}
	if err = errors.Join(unwritten, err); err != nil {
		return failure(err)
	}
	return r.conclude(cmd.ErrOrStderr())
}

func (p *pathCommand) prepare(m *model.Model, memory *memoryPlan) error {
	if err := p.selection.load(m); err != nil {
		return err
	}
	if !p.selection.wanted() && file.IsImage(p.output) {
		return usagef("-o: %s is an image, which cannot hold an x for each sigma", p.output)
	}
	if err := errors.Join(spareInputs(m, p.outputs()...), checkHolds(m, p.outputs()[0])); err != nil {
		return err
	}
	if p.ranged {
		if err := p.layOut(m.Norm()); err != nil {
			return err
		}
	}
	// The answers so far are kept beside each solve, and the output is a copy of them.
	// A path of its own sigmas takes more than p.points only where the memory allows.
	_, n := m.Problem.A.Dims()
	answers := p.points
	if p.sigmas != nil {
		answers = len(p.sigmas)
	}
	if p.selection.wanted() || p.output != "" {
		answers *= 2
	}
	p.solver.settings.Memory = memory.forSolver(n, answers)
	return checkRoom(n, answers)
}

// sweep returns the path, with its errors if it is cross-validated.
func (p *pathCommand) sweep(ctx context.Context, m *model.Model) (*continuation.Validation, error) {
	if how := p.selection.Selection; p.selection.wanted() {
		how.Sigmas = p.sigmas
		return continuation.SelectModel(ctx, m.Problem, how, &p.solver.settings)
	}
	points, err := continuation.Path(ctx, m.Problem, p.sigmas, &p.solver.settings)
	return &continuation.Validation{Path: points}, err
}

// write writes the chosen answer, or without cross-validation all that are feasible.
func (p *pathCommand) write(stderr io.Writer, m *model.Model, sweep *continuation.Validation, r *pathReport) error {
	var results []*continuation.Result
	for _, point := range sweep.Path {
		if point.Status != continuation.Infeasible {
			results = append(results, point.Result)
		}
	}
	if results == nil {
		return nil
	}
	var errs []error
	if p.plot != "" {
		errs = append(errs, writePlot(p.plot, drawPath(m, results, r)))
	}
	if r.Chosen != nil {
		results = results[*r.Chosen:][:1]
	}
	errs = append(errs, p.predict.write(stderr, m, results...))
	if p.output != "" && r.Chosen != nil {
		errs = append(errs, writeArray(stderr, m, p.output, m.Matrix(m.Answer(results[0]))))
	} else if p.output != "" {
		errs = append(errs, writeArray(stderr, m, p.output, m.Answers(results)))
	}
	return errors.Join(errs...)
}
