package main

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// copiesLaunched returns how many processes mpirun or srun started, this one
// among them. It is at most 1 without a launcher.
func copiesLaunched() int {
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if count, err := strconv.Atoi(os.Getenv(name)); err == nil {
			return count
		}
	}
	return 0
}

// copiesAreAlike reports whether the launcher gave every copy these arguments.
// It may instead have started a script that gives each its own problem.
func copiesAreAlike(args []string) bool {
	if given, ok := os.LookupEnv("OMPI_ARGV"); ok {
		return os.Getenv("OMPI_NUM_APP_CTX") == "1" && strings.HasSuffix(given, strings.Join(args, " "))
	}
	parent, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", os.Getppid()))
	return slices.Contains([]string{"slurmstepd", "hydra_pmi_proxy", "orted", "prted", "prterun"}, strings.TrimSpace(string(parent)))
}

// checkAlone refuses to do one piece of work in each of a launcher's processes,
// which would all write the same files. It warns if it cannot tell.
func checkAlone(subcommand string, args []string, stderr io.Writer) error {
	copies, advice := copiesLaunched(), "add --mpi to share one problem among them, or --mpi=false if each has its own"
	switch {
	case copies <= 1 || !slices.Contains([]string{"solve", "path", "convert", "generate"}, subcommand):
		return nil
	case subcommand != "solve":
		advice = "only solve --mpi can share its work, so start one process"
	}
	if copiesAreAlike(args) {
		return usagef("%d processes were started, and each would do all of this %s; %s", copies, subcommand, advice)
	}
	if subcommand == "solve" {
		warn(stderr, []string{fmt.Sprintf("this is one of %d processes, and solves alone; %s", copies, advice)})
	}
	return nil
}

// bindingWarnings says if a rank may use fewer cores than it should. threads is
// the value of --threads.
func bindingWarnings(threads int) []string {
	neighbours, _ := strconv.Atoi(os.Getenv("OMPI_COMM_WORLD_LOCAL_SIZE"))
	if threads == 0 && neighbours > 0 {
		threads = parentsCores() / neighbours
	}
	if cores := runtime.NumCPU(); cores < threads {
		return []string{fmt.Sprintf("this rank is bound to %d of the %d cores that it could use; start mpirun with --bind-to none, or srun with --cpus-per-task", cores, threads)}
	}
	return nil
}
