package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/continuation"
)

// maxThreads is far above any machine's cores; the runtime allocates for each.
const maxThreads = 4096

// fewestProducts is the least budget that package continuation takes.
const fewestProducts = 20

// solverFlags say how to solve.
type solverFlags struct {
	settings       continuation.Settings
	method, effort string
	timeout        time.Duration
	threads        int
	cpuProfile     string
}

// addSolverFlags must be called inside a section.
func addSolverFlags(cmd *cobra.Command) *solverFlags {
	f := new(solverFlags)
	flags := cmd.Flags()
	choiceVar(cmd, &f.method, "method", "adaptive", []string{"adaptive", "published", "quadratic"}, "the schedule")
	choiceVar(cmd, &f.effort, "effort", "fast", []string{"fast", "thorough"}, "how many starts to try")
	flags.Float64Var(&f.settings.Tol, "tol", 1e-4, "the `stationarity` at which to stop")
	flags.IntVar(&f.settings.MaxIter, "max-iter", 1_000_000, "the most `iterations` of a solve")
	flags.IntVar(&f.settings.MaxProducts, "max-products", 0, "the most `products` with A or its transpose in a solve (default: no bound)")
	flags.DurationVar(&f.timeout, "timeout", 0, "stop with the best x after this `time`, such as 90s or 2h")
	flags.BoolVar(&f.settings.Debias, "debias", false, "write least squares on the support found")
	flags.IntVar(&f.threads, "threads", 0, "the `number` of threads (default: all cores)")
	flags.StringVar(&f.cpuProfile, "cpuprofile", "", "write a CPU profile to this `file`")
	flags.Lookup("cpuprofile").Hidden = true
	return f
}

// begin checks the flags and applies those that act on the whole process, until end is called.
func (f *solverFlags) begin(cmd *cobra.Command) (ctx context.Context, end func(), err error) {
	switch s := f.settings; {
	case !(s.Tol > 0) || math.IsInf(s.Tol, 1):
		return nil, nil, usagef("--tol is %v, but must be a positive number", s.Tol)
	case s.MaxIter < 1:
		return nil, nil, usagef("--max-iter is %d, but must be at least 1", s.MaxIter)
	case cmd.Flags().Changed("max-products") && s.MaxProducts < fewestProducts:
		return nil, nil, usagef("--max-products is %d, but a solve and its check need at least %d", s.MaxProducts, fewestProducts)
	case f.timeout < 0:
		return nil, nil, usagef("--timeout is %v, but must not be negative", f.timeout)
	case f.threads < 0 || f.threads > maxThreads:
		return nil, nil, usagef("--threads is %d, but must be from 1 to %d, or 0 for all cores", f.threads, maxThreads)
	}
	if err := refuseEmptyValues(cmd); err != nil {
		return nil, nil, err
	}
	f.settings.Method, f.settings.Effort = continuation.Method(f.method), continuation.Effort(f.effort)
	stopProfile, err := f.profile()
	if err != nil {
		return nil, nil, usagef("--cpuprofile: %w", err)
	}
	ctx, cancel := cmd.Context(), func() {}
	if f.timeout > 0 {
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
	}
	threads := runtime.GOMAXPROCS(f.threads)
	return ctx, func() {
		cancel()
		stopProfile()
		if f.threads > 0 {
			runtime.GOMAXPROCS(threads)
		}
	}, nil
}

func (f *solverFlags) profile() (stop func(), err error) {
	if f.cpuProfile == "" {
		return func() {}, nil
	}
	// It is written before the inputs are known, so it must not be able to replace one.
	if info, err := os.Stat(f.cpuProfile); err == nil && info.Mode().IsRegular() && !strings.HasSuffix(f.cpuProfile, "prof") {
		return nil, fmt.Errorf("%s exists; only a .prof or .pprof is replaced", f.cpuProfile)
	}
	out, err := os.Create(f.cpuProfile)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(out); err != nil {
		return nil, errors.Join(err, out.Close())
	}
	return func() {
		pprof.StopCPUProfile()
		_ = out.Close() // a profile is no result
	}, nil
}
