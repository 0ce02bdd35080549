package main

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/paper"
)

func newReproduceCommand() *cobra.Command {
	var (
		plan   paper.Plan
		full   bool
		format string
	)
	cmd := &cobra.Command{
		Use:   "reproduce",
		Short: "Repeat the paper's tables 1 to 3, beside the printed figures",
		Long: `Repeat the experiment of section 5 of Chen, Lu and Pong, "Penalty methods for a
class of non-Lipschitz optimization problems" (2016). An instance of size i has
120i orthonormal Gaussian rows, 512i columns and 20i planted nonzeros. Tables 1,
2 and 3 have noise 0.01, 0.005 and 0.001.

By default only the first lines of each table are run; --full runs all ten,
which takes many times as long.`,
		Example: `  sparsesolve reproduce
  sparsesolve reproduce --tables 1 --sizes 20,30 --methods published,adaptive --instances 3
  sparsesolve reproduce --full --format csv > tables.csv`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if full {
				plan.Sizes = paper.Sizes
			}
			if err := plan.Validate(); err != nil {
				return err
			}
			return reproduce(cmd.Context(), plan, format, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	f := cmd.Flags()
	f.IntSliceVar(&plan.Tables, "tables", []int{1, 2, 3}, "which tables")
	f.IntSliceVar(&plan.Sizes, "sizes", paper.Sizes[:2], "which sizes i; the paper has 12, 14, …, 30")
	f.BoolVar(&full, "full", false, "all of the paper's sizes")
	f.StringSliceVar(&plan.Methods, "methods", paper.Methods, "which methods")
	f.IntVar(&plan.Instances, "instances", 10, "random instances to average on each line")
	f.Uint64Var(&plan.Seed, "seed", 1, "seed of the instances")
	f.BoolVar(&plan.Float64, "float64", false, "store A in double precision; the arithmetic is double either way")
	f.StringVar(&format, "format", "text", "text, csv or markdown")
	cmd.MarkFlagsMutuallyExclusive("sizes", "full")
	return cmd
}

// reproduce prints rows as they finish. Markdown is ordered by table and has to
// wait for the last, so meanwhile its rows go to stderr as text.
func reproduce(ctx context.Context, plan paper.Plan, format string, stdout, stderr io.Writer) error {
	header, lines, linesTo := paper.TextHeader, paper.Text, stdout
	ending, endingTo := func(all []paper.Row) string { return "\n" + strings.Join(paper.Agreement(all), "\n") + "\n" }, stdout
	switch format {
	case "text":
	case "csv":
		header, lines, endingTo = paper.CSVHeader, paper.CSV, stderr
	case "markdown":
		linesTo, ending = stderr, paper.Markdown
	default:
		return usagef("--format is text, csv or markdown, not %q", format)
	}
	if _, err := io.WriteString(linesTo, header); err != nil {
		return failure(err)
	}
	var all []paper.Row
	err := plan.Run(ctx, func(rows []paper.Row) error {
		all = append(all, rows...)
		_, err := io.WriteString(linesTo, lines(rows))
		return err
	})
	if err == nil {
		_, err = io.WriteString(endingTo, ending(all))
	}
	return failure(err)
}
