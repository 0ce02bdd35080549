package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

type convertCommand struct {
	files       *fileFlags
	target, rhs string
}

func newConvertCommand() *cobra.Command {
	c := new(convertCommand)
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Rewrite a matrix or vector in another format",
		Long: `Convert rewrites IN in the format that OUT's extension names: .npy, .npz, .mtx,
.mat, .csv, .tsv, .txt, .svm, an image (.png, .tif, .bmp, .pgm) or a sound (.wav),
perhaps followed by .gz or .zst.

IN is a file, FILE:NAME for a variable of a .mat or .npz, or - for standard input.
A solve maps the .npy of a dense matrix and the .npz of a sparse one, so they open
at once and may be larger than memory. What exceeds --memory while converting goes
to temporary files, in the folder that TMPDIR names.`,
		Example: `  sparsesolve convert A.mtx.gz A.npz
  sparsesolve convert west0156.mat:Problem.A A.mtx
  sparsesolve convert train.svm A.npz --rhs-output b.npy --memory 500MB
  sparsesolve convert spectra.csv A.npy --target octane --rhs-output b.npy`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usagef("convert takes two files, IN and OUT; see '%s --help'", cmd.CommandPath())
			}
			return refuseEmptyValues(cmd)
		},
		RunE: c.run,
	}
	cmd.Flags().StringVar(&c.target, "target", "", "take this `column` out of the matrix: a name, or a number from 1")
	cmd.Flags().StringVar(&c.rhs, "rhs-output", "", "write the target, or the labels of a LIBSVM file, to this `file`")
	c.files = addFileFlags(cmd)
	return cmd
}

func (c *convertCommand) run(cmd *cobra.Command, args []string) error {
	opts, err := c.files.options(cmd)
	if err != nil {
		return err
	}
	defer planMemory(opts.Memory).restore()
	in, outputs := args[0], []output{arrayOutput("OUT", args[1]), arrayOutput("--rhs-output", c.rhs)}
	if err := checkOutputs(outputs...); err != nil {
		return err
	}
	for _, o := range outputs {
		if model.Replaces(o.path, in, opts.Stdin) {
			return o.replacesInput()
		}
	}
	opts.Target, opts.Volumes = c.target, c.target == ""
	ctx := cmd.Context()
	return unlessStopped(ctx, func() error { return c.convert(ctx, in, args[1], opts, cmd.ErrOrStderr()) })
}

func (c *convertCommand) convert(ctx context.Context, in, out string, opts *file.Options, stderr io.Writer) error {
	m, err := file.Open(in, opts)
	if err != nil {
		return fileError(err)
	}
	defer func() { _ = m.Close() }() // it was only read
	if c.rhs != "" && m.Target() == nil {
		return usagef("%s has no labels for --rhs-output; choose a column with --target", in)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	tell(stderr, model.NotesOn(in, m))
	if m.Target() != nil && c.rhs == "" && !libsvmName.MatchString(out) {
		warn(stderr, []string{fmt.Sprintf("the labels or the target of %s are not written; --rhs-output keeps them", in)})
	}
	if err := cmp.Or(writeAndWarn(stderr, out, m), ctx.Err()); err != nil || c.rhs == "" {
		return fileError(err)
	}
	return fileError(writeAndWarn(stderr, c.rhs, file.NewVector(m.Target())))
}

// openUnlessStopped is file.Open, which may take minutes or wait on a pipe, but
// returns as soon as ctx ends.
func openUnlessStopped(ctx context.Context, spec string, opts *file.Options) (*file.Matrix, error) {
	type result struct {
		m   *file.Matrix
		err error
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	done := make(chan result)
	go func() {
		m, err := file.Open(spec, opts)
		select {
		case done <- result{m, err}:
		case <-ctx.Done():
			if err == nil {
				_ = m.Close() // nobody is waiting for it
			}
		}
	}()
	select {
	case r := <-done:
		return r.m, fileError(r.err)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
