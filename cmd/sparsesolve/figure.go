package main

import (
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/plot"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// addFit puts b and Ax in a figure. All ranks call it, each with its block of x.
func addFit(figure *plot.Solution, m *model.Model, x []float64, ranks parallel.Group) error {
	b, fit, residual, err := m.Fit(x, ranks)
	figure.B, figure.FitMeasure = m.MeasuredMagnitudes(b)
	figure.Fit, _ = m.MeasuredMagnitudes(fit)
	figure.Residual, _ = m.MeasuredMagnitudes(residual)
	return err
}

// addAnswer puts all of x, and the signal that it stands for, in a figure.
func addAnswer(figure *plot.Solution, m *model.Model, x, signal []float64) {
	var measure string
	figure.X, measure = m.Magnitudes(x)
	figure.Title, figure.Names = "x", m.Names
	if m.HasBasis() {
		figure.Title = "Coefficients"
		figure.Signal, _ = m.Magnitudes(signal)
	}
	if measure != "" {
		figure.Title += " (" + measure + ")"
	}
	if m.IsImage() {
		figure.After = &plot.Image{Rows: m.Shape[0], Cols: m.Shape[1], Pixels: signal}
		if given := m.Given; given != nil {
			figure.Before = &plot.Image{Rows: given.Rows, Cols: given.Cols, Pixels: given.Re}
		}
	}
}

// pathFigure draws the first points of a report, whose x are the answers.
func pathFigure(m *model.Model, answers [][]float64, r *pathReport) plot.Path {
	var figure plot.Path
	// The entries to follow are the largest of the chosen x, or else those of the
	// first x that has enough of them.
	var followed []entry
	for _, x := range answers {
		if sizes, _ := m.Magnitudes(x); len(followed) < plot.MaxTraces {
			followed = largest(sizes, m.Names, plot.MaxTraces)
		}
	}
	if r.Chosen != nil {
		figure.Chosen, followed = float64(r.Points[*r.Chosen].Sigma), r.Largest[:min(len(r.Largest), plot.MaxTraces)]
	}
	for _, e := range followed {
		figure.Traces = append(figure.Traces, plot.Trace{Name: e.label()})
	}
	for i, x := range answers {
		p := r.Points[i]
		figure.Sigma = append(figure.Sigma, float64(p.Sigma))
		figure.Objective = append(figure.Objective, float64(p.Objective))
		figure.Nonzeros = append(figure.Nonzeros, float64(p.Nonzeros))
		if r.validated {
			figure.Error, figure.Spread = append(figure.Error, float64(p.Error)), append(figure.Spread, float64(p.StdError))
		}
		sizes, _ := m.Magnitudes(x)
		for k, e := range followed {
			figure.Traces[k].Values = append(figure.Traces[k].Values, sizes[e.Index])
		}
	}
	return figure
}
