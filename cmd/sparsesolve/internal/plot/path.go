package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// Path is the figure of a sweep over σ. Its slices have an entry for each σ.
type Path struct {
	Sigma, Objective, Nonzeros []float64

	Traces []Trace // of the largest entries of x

	// Error is the cross-validated error, or nil, and Spread its standard error.
	Error, Spread []float64
	Chosen        float64 // the σ that cross-validation picked
}

// A Trace follows one entry of x along the path.
type Trace struct {
	Name   string
	Values []float64
}

// MaxTraces is the number of traces that a Path can tell apart.
const MaxTraces = len(traceColors)

var traceColors = [...]color.Color{
	blue, orange, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255},
	color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.Black, grey,
}

func (f Path) curve(values []float64, c color.Color) series {
	s := series{color: c, joined: true, radius: 1.8}
	for i, v := range values {
		s.points = append(s.points, plotter.XY{X: f.Sigma[i], Y: v})
	}
	return s
}

func (f Path) layout() []row {
	objective, nonzeros := withGrid("Objective", "sigma"), withGrid("Nonzeros", "sigma")
	f.curve(f.Objective, blue).addTo(objective, "")
	f.curve(f.Nonzeros, blue).addTo(nonzeros, "")
	objective.Y.Min, nonzeros.Y.Min, nonzeros.Y.Tick.Marker = 0, 0, roundTicks{minStep: 1}

	entries := withGrid("Largest entries of x", "sigma")
	for i, trace := range f.Traces[:min(len(f.Traces), MaxTraces)] {
		f.curve(trace.Values, traceColors[i]).addTo(entries, label(trace.Name))
	}
	rows := []row{{1.2, []*plot.Plot{objective, nonzeros}}, {1.4, []*plot.Plot{entries}}}

	if f.Error != nil {
		p := withGrid("Cross-validated error", "sigma")
		for i, e := range f.Error {
			bar := plotter.XYs{{X: f.Sigma[i], Y: e - f.Spread[i]}, {X: f.Sigma[i], Y: e + f.Spread[i]}}
			series{points: bar, color: grey, joined: true}.addTo(p, "")
		}
		f.curve(f.Error, blue).addTo(p, "")
		p.Legend.Left = true
		rule(p, plotter.XY{X: f.Chosen, Y: p.Y.Min}, plotter.XY{X: f.Chosen, Y: p.Y.Max}, "chosen")
		logarithmic(&p.Y)
		rows[1].panels = append(rows[1].panels, p)
	}
	for _, r := range rows {
		for _, p := range r.panels {
			logarithmic(&p.X)
		}
	}
	if lo, hi := entries.X.Min, entries.X.Max; lo > 0 && lo < hi {
		entries.X.Max *= math.Pow(hi/lo, 0.25) // room for the legend
	}
	return rows
}
