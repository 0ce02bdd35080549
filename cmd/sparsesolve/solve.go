package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/plot"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// solveCommand is the flags of solve, and what one run of it holds.
type solveCommand struct {
	noise   *noiseFlags
	problem *problemFlags
	solver  *solverFlags
	predict *predictFlags
	reportFlags
	coefficients string
	verbose      bool

	cmd   *cobra.Command
	job   *job
	model *model.Model
}

func newSolveCommand() *cobra.Command {
	s := new(solveCommand)
	cmd := &cobra.Command{
		Use:   "solve [PROBLEM]",
		Short: "Solve one problem",
		Long: `Solve finds the sparsest x with ‖Ax − b‖ ≤ sigma, and prints a report.
Give -A and -b, or a PROBLEM: a .mat or .npz that holds A, b and perhaps sigma.

` + factorsUsage,
		Example: `  sparsesolve solve -A A.mtx -b b.txt --sigma 0.1 -o x.txt
  sparsesolve solve problem.mat -o x.npy
  sparsesolve solve -A 'rows(keep.npy) * dct(1048576)' -b b.npy --noise-std 0.01 -o x.npy
  sparsesolve solve -A gasoline.csv --target octane --intercept --sigma 1.5
  sparsesolve solve -A 'mask(known.png)' -b holes.png --basis 'dct(256x256)' \
      --noise-std 0.01 --lower 0 --upper 1 -o whole.png
  sparsesolve solve -A 'conv(blur.npy, 256x256, mode=same)' -b shaken.tif \
      --analysis gradient --penalty l1 --noise-std 0.01 -o sharp.tif`,
		Args: atMostOneFile,
		RunE: s.run,
	}
	flags := cmd.Flags()
	s.noise, s.problem = addNoiseFlags(cmd), addProblemFlags(cmd)
	section(cmd, "The solver", func() {
		s.solver = addSolverFlags(cmd)
		flags.StringVar(&s.problem.spec.Start, "x0", "", "a `file` with a warm start; with --basis, its coefficients")
		flags.StringVar(&s.solver.settings.Checkpoint, "checkpoint", "", "save the state in this `file` now and then, and resume from it if it exists")
		flags.DurationVar(&s.solver.settings.CheckpointEvery, "checkpoint-every", time.Minute, "the `time` between checkpoints")
		flags.BoolVar(&s.problem.spec.Each, "each", false, "solve for every column of b on its own; x has a column for each")
		flags.Bool("mpi", false, "run as one rank of an MPI job (needs a build with -tags mpi)")
	})
	section(cmd, "Output", func() {
		s.addTo(cmd, "write x, or with --basis the signal, in the format of this `file`'s extension")
		flags.StringVar(&s.coefficients, "coefficients", "", "with --basis, write x to this `file`")
		flags.BoolVar(&s.verbose, "verbose", false, "print each stage of the solve as it ends")
		s.predict = addPredictFlags(cmd, s.problem)
	})
	return cmd
}

func (s *solveCommand) run(cmd *cobra.Command, args []string) (err error) {
	s.cmd, s.job = cmd, jobOf(cmd.Context())
	ctx, end, err := s.solver.begin(cmd)
	if err != nil {
		return err
	}
	defer end()
	penalty, err := s.problem.check(cmd, args)
	if err != nil {
		return err
	}
	if err := s.job.agree(s.check()); err != nil {
		return err
	}

	start := time.Now()
	memory := planMemory(s.problem.spec.Options.Memory)
	defer memory.restore()
	if ranks := s.job.ranks(); ranks != nil {
		s.problem.spec.Options.Block, s.problem.spec.Options.Blocks = ranks.Rank(), ranks.Size()
		if s.job.leads() {
			warn(cmd.ErrOrStderr(), bindingWarnings(s.solver.threads))
		}
	}
	if s.model, err = s.problem.load(penalty); err != nil {
		return err
	}
	defer func() { _ = s.model.Close() }() // it only read
	if err := s.job.agree(s.prepare(memory)); err != nil {
		return err
	}

	if s.problem.spec.Each {
		return s.solveEach(ctx, memory, start)
	}

	watch := newProgress(cmd.ErrOrStderr(), s.quiet || !s.job.leads(), s.plot != "")
	res, err := s.solve(ctx, watch)
	if err := s.job.agree(memory.solverError(err)); err != nil {
		return err
	}
	res.Reason = memory.restate(res.Reason)
	return s.finish(res, newEffort(s.model, start), watch)
}

func (s *solveCommand) arrays() []output {
	return []output{arrayOutput("-o", s.output), arrayOutput("--coefficients", s.coefficients)}
}

func (s *solveCommand) outputs() []output {
	return append(s.arrays(), s.predict.output(), plotOutput(s.plot), output{"--checkpoint", s.solver.settings.Checkpoint, checkPath})
}

