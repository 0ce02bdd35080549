// Sparsesolve finds the sparsest explanation of noisy linear measurements:
//
//	minimise Σ wᵢ φ(xᵢ)  subject to  ‖Ax − b‖ ≤ σ,  Bx ≤ h,  l ≤ x ≤ u.
//
// Run "sparsesolve demo" to see it work, and "sparsesolve help" for the rest.
package main

import (
	"context"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/internal/format/atomicfile"
)

// version is set by the release build, with -ldflags "-X main.version=v0.1.0".
var version string

func main() {
	atomicfile.Exit(run(cancelOnSignal(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run is the whole program without the process around it. It returns the exit code.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	subcommand := subcommandOf(args)
	switch on, given := mpiFlag(args); {
	case on && subcommand == "solve":
		return runOnMPI(ctx, args, stdin, stdout, stderr)
	case !given:
		if err := checkAlone(subcommand, args, stderr); err != nil {
			return explain(stderr, err)
		}
	}
	return explain(stderr, execute(ctx, args, stdin, stdout, stderr))
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	return root.ExecuteContext(ctx)
}

// subcommandOf returns the name of the subcommand that args ask for, wherever their flags stand.
func subcommandOf(args []string) string {
	cmd, _, err := newRootCommand().Find(args)
	if err != nil {
		return ""
	}
	return cmd.Name()
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sparsesolve",
		Short: "Find the sparsest x with ‖Ax − b‖ ≤ sigma",
		Long: `sparsesolve finds the sparsest explanation of noisy linear measurements:

    minimise Σ wᵢ φ(xᵢ)  subject to  ‖Ax − b‖ ≤ sigma,  Bx ≤ h,  l ≤ x ≤ u

By default φ is √|·|. You state the noise level, not a regularisation weight.

Exit codes: 0 converged, 1 failure outside the input, 2 bad usage or input,
3 infeasible, 4 stopped early (the best x so far is written).`,
		Example: `  sparsesolve demo
  sparsesolve solve -A A.mtx -b b.txt --sigma 0.1 -o x.txt`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("sparsesolve {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	// Before the subcommand, a flag that is not known here is taken to have a value.
	root.Flags().Bool("mpi", false, "")
	root.Flags().Lookup("mpi").Hidden = true
	// One line for each subcommand.
	root.AddCommand(newReproduceCommand())
	root.AddCommand(newCompareCommand())
	root.AddCommand(newConvertCommand(), newInfoCommand())
	root.AddCommand(newSolveCommand(), newPathCommand(), newDemoCommand(), newGenerateCommand())
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
