package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// number is a figure of a report. JSON has no NaN or infinity, so those are null.
type number float64

var absent = number(math.NaN())

func (n number) IsZero() bool { return math.IsNaN(float64(n)) } // for omitzero: leave out what is absent

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (n number) String() string { return strconv.FormatFloat(float64(n), 'g', 7, 64) }

// outcome is what a report says of one x.
type outcome struct {
	Status continuation.Status `json:"status"`
	Reason string              `json:"reason,omitempty"`

	Objective           number `json:"objective"`
	ResidualNorm        number `json:"residual_norm"`
	Nonzeros            int    `json:"nonzeros"`
	InequalityViolation number `json:"inequality_violation"`
	Feasible            bool   `json:"feasible"`
	Stationarity        number `json:"stationarity"`
	Multiplier          number `json:"multiplier"`
	DualityGap          number `json:"duality_gap,omitzero"`

	Sigma      number   `json:"sigma"`
	LeastSigma number   `json:"least_sigma,omitzero"`
	Intercept  number   `json:"intercept"`
	Intercepts []number `json:"intercepts,omitempty"`

	Iterations int      `json:"iterations"`
	Products   number   `json:"products"`
	Warnings   []string `json:"warnings,omitempty"`
}

func newOutcome(res *continuation.Result, sigma float64, intercepts []float64) outcome {
	o := outcome{
		Status: res.Status, Reason: res.Reason, Warnings: res.Warnings,
		Objective: number(res.Objective), ResidualNorm: number(res.ResidualNorm), Nonzeros: res.Nonzeros,
		InequalityViolation: number(res.InequalityViolation), Feasible: res.Feasible,
		Stationarity: number(res.Stationarity), Multiplier: number(res.Multiplier), DualityGap: number(res.DualityGap),
		Sigma: number(sigma), LeastSigma: cmp.Or(number(res.LeastSigma), absent),
		Iterations: res.Iterations, Products: number(res.Products),
	}
	if len(intercepts) == 1 {
		o.Intercept = number(intercepts[0])
	} else {
		for _, v := range intercepts {
			o.Intercept, o.Intercepts = absent, append(o.Intercepts, number(v))
		}
	}
	return o
}

// outcomeOf is newOutcome for a result that has all of a model's x.
func outcomeOf(m *model.Model, res *continuation.Result, sigma float64) outcome {
	o := newOutcome(res, sigma, res.Intercepts)
	o.Nonzeros = m.NonzerosOf(res)
	return o
}

// err returns the exit code that goes with the status, and its message.
func (o outcome) err() error {
	switch o.Status {
	case continuation.Converged:
		return nil
	case continuation.Infeasible:
		return &exitError{exitInfeasible, fmt.Errorf("infeasible: %s", o.Reason)}
	}
	return &exitError{exitStopped, fmt.Errorf("stopped early (%s): %s", o.Status, o.Reason)}
}

// effort is what a report says of the problem's files and size, and the time taken.
type effort struct {
	Rows         int           `json:"rows"`
	Cols         int           `json:"cols"`
	LoadSeconds  number        `json:"load_seconds"`
	SolveSeconds number        `json:"solve_seconds"`
	Files        []model.Notes `json:"files,omitempty"`
}

// newEffort is called when x is known. All time not spent on files counts as solving.
func newEffort(m *model.Model, start time.Time) effort {
	load := m.ReadingTime()
	return effort{m.Rows, m.Cols, number(load.Seconds()), number((time.Since(start) - load).Seconds()), m.Notes()}
}

// report is that of one solve.
type report struct {
	outcome
	Lambda number `json:"lambda,omitzero"`
	effort
	Largest []entry `json:"largest"`
	Stages  []stage `json:"stages"`

	measure string // what the values of Largest are, if not the entries themselves
}

// stage is one step of the solver's search.
type stage struct {
	Name      string `json:"name"`
	Products  number `json:"products"`
	Objective number `json:"objective,omitzero"`
	Ended     string `json:"ended,omitempty"`
	Skipped   string `json:"skipped,omitempty"`
}

