package main

import (
	"cmp"
	"context"
	"errors"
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

// The ends of a range that are not given, as shares of ‖b‖. They are those of continuation.Path.
const defaultFrom, defaultTo = 0.9, 1e-3

type pathCommand struct {
	problem *problemFlags
	solver  *solverFlags
	reportFlags
	csv bool

	sigmas   []float64
	from, to float64
	points   int
	ranged   bool // one of those three is given
	folds    continuation.Folds
}

func newPathCommand() *cobra.Command {
	p := new(pathCommand)
	cmd := &cobra.Command{
		Use:   "path [PROBLEM]",
		Short: "Solve over a range of sigma, and perhaps choose one by cross-validation",
		Long: `Path solves from a large sigma down to a small one, starting each solve from the
last, and prints a table. It is for when the noise level is not known: look for
the sigma below which the nonzeros shoot up, or let --cv choose.

By default sigma falls from 0.9‖b‖ to 0.001‖b‖, or towards the least that is
feasible. The problem is given as for solve; see 'sparsesolve solve --help'.`,
		Example: `  sparsesolve path -A A.mtx -b b.txt --plot path.png
  sparsesolve path problem.mat --from 10 --to 0.1 --points 9 --csv
  sparsesolve path -A gasoline.csv --target octane --intercept --cv 5 -o x.csv`,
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
		flags.IntVar(&p.folds.K, "cv", 0, "choose sigma by cross-validation over `K` folds of the rows")
		flags.Uint64Var(&p.folds.Seed, "seed", 1, "the `seed` of the random folds")
	})
	p.problem = addProblemFlags(cmd)
	section(cmd, "The solver", func() { p.solver = addSolverFlags(cmd) })
	section(cmd, "Output", func() {
		p.addTo(cmd, "write x to this `file`: a column for each row of the table, or with --cv the chosen x")
		flags.BoolVar(&p.csv, "csv", false, "print the table as CSV, at full precision")
	})
	return cmd
}

func (p *pathCommand) outputs() []output {
	return []output{arrayOutput("-o", p.output), plotOutput(p.plot)}
}

// check finds the mistakes that need no file to be read.
func (p *pathCommand) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	p.ranged = given("from") || given("to") || given("points")
	badEnd := func(name string, v float64) bool { return given(name) && (!(v > 0) || math.IsInf(v, 1)) }
	switch {
	case p.json && p.csv:
		return usagef("--json and --csv both say how to print the table; use one of them")
	case given("cv") && p.folds.K < 2:
		return usagef("--cv is %d, but there must be at least 2 folds", p.folds.K)
	case p.ranged && given("sigmas"):
		return usagef("--sigmas is in place of --from, --to and --points")
	case slices.ContainsFunc(p.sigmas, func(s float64) bool { return !(s >= 0) || math.IsInf(s, 1) }):
		return usagef("--sigmas is %v, but each must be a finite number, 0 or more", p.sigmas)
	case p.points < 2 || p.points > maxPoints:
		return usagef("--points is %d, but must be from 2 to %d", p.points, maxPoints)
	case badEnd("from", p.from) || badEnd("to", p.to):
		return usagef("--from and --to must be positive numbers, since the range is geometric; --sigmas can list 0")
	}
	return checkOutputs(p.outputs()...)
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
	r, err := newPathReport(m, sweep, newEffort(m, start))
	if err != nil {
		return failure(err)
	}
	unwritten := p.write(m, sweep, r)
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
	switch {
	case p.folds.K > 0 && (m.Complex || m.Sides > 1):
		return usagef("--cv is for one real right-hand side")
	case p.folds.K > m.Rows:
		return usagef("--cv is %d, but there are only %d rows to share out", p.folds.K, m.Rows)
	case p.folds.K == 0 && imageName.MatchString(p.output):
		return usagef("-o: %s is an image, which cannot hold an x for each sigma", p.output)
	}
	if err := errors.Join(spareInputs(m, p.outputs()...), checkHolds(m, p.outputs()[0])); err != nil {
		return err
	}
	if p.ranged {
		if err := p.layOut(floats.Norm(m.Problem.RHS, 2)); err != nil {
			return err
		}
	}
	// The answers so far are kept beside each solve, and cross-validation has two paths at once.
	_, n := m.Problem.A.Dims()
	answers := p.points
	if p.sigmas != nil {
		answers = len(p.sigmas)
	}
	if p.folds.K > 0 || p.output != "" {
		answers *= 2
	}
	p.solver.settings.Memory = memory.forSolver(n, answers)
	return checkRoom(n, answers)
}

// sweep returns the path, with its errors if it is cross-validated.
func (p *pathCommand) sweep(ctx context.Context, m *model.Model) (*continuation.Validation, error) {
	if p.folds.K > 0 {
		p.folds.Intercept = p.problem.spec.Intercept
		return continuation.CrossValidate(ctx, m.Uncentred(), p.sigmas, p.folds, &p.solver.settings)
	}
	points, err := continuation.Path(ctx, m.Problem, p.sigmas, &p.solver.settings)
	return &continuation.Validation{Path: points}, err
}

func (p *pathCommand) write(m *model.Model, sweep *continuation.Validation, r *pathReport) error {
	var answers [][]float64
	for _, point := range sweep.Path {
		if point.Status != continuation.Infeasible {
			answers = append(answers, point.X)
		}
	}
	if answers == nil {
		return nil
	}
	var errs []error
	if p.output != "" && r.Chosen != nil {
		errs = append(errs, file.Write(p.output, m.Matrix(m.Signal(answers[*r.Chosen]))))
	} else if p.output != "" {
		errs = append(errs, file.Write(p.output, m.SideBySide(answers)))
	}
	if p.plot != "" {
		errs = append(errs, writePlot(p.plot, pathFigure(m, answers, r)))
	}
	return errors.Join(errs...)
}
