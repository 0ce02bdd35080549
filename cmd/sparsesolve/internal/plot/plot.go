// Package plot draws the command's figures as PNG, SVG or PDF. A figure of a
// million entries is as small and as quick as one of a thousand, because the
// data are first reduced to what the page can show.
package plot

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	pageWidth = 10 * vg.Inch
	rowHeight = 2.3 * vg.Inch
	margin    = 8 // points around each panel
	dpi       = 120
)

// The colours stay apart under the common kinds of colour blindness.
var (
	blue   = color.RGBA{0, 114, 178, 255}
	orange = color.RGBA{213, 94, 0, 255}
	grey   = color.RGBA{165, 165, 165, 255}
	faint  = color.RGBA{232, 232, 232, 255}
)

// A Figure is a page of panels.
type Figure interface {
	layout() []row
}

// row is some panels side by side. Its height is in units of rowHeight.
type row struct {
	height float64
	panels []*plot.Plot
}

var canvases = map[string]func(w, h vg.Length) vg.CanvasWriterTo{
	".png": func(w, h vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(dpi))}
	},
	".svg": func(w, h vg.Length) vg.CanvasWriterTo { return vgsvg.New(w, h) },
	".pdf": newPDFCanvas,
}

// CheckName reports whether the extension of name is that of a format of plots.
func CheckName(name string) error {
	if canvases[strings.ToLower(filepath.Ext(name))] == nil {
		return fmt.Errorf("%s: a plot is a .png, .svg or .pdf", name)
	}
	return nil
}

// Write draws the figure to w, in the format that the extension of name gives.
func Write(w io.Writer, name string, figure Figure) error {
	if err := CheckName(name); err != nil {
		return err
	}
	rows := figure.layout()
	var top vg.Length
	for _, r := range rows {
		top += vg.Length(r.height) * rowHeight
	}
	canvas := canvases[strings.ToLower(filepath.Ext(name))](pageWidth, top)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	for _, r := range rows {
		bottom, width := top-vg.Length(r.height)*rowHeight, pageWidth/vg.Length(len(r.panels))
		for i, p := range r.panels {
			left := vg.Length(i) * width
			p.Draw(draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{
				Min: vg.Point{X: left + margin, Y: bottom + margin},
				Max: vg.Point{X: left + width - 2*margin, Y: top - margin},
			}})
		}
		top = bottom
	}
	_, err := canvas.WriteTo(w)
	return err
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPanel(title, xLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = title, xLabel
	p.Title.TextStyle.Font, p.Title.Padding = sans(11), 4
	p.Legend.TextStyle.Font, p.Legend.Top = sans(9), true
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(9), sans(9)
		axis.Tick.Marker, axis.Tick.Length = roundTicks{}, 4
	}
	return p
}

// withGrid returns a panel for data, with faint lines at the ticks.
func withGrid(title, xLabel string) *plot.Plot {
	p := newPanel(title, xLabel)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	return p
}

// roundTicks marks the multiples of 1, 2 or 5 times a power of ten, at least
// minStep apart. Unlike the default, its labels stay short at any scale.
type roundTicks struct{ minStep float64 }

func (t roundTicks) Ticks(lo, hi float64) []plot.Tick {
	rough := (hi - lo) / 7
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	step = max(step, t.minStep)
	var ticks []plot.Tick
	for i := range 9 {
		if v := (math.Ceil(lo/step) + float64(i)) * step; v <= hi {
			ticks = append(ticks, plot.Tick{Value: v, Label: number(v)})
		}
	}
	return ticks
}

// decadeTicks marks a logarithmic axis.
type decadeTicks struct{}

func (decadeTicks) Ticks(lo, hi float64) []plot.Tick {
	first, last := math.Floor(math.Log10(lo)), math.Ceil(math.Log10(hi))
	factors := []float64{1}
	switch {
	case hi < 5*lo:
		return roundTicks{}.Ticks(lo, hi)
	case hi < 300*lo:
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for e := first; e <= last; e += math.Ceil((last - first) / 7) {
		for _, factor := range factors {
			if v := factor * math.Pow(10, e); lo <= v && v <= hi {
				ticks = append(ticks, plot.Tick{Value: v, Label: number(v)})
			}
		}
	}
	return ticks
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 9, 64) }

// logarithmic gives a log scale to an axis whose data have been added, if they are all positive.
func logarithmic(axis *plot.Axis) {
	if axis.Min > 0 && axis.Min <= axis.Max {
		axis.Min, axis.Max = axis.Min/1.1, axis.Max*1.1
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, decadeTicks{}
	}
}

// label makes a user's text fit on one short line of characters that every format can hold.
func label(text string) string {
	const longest = 24
	runes := []rune(text)
	for i, r := range runes {
		if !unicode.IsPrint(r) || r > 0xffff {
			runes[i] = '?'
		}
	}
	if len(runes) > longest {
		runes = append(runes[:longest-1], '…')
	}
	return string(runes)
}
