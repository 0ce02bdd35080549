package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/sparsesolve/sparsesolve/continuation"
)

// eachReport sums up the columns. What adds up over them is added, and of what measures
// a miss, the largest is kept.
type eachReport struct {
	Status continuation.Status `json:"status"`
	Reason string              `json:"reason,omitempty"`

	Columns      int             `json:"columns"`
	NotConverged []int           `json:"not_converged"`
	Failures     []columnFailure `json:"failures,omitempty"` // the first few of those

	Objective           number `json:"objective"`
	ResidualNorm        number `json:"residual_norm"`
	Nonzeros            int    `json:"nonzeros"`
	InequalityViolation number `json:"inequality_violation"`
	Feasible            bool   `json:"feasible"`
	Stationarity        number `json:"stationarity"`
	DualityGap          number `json:"duality_gap,omitzero"`

	Sigma      number   `json:"sigma"`
	Lambda     number   `json:"lambda,omitzero"`
	LeastSigma number   `json:"least_sigma,omitzero"`
	Intercepts []number `json:"intercepts,omitempty"`

	Iterations int      `json:"iterations"`
	Products   number   `json:"products"`
	Warnings   []string `json:"warnings,omitempty"`
	effort
}

type columnFailure struct {
	Column int                 `json:"column"`
	Status continuation.Status `json:"status"`
	Reason string              `json:"reason"`
}

func newEachReport(s *solveCommand, count int) *eachReport {
	r := &eachReport{
		Status: continuation.Converged, Columns: count, NotConverged: []int{}, Feasible: true,
		DualityGap: absent, Sigma: number(s.model.Problem.Sigma), Lambda: absent, LeastSigma: absent,
	}
	if s.noise.penalized() {
		r.Sigma, r.Lambda = absent, number(s.noise.value)
	} else if s.noise.given == "sigma-rel" {
		r.Sigma = absent
	}
	if s.model.Problem.Intercept && s.json {
		r.Intercepts = make([]number, 0, count)
	}
	return r
}

// raise sets n to v if that is larger, or if n is absent.
func (n *number) raise(v float64) {
	if v > float64(*n) || math.IsNaN(float64(*n)) {
		*n = number(v)
	}
}

// add takes in the columns in order, so that the sums do not depend on the threads.
func (r *eachReport) add(column int, res *continuation.Result, nonzeros int) {
	r.Objective += number(res.Objective)
	r.Products += number(res.Products)
	r.Nonzeros += nonzeros
	r.Iterations += res.Iterations
	r.Feasible = r.Feasible && res.Feasible
	r.ResidualNorm.raise(res.ResidualNorm)
	r.InequalityViolation.raise(res.InequalityViolation)
	if r.Intercepts != nil {
		r.Intercepts = append(r.Intercepts, number(res.Intercept))
	}
	if len(res.Warnings) > 0 && len(r.Warnings) < listed {
		r.Warnings = append(r.Warnings, fmt.Sprintf("column %d: %s", column, strings.Join(res.Warnings, "; ")))
	}
	if res.Status == continuation.Converged {
		r.Stationarity.raise(res.Stationarity)
		r.DualityGap.raise(res.DualityGap)
		return
	}
	if res.LeastSigma > 0 {
		r.LeastSigma.raise(res.LeastSigma)
	}
	r.NotConverged = append(r.NotConverged, column)
	// A column that stopped outranks one that is infeasible: another run may do better.
	outranks := r.Status == continuation.Converged || r.Status == continuation.Infeasible && res.Status != r.Status
	if outranks {
		r.Status, r.Reason = res.Status, fmt.Sprintf("column %d: %s", column, res.Reason)
	}
	if len(r.Failures) < listed {
		r.Failures = append(r.Failures, columnFailure{column, res.Status, res.Reason})
	}
}

// runs writes ascending numbers as in "3, 7 to 9 and 12 more".
func runs(numbers []int) string {
	var parts []string
	for len(numbers) > 0 && len(parts) < listed {
		length := 1
		for length < len(numbers) && numbers[length] == numbers[0]+length {
			length++
		}
		part := strconv.Itoa(numbers[0])
		if length > 1 {
			part += " to " + strconv.Itoa(numbers[length-1])
		}
		parts, numbers = append(parts, part), numbers[length:]
	}
	if len(numbers) > 0 {
		return fmt.Sprintf("%s and %d more, which --json lists", strings.Join(parts, ", "), len(numbers))
	}
	return strings.Join(parts, ", ")
}

// finish prints the report, and returns the exit code that goes with it.
func (r *eachReport) finish(s *solveCommand) (err error) {
	if len(r.NotConverged) > 0 {
		r.Reason = fmt.Sprintf("%d of %d columns did not converge (counted from 0: %s); %s", len(r.NotConverged), r.Columns, runs(r.NotConverged), r.Reason)
	} else if r.Nonzeros == 0 && r.ResidualNorm > 0 && s.noise.given != "sigma-rel" {
		r.Warnings = append(r.Warnings, s.noise.whyZero(s.model, r.Sigma, r.ResidualNorm))
	}
	warn(s.cmd.ErrOrStderr(), r.Warnings)
	if s.json {
		err = writeJSON(s.cmd.OutOrStdout(), r)
	} else {
		err = r.writeText(s.cmd.OutOrStdout())
	}
	if err != nil {
		return err
	}
	return outcome{Status: r.Status, Reason: r.Reason}.err()
}

func (r *eachReport) writeText(w io.Writer) error {
	t := aligned(w)
	fmt.Fprintf(t, "status\t%s\nsize\t%d × %d\n", r.Status, r.Rows, r.Cols)
	fmt.Fprintf(t, "columns\t%d of %d converged\n", r.Columns-len(r.NotConverged), r.Columns)
	if len(r.NotConverged) > 0 {
		fmt.Fprintf(t, "not converged\t%s\n", runs(r.NotConverged))
	}
	fmt.Fprintf(t, "nonzeros\t%d, or %.3g a column\nobjective\t%v\n", r.Nonzeros, float64(r.Nonzeros)/float64(r.Columns), r.Objective)
	for _, line := range []struct {
		name  string
		value number
	}{
		{"largest residual norm", r.ResidualNorm}, {"sigma", r.Sigma}, {"lambda", r.Lambda}, {"least sigma", r.LeastSigma},
		{"largest stationarity", r.Stationarity}, {"largest duality gap", r.DualityGap},
	} {
		if !line.value.IsZero() {
			fmt.Fprintf(t, "%s\t%v\n", line.name, line.value)
		}
	}
	fmt.Fprintf(t, "work\t%d iterations, %.1f products\n", r.Iterations, float64(r.Products))
	fmt.Fprintf(t, "time\t%.3g s to load, %.3g s to solve\n", float64(r.LoadSeconds), float64(r.SolveSeconds))
	return failure(t.Flush())
}
