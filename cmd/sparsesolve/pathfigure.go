package main

import (
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/plot"
	"github.com/sparsesolve/sparsesolve/continuation"
)

// drawPath draws the first points of a report, whose answers are the results.
func drawPath(m *model.Model, results []*continuation.Result, r *pathReport) plot.Path {
	var figure plot.Path
	// The entries to follow are the largest of the chosen x, or else those of the
	// first x that has enough of them.
	var followed []entry
	for _, res := range results {
		if len(followed) < plot.MaxTraces {
			followed, _ = largestOf(m, res)
		}
	}
	if r.Chosen != nil {
		figure.Chosen, followed = float64(r.Points[*r.Chosen].Sigma), r.Largest
	}
	followed = followed[:min(len(followed), plot.MaxTraces)]
	for _, e := range followed {
		figure.Traces = append(figure.Traces, plot.Trace{Name: e.label()})
	}
	for i, res := range results {
		p := r.Points[i]
		figure.Sigma = append(figure.Sigma, float64(p.Sigma))
		figure.Objective = append(figure.Objective, float64(p.Objective))
		figure.Nonzeros = append(figure.Nonzeros, float64(p.Nonzeros))
		if r.validated {
			figure.Error, figure.Spread = append(figure.Error, float64(p.Error)), append(figure.Spread, float64(p.StdError))
		}
		sizes, _ := m.Sparse(res)
		for k, e := range followed {
			figure.Traces[k].Values = append(figure.Traces[k].Values, sizes[e.Index])
		}
	}
	return figure
}
