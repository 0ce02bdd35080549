package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// pathReport is that of a sweep.
type pathReport struct {
	Points []pathPoint `json:"points"`
	// Chosen is the place in Points that cross-validation picked, and Largest is of its x.
	Chosen  *int    `json:"chosen,omitempty"`
	Largest []entry `json:"largest,omitempty"`
	// Penalty and P are the flags that name what --penalty auto chose.
	Penalty string `json:"penalty,omitempty"`
	P       number `json:"p,omitzero"`
	effort

	validated, intercept bool
	measure              string // what the values of Largest are, if not the entries themselves
}

type pathPoint struct {
	outcome
	Error    number `json:"cv_error,omitzero"`
	StdError number `json:"cv_std_error,omitzero"`
}

func newPathReport(m *model.Model, sweep *continuation.Validation, auto bool, spent effort) *pathReport {
	r := &pathReport{effort: spent, validated: sweep.Error != nil, P: absent}
	for i, at := range sweep.Path {
		point := pathPoint{outcomeOf(m, at.Result, at.Sigma), absent, absent}
		if r.validated {
			point.Error, point.StdError = number(sweep.Error[i]), number(sweep.StdError[i])
		}
		r.Points, r.intercept = append(r.Points, point), len(at.Intercepts) == 1
	}
	if best := sweep.Path[sweep.Best]; r.validated && best.Status != continuation.Infeasible {
		r.Chosen = &sweep.Best
		r.Largest, r.measure = largestOf(m, best.Result)
	}
	for _, candidate := range autoPenalties {
		if auto && candidate.penalty == sweep.Penalty {
			r.Penalty, r.P = candidate.name, candidate.p
		}
	}
	return r
}

// table returns the heading and the rows, with numbers of so many digits; -1 is full precision.
func (r *pathReport) table(digits int) [][]string {
	text := func(v number) string {
		if v.IsZero() {
			return ""
		}
		return strconv.FormatFloat(float64(v), 'g', digits, 64)
	}
	rows := [][]string{{"sigma", "residual_norm", "objective", "nonzeros", "status"}}
	if r.intercept {
		rows[0] = append(rows[0], "intercept")
	}
	if r.validated {
		rows[0] = append(rows[0], "cv_error", "cv_std_error", "chosen")
	}
	for i, p := range r.Points {
		row := []string{text(p.Sigma), text(p.ResidualNorm), text(p.Objective), strconv.Itoa(p.Nonzeros), string(p.Status)}
		if r.intercept {
			row = append(row, text(p.Intercept))
		}
		if r.validated {
			mark := ""
			if r.Chosen != nil && *r.Chosen == i {
				mark = "yes"
			}
			row = append(row, text(p.Error), text(p.StdError), mark)
		}
		rows = append(rows, row)
	}
	return rows
}

func (r *pathReport) writeCSV(w io.Writer) error { return csv.NewWriter(w).WriteAll(r.table(-1)) }

func (r *pathReport) writeText(w io.Writer) error {
	t := aligned(w)
	for _, row := range r.table(5) {
		fmt.Fprintln(t, strings.Join(row, "\t"))
	}
	if r.Chosen != nil {
		chosen := r.Points[*r.Chosen]
		fmt.Fprint(t, "\nCross-validation chooses ")
		if !r.P.IsZero() {
			fmt.Fprintf(t, "--penalty %s --p %v and ", r.Penalty, r.P)
		} else if r.Penalty != "" {
			fmt.Fprintf(t, "--penalty %s and ", r.Penalty)
		}
		fmt.Fprintf(t, "sigma = %v, with %d nonzeros.\n", chosen.Sigma, chosen.Nonzeros)
		if chosen.Intercepts != nil {
			fmt.Fprintf(t, "The intercepts are %v.\n", chosen.Intercepts)
		}
		writeEntries(t, r.Largest, r.measure)
	}
	return t.Flush()
}

// conclude gives the warnings, and returns the exit code. A sweep that runs into
// an infeasible sigma has still done its job, unless that was its first.
func (r *pathReport) conclude(stderr io.Writer) error {
	var warnings []string
	var stopped error
	for i, p := range r.Points {
		for _, warning := range p.Warnings {
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
		if p.Status == continuation.Infeasible && i > 0 {
			warnings = append(warnings, "the sweep ends here: "+p.Reason)
		} else if err := p.err(); err != nil {
			stopped = fmt.Errorf("at sigma = %v: %w", p.Sigma, err)
		}
	}
	warn(stderr, warnings)
	return stopped
}
