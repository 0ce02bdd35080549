package file_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// tiffFile returns a grey page in one strip, which is coded as a fax if it has one bit.
func tiffFile(rows, cols, bits, kind uint32, pixels string) string {
	const short, long, fields = 3 << 16, 4 << 16, 8
	compression := uint32(1)
	if bits == 1 {
		compression = 4
	}
	return "II*\x00" + words(8) + string([]byte{fields, 0}) + words(
		256|long, 1, cols, 257|long, 1, rows, 258|short, 1, bits, 259|short, 1, compression, 262|short, 1, 1,
		273|long, 1, 8+2+12*fields+4, 279|long, 1, uint32(len(pixels)), 339|short, 1, kind, 0) + pixels
}

// wavFile returns a sound of 8000 samples a second, with a chunk of odd size to skip.
func wavFile(coding, channels, bits uint32, samples string) string {
	frame := channels * bits / 8
	return "RIFF" + words(0) + "WAVEfmt " + words(16, channels<<16|coding, 8000, 8000*frame, bits<<16|frame) +
		"LIST" + words(1) + "x\x00data" + words(uint32(len(samples))) + samples
}

func TestImages(t *testing.T) {
	deep, colour := image.NewGray16(image.Rect(0, 0, 2, 1)), image.NewNRGBA(image.Rect(0, 0, 1, 3))
	deep.SetGray16(1, 0, color.Gray16{Y: 1})
	colour.Set(0, 0, color.NRGBA{R: 255, A: 255})
	colour.Set(0, 1, color.NRGBA{R: 51, G: 51, B: 51, A: 255})
	for picture, want := range map[image.Image]grid{deep: gridOf(2, 0, 1.0/65535), colour: gridOf(1, 0.299, 0.2, 0)} {
		var asPNG, asTIFF bytes.Buffer
		must(t, png.Encode(&asPNG, picture))
		must(t, tiff.Encode(&asTIFF, picture, &tiff.Options{Compression: tiff.Deflate}))
		for _, data := range [][]byte{asPNG.Bytes(), asTIFF.Bytes()} {
			m := open(t, "-", piped(data))
			if holds(t, m.Format(), m, want); (m.Media().Bits == 16) != (picture == deep) || (len(m.Notes()) == 2) != (picture == colour) {
				t.Errorf("%s has %+v and the notes %q", m.Format(), m.Media(), m.Notes())
			}
		}
	}
	var photograph bytes.Buffer
	must(t, jpeg.Encode(&photograph, &image.Gray{Pix: []byte{51, 51}, Stride: 2, Rect: image.Rect(0, 0, 2, 1)}, &jpeg.Options{Quality: 100}))
	holds(t, "a JPEG", open(t, "-", piped(photograph.Bytes())), gridOf(2, 0.2, 0.2))

	for _, extension := range []string{".png", ".tif", ".bmp"} {
		picture, _, err := image.Decode(bytes.NewReader(encode(t, extension, file.NewDense(2, 2, []float64{-1, 0.2, 0.999, 7}))))
		must(t, err)
		for n, want := range []uint8{0, 51, 255, 255} {
			if got := color.GrayModel.Convert(picture.At(n%2, n/2)); got != (color.Gray{Y: want}) {
				t.Errorf("%s: pixel %d is %v", extension, n, got)
			}
		}
	}
	blames(t, file.Write(save(t, "x.png", ""), file.NewVector([]float64{0, math.NaN()})), "entry 2 is NaN")
}

func TestSamplesAsTheSpecificationsGiveThem(t *testing.T) {
	for data, want := range map[string]grid{
		"P2\n# by hand\n2 1\n1000\n0\n250\n":             gridOf(2, 0, 0.25),
		"P5 1 2 255\n\n3":                                gridOf(1, 10.0/255, 0.2),
		"P5 1 1 1024\n\x01\x00":                          gridOf(1, 0.25),
		"P6 1 1 255\n\xff\x00\x00":                       gridOf(1, 0.299),
		"P2\n1\n1\n7\n4\n":                               gridOf(1, 1, 1, 7, 4), // a column named P2
		"BMI,b\n20,1\n":                                  gridOf(2, 20, 1),
		tiffFile(1, 2, 16, 2, "\x00\x80\x00\x40"):        gridOf(2, -1, 0.5),
		tiffFile(1, 2, 1, 1, "\x80\x08\x00\x80"):         gridOf(2, 0, 0),
		tiffFile(1, 1, 32, 3, words(0x40400000)):         gridOf(1, 3),
		wavFile(1, 2, 8, "\x00\xc0"):                     gridOf(2, -1, 0.5),
		wavFile(1, 1, 24, "\x00\x00\x80\x01\x00\x00"):    gridOf(1, -1, 1.0/(1<<23)),
		wavFile(3, 1, 32, words(0x40400000, 0xbf000000)): gridOf(1, 3, -0.5),
	} {
		holds(t, data, open(t, "-", piped(data)), want)
	}
	for data, want := range map[string]string{
		"P5 2 2 255\n123": "need 4 samples, but there are 3", "P2 1 1 9 10": "not a level from 0 to 9", "P4 1 1 x": "header", "P5 9999 9999 255\n": "cut short",
	} {
		_, err := file.Open(save(t, "f.pgm", data), nil)
		blames(t, err, want)
	}
}

