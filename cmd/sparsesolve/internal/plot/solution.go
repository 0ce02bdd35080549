package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sparsesolve/sparsesolve/continuation"
)

// Solution is the figure of one solve: x as stems, the fit, and convergence.
type Solution struct {
	Title   string    // what X is, such as "x" or "Moduli of x"
	X       []float64 // the sparse vector
	Names   []string  // of its entries, or nil
	Planted []float64 // the true X, or nil

	Signal        []float64 // what X stands for in a basis, or nil
	Before, After *Image    // an image and its restoration; either may be nil

	B, Fit, Residual []float64 // b, Ax and Ax − b
	FitMeasure       string    // what their values are, such as "moduli", if not their entries

	Sigma   float64
	History []continuation.Progress
}

func (s Solution) layout() []row {
	var rows []row
	if s.After != nil {
		rows = append(rows, s.images())
	} else if s.Signal != nil {
		p := withGrid("Signal", "sample")
		series{points: extremes(s.Signal), color: blue, joined: true}.addTo(p, "")
		rows = append(rows, row{1, []*plot.Plot{indexed(p, 0, len(s.Signal))}})
	}
	rows = append(rows, s.stemRows()...)
	if s.Before == nil {
		rows = append(rows, row{1, []*plot.Plot{s.fit()}})
	}
	if len(s.History) > 0 {
		rows = append(rows, row{1, s.convergence()})
	}
	return rows
}

// indexed makes the horizontal axis count the entries from lo up to hi.
func indexed(p *plot.Plot, lo, hi int) *plot.Plot {
	pad := max(0.005*float64(hi-lo), 0.5)
	p.X.Min, p.X.Max, p.X.Tick.Marker = float64(lo)-pad, float64(hi-1)+pad, roundTicks{minStep: 1}
	return p
}

// headroom leaves a share of the height free above the data, for a legend or labels.
func headroom(p *plot.Plot, share float64) {
	if height := p.Y.Max - p.Y.Min; height > 0 {
		p.Y.Min, p.Y.Max = p.Y.Min-0.04*height, p.Y.Max+share*height
	}
}

func (s Solution) images() row {
	// Grey images run from 0 to 1, but for some overshoot; other data get their own range.
	black, white := slices.Min(s.After.Pixels), slices.Max(s.After.Pixels)
	if black == white || (black > -0.5 && 0.25 < white && white < 1.5) {
		black, white = 0, 1
	}
	r := row{height: 2}
	for i, img := range []*Image{s.Before, s.After} {
		if img != nil {
			p := newPanel([]string{"Given", "Restored"}[i], "")
			if img.Caption != "" {
				p.Title.Text += ", " + img.Caption
			}
			p.HideAxes()
			p.Add(picture{*img, black, white})
			r.panels = append(r.panels, p)
		}
	}
	return r
}

func nonzero(points plotter.XYs) plotter.XYs {
	return slices.DeleteFunc(points, func(p plotter.XY) bool { return p.Y == 0 })
}

// crowd is the number of stems above which they run together.
const crowd = 300

// stemRows shows all of X and, if its stems are a crowd, a stretch of it in detail.
// An image has its own picture.
func (s Solution) stemRows() []row {
	count, peak := 0, 0
	for i, v := range s.X {
		if v != 0 {
			count++
		}
		if math.Abs(v) > math.Abs(s.X[peak]) {
			peak = i
		}
	}
	rows := []row{{1.1, []*plot.Plot{s.stems(fmt.Sprintf("%s: %d of %d entries are nonzero", s.Title, count, len(s.X)), 0, len(s.X))}}}
	if count <= crowd || s.After != nil {
		return rows
	}
	lo, hi := peak, peak+1
	for count = 1; count < crowd/4; {
		if lo > 0 {
			if lo--; s.X[lo] != 0 {
				count++
			}
		}
		if hi < len(s.X) {
			if hi++; s.X[hi-1] != 0 {
				count++
			}
		}
	}
	return append(rows, row{1, []*plot.Plot{s.stems("Around the largest entry", lo, hi)}})
}

