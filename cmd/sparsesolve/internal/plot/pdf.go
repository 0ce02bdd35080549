package plot

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"strconv"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas is a page of PDF whose text is Unicode. Package vgpdf knows only
// Windows-1252, which lacks even the minus sign.
//
// PDF's coordinates are those of package vg, so shapes are written as PDF's own
// operators (ISO 32000-1, section 8). Text and images go through fpdf, which
// measures from the top of the page.
type pdfCanvas struct {
	doc           *fpdf.Fpdf
	width, height vg.Length
	fonts         map[string]bool
	images        int
	lineWidths    []vg.Length // the current one is last, after those that Push saved
}

func newPDFCanvas(width, height vg.Length) vg.CanvasWriterTo {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	doc.AddPage()
	c := &pdfCanvas{doc: doc, width: width, height: height, fonts: make(map[string]bool), lineWidths: []vg.Length{0}}
	vg.Initialize(c)
	return c
}

// emit writes an operator after its operands.
func emit[T ~float64](c *pdfCanvas, operator string, operands ...T) {
	var line []byte
	for _, v := range operands {
		line = append(strconv.AppendFloat(line, float64(v), 'f', 3, 64), ' ')
	}
	c.doc.RawWriteStr(string(line) + operator)
}

func (c *pdfCanvas) Size() (width, height vg.Length) { return c.width, c.height }
func (c *pdfCanvas) Translate(by vg.Point)           { emit(c, "cm", 1, 0, 0, 1, by.X, by.Y) }
func (c *pdfCanvas) Scale(x, y float64)              { emit(c, "cm", x, 0, 0, y, 0, 0) }
func (c *pdfCanvas) Fill(p vg.Path)                  { c.paint(p, "f") }

func (c *pdfCanvas) Push() {
	c.lineWidths = append(c.lineWidths, *c.lineWidth())
	c.doc.RawWriteStr("q")
}

func (c *pdfCanvas) Pop() {
	c.lineWidths = c.lineWidths[:len(c.lineWidths)-1]
	c.doc.RawWriteStr("Q")
}

func (c *pdfCanvas) lineWidth() *vg.Length { return &c.lineWidths[len(c.lineWidths)-1] }

func (c *pdfCanvas) SetLineWidth(width vg.Length) {
	*c.lineWidth() = width
	emit(c, "w", width)
}

// Stroke draws no line of width 0, which to PDF would be the thinnest that shows.
func (c *pdfCanvas) Stroke(p vg.Path) {
	if *c.lineWidth() > 0 {
		c.paint(p, "S")
	}
}

func (c *pdfCanvas) Rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	emit(c, "cm", cos, sin, -sin, cos, 0, 0)
}

func (c *pdfCanvas) SetLineDash(dashes []vg.Length, offset vg.Length) {
	c.doc.RawWriteStr(fmt.Sprintf("%.3f %.3f d", dashes, offset))
}

// SetColor ignores transparency, which no figure uses.
func (c *pdfCanvas) SetColor(paint color.Color) {
	if paint == nil {
		paint = color.Black
	}
	r, g, b, _ := paint.RGBA()
	for _, operator := range []string{"rg", "RG"} {
		emit(c, operator, float64(r)/math.MaxUint16, float64(g)/math.MaxUint16, float64(b)/math.MaxUint16)
	}
}

func (c *pdfCanvas) paint(path vg.Path, operator string) {
	var at vg.Point
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			emit(c, "m", part.Pos.X, part.Pos.Y)
		case vg.LineComp:
			emit(c, "l", part.Pos.X, part.Pos.Y)
		case vg.CurveComp:
			first, second := part.Control[0], part.Control[len(part.Control)-1]
			if len(part.Control) == 1 { // a quadratic, raised to a cubic
				first, second = at.Add(first.Sub(at).Scale(2./3)), part.Pos.Add(second.Sub(part.Pos).Scale(2./3))
			}
			emit(c, "c", first.X, first.Y, second.X, second.Y, part.Pos.X, part.Pos.Y)
		case vg.ArcComp:
			part.Pos = c.arc(part)
		case vg.CloseComp:
			c.doc.RawWriteStr("h")
		}
		at = part.Pos
	}
	c.doc.RawWriteStr(operator)
}

// arc draws a cubic for each quarter of an arc, and returns where it ends.
func (c *pdfCanvas) arc(a vg.PathComp) vg.Point {
	const pieces = 4
	step := a.Angle / pieces
	reach := 4. / 3 * math.Tan(step/4)
	// near is the point so far along the tangent at an angle.
	near := func(angle, along float64) vg.Point {
		sin, cos := math.Sincos(angle)
		return a.Pos.Add(vg.Point{X: vg.Length(cos - along*sin), Y: vg.Length(sin + along*cos)}.Scale(a.Radius))
	}
	end := near(a.Start, 0)
	emit(c, "l", end.X, end.Y)
	for k := range pieces {
		from := a.Start + float64(k)*step
		first, second := near(from, reach), near(from+step, -reach)
		end = near(from+step, 0)
		emit(c, "c", first.X, first.Y, second.X, second.Y, end.X, end.Y)
	}
	return end
}

func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	name := face.Name()
	if !c.fonts[name] {
		var source bytes.Buffer
		_, err := face.Face.WriteSourceTo(nil, &source)
		c.doc.SetError(err)
		c.doc.AddUTF8FontFromBytes(name, "", source.Bytes())
		c.fonts[name] = true
	}
	c.doc.SetFont(name, "", face.Font.Size.Points())
	c.doc.Text(at.X.Points(), (c.height - at.Y).Points(), text)
}

func (c *pdfCanvas) DrawImage(place vg.Rectangle, picture image.Image) {
	var encoded bytes.Buffer
	c.doc.SetError(png.Encode(&encoded, picture))
	c.images++
	name, options, size := strconv.Itoa(c.images), fpdf.ImageOptions{ImageType: "png"}, place.Size()
	c.doc.RegisterImageOptionsReader(name, options, &encoded)
	c.doc.ImageOptions(name, place.Min.X.Points(), (c.height - place.Max.Y).Points(), size.X.Points(), size.Y.Points(), false, options, 0, "")
}

func (c *pdfCanvas) WriteTo(w io.Writer) (int64, error) {
	var document bytes.Buffer
	if err := c.doc.Output(&document); err != nil {
		return 0, err
	}
	return document.WriteTo(w)
}