func TestDepthAndRateComeBack(t *testing.T) {
	images, sounds := gridOf(3, 0, 1.0/65535, 1, 0.2, 0.4, 0.6), gridOf(1, -1, 0.25, 127.0/128)
	unbounded := gridOf(2, -7, 0.125, 300, 0)
	for _, c := range []struct {
		extensions string
		file.Media
		grid
	}{
		{".png .tif .pgm", file.Media{Bits: 16}, images},
		{".png .tiff .pgm.gz .bmp", file.Media{Bits: 8}, gridOf(3, 0, 0.2, 1)},
		{".tif", file.Media{Bits: 32, Float: true}, unbounded},
		{".tif", file.Media{Bits: 64, Float: true}, unbounded},
		{".wav", file.Media{Bits: 8, Rate: 8000}, sounds},
		{".wav", file.Media{Bits: 16, Rate: 48000}, sounds},
		{".wav", file.Media{Bits: 24, Rate: 96000}, sounds},
		{".wav", file.Media{Bits: 32, Float: true, Rate: 1}, unbounded},
	} {
		for extension := range strings.FieldsSeq(c.extensions) {
			m := wrap(t, c.grid, false, double)
			m.SetMedia(c.Media)
			data := encode(t, extension, m)
			back := open(t, "-", piped(data))
			holds(t, extension, back, c.grid)
			if losses, err := file.Losses("x"+extension, m); back.Media() != c.Media || losses != nil || err != nil {
				t.Errorf("%s: %+v comes back as %+v, with %q, %v", extension, c.Media, back.Media(), losses, err)
			}
			if file.IsSound("x"+extension) != (c.Rate > 0) || file.IsImage("x"+extension) != (c.Rate == 0) {
				t.Errorf("%s is of the wrong kind", extension)
			}
			if c.Rate > 0 && int(binary.LittleEndian.Uint32(data[4:])) != len(data)-8 {
				t.Errorf("%+v: the file has the wrong size in %q", c.Media, data)
			}
		}
	}
}

func TestLosses(t *testing.T) {
	m := file.NewDense(2, 2, []float64{-0.5, 1, 1.0000001, 255})
	m.SetMedia(file.Media{Bits: 16})
	m.SetSlices(2)
	for path, want := range map[string][]string{
		"x.npy": nil,
		"x.svm": {"2 slices", "every label is 0"},
		"x.csv": {"2 slices"},
		"x.tif": {"2 of 4 entries are clipped to the scale 0 to 1, since they range from -0.5 to 255"},
		"x.bmp": {"2 slices", "8 bits a sample, and not 16", "2 of 4"},
		"x.wav": {"2 slices", "44100", "1 of 4 entries are clipped to the scale -1 to 1"},
	} {
		if got, err := file.Losses(path, m); err != nil || !slices.EqualFunc(got, want, strings.Contains) {
			t.Errorf("%s: got %q, %v", path, got, err)
		}
	}
}

func TestVolumesComeBackWhenAskedFor(t *testing.T) {
	var entries []complex128
	for n := range 2 * 3 * 4 {
		entries = append(entries, complex(float64(n)/255, 0))
	}
	g := gridOf(4, entries...)
	m := wrap(t, g, false, double)
	m.SetSlices(2)
	for _, extension := range []string{".mat", ".npy", ".npz", ".tif"} {
		path := save(t, "v", encode(t, extension, m))
		m = open(t, path, &file.Options{Volumes: true})
		if holds(t, extension, m, g); m.Slices() != 2 {
			t.Errorf("%s has %d slices", extension, m.Slices())
		}
		if _, err := file.Open(path, nil); !strings.Contains(fmt.Sprint(err), "3 dimensions") && !strings.Contains(fmt.Sprint(err), "2 pages") {
			t.Errorf("%s as a matrix: %v", extension, err)
		}
	}
}