// check finds the mistakes that need no file to be read.
func (s *solveCommand) check() error {
	switch settings := s.solver.settings; {
	case s.coefficients != "" && s.problem.spec.Basis == "":
		return usagef("--coefficients needs --basis; without one, -o writes x")
	case settings.Checkpoint == "" && s.cmd.Flags().Changed("checkpoint-every"):
		return usagef("--checkpoint-every needs --checkpoint")
	case settings.CheckpointEvery <= 0:
		return usagef("--checkpoint-every is %v, but must be positive", settings.CheckpointEvery)
	}
	for _, name := range []string{"joint", "mpi", "checkpoint", "x0", "plot", "target", "nonzeros", "predict", "verbose"} {
		if flag := s.cmd.Flags().Lookup(name); s.problem.spec.Each && flag.Changed && flag.Value.String() != "false" {
			return usagef("--%s is for one problem, and --each solves many; use one of them", name)
		}
	}
	if err := cmp.Or(s.predict.check(), s.noise.check(s.cmd)); err != nil || !s.job.leads() {
		return err
	}
	return checkOutputs(s.outputs()...)
}

// prepare completes the problem and the settings, once the files are read.
func (s *solveCommand) prepare(memory *memoryPlan) (err error) {
	m, settings := s.model, &s.solver.settings
	if m.Problem.Sigma, err = s.noise.sigma(m); err != nil {
		return err
	}
	if err := errors.Join(spareInputs(m, s.outputs()...), checkHolds(m, s.arrays()...)); err != nil {
		return err
	}
	settings.Start, settings.Ranks = m.Start, s.job.ranks()
	_, n := m.Problem.A.Dims()
	settings.Memory = memory.forSolver(n, 0)
	return checkRoom(n, 0)
}

func (s *solveCommand) solve(ctx context.Context, watch *progress) (*continuation.Result, error) {
	defer watch.finish()
	s.solver.settings.Progress = watch.callback()
	if s.verbose && s.job.leads() {
		s.solver.settings.OnStage = watch.stagePrinter(s.cmd.ErrOrStderr())
	}
	switch {
	case s.noise.penalized():
		return continuation.SolvePenalized(ctx, s.model.Problem, s.noise.value, &s.solver.settings)
	case s.noise.counted():
		return continuation.SolveNonzeros(ctx, s.model.Problem, s.noise.nonzeros, &s.solver.settings)
	}
	return continuation.Solve(ctx, s.model.Problem, &s.solver.settings)
}

// finish writes the outputs and the report. An infeasible problem has no x to write.
func (s *solveCommand) finish(res *continuation.Result, spent effort, watch *progress) (err error) {
	m, solved := s.model, res.Status != continuation.Infeasible
	figure := plot.Solution{Sigma: m.Problem.Sigma, History: watch.historyTo(res)}
	var unwritten error // the other outputs and the report are still of use
	if s.plot != "" && solved {
		unwritten = addFit(&figure, m, res, s.job.ranks())
	}
	if res.X = s.job.gather(res.X); !s.job.leads() {
		return failure(unwritten)
	}

	r := s.newReport(res, spent)
	if solved {
		r.Largest, r.measure = largestOf(m, res)
		unwritten = errors.Join(unwritten, s.write(res, figure))
	}
	warn(s.cmd.ErrOrStderr(), watch.unsaid(r.Warnings...))
	if s.json {
		err = writeJSON(s.cmd.OutOrStdout(), r)
	} else {
		err = r.writeText(s.cmd.OutOrStdout())
	}
	if err = errors.Join(unwritten, err); err != nil {
		return failure(err)
	}
	return r.err()
}

func (s *solveCommand) newReport(res *continuation.Result, spent effort) *report {
	m := s.model
	r := &report{outcome: outcomeOf(m, res, m.Problem.Sigma), Lambda: absent, effort: spent, Largest: []entry{}, Stages: stagesOf(res)}
	if s.noise.counted() {
		r.Sigma = r.ResidualNorm
		return r
	}
	if s.noise.penalized() {
		r.Sigma, r.Lambda = absent, number(s.noise.value)
	}
	if r.Status == continuation.Converged && r.Nonzeros == 0 && r.ResidualNorm > 0 {
		r.Warnings = append(r.Warnings, s.noise.whyZero(m, r.Sigma, r.ResidualNorm))
	}
	r.Warnings = append(r.Warnings, roundingWarnings(m, r.outcome)...)
	return r
}

// write tries every output, so that one that fails does not cost the others.
func (s *solveCommand) write(res *continuation.Result, figure plot.Solution) error {
	m, stderr := s.model, s.cmd.ErrOrStderr()
	var errs []error
	if s.output != "" {
		errs = append(errs, writeArray(stderr, m, s.output, m.Matrix(m.Answer(res))))
	}
	if s.coefficients != "" {
		errs = append(errs, writeArray(stderr, m, s.coefficients, m.Matrix(res.X)))
	}
	errs = append(errs, s.predict.write(stderr, m, res))
	if s.plot != "" {
		addAnswer(&figure, m, res)
		errs = append(errs, writePlot(s.plot, figure))
	}
	return errors.Join(errs...)
}
