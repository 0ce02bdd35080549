package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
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
	for i, o := range outputs {
		if o.path == "" {
			continue
		}
		if err := o.check(o.path); err != nil {
			return fmt.Errorf("%s: %w", o.flag, err)
		}
		for _, other := range outputs[:i] {
			if atomicfile.Same(other.path, o.path) {
				return usagef("%s and %s both name the same file, %s", other.flag, o.flag, o.path)
			}
		}
	}
	return nil
}

// spareInputs refuses an output that would replace part of the problem. A new x may replace its start.
func spareInputs(m *model.Model, outputs ...output) error {
	for _, o := range outputs {
		if holdsX := o.flag == "-o" || o.flag == "--coefficients"; m.Reads(o.path) || m.StartsFrom(o.path) && !holdsX {
			return o.replacesInput()
		}
	}
	return nil
}

func (o output) replacesInput() error {
	return usagef("%s: %s is an input, which the result would replace", o.flag, o.path)
}

var libsvmName = regexp.MustCompile(`(?i)\.(lib)?svm(\.gz|\.zst)?$`)

// checkHolds refuses an output whose format cannot hold the model's x.
func checkHolds(m *model.Model, outputs ...output) error {
	for _, o := range outputs {
		switch {
		case libsvmName.MatchString(o.path) && m.Complex:
			return usagef("%s: %s is LIBSVM text, which cannot hold a complex x", o.flag, o.path)
		case file.IsSound(o.path) && m.Complex:
			return usagef("%s: %s is a sound, which cannot hold a complex x; if x is real, add --real", o.flag, o.path)
		case file.IsImage(o.path) && m.Complex:
			return usagef("%s: %s is an image, which cannot hold a complex x; if x is real, add --real", o.flag, o.path)
		case file.IsImage(o.path) && (m.Shape.IsFlat() || m.Sides > 1):
			return usagef("%s: %s is an image, but x is not an array with a height and a width; a factor or --basis such as dct(HxW) gives it them", o.flag, o.path)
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

// writeArray writes an answer, as an image of b's depth or a sound of its rate.
// If it cannot, it tries to save the answer among the temporary files.
func writeArray(stderr io.Writer, m *model.Model, path string, array *file.Matrix) error {
	array.SetMedia(m.Media())
	err := writeAndWarn(stderr, path, array)
	if err == nil || atomicfile.IsStream(path) {
		return err
	}
	spare := filepath.Join(os.TempDir(), "sparsesolve-"+rand.Text()[:10]+".npy")
	if file.Write(spare, array) == nil {
		return fmt.Errorf("%w; it is saved as %s instead", err, spare)
	}
	return err
}

// writeAndWarn writes an array, and says what the format loses of it.
func writeAndWarn(stderr io.Writer, path string, array *file.Matrix) error {
	if err := file.Write(path, array); err != nil {
		return err
	}
	losses, err := file.Losses(path, array)
	warn(stderr, losses)
	return err
}
