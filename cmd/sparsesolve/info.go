package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

type infoCommand struct {
	files  *fileFlags
	target string
	json   bool
}

func newInfoCommand() *cobra.Command {
	c := new(infoCommand)
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Describe a matrix, or the variables of a file",
		Long: `Info shows how a file is read: its format, size, nonzeros and column names, what
was taken as header, labels and target, what was left out, and the spread of its
column norms. Where that is wide, consider solve --normalize.
For a .mat or .npz it describes every numeric variable; FILE:NAME picks one.`,
		Example: `  sparsesolve info A.mtx.gz
  sparsesolve info problem.mat --json`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usagef("info takes one file; see '%s --help'", cmd.CommandPath())
			}
			return refuseEmptyValues(cmd)
		},
		RunE: c.run,
	}
	cmd.Flags().BoolVar(&c.json, "json", false, "print one JSON object")
	cmd.Flags().StringVar(&c.target, "target", "", "take this `column` out of the matrix, as solve would: a name, or a number from 1")
	c.files = addFileFlags(cmd)
	return cmd
}

// fileInfo describes a file's only matrix, if it has only one, and its variables.
type fileInfo struct {
	*matrixInfo
	Variables []variableInfo `json:"variables,omitempty"`
}

type variableInfo struct {
	Name string `json:"name"`
	*matrixInfo
	Error string `json:"error,omitempty"` // why it is no matrix
}

type matrixInfo struct {
	Format      string      `json:"format"`
	Rows        int         `json:"rows"`
	Cols        int         `json:"cols"`
	Nonzeros    int64       `json:"nonzeros"`
	Sparse      bool        `json:"sparse"`
	Complex     bool        `json:"complex"`
	Labels      bool        `json:"labels"`
	Names       []string    `json:"names,omitempty"`
	Slices      int         `json:"slices,omitempty"`
	Float32     bool        `json:"float32,omitempty"`
	Bits        int         `json:"bits,omitempty"` // of a sample of an image or a sound
	Rate        int         `json:"rate,omitempty"`
	Notes       []string    `json:"notes,omitempty"`
	ColumnNorms *normSpread `json:"column_norms,omitempty"`
	NotFinite   string      `json:"not_finite,omitempty"` // where the first NaN or infinity is
}

// normSpread counts the columns of zeros, and describes the norms of the others.
type normSpread struct {
	Min    number `json:"min"`
	Median number `json:"median"`
	Max    number `json:"max"`
	Empty  int    `json:"empty"`
}

func (c *infoCommand) run(cmd *cobra.Command, args []string) error {
	opts, err := c.files.options(cmd)
	if err != nil {
		return err
	}
	opts.Target, opts.Volumes = c.target, true
	defer planMemory(opts.Memory).restore()
	info, err := describeFile(cmd.Context(), args[0], opts)
	switch {
	case err != nil:
		return err
	case c.json:
		return writeJSON(cmd.OutOrStdout(), info)
	}
	t := aligned(cmd.OutOrStdout())
	if info.Variables == nil {
		info.writeText(t)
	}
	for k, v := range info.Variables {
		if k > 0 {
			fmt.Fprintln(t)
		}
		fmt.Fprintf(t, "variable\t%s\n", input.Quote(v.Name))
		if v.matrixInfo == nil {
			fmt.Fprintf(t, "not read\t%s\n", v.Error)
		} else {
			v.writeText(t)
		}
	}
	return failure(t.Flush())
}

func describeFile(ctx context.Context, spec string, opts *file.Options) (info fileInfo, err error) {
	var names []string
	if _, err := os.Stat(spec); err == nil { // and not FILE:NAME
		if names, err = file.Variables(spec); err != nil {
			return info, fileError(err)
		}
	}
	if len(names) == 0 {
		info.matrixInfo, err = describeMatrix(ctx, spec, opts)
		return info, err
	}
	for _, name := range names {
		v := variableInfo{Name: name}
		// One that is empty, say, does not hide the others.
		if v.matrixInfo, err = describeMatrix(ctx, spec+":"+name, opts); errors.Is(err, file.ErrInput) && len(names) > 1 {
			v.Error = err.Error()
		} else if err != nil {
			return info, err
		}
		info.Variables = append(info.Variables, v)
	}
	if len(names) == 1 {
		info.matrixInfo = info.Variables[0].matrixInfo
	}
	return info, nil
}

