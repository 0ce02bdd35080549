package plot

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// resolution is about the number of pixels across a page.
const resolution = 1000

// extremes returns the points (i, v[i]) at which v is least and greatest in each
// of at most resolution runs of entries, in order. A line or stems through them
// cover the same pixels as through all of v.
func extremes(v []float64) plotter.XYs {
	var points plotter.XYs
	run := (len(v)-1)/resolution + 1
	for from := 0; from < len(v); from += run {
		lo, hi := from, from
		for i := from; i < min(from+run, len(v)); i++ {
			if v[i] < v[lo] {
				lo = i
			} else if v[i] > v[hi] {
				hi = i
			}
		}
		first, last := min(lo, hi), max(lo, hi)
		points = append(points, plotter.XY{X: float64(first), Y: v[first]})
		if last != first {
			points = append(points, plotter.XY{X: float64(last), Y: v[last]})
		}
	}
	return points
}

// series draws points in any mix of three ways. Points that are not finite are left out.
type series struct {
	points plotter.XYs
	color  color.Color
	joined bool      // by a line
	dashed bool      // the line
	stems  bool      // from zero
	radius vg.Length // of a dot, or 0
	hollow bool      // the dots
}

// addTo adds the series to p, and to its legend if it has a name.
func (s series) addTo(p *plot.Plot, name string) {
	var finite plotter.XYs
	for _, point := range s.points {
		if plotter.CheckFloats(point.X, point.Y) == nil {
			finite = append(finite, point)
		}
	}
	if s.points = finite; len(finite) > 0 {
		p.Add(s)
		if name != "" {
			p.Legend.Add(name, s)
		}
	}
}

func (s series) DataRange() (xmin, xmax, ymin, ymax float64) { return plotter.XYRange(s.points) }

func (s series) line() draw.LineStyle {
	style := draw.LineStyle{Color: s.color, Width: 1}
	if len(s.points) > crowd {
		style.Width = 0.6
	}
	if s.dashed {
		style.Dashes = []vg.Length{4, 3}
	}
	return style
}

func (s series) dot() draw.GlyphStyle {
	if s.hollow {
		return draw.GlyphStyle{Color: s.color, Radius: s.radius, Shape: draw.RingGlyph{}}
	}
	return draw.GlyphStyle{Color: s.color, Radius: s.radius, Shape: draw.CircleGlyph{}}
}

func (s series) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	path := make([]vg.Point, len(s.points))
	for i, point := range s.points {
		path[i] = vg.Point{X: x(point.X), Y: y(point.Y)}
		if s.stems {
			c.StrokeLine2(s.line(), path[i].X, y(0), path[i].X, path[i].Y)
		}
		if s.radius > 0 && point.Y <= p.Y.Max {
			c.DrawGlyphNoClip(s.dot(), path[i])
		}
		// The rasteriser takes quadratic time over one long zigzag.
		if s.joined && i > 0 {
			c.StrokeLines(s.line(), c.ClipLinesY(path[i-1:i+1])...)
		}
	}
}

func (s series) Thumbnail(c *draw.Canvas) {
	if s.joined {
		style := s.line()
		style.Width = 1.5
		c.StrokeLine2(style, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
	}
	if s.radius > 0 {
		c.DrawGlyph(s.dot(), c.Center())
	}
}

// rule adds a dashed straight line.
func rule(p *plot.Plot, from, to plotter.XY, name string) {
	series{points: plotter.XYs{from, to}, color: orange, joined: true, dashed: true}.addTo(p, name)
}

// Image is a grey picture in row-major order.
type Image struct {
	Rows, Cols int
	Pixels     []float64
	Caption    string // follows the title, such as which slice this is; or ""
}

// picture draws an image as large as it fits with square pixels.
type picture struct {
	Image
	black, white float64
}

func (pic picture) Plot(c draw.Canvas, _ *plot.Plot) {
	size := c.Size()
	scale := min(size.X/vg.Length(pic.Cols), size.Y/vg.Length(pic.Rows))
	half := vg.Point{X: vg.Length(pic.Cols), Y: vg.Length(pic.Rows)}.Scale(scale / 2)
	c.DrawImage(vg.Rectangle{Min: c.Center().Sub(half), Max: c.Center().Add(half)}, pic.resampled())
}

// resampled averages a large image and repeats the pixels of a small one, which
// a viewer would blur.
func (pic picture) resampled() *image.Gray {
	long := max(pic.Rows, pic.Cols)
	shrink, grow := (long-1)/resolution+1, max(resolution/2/long, 1)
	out := image.NewGray(image.Rect(0, 0, ((pic.Cols-1)/shrink+1)*grow, ((pic.Rows-1)/shrink+1)*grow))
	for y := range out.Rect.Dy() {
		for x := range out.Rect.Dx() {
			top, left := y/grow*shrink, x/grow*shrink
			var sum, count float64
			for i := top; i < min(top+shrink, pic.Rows); i++ {
				for j := left; j < min(left+shrink, pic.Cols); j++ {
					sum, count = sum+pic.Pixels[i*pic.Cols+j], count+1
				}
			}
			level := (sum/count - pic.black) / (pic.white - pic.black)
			out.SetGray(x, y, color.Gray{Y: uint8(math.Round(255 * min(max(level, 0), 1)))})
		}
	}
	return out
}