// stems shows the entries from lo up to hi.
func (s Solution) stems(title string, lo, hi int) *plot.Plot {
	visible := func(v []float64) plotter.XYs {
		points := nonzero(extremes(v[lo:hi]))
		for i := range points {
			points[i].X += float64(lo)
		}
		return points
	}
	p := withGrid(title, "entry")
	series{points: plotter.XYs{{X: float64(lo)}, {X: float64(hi - 1)}}, color: grey, joined: true}.addTo(p, "")
	found := series{points: visible(s.X), color: blue, stems: true, radius: 1.8}
	if len(found.points) > crowd {
		found.radius = 0.8
	}
	name, room := "", 0.05
	if s.Planted != nil {
		name, room = "found", 0.2
		series{points: visible(s.Planted), color: orange, radius: 1.9 * found.radius, hollow: true}.addTo(p, "planted")
	}
	found.addTo(p, name)
	if s.Names != nil {
		p.Add(tags{found.points, s.Names})
		room = 0.15
	}
	headroom(p, room)
	return indexed(p, lo, hi)
}

// tags names the largest stems, as far as the names do not overlap.
type tags struct {
	points plotter.XYs
	names  []string
}

func (t tags) Plot(c draw.Canvas, p *plot.Plot) {
	const most = 12
	x, y := p.Transforms(&c)
	style := p.Legend.TextStyle
	style.YAlign = draw.YCenter
	largest := slices.SortedFunc(slices.Values(t.points), func(a, b plotter.XY) int { return cmp.Compare(math.Abs(b.Y), math.Abs(a.Y)) })
	largest = largest[:min(most, len(largest))]
	var taken []vg.Rectangle
	for _, point := range largest {
		taken = append(taken, vg.Rectangle{Min: vg.Point{X: -2, Y: -2}, Max: vg.Point{X: 2, Y: 2}}.Add(vg.Point{X: x(point.X), Y: y(point.Y)}))
	}
	for _, point := range largest {
		text := label(t.names[int(point.X)])
		for _, shift := range []vg.Length{4, -4 - style.Width(text)} { // to the right, or else to the left
			at := vg.Point{X: x(point.X) + shift, Y: y(point.Y)}
			box := style.Rectangle(text).Add(at)
			if c.Min.X <= box.Min.X && box.Max.X <= c.Max.X && !slices.ContainsFunc(taken, func(r vg.Rectangle) bool {
				return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
			}) {
				taken = append(taken, box)
				c.FillText(style, at, text)
				break
			}
		}
	}
}

func (s Solution) fit() *plot.Plot {
	p := withGrid("Fit", "measurement")
	if s.FitMeasure != "" {
		p.Title.Text += " (" + s.FitMeasure + ")"
	}
	measured := series{points: extremes(s.B), color: grey, joined: true}
	if len(s.B) <= resolution {
		measured.joined, measured.radius = false, 2
	}
	measured.addTo(p, "b")
	series{points: extremes(s.Fit), color: blue, joined: true}.addTo(p, "Ax")
	// Beside data far from zero, the residual would flatten everything.
	if height := p.Y.Max - p.Y.Min; p.Y.Min < height && p.Y.Max > -height {
		series{points: extremes(s.Residual), color: orange, joined: true}.addTo(p, "Ax − b")
	}
	headroom(p, 0.05)
	indexed(p, 0, len(s.B)).X.Max *= 1.09 // room for the legend
	return p
}

func (s Solution) convergence() []*plot.Plot {
	residual, objective, nonzeros := withGrid("Residual norm", "iteration"), withGrid("Objective", "iteration"), withGrid("Nonzeros", "iteration")
	var curves [3]plotter.XYs
	for _, step := range s.History {
		at := float64(step.Iterations)
		if step.ResidualNorm > 0 {
			curves[0] = append(curves[0], plotter.XY{X: at, Y: step.ResidualNorm})
		}
		curves[1] = append(curves[1], plotter.XY{X: at, Y: step.Objective})
		curves[2] = append(curves[2], plotter.XY{X: at, Y: float64(step.Nonzeros)})
	}
	panels := []*plot.Plot{residual, objective, nonzeros}
	for i, p := range panels {
		curve := series{points: curves[i], color: blue, joined: true}
		if len(curve.points) <= 50 {
			curve.radius = 1.3
		}
		curve.addTo(p, "")
		p.X.Min, p.X.Tick.Marker = 0, roundTicks{minStep: 1}
	}
	if s.Sigma > 0 {
		rule(residual, plotter.XY{Y: s.Sigma}, plotter.XY{X: objective.X.Max, Y: s.Sigma}, "sigma")
	}
	logarithmic(&residual.Y)
	objective.Y.Min, nonzeros.Y.Min, nonzeros.Y.Tick.Marker = 0, 0, roundTicks{minStep: 1}
	// A start that strays far would flatten all the rest.
	if final := s.History[len(s.History)-1].Objective; final > 0 && objective.Y.Max > 4*final {
		objective.Y.Max = 4 * final
	}
	return panels
}
