package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/internal/testproblem"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

type generateCommand struct {
	folder, format                  string
	rows, cols, nonzeros, perColumn int
	noise                           float64
	seed                            uint64
}

func newGenerateCommand() *cobra.Command {
	g := new(generateCommand)
	cmd := &cobra.Command{
		Use:   "generate dense|sparse|dct",
		Short: "Write a test problem and its planted signal",
		Long: `Generate writes a problem with a planted sparse signal, and prints the command
that solves it. A is dense with orthonormal Gaussian rows, sparse with Gaussian
entries, or random rows of the DCT. The files are

  A (or keep)   the matrix (or the rows of the DCT, counted from 0)
  b             A·planted + noise
  planted       the signal, with standard Gaussian entries at random places
  sigma.txt     the norm of the noise, so the planted signal is feasible`,
		Example: `  sparsesolve generate dense -o problem
  sparsesolve generate sparse --cols 1000000 --format mtx -o big`,
		ValidArgs: []string{"dense", "sparse", "dct"},
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || cobra.OnlyValidArgs(cmd, args) != nil {
				return usagef("generate takes one word, %s; see '%s --help'", alternatives(cmd.ValidArgs), cmd.CommandPath())
			}
			return nil
		},
		RunE: g.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&g.folder, "output", "o", ".", "the `folder` to write in, made if need be")
	flags.IntVar(&g.cols, "cols", 1024, "the `number` of unknowns")
	flags.IntVar(&g.rows, "rows", 0, "the `number` of measurements (default: cols/4)")
	flags.IntVar(&g.nonzeros, "nonzeros", 0, "the `number` of planted entries (default: rows/8)")
	flags.IntVar(&g.perColumn, "per-column", 10, "the `number` of entries in each column of a sparse A")
	flags.Float64Var(&g.noise, "noise-std", 0.01, "the standard `deviation` of the noise")
	flags.Uint64Var(&g.seed, "seed", 1, "the `seed` of the random numbers")
	choiceVar(cmd, &g.format, "format", "npy", []string{"npy", "mtx", "mat", "csv", "txt"}, "of the files (a sparse npy is npz)")
	return cmd
}

func (g *generateCommand) run(cmd *cobra.Command, args []string) error {
	g.rows = cmp.Or(g.rows, max(g.cols/4, 1))
	if !cmd.Flags().Changed("nonzeros") {
		g.nonzeros = max(min(g.rows, g.cols)/8, 1)
	}
	matrix, stored, name, err := g.matrix(args[0])
	if err != nil {
		return err
	}
	p, err := matrix.Plant(g.nonzeros, g.noise, g.seed)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(g.folder, 0o777); err != nil {
		return usagef("-o: %w", err)
	}
	in := func(name string) string { return filepath.Join(g.folder, name) }
	paths := []string{in(name), in("b." + g.format), in("planted." + g.format), in("sigma.txt")}
	for _, path := range paths {
		if err := checkOutputs(arrayOutput("-o", path)); err != nil {
			return err
		}
	}
	for i, m := range []*file.Matrix{stored, file.NewVector(p.B), file.NewVector(p.X), file.NewVector([]float64{p.Sigma})} {
		if err := unlessStopped(cmd.Context(), func() error { return failure(file.Write(paths[i], m)) }); err != nil {
			return err
		}
	}
	a := paths[0]
	if p.Keep != nil {
		a = fmt.Sprintf("rows(%s) * dct(%d)", a, g.cols)
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s. To solve it:\n", strings.Join(paths, ", "))
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "sparsesolve solve -A %s -b %s --sigma %v -o %s\n", quoted(a), quoted(paths[1]), p.Sigma, quoted(in("x."+g.format)))
	return failure(err)
}

// matrix returns A, what to store of it, and the name of that file.
func (g *generateCommand) matrix(kind string) (m testproblem.Matrix, stored *file.Matrix, name string, err error) {
	name = "A." + g.format
	switch kind {
	case "dense":
		if m, err = testproblem.Gaussian(g.rows, g.cols, g.seed); err == nil {
			stored = file.NewDense(m.Rows, m.Cols, m.Dense)
		}
	case "sparse":
		if m, err = testproblem.Sparse(g.rows, g.cols, min(g.perColumn, g.rows), g.seed); err == nil {
			stored, err = file.NewCSC(m.Rows, m.Cols, m.Indptr, m.Indices, m.Data)
		}
		name = strings.Replace(name, ".npy", ".npz", 1)
	default:
		m, err = testproblem.PartialDCT(g.rows, g.cols, g.seed)
		keep := make([]float64, len(m.Keep))
		for i, row := range m.Keep {
			keep[i] = float64(row)
		}
		stored, name = file.NewVector(keep), "keep."+g.format
	}
	return m, stored, name, err
}

var plainWord = regexp.MustCompile(`^[\w./:+-]+$`)

// quoted returns word as a POSIX shell must be given it.
func quoted(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