func stagesOf(res *continuation.Result) []stage {
	stages := make([]stage, len(res.Stages))
	for i, s := range res.Stages {
		stages[i] = stage{s.Name, number(s.Products), cmp.Or(number(s.Objective), absent), s.Ended, s.Skipped}
	}
	return stages
}

// entry is one of x, counted from 0.
type entry struct {
	Index int    `json:"index"`
	Name  string `json:"name,omitempty"`
	Value number `json:"value"`
}

func (e entry) label() string {
	if e.Name == "" {
		return fmt.Sprintf("x[%d]", e.Index)
	}
	if strings.ContainsFunc(e.Name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(e.Name) // no name moves the cursor or breaks a line
	}
	return e.Name
}

// listed is the number of entries of x that a report lists.
const listed = 10

// largest returns at most count nonzero entries of x by falling magnitude. names may be nil.
func largest(x []float64, names []string, count int) []entry {
	top, least := make([]entry, 0, count+1), 0.0
	for i, v := range x {
		if size := math.Abs(v); size > least {
			at := len(top)
			for at > 0 && math.Abs(float64(top[at-1].Value)) < size {
				at--
			}
			if top = slices.Insert(top, at, entry{Index: i, Value: number(v)}); len(top) >= count {
				top = top[:count]
				least = math.Abs(float64(top[count-1].Value))
			}
		}
	}
	for i := range top {
		if names != nil {
			top[i].Name = names[top[i].Index]
		}
	}
	return top
}

// largestOf returns the entries that a report lists, and what their values are if not the entries themselves.
func largestOf(m *model.Model, res *continuation.Result) (entries []entry, measure string) {
	sizes, measure := m.Magnitudes(res.X)
	return largest(sizes, m.Names, listed), measure
}

func writeJSON(w io.Writer, report any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return failure(encoder.Encode(report))
}

func aligned(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func (r *report) writeText(w io.Writer) error {
	t := aligned(w)
	line := func(name, format string, args ...any) { fmt.Fprintf(t, name+"\t"+format+"\n", args...) }
	optional := func(name string, v number) {
		if v != 0 && !v.IsZero() {
			line(name, "%v", v)
		}
	}
	line("status", "%s", r.Status)
	line("size", "%d × %d", r.Rows, r.Cols)
	line("nonzeros", "%d", r.Nonzeros)
	line("objective", "%v", r.Objective)
	line("residual norm", "%v", r.ResidualNorm)
	if r.Lambda.IsZero() {
		line("sigma", "%v", r.Sigma)
	}
	optional("lambda", r.Lambda)
	optional("least sigma", r.LeastSigma)
	optional("inequality violation", r.InequalityViolation)
	optional("intercept", r.Intercept)
	if r.Intercepts != nil {
		line("intercepts", "%v", r.Intercepts)
	}
	if r.Status != continuation.Infeasible {
		line("stationarity", "%.2g", float64(r.Stationarity))
		optional("multiplier", r.Multiplier)
		optional("duality gap", r.DualityGap)
	}
	line("work", "%d iterations, %.1f products", r.Iterations, float64(r.Products))
	line("time", "%.3g s to load, %.3g s to solve", float64(r.LoadSeconds), float64(r.SolveSeconds))
	writeEntries(t, r.Largest, r.measure)
	return failure(t.Flush())
}

func writeEntries(t *tabwriter.Writer, entries []entry, measure string) {
	if len(entries) > 0 {
		fmt.Fprintf(t, "\nlargest %s of x\n", cmp.Or(measure, "entries"))
	}
	for _, e := range entries {
		fmt.Fprintf(t, "  %s\t% .7g\n", e.label(), float64(e.Value))
	}
}

// tell says how a file was understood, if there is anything to say.
func tell(stderr io.Writer, file model.Notes) {
	if len(file.Notes) > 0 {
		fmt.Fprintln(stderr, "sparsesolve: note:", file)
	}
}

func warn(stderr io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(stderr, "sparsesolve: warning:", warning)
	}
}
