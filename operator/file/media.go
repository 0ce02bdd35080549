package file

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
)

// Media says how an image or a sound stores its samples. The zero value stands
// for an image of 8 bits, or a sound of 16 bits and 44,100 samples a second.
type Media struct {
	Bits  int  // of one sample
	Float bool // the samples are floating-point, and not bound to a scale
	Rate  int  // a sound's samples a second; 0 for an image
}

// Media returns that of the image or sound that m was read from, or the zero value.
func (m *Matrix) Media() Media { return m.media }

// SetMedia has [Write] store m as nearly so as the format allows.
func (m *Matrix) SetMedia(media Media) { m.media = media }

// defaultRate, in samples a second, is that of a compact disc.
const defaultRate = 44100

// storedAs returns the nearest to want that the format with this extension
// holds. Its Bits are 0 unless that is a format of images or sounds.
func (want Media) storedAs(extension string) Media {
	switch isSound := want.Rate > 0; extension {
	case ".wav":
		if !isSound {
			return Media{Bits: 16, Rate: defaultRate}
		} else if want.Float {
			return Media{Bits: max(32, min(want.Bits/32*32, 64)), Float: true, Rate: want.Rate}
		} else if want.Bits <= 0 {
			return Media{Bits: 16, Rate: want.Rate}
		}
		return Media{Bits: min((want.Bits+7)/8*8, 32), Rate: want.Rate}
	case ".tif", ".tiff":
		if !isSound && (want.Float || want.Bits > 16) {
			return Media{Bits: max(32, min(want.Bits/32*32, 64)), Float: true}
		}
		fallthrough
	case ".png", ".pgm":
		if !isSound && want.Bits > 8 {
			return Media{Bits: 16}
		}
		fallthrough
	case ".bmp":
		return Media{Bits: 8}
	}
	return Media{}
}

// levels returns the least and the greatest whole number that a sample can be,
// and the one that stands for 1.
func (media Media) levels() (least, greatest, one float64) {
	if media.Rate > 0 {
		one = math.Ldexp(1, media.Bits-1)
		return -one, one - 1, one
	}
	one = math.Ldexp(1, media.Bits) - 1
	return 0, one, one
}

// Losses says, in a sentence each, what [Write] would lose or make up in writing
// m to path: entries clipped to the scale of an image or a sound, a lesser depth,
// or a sound's rate. It writes nothing.
func Losses(path string, m *Matrix) (losses []string, err error) {
	extension, _ := extensions(path)
	media := m.media.storedAs(extension)
	if media.Bits == 0 {
		return nil, nil
	}
	if media.Rate > 0 && m.media.Rate <= 0 {
		losses = append(losses, fmt.Sprintf("no rate is known for the sound, so it is given %d samples a second", media.Rate))
	} else if media.Bits < m.media.Bits {
		losses = append(losses, fmt.Sprintf("%s holds %d bits a sample, and not %d", extension, media.Bits, m.media.Bits))
	}
	if media.Float {
		return losses, nil
	}
	least, _, one := media.levels()
	lo, hi, clipped := math.Inf(1), math.Inf(-1), 0
	err = m.use(func(*arena.Arena) error {
		for e := range m.walk(0, m.entries()) {
			v := m.re.Float(e.at)
			// Within half a level of the scale, clipping is no more than rounding.
			if level := math.Round(v * one); level < least || level > one {
				clipped++
			}
			lo, hi = min(lo, v), max(hi, v)
		}
		return nil
	})
	if clipped > 0 {
		losses = append(losses, fmt.Sprintf("%d of %d entries are clipped to the scale %g to 1, since they range from %.4g to %.4g; .npy would keep them",
			clipped, m.rows*m.cols, least/one, lo, hi))
	}
	return losses, m.blame(err)
}