func describeMatrix(ctx context.Context, spec string, opts *file.Options) (*matrixInfo, error) {
	m, err := openUnlessStopped(ctx, spec, opts)
	if err != nil {
		return nil, err
	}
	defer func() { _ = m.Close() }() // it was only read
	info := &matrixInfo{Format: m.Format(), Sparse: m.IsSparse(), Complex: m.IsComplex(), Labels: m.Target() != nil, Names: m.Names()}
	info.Rows, info.Cols = m.Dims()
	info.Slices, info.Float32, info.Bits, info.Rate, info.Notes = m.Slices(), m.IsFloat32(), m.Media().Bits, m.Media().Rate, m.Notes()
	if info.Nonzeros, err = m.Nonzeros(); err != nil {
		return nil, fileError(err)
	}
	if err = m.CheckFinite(); errors.Is(err, file.ErrInput) {
		info.NotFinite = err.Error()
		return info, nil
	} else if err != nil {
		return nil, fileError(err)
	}
	re, im, err := m.Operator()
	if err != nil {
		return nil, fileError(err)
	}
	store := arena.New(opts.Memory/2, opts.TempDir)
	defer func() { _ = store.Close() }() // its contents no longer matter
	err = store.Guard(func() (err error) {
		info.ColumnNorms, err = spreadOfNorms(store, re, im)
		return err
	})
	return info, failure(input.In(spec, err))
}

// spreadOfNorms takes a matrix as its real part and its imaginary part, or nil.
func spreadOfNorms(store *arena.Arena, re, im operator.LinearOperator) (*normSpread, error) {
	_, cols := re.Dims()
	both, err := arena.Make[float64](store, 2*cols)
	if err != nil {
		return nil, err
	}
	norms, imaginary := both[:cols], both[cols:]
	measure := func(a operator.LinearOperator, dst []float64) bool {
		normer, ok := a.(operator.ColumnNormer)
		return ok && normer.ColumnNorms(dst)
	}
	if !measure(re, norms) || im != nil && !measure(im, imaginary) {
		return nil, nil
	}
	if im != nil {
		for j, v := range imaginary {
			norms[j] = math.Hypot(norms[j], v)
		}
	}
	if norms = slices.DeleteFunc(norms, func(v float64) bool { return v == 0 }); len(norms) == 0 {
		return &normSpread{Empty: cols}, nil
	}
	slices.Sort(norms)
	last := len(norms) - 1
	return &normSpread{number(norms[0]), number(norms[last/2]/2 + norms[(last+1)/2]/2), number(norms[last]), cols - len(norms)}, nil
}

func (info *matrixInfo) writeText(w io.Writer) {
	kind := "dense"
	if info.Sparse {
		kind = "sparse"
	}
	if info.Complex {
		kind += ", complex"
	}
	if info.Float32 {
		kind += ", float32"
	} else if info.Bits > 0 {
		kind += fmt.Sprintf(", %d bits", info.Bits)
	}
	if info.Rate > 0 {
		kind += fmt.Sprintf(", %d samples a second", info.Rate)
	}
	if info.Labels {
		kind += ", with a target"
	}
	size := fmt.Sprintf("%d × %d", info.Rows, info.Cols)
	if info.Slices > 0 {
		size = fmt.Sprintf("%d × %d × %d", info.Slices, info.Rows/info.Slices, info.Cols)
	}
	fmt.Fprintf(w, "format\t%s, %s\nsize\t%s\n", info.Format, kind, size)
	fmt.Fprintf(w, "nonzeros\t%d (%.3g%%)\n", info.Nonzeros, 100*float64(info.Nonzeros)/float64(info.Rows)/float64(info.Cols))
	if info.Names != nil {
		fmt.Fprintf(w, "names\t%s\n", input.List(info.Names))
	}
	heading := "reading"
	for _, note := range info.Notes {
		fmt.Fprintf(w, "%s\t%s\n", heading, note)
		heading = ""
	}
	switch n := info.ColumnNorms; {
	case info.NotFinite != "":
		fmt.Fprintf(w, "not finite\t%s\n", info.NotFinite)
	case n != nil && info.Cols == 1:
		fmt.Fprintf(w, "norm\t%v\n", n.Max)
	case n != nil:
		fmt.Fprintf(w, "column norms\t%v to %v, median %v\nempty columns\t%d\n", n.Min, n.Max, n.Median, n.Empty)
	}
}
