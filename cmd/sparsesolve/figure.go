package main

import (
	"fmt"
	"strings"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/model"
	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/plot"
	"github.com/sparsesolve/sparsesolve/continuation"
	"github.com/sparsesolve/sparsesolve/parallel"
)

// addFit puts b and Ax in a figure. All ranks call it, each with its block of x.
func addFit(figure *plot.Solution, m *model.Model, res *continuation.Result, ranks parallel.Group) (err error) {
	figure.B, figure.Fit, figure.Residual, figure.FitMeasure, err = m.Fit(res, ranks)
	return err
}

// addAnswer puts the sparse vector of a result with all of x, and the signal that it stands for, in a figure.
func addAnswer(figure *plot.Solution, m *model.Model, res *continuation.Result) {
	signal, signalMeasure := m.Magnitudes(m.Answer(res))
	switch {
	case m.Problem.Analysis != nil:
		figure.Title, figure.Signal = "Dx", signal
	case m.HasBasis():
		figure.Title, figure.Signal = "Coefficients", signal
	default:
		figure.Title, figure.Names = "x", m.Names
	}
	var measure string
	if figure.X, measure = m.Sparse(res); measure != "" {
		figure.Title += " (" + measure + ")"
	}
	if m.Shape.IsFlat() || m.Sides > 1 {
		return
	}
	figure.After = pictureOf(m.Shape, signal, signalMeasure)
	if given := m.Given; given != nil {
		figure.Before = pictureOf(given.Shape, given.Values, "")
	}
}

// pictureOf returns an image, or the middle slice of a volume. measure is what the values are, or "".
func pictureOf(shape expr.Shape, values []float64, measure string) *plot.Image {
	if shape.IsImage() {
		return &plot.Image{Rows: shape[0], Cols: shape[1], Pixels: values, Caption: measure}
	}
	middle, area := shape[0]/2, shape[1]*shape[2]
	caption := strings.TrimSpace(fmt.Sprintf("slice %d of %d %s", middle+1, shape[0], measure))
	return pictureOf(shape[1:], values[middle*area:][:area], caption)
}
