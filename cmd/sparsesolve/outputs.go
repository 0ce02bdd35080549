package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/plot"
	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// An output is a file that a flag asks for. Its path is empty if the flag is not given.
type output struct {
	flag, path string
	check      func(path string) error
}

func arrayOutput(flag, path string) output {
	return output{flag, path, func(path string) error { return fileError(file.CheckWritable(path)) }}
}

func plotOutput(path string) output {
	return output{"--plot", path, func(path string) error {
		if err := plot.CheckName(path); err != nil {
			return err
		}
		return checkPath(path)
	}}
}

func checkPath(path string) error { return pathError(atomicfile.Check(path)) }

// pathError gives an error of package atomicfile its exit code.
func pathError(err error) error {
	if errors.Is(err, atomicfile.ErrPath) {
		return err
	}
	return failure(err)
}

// checkOutputs finds, before any work is done, the files that could not be written.
func checkOutputs(outputs ...output) error {
	taken := make(map[string]string)
	for _, o := range outputs {
		if o.path == "" {
			continue
		}
		if err := o.check(o.path); err != nil {
			return fmt.Errorf("%s: %w", o.flag, err)
		}
		place, err := filepath.Abs(o.path)
		if err != nil {
			return failure(err)
		}
		if other := taken[place]; other != "" && !atomicfile.IsStream(o.path) {
			return usagef("%s and %s both name %s", other, o.flag, o.path)
		}
		taken[place] = o.flag
	}
	return nil
}

// spareInputs refuses an output that would replace part of the problem.
func spareInputs(m *model.Model, outputs ...output) error {
	for _, o := range outputs {
		if m.Reads(o.path) {
			return usagef("%s: %s is an input, which the result would replace", o.flag, o.path)
		}
	}
	return nil
}

var (
	imageName  = regexp.MustCompile(`(?i)\.png(\.gz|\.zst)?$`)
	libsvmName = regexp.MustCompile(`(?i)\.(lib)?svm(\.gz|\.zst)?$`)
)

// checkHolds refuses an output whose format cannot hold the model's x.
func checkHolds(m *model.Model, outputs ...output) error {
	for _, o := range outputs {
		if libsvmName.MatchString(o.path) && m.Complex {
			return usagef("%s: %s is LIBSVM text, which cannot hold a complex x", o.flag, o.path)
		}
		if imageName.MatchString(o.path) && !m.IsImage() {
			return usagef("%s: %s is an image, but x is not a real array with a height and a width; a factor or --basis such as dct(HxW) gives it them", o.flag, o.path)
		}
	}
	return nil
}

func writePlot(path string, figure plot.Figure) error {
	return failure(atomicfile.Write(path, func(w io.Writer) error { return plot.Write(w, path, figure) }))
}

// reportFlags say what a command that solves should write.
type reportFlags struct {
	output, plot string
	json, quiet  bool
}

func (f *reportFlags) addTo(cmd *cobra.Command, outputUsage string) {
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", outputUsage)
	flags.StringVar(&f.plot, "plot", "", "draw the result in this .png, .svg or .pdf `file`")
	flags.BoolVar(&f.json, "json", false, "print the report as one JSON object")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress")
}

// writeArray writes an answer.
func writeArray(_ io.Writer, _ *model.Model, path string, array *file.Matrix) error {
	return file.Write(path, array)
}
