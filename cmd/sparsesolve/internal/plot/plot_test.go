package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"testing"

	"github.com/sparsesolve/sparsesolve/continuation"
)

func drawn(t *testing.T, name string, figure Figure) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, name, figure); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func decoded(t *testing.T, figure Figure) image.Image {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(drawn(t, "f.png", figure)))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// texts returns the character data of an SVG, which must be well formed.
func texts(t *testing.T, svg []byte) (all []string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			all = append(all, string(text))
		}
	}
}

func solution(x ...float64) Solution {
	return Solution{Title: "x", X: x, B: []float64{1, 2}, Fit: []float64{1, 1}, Residual: []float64{0, -1}}
}

func TestALoneSpikeAmongAMillionShowsInItsPlace(t *testing.T) {
	s := solution(make([]float64, 1_000_000)...)
	s.X[750_001] = 3
	img := decoded(t, s)
	// The stem is the column with the most blue in the upper panel.
	size, best, most := img.Bounds().Size(), 0, 0
	for x := range size.X {
		count := 0
		for y := range size.Y / 2 {
			if c := color.RGBAModel.Convert(img.At(x, y)).(color.RGBA); int(c.B) > int(c.R)+50 {
				count++
			}
		}
		if count > most {
			best, most = x, count
		}
	}
	if at := float64(best) / float64(size.X); most < size.Y/4 || math.Abs(at-0.75) > 0.03 {
		t.Errorf("the tallest blue column has %d pixels, at %.2f of the width", most, at)
	}
	for i := range s.X {
		s.X[i] = math.Sin(float64(i))
	}
	s.X[600_010] = -2
	svg := drawn(t, "f.svg", s)
	if len(svg) > 1<<20 {
		t.Errorf("the SVG of a million entries takes %d bytes", len(svg))
	}
	if !slices.Contains(texts(t, svg), "600020") {
		t.Error("no axis shows the surroundings of the largest entry")
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{`<b>&"`, `$\frac{1}$`, "two\nlines\x00", "温度😀"}
	s := solution(1, -2, 3, -4)
	s.Names = names
	p := Path{Sigma: []float64{2, 1}, Objective: []float64{1, 2}, Nonzeros: []float64{1, 2}}
	for _, name := range names {
		p.Traces = append(p.Traces, Trace{name, []float64{0, 1}})
	}
	for _, figure := range []Figure{s, p} {
		got := texts(t, drawn(t, "f.svg", figure))
		for _, want := range []string{names[0], names[1], "two?lines?", "温度?"} {
			if !slices.Contains(got, want) {
				t.Errorf("%T: %q is not among the texts", figure, want)
			}
		}
		if pdf := drawn(t, "f.PDF", figure); !bytes.HasPrefix(pdf, []byte("%PDF")) {
			t.Errorf("%T: a PDF starts with %.8q", figure, pdf)
		}
	}
}

func TestDegenerateDataStillGiveAFigure(t *testing.T) {
	nan := math.NaN()
	flat := solution(0)
	flat.History = []continuation.Progress{{}}
	one := solution(1e-300, 1e300)
	one.Sigma, one.History = 1, []continuation.Progress{{Iterations: 1, ResidualNorm: 1, Objective: nan}}
	black := solution(0, 0, 0, 0)
	black.After = &Image{Rows: 2, Cols: 2, Pixels: black.X}
	for i, figure := range []Figure{flat, one, black,
		Path{Sigma: []float64{0}, Objective: []float64{0}, Nonzeros: []float64{0}},
		Path{Sigma: []float64{1}, Objective: []float64{1}, Nonzeros: []float64{1}, Error: []float64{nan}, Spread: []float64{nan}, Chosen: 1},
		Path{Sigma: []float64{1, 0}, Objective: []float64{1, 2}, Nonzeros: []float64{1, 1}, Error: []float64{1, 0}, Spread: []float64{2, 0}},
	} {
		svg := drawn(t, "f.svg", figure)
		if !slices.Contains(texts(t, svg), "Objective") && !slices.Contains(texts(t, svg), "Fit") || bytes.Contains(svg, []byte("NaN")) {
			t.Errorf("figure %d has no panels, or a coordinate that is NaN", i)
		}
	}
}

func TestAnImageKeepsItsOrientation(t *testing.T) {
	pixels := picture{Image{Rows: 2, Cols: 3, Pixels: []float64{0, 0.5, 1, 1, 1, 1}}, 0, 1}.resampled()
	size := pixels.Rect.Size()
	got := []uint8{pixels.GrayAt(0, 0).Y, pixels.GrayAt(size.X/2, 0).Y, pixels.GrayAt(size.X-1, 0).Y, pixels.GrayAt(0, size.Y-1).Y}
	if want := []uint8{0, 128, 255, 255}; !slices.Equal(got, want) || 2*size.X != 3*size.Y {
		t.Errorf("got %v in %v, want %v in proportions 3:2", got, size, want)
	}
}

func TestOtherExtensionsAreRefused(t *testing.T) {
	if err := Write(io.Discard, "f.jpg", solution(1)); err == nil {
		t.Error("a .jpg was drawn")
	}
}

func TestAPDFHasTheTextThatWasDrawn(t *testing.T) {
	s := solution(1, -2, 3)
	s.Names = []string{"Größe", "Ширина (м)", `a\b`}
	s.B[0] = -1 // so that the residual is drawn
	extract := exec.CommandContext(t.Context(), "pdftotext", "-", "-")
	extract.Stdin = bytes.NewReader(drawn(t, "f.pdf", s))
	text, err := extract.CombinedOutput()
	if errors.Is(err, exec.ErrNotFound) {
		t.Skip("poppler's pdftotext is not installed")
	}
	for _, want := range append(s.Names, "Ax − b") {
		if err != nil || !bytes.Contains(text, []byte(want)) || bytes.Contains(text, []byte("Error")) {
			t.Errorf("want %q in %q, %v", want, text, err)
		}
	}
}

// Poppler's picture of a PDF is that of the PNG, but for the edges of lines and letters.
func TestAPDFLooksLikeThePNG(t *testing.T) {
	s := solution(0, 0.5, 1, 0.25)
	s.After = &Image{Rows: 2, Cols: 2, Pixels: s.X}
	render := exec.CommandContext(t.Context(), "pdftoppm", "-png", "-r", strconv.Itoa(dpi), "-")
	render.Stdin = bytes.NewReader(drawn(t, "f.pdf", s))
	out, err := render.Output()
	if errors.Is(err, exec.ErrNotFound) || testing.Short() {
		t.Skip("this needs poppler's pdftoppm, and some time")
	}
	got, err := png.Decode(bytes.NewReader(out))
	if err != nil {
		t.Fatal(err)
	}
	const tile = 24
	want := decoded(t, s)
	ink := func(img image.Image, left, top int) (share float64) {
		for k := range tile * tile {
			_, g, _, _ := img.At(left+k%tile, top+k/tile).RGBA()
			share += (1 - float64(g)/math.MaxUint16) / (tile * tile)
		}
		return share
	}
	for top := 0; top+tile < want.Bounds().Dy(); top += tile {
		for left := 0; left+tile < want.Bounds().Dx(); left += tile {
			if a, b := ink(got, left, top), ink(want, left, top); math.Abs(a-b) > 0.1 || a > 0.02 && ink(want, max(left-1, 0), max(top-1, 0))+b+ink(want, left+1, top+1) == 0 {
				t.Fatalf("the tile at %d, %d has %.3f of ink, and in the PNG %.3f", left, top, a, b)
			}
		}
	}
}
